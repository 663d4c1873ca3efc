"""Descriptors: the TOML files that name a system, its adapter and its settings."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name
from typing import Any
from urllib.parse import urlsplit

from harness.adapters.kind import AdapterKind
from harness.adapters.local import kinds
from harness.adapters.protocol import Adapter, Setup, UnavailableError
from harness.adapters.remote import kinds as remote_kinds
from harness.adapters.setting_values import checked, from_text, without_credentials
from harness.support.errors import InputError, unknown_name
from harness.support.files import files_in, read_toml
from harness.support.installation import platform_lack
from harness.support.notices import log

_ENTRY_POINTS = "harness.adapters"
_KEYS = ("title", "adapter", "claims", "geosparql", "method", "settings", "environment")
_ACCESS = ("endpoint", "graph_store", "database", "user", "password", "token", "auth")


@dataclass(frozen=True)
class Descriptor:
    name: str
    title: str
    adapter: str
    claims: str  # the reasoning it claims, such as "OWL 2 DL" or "none"
    method: str  # for the report: how it is asked, and what its times include
    settings: Mapping[str, Any]  # every setting of the adapter, defaults filled in; no secrets
    secrets: Mapping[str, str] = field(default_factory=dict, repr=False)
    folder: Path = field(default=Path(), compare=False)  # where its file lies
    geosparql: bool = False  # whether it is given the geometry, and asked hybrid queries
    states_claims: bool = False  # if not, a running adapter's `claims()` knows them better
    variables: Mapping[str, str] = field(default_factory=dict, compare=False)  # by setting

    def record(self) -> dict[str, Any]:
        """What may be published: neither secrets nor folder."""
        texts = ("name", "title", "adapter", "claims", "geosparql", "method")
        return {key: getattr(self, key) for key in texts} | {"settings": dict(self.settings)}


@dataclass(frozen=True)
class _File:
    """A descriptor as written, before options and environment have had their say."""

    path: Path
    kind: AdapterKind
    texts: Mapping[str, str]
    values: Mapping[str, Any] = field(repr=False)
    variables: Mapping[str, str]
    geosparql: bool
    states_claims: bool


def shipped_descriptors() -> dict[str, Path]:
    """The files by name. Each lies beside its adapter."""
    here = Path(__file__).resolve().parent
    paths = [*files_in(here / "local", ".toml"), *files_in(here / "remote", ".toml")]
    return {path.stem: path for path in sorted(paths, key=lambda path: path.stem)}


def shipped_names() -> list[str]:
    return list(shipped_descriptors())


def find_descriptor(name: str) -> Descriptor:
    """The descriptor of a shipped system, or the one in a .toml file."""
    return find_descriptors([name])[0]


def find_descriptors(names: Sequence[str], overrides: Mapping[str, str] = {}) -> list[Descriptor]:
    """A descriptor for each name. Overrides beat the environment, which beats the file."""
    files = [_read(_locate(name)) for name in names]
    for key in overrides:
        _check_override(key, files)
    descriptors = [_complete(file, overrides) for file in files]
    _check_shared_variables(files, descriptors)
    return descriptors


def adapter_kind(name: str) -> AdapterKind:
    """A built-in adapter, or one that an installed package offers."""
    built_in = {**kinds.KINDS, **remote_kinds.KINDS}
    if name in built_in:
        return built_in[name]
    offered = entry_points(group=_ENTRY_POINTS)
    if name not in offered.names:
        raise unknown_name("adapter", name, sorted({*built_in, *offered.names}))
    entry = offered[name]
    try:
        kind = entry.load()
    except Exception as error:
        raise InputError(f"the adapter {name!r} ({entry.value}) fails to load: {error}") from error
    if not isinstance(kind, AdapterKind):
        raise InputError(f"the entry point {name!r} ({entry.value}) must name an AdapterKind")
    return kind


def make_adapter(descriptor: Descriptor, setup: Setup) -> Adapter:
    """Import the descriptor's adapter and make one. Call it in the worker process."""
    adapter: Adapter = _imported(adapter_kind(descriptor.adapter).factory)(setup)
    return adapter


def status(descriptor: Descriptor) -> Mapping[str, str]:
    """The versions of a system that is ready, or else UnavailableError. Uses no network."""
    hook = adapter_kind(descriptor.adapter).status
    return dict(_imported(hook)(descriptor)) if hook else {}


def _imported(name: str) -> Any:
    try:
        return resolve_name(name)
    except ImportError as error:
        reason = platform_lack(error) or f"{error}; install the adapter's dependencies"
        raise UnavailableError(reason) from error


def _locate(name: str) -> Path:
    if name.lower().endswith(".toml"):
        return Path(name).expanduser()
    if name not in (names := shipped_names()):
        raise InputError(f"{unknown_name('reasoner', name, names)}, or name a .toml file")
    return shipped_descriptors()[name]


