"""What a descriptor may say about one adapter. Declaring it imports nothing of the system."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

NOT_STATED = "not stated"


@dataclass(frozen=True)
class AdapterKind:
    """An adapter and its settings. Packages offer one in the entry points `harness.adapters`."""

    factory: str  # module:class, imported only in the worker process
    # A setting has the type of its default: int, float, str, bool or a list of str. A number must
    # be above 0, unless its default is 0.
    defaults: Mapping[str, Any] = field(default_factory=dict)
    required: Sequence[str] = ()  # settings that may not stay empty
    paths: Sequence[str] = ()  # settings that name files, relative to the descriptor's folder
    addresses: Sequence[str] = ()  # settings that are URLs, whose credentials become secrets
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)
    secrets: Sequence[str] = ()  # given like text settings, but never recorded
    environment: Mapping[str, str] = field(default_factory=dict)  # setting or secret: variable
    # module:function. Given the Descriptor, it returns the versions if the system is ready, or
    # raises UnavailableError saying how to get it. It is quick, and uses no network.
    status: str | None = None
    sees_order: bool = True  # False if the harness joins the atoms, so that their order is its own
    # For descriptors that leave these out:
    claims: str = NOT_STATED
    method: str = "Not described."
    # Gives the claims, where they depend on the settings and the descriptor states none.
    claims_of: Callable[[Mapping[str, Any]], str] | None = None
    pairs: Sequence[str] = ()  # lists whose texts have the form KEY=VALUE
    is_rule_engine: bool = False  # if so, the RDF-based semantics applies, whatever it claims
