"""The systems under test, each behind one small protocol."""

from collections.abc import Mapping
from typing import Any

from harness.adapters.kind import AdapterKind

JVM_SETTINGS = {"heap_mb": 8192}


def built_in_kind(
    factory: str, defaults: Mapping[str, Any] = {}, status: str = "", **fields: Any
) -> AdapterKind:
    """Names are relative to this package. `status` is by default that of the factory's module."""
    status = status or f"{factory.partition(':')[0]}:status"
    return AdapterKind(
        f"{__package__}.{factory}", defaults, status=f"{__package__}.{status}", **fields
    )
