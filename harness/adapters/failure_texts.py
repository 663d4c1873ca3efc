"""What a system's own words about a failure mean, and how they are quoted."""

import re
import textwrap
from collections.abc import Sequence

from harness.support.passwords import HIDDEN

_TIMED_OUT = re.compile(
    r"timed out|time-?out|took too long|execution time exceeded"
    r"|S1TAT"  # Virtuoso
    r"|TimeLimitExceeded",  # Neptune
    re.IGNORECASE,
)
_OUT_OF_MEMORY = re.compile(
    r"OutOfMemory|out of memory|insufficient (free heap )?memory"
    r"|Tried to allocate|bad_alloc"  # QLever
    r"|MemoryLimitExceeded",  # Neptune
    re.IGNORECASE,
)
# How QLever, Fuseki and Neptune begin what they append to results that they have broken off.
_TRAILER = re.compile(r'^\s*!!!!>>#|^## |"code"\s*:\s*"\w+Exception"', re.MULTILINE)
_SHOWN_CHARACTERS = 400


def exhausted(reason: str) -> type[TimeoutError | MemoryError] | None:
    """The error for what ran out, if the reason says that time or memory did."""
    if _OUT_OF_MEMORY.search(reason):
        return MemoryError
    return TimeoutError if _TIMED_OUT.search(reason) else None


def trailer(tail: str) -> str:
    """The reason at the end of broken results. The rows before it may hold any word."""
    found = _TRAILER.search(tail)
    return tail[found.start() :] if found else ""


def shortened(text: str, secrets: Sequence[str]) -> str:
    """One line. Secrets go first: once cut or respaced, they could not be found later."""
    for secret in secrets:
        if re.search(r"\s", secret):
            text = text.replace(secret, HIDDEN)
    return textwrap.shorten(text, _SHOWN_CHARACTERS, placeholder=" …", break_on_hyphens=False)
