"""Finds and reads descriptor files, and completes them from the environment and the options.

No error here shows the value of a secret, or of an address, which may hold a password.
"""

import os
import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import GenericAlias
from typing import Annotated, Any
from urllib.parse import unquote, urlsplit

from msgspec import Meta

from harness.adapters.descriptors import (
    Descriptor,
    adapter_kind,
    shipped_descriptors,
    shipped_names,
)
from harness.adapters.kind import AdapterKind
from harness.support.errors import InputError, unknown_name
from harness.support.notices import log
from harness.support.passwords import HIDDEN, hide_passwords
from harness.support.validation import (
    InvalidValueError,
    Section,
    error_at,
    read_settings,
    validated,
)

# One option must not give these to two systems.
_ACCESS = ("endpoint", "graph_store", "database", "user", "password", "token", "auth")
_SECRET_PARAMETER = re.compile("token|key|pass|pwd|secret|auth|sig|credential", re.IGNORECASE)
_Text = Annotated[str, Meta(pattern=r"\S", title="text in quotes, and not blank")]
_Finite = Annotated[float, Meta(le=sys.float_info.max)]
_Table = Annotated[dict[str, Any], Meta(title="a table; write its name in [ ] above its keys")]
_Pair = Annotated[str, Meta(pattern=r"^\s*[^\s=]+\s*=", title='text of the form "KEY=VALUE"')]


class _Document(Section, frozen=True, kw_only=True):
    """A descriptor file. The adapter's kind gives what it leaves out, and the settings' types."""

    title: _Text = ""
    adapter: _Text = ""
    claims: _Text = ""
    geosparql: Annotated[bool, Meta(title="true or false, without quotes")] = False
    method: _Text = ""
    settings: _Table | None = None
    environment: _Table | None = None  # if it is there, it replaces the kind's variables


@dataclass(frozen=True)
class _File:
    """A descriptor file that has been checked, before options and environment apply."""

    path: Path
    kind: AdapterKind
    document: _Document = field(repr=False)
    settings: Mapping[str, Any] = field(repr=False)
    variables: Mapping[str, str]  # by setting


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


def _locate(name: str) -> Path:
    if name.lower().endswith(".toml"):
        return Path(name).expanduser()
    if name not in (names := shipped_names()):
        raise InputError(f"{unknown_name('reasoner', name, names)}, or name a .toml file")
    return shipped_descriptors()[name]


def _read(path: Path) -> _File:
    document = read_settings(path, _Document)
    if not document.adapter:
        raise InputError(f'{path}: adapter is missing; write adapter = "..." above [settings]')
    try:
        kind = adapter_kind(_one_line(document.adapter))
    except InputError as error:
        raise error_at(path, ["adapter"], error) from error
    settings = dict(document.settings or {})
    variables = dict(kind.environment) if document.environment is None else document.environment
    for table, keys in (("settings", settings), ("environment", variables)):
        for key in keys:
            if key not in _keys(kind):
                raise error_at(path, [table, key], unknown_name("setting", key, _keys(kind)))
    for key, value in settings.items():
        try:
            settings[key] = _checked(kind, key, value, path.parent.resolve())
        except InputError as error:
            raise error_at(path, ["settings", key], error) from None
    for key, variable in variables.items():
        if not isinstance(variable, str) or not variable.isidentifier():
            raise error_at(path, ["environment", key], f"{key} must be the name of a variable")
    return _File(path, kind, document, settings, variables)


def _complete(file: _File, overrides: Mapping[str, str]) -> Descriptor:
    kind, document = file.kind, file.document
    settings = _settings(file, overrides)
    secrets = {key: value for key in kind.secrets if (value := settings.pop(key, ""))}
    for key in kind.addresses:
        settings[key], found = _without_credentials(key, settings[key])
        secrets |= found
    claims = _one_line(document.claims or kind.claims)
    return Descriptor(
        name=file.path.stem,
        title=_one_line(document.title or file.path.stem),
        adapter=_one_line(document.adapter),
        claims=kind.claims_of(settings) if kind.claims_of and not document.claims else claims,
        method=_one_line(document.method or kind.method),
        settings=settings,
        secrets=secrets,
        folder=file.path.parent.resolve(),
        geosparql=document.geosparql,
        states_claims=bool(document.claims),
        variables=file.variables,
    )


