"""The error for a JSON file that harness wrote, and that no longer fits its type."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness.support.errors import InputError
from harness.support.text import shown
from harness.support.validation import InvalidValueError


@contextmanager
def naming_damage(path: Path, remedy: str) -> Iterator[None]:
    """For a JSON file that harness wrote: an invalid value becomes an error that names its key."""
    try:
        yield
    except InvalidValueError as error:
        steps = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in error.keys)
        fault = shown(f"{steps and ' at '}{steps.removeprefix('.')}: {error}", 400)
        raise InputError(f"{path} is damaged{fault}; {remedy}") from None
