"""A system's descriptor, and the adapter that it names.

Every worker imports this module, and a worker's memory is published. So what reads and checks
descriptor files, and with it msgspec, lies in `descriptor_files`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from harness.adapters.kind import AdapterKind
from harness.adapters.local import kinds as local
from harness.adapters.protocol import Adapter, Setup, UnavailableError
from harness.adapters.remote import kinds as remote
from harness.support.errors import InputError, unknown_name
from harness.support.files import files_in
from harness.support.installation import platform_problem

KINDS = local.KINDS | remote.KINDS  # the built-in ones
_ENTRY_POINTS = "harness.adapters"


@dataclass(frozen=True)
class Descriptor:
    """A system under test: its adapter, its settings and its claims."""

    name: str
    title: str
    adapter: str
    claims: str  # the reasoning it claims, such as "OWL 2 DL" or "none"
    method: str  # for the report: how it is queried, and what its times include
    settings: Mapping[str, Any]  # every setting of the adapter, defaults filled in; no secrets
    secrets: Mapping[str, str] = field(default_factory=dict, repr=False)
    folder: Path = field(default=Path(), compare=False)  # where its file lies
    geosparql: bool = False  # whether it is given the geometry and the hybrid queries
    states_claims: bool = False  # if not, a running adapter's `claims()` knows them better
    variables: Mapping[str, str] = field(default_factory=dict, compare=False)  # by setting

    def record(self) -> dict[str, Any]:
        """What may be published: neither secrets nor folder."""
        texts = ("name", "title", "adapter", "claims", "geosparql", "method")
        return {key: getattr(self, key) for key in texts} | {"settings": dict(self.settings)}


def shipped_descriptors() -> dict[str, Path]:
    """The files by name. Each lies beside its adapter."""
    here = Path(__file__).resolve().parent
    paths = [*files_in(here / "local", ".toml"), *files_in(here / "remote", ".toml")]
    return {path.stem: path for path in sorted(paths, key=lambda path: path.stem)}


def shipped_names() -> list[str]:
    return list(shipped_descriptors())


def adapter_kind(name: str) -> AdapterKind:
    """A built-in adapter, or one that an installed package offers."""
    if kind := KINDS.get(name):
        return kind
    offered = entry_points(group=_ENTRY_POINTS)
    if name not in offered.names:
        raise unknown_name("adapter", name, sorted({*KINDS, *offered.names}))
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
        reason = platform_problem(error) or f"{error}; install the adapter's dependencies"
        raise UnavailableError(reason) from error