def _settings(file: _File, overrides: Mapping[str, str]) -> dict[str, Any]:
    """Every setting of the adapter, secrets included."""
    kind, variables = file.kind, file.variables.items()
    texts = {key: (text, name) for key, name in variables if (text := os.environ.get(name))}
    texts |= {key: (text, "options") for key, text in overrides.items() if key in _keys(kind)}
    settings = {**kind.defaults, **file.settings}
    for key, (text, source) in texts.items():
        try:
            settings[key] = _checked(kind, key, _parsed(text, kind.defaults.get(key)), Path.cwd())
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        is_replaced = file.settings.get(key) and file.settings[key] != settings[key]
        if key in kind.addresses and key not in overrides and is_replaced:
            log.warning("%s replaces the %s in %s", source, key, file.path)
    for key in kind.required:
        if settings.get(key) in (None, "", [], ()):
            raise InputError(f"{file.path}: the setting {key} is needed; write it under [settings]")
    return settings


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


def _parsed(text: str, default: object) -> object:
    """An option or a variable as a value of the default's type, or else as the text it is."""
    with suppress(ValueError):
        if isinstance(default, bool):
            return {"true": True, "false": False}.get(text.strip().lower(), text)
        if isinstance(default, int | float):
            return type(default)(text)
        if isinstance(default, list | tuple):
            return shlex.split(text)
    return text


def _checked(kind: AdapterKind, key: str, value: Any, folder: Path) -> Any:
    """One setting's value, with its paths resolved against `folder`, or else InputError."""
    table: Any = GenericAlias(dict, (str, _type_of(kind, key)))  # so that an error names the key
    try:
        value = validated({key: value}, table)[key]
    except InvalidValueError as error:
        if not error.keys:  # from the command line or the environment
            raise InputError(f"{key} holds bytes that are not UTF-8") from None
        if key in (*kind.secrets, *kind.addresses):
            raise InputError(str(error)) from None
        raise InputError(f"{error}, not {hide_passwords([repr(value)])[0]}") from None
    if key in kind.choices and value not in kind.choices[key]:
        shown = HIDDEN if key in kind.secrets else str(value)
        raise unknown_name(key, shown, map(str, kind.choices[key]))
    if isinstance(value, list):
        return [_path(folder, each) for each in value] if key in kind.paths else value
    if key in kind.addresses and value:
        return _address(key, value.strip())
    return _path(folder, value) if key in kind.paths and value else value


def _type_of(kind: AdapterKind, key: str) -> Any:
    """That of the setting's default. A secret has none, and is text."""
    default = kind.defaults.get(key, "")
    if isinstance(default, list | tuple):
        texts = list[_Pair] if key in kind.pairs else list[str]
        return Annotated[texts, Meta(title="a list of texts in quotes")]
    if type(default) not in (int, float):
        return type(default)
    number = "a whole number" if type(default) is int else "a number"
    if default:
        least = Meta(gt=0, title=f"{number} above 0")
    else:
        least = Meta(ge=0, title=f"{number} from 0 up")
    return Annotated[int if type(default) is int else _Finite, least]


def _keys(kind: AdapterKind) -> list[str]:
    return [*kind.defaults, *kind.secrets]


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _path(folder: Path, name: str) -> str:
    try:
        return str(folder / Path(name).expanduser())
    except RuntimeError:
        raise InputError(f"{Path(name).parts[0]} is no user's home folder here") from None


def _address(key: str, url: str) -> str:
    with suppress(ValueError):
        parts = urlsplit(url)
        # A password with a bare / or # would pass for part of the path, and be recorded.
        stray = "@" in parts.path + parts.query or parts.fragment or re.search(r"\s", url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not stray:
            return url
    raise InputError(
        f"{key} must be a URL such as http://localhost:8080/sparql; percent-encode spaces and #,"
        " any @ after the host, and any / or ? in a password"
    )


def _without_credentials(key: str, url: str) -> tuple[str, dict[str, str]]:
    """The URL as it may be shown, and the secrets KEY_user, KEY_password and KEY_query."""
    parts = urlsplit(url)
    fields = [field for field in parts.query.split("&") if field]
    hidden = [field for field in fields if _SECRET_PARAMETER.search(field.partition("=")[0])]
    shown = parts._replace(
        netloc=parts.netloc.rpartition("@")[2],
        query="&".join(field for field in fields if field not in hidden),
    )
    found = {
        "user": unquote(parts.username or ""),
        "password": unquote(parts.password or ""),
        "query": "&".join(hidden),
    }
    return shown.geturl(), {f"{key}_{name}": value for name, value in found.items() if value}
