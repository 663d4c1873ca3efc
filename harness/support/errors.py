"""The error that users are meant to see, and its most common messages."""

from collections.abc import Iterable
from difflib import get_close_matches

DEEPEST_DOCUMENT = 200


class InputError(Exception):
    """Bad usage or input. The message names the cause and, where there is one, the remedy."""


def unknown_name(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    choices = list(known)
    if not choices:
        return InputError(f"unknown {what} {name!r}; there are none")
    by_folded = {choice.casefold(): choice for choice in reversed(choices)}
    close = get_close_matches(name.casefold(), by_folded, n=1)
    hint = f" (did you mean {by_folded[close[0]]!r}?)" if close else ""
    return InputError(f"unknown {what} {name!r}{hint}; choose from {', '.join(choices)}")


def too_deep(location: object, limit: int = DEEPEST_DOCUMENT) -> InputError:
    """The error for deep nesting: parsers that recurse crash on it, and others take cubic time."""
    return InputError(f"{location}: nested more than {limit:,} levels deep; write it flatter")
