"""Path consistency of RCC8 networks, whose relations may be disjunctions."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from harness.geo.rcc8 import ANY, DC, EQ, compose, converse, name_of

Constraint = tuple[str, int, str]


class ContradictionError(Exception):
    """No regions can stand in these relations. The message shows where that came to light."""


class TooManyRelationsError(Exception):
    """More follows from the network than may be held."""


@dataclass(frozen=True)
class Network:
    """`relations[a][b]`, both ways round. A pair that is absent has the relation `default`."""

    relations: dict[str, dict[str, int]]
    default: int

    def constraints(self) -> Iterator[Constraint]:
        """Each pair once."""
        for a, row in sorted(self.relations.items()):
            yield from ((a, row[b], b) for b in sorted(row) if a < b)


def network_of(constraints: Iterable[Constraint], closed: bool = False) -> Network:
    """In a closed network, two regions of which nothing is said are disconnected."""
    relations: dict[str, dict[str, int]] = defaultdict(dict)
    for a, relation, b in constraints:
        known = EQ if a == b else relations[a].get(b, ANY)
        if not known & relation:
            raise ContradictionError(f"{a} {name_of(relation)} {b}, but also {name_of(known)}")
        if a != b:
            relations[a][b], relations[b][a] = known & relation, converse(known & relation)
    return Network(dict(relations), DC if closed else ANY)


def path_consistent(network: Network, most_relations: int = 5_000_000) -> Network:
    """The network with every relation narrowed by every path of two steps, to the fixpoint."""
    relations = {a: dict(row) for a, row in network.relations.items()}
    default, derived = network.default, 0
    waiting = deque((a, b) for a, row in relations.items() for b in row)
    queued = set(waiting)
    while waiting:
        a, b = pair = waiting.popleft()
        queued.remove(pair)
        from_a, from_b = relations[a], relations[b]
        first = from_a[b]
        # Composed with ANY, nothing is narrowed. With DC, it may be.
        for c in list(from_b if default == ANY else from_b | from_a):
            known, second = from_a.get(c, default), from_b.get(c, default)
            narrowed = known & compose(first, second)
            if narrowed == known or c in pair:
                continue
            if not narrowed:
                raise ContradictionError(
                    f"{a} {name_of(first)} {b} and {b} {name_of(second)} {c} give "
                    f"{a} {name_of(compose(first, second))} {c}, but it is {name_of(known)}"
                )
            if (derived := derived + (c not in from_a)) > most_relations:
                raise TooManyRelationsError(f"over {most_relations:,} relations follow")
            from_a[c], relations[c][a] = narrowed, converse(narrowed)
            changed = [each for each in ((a, c), (c, a)) if each not in queued]
            waiting += changed
            queued.update(changed)
    return Network(relations, default)
