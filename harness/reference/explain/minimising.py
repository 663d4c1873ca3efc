"""Delta debugging: a smallest part of a list on which a test still holds."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


class OutOfBudgetError(Exception):
    """Raised by a test that may not be run again."""


def minimised(
    items: Sequence[Item], holds: Callable[[list[Item]], bool], *, singly: bool = False
) -> tuple[list[Item], bool]:
    """A part on which the test holds, and whether no single item of it can be dropped.

    The test must hold on all the items. `singly` skips the halving, where few can be dropped.
    """
    kept = list(items)
    size = 1 if singly else max(len(kept) // 2, 1)
    try:
        while True:
            before, start = len(kept), 0
            while start < len(kept):
                rest = kept[:start] + kept[start + size :]
                if holds(rest):
                    kept = rest
                else:
                    start += size
            # A test need not be monotone, so only a round without change shows minimality.
            if size == 1 and len(kept) == before:
                return kept, True
            size = max(min(size, len(kept)) // 2, 1)
    except OutOfBudgetError:
        return kept, False
