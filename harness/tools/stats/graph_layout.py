"""Places a hierarchy on a grid: the most general names on the left, one leaf to a row."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter

from harness.owl.hierarchy import Order


@dataclass(frozen=True)
class Place:
    column: int
    row: int


def layout(weights: Mapping[str, int], inclusions: Iterable[tuple[str, str]]) -> dict[str, Place]:
    """Each name stands beside one of its deepest parents; the heavier of two siblings is on top."""
    pairs = [(sub, sup) for sub, sup in inclusions if sub in weights and sup in weights]
    order = Order(pairs)
    parents: dict[str, list[str]] = {name: [] for name in weights}
    for sub, sup in sorted(pairs):
        if sup < sub or sub not in order.above(sup):  # among equivalent names, only one direction
            parents[sub].append(sup)
    columns: dict[str, int] = {}
    children: dict[str | None, list[str]] = defaultdict(list)
    for name in TopologicalSorter(parents).static_order():
        parent = max(parents[name], key=columns.__getitem__, default=None)
        columns[name] = 0 if parent is None else columns[parent] + 1
        children[parent].append(name)

    def lightest_first(parent: str | None) -> list[str]:
        return sorted(children[parent], key=lambda name: (-weights[name], name), reverse=True)

    # A parent shares the row of its first child, so that a tall tree is read from its top.
    places: dict[str, Place] = {}
    row, waiting = 0, lightest_first(None)
    while waiting:
        name = waiting.pop()
        places[name] = Place(columns[name], row)
        waiting += lightest_first(name)
        row += not children[name]
    return places