def _read(path: Path) -> _File:
    document = read_toml(path)
    for key in document:
        if key not in _KEYS:
            raise InputError(f"{path}: {unknown_name('key', key, _KEYS)}")
    adapter = _text("adapter", document.get("adapter"), path)
    try:
        kind = adapter_kind(adapter)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    usual = {"title": path.stem, "adapter": adapter, "claims": kind.claims, "method": kind.method}
    texts = {key: _text(key, document.get(key, text), path) for key, text in usual.items()}
    values = {
        key: checked(kind, key, value, str(path), path.parent.resolve())
        for key, value in _table("settings", document.get("settings", {}), kind, path).items()
    }
    variables = _table("environment", document.get("environment", {**kind.environment}), kind, path)
    for key, variable in variables.items():
        if not isinstance(variable, str) or not variable.isidentifier():
            raise InputError(f"{path}: under [environment], {key} must be the name of a variable")
    if not isinstance(geosparql := document.get("geosparql", False), bool):
        raise InputError(f"{path}: geosparql is true or false, without quotes")
    return _File(path, kind, texts, values, variables, geosparql, "claims" in document)


def _text(key: str, value: object, path: Path) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f'{path}: {key} needs a text; write {key} = "..." above [settings]')
    return " ".join(value.split())


def _table(name: str, given: object, kind: AdapterKind, path: Path) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InputError(f"{path}: {name} must be a table; write [{name}] above its keys")
    for key in given:
        if key not in _keys(kind):
            raise InputError(f"{path}: {unknown_name('setting', key, _keys(kind))}")
    return given


def _keys(kind: AdapterKind) -> list[str]:
    return [*kind.defaults, *kind.secrets]


def _check_override(key: str, files: Sequence[_File]) -> None:
    takers = {file.path.resolve(): file.path.stem for file in files if key in _keys(file.kind)}
    if not takers:
        chosen = ", ".join(file.path.stem for file in files)
        known = sorted({key for file in files for key in _keys(file.kind)})
        offer = f"choose from {', '.join(known)}" if known else "there are none"
        if key == "endpoint":
            offer = "add --reasoner endpoint"
        raise InputError(f"no chosen reasoner ({chosen}) has the setting {key!r}; {offer}")
    if len(takers) > 1 and (key in _ACCESS or any(key in file.kind.secrets for file in files)):
        raise InputError(
            f"one {key} would go to {' and '.join(takers.values())}; give each its own in its"
            " descriptor or its environment variables"
        )


def _check_shared_variables(files: Sequence[_File], descriptors: Sequence[Descriptor]) -> None:
    """Descriptors of one kind read the same variables, but a login is for one server."""
    first: dict[str, tuple[str, list[str]]] = {}
    for file, descriptor in zip(files, descriptors, strict=True):
        hosts = [urlsplit(descriptor.settings[key]).netloc for key in file.kind.addresses[:1]]
        for key, variable in file.variables.items():
            if key in file.kind.secrets and os.environ.get(variable):
                other, other_hosts = first.setdefault(variable, (descriptor.name, hosts))
                if other_hosts != hosts:
                    raise InputError(
                        f"{variable} would go to the servers of both {other} and {descriptor.name};"
                        f" name a variable for each under [environment] in its descriptor"
                    )


def _complete(file: _File, overrides: Mapping[str, str]) -> Descriptor:
    kind = file.kind
    given = {key: (os.environ.get(name), name) for key, name in file.variables.items()}
    texts = {key: (text, source) for key, (text, source) in given.items() if text}
    texts |= {key: (text, "options") for key, text in overrides.items() if key in _keys(kind)}
    values = {**kind.defaults, **file.values}
    for key, (text, source) in texts.items():
        values[key] = checked(kind, key, from_text(kind, key, text), source, Path.cwd())
        is_replaced = file.values.get(key) and file.values[key] != values[key]
        if key in kind.addresses and key not in overrides and is_replaced:
            log.warning("%s replaces the %s in %s", source, key, file.path)
    for key in kind.required:
        if values.get(key) in (None, "", [], ()):
            raise InputError(f"{file.path}: the setting {key} is needed; write it under [settings]")
    secrets = {key: value for key in kind.secrets if (value := values.pop(key, ""))}
    for key in kind.addresses:
        values[key], found = without_credentials(key, values[key])
        secrets |= found
    described = dict(file.texts)
    if kind.claims_of and not file.states_claims:
        described["claims"] = kind.claims_of(values)
    return Descriptor(
        file.path.stem,
        settings=values,
        secrets=secrets,
        folder=file.path.parent.resolve(),
        geosparql=file.geosparql,
        variables=file.variables,
        states_claims=file.states_claims,
        **described,
    )
