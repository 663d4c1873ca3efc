"""The algebra of RCC8. A relation is a set of the eight base relations, as one bit for each."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

NAMES = ("DC", "EC", "PO", "TPP", "NTPP", "TPPi", "NTPPi", "EQ")
DC, EC, PO, TPP, NTPP, TPPI, NTPPI, EQ = BASE = tuple(1 << bit for bit in range(8))
ANY = 255
_MOST_RELATIONS = 5_000_000

_DISCRETE = DC | EC
_INTO, _OVER = PO | TPP | NTPP, PO | TPPI | NTPPI  # overlap, or a part; overlap, or a whole
_NO_WHOLE, _NO_PART = _DISCRETE | _INTO, _DISCRETE | _OVER
_TANGENT = PO | TPP | TPPI | EQ
# From a R b (the row) and b S c (the column, from DC to NTPPi), a and c are in one of these.
_TABLE = {
    DC: (ANY, _NO_WHOLE, _NO_WHOLE, _NO_WHOLE, _NO_WHOLE, DC, DC),
    EC: (_NO_PART, _DISCRETE | _TANGENT, _NO_WHOLE, EC | _INTO, _INTO, _DISCRETE, DC),
    PO: (_NO_PART, _NO_PART, ANY, _INTO, _INTO, _NO_PART, _NO_PART),
    TPP: (DC, _DISCRETE, _NO_WHOLE, TPP | NTPP, NTPP, _DISCRETE | _TANGENT, _NO_PART),
    NTPP: (DC, DC, _NO_WHOLE, NTPP, NTPP, _NO_WHOLE, ANY),
    TPPI: (_NO_PART, EC | _OVER, _OVER, _TANGENT, _INTO, TPPI | NTPPI, NTPPI),
    NTPPI: (_NO_PART, _OVER, _OVER, _OVER, _INTO | _OVER | EQ, NTPPI, NTPPI),
}
Constraint = tuple[str, int, str]


def converse(relation: int) -> int:
    parts, wholes = relation & (TPP | NTPP), relation & (TPPI | NTPPI)
    return relation & (DC | EC | PO | EQ) | parts << 2 | wholes >> 2


@cache
def compose(first: int, second: int) -> int:
    """The relations in which a and c may stand, given `a first b` and `b second c`."""
    if EQ in (first, second):
        return second if first == EQ else first
    if first in BASE and second in BASE:
        return _TABLE[first][BASE.index(second)]
    result = 0
    for one in members(first):
        for other in members(second):
            result |= compose(one, other)
    return result


def members(relation: int) -> list[int]:
    return [base for base in BASE if relation & base]


def name_of(relation: int) -> str:
    return "|".join(NAMES[BASE.index(base)] for base in members(relation))


class ContradictionError(Exception):
    """No regions can stand in these relations. The message shows where that came to light."""


class TooManyRelationsError(Exception):
    """More follows from the network than may be held."""


@dataclass(frozen=True)
class Network:
    """A constraint network: `relations[a][b]`, both ways round; `default` for any other pair."""

    relations: dict[str, dict[str, int]]
    default: int

    def constraints(self) -> Iterator[Constraint]:
        """The constraints, with each pair of regions once."""
        for a, row in sorted(self.relations.items()):
            yield from ((a, row[b], b) for b in sorted(row) if a < b)


def network_of(constraints: Iterable[Constraint], closed: bool = False) -> Network:
    """The constraints as a network. If `closed`, regions without one are disconnected."""
    relations: dict[str, dict[str, int]] = defaultdict(dict)
    for a, relation, b in constraints:
        known = EQ if a == b else relations[a].get(b, ANY)
        if not known & relation:
            raise ContradictionError(f"{a} {name_of(relation)} {b}, but also {name_of(known)}")
        if a != b:
            relations[a][b], relations[b][a] = known & relation, converse(known & relation)
    return Network(dict(relations), DC if closed else ANY)


def path_consistent(network: Network) -> Network:
    """The network with every relation narrowed by every path of two steps, to the fixpoint."""
    relations = {a: dict(row) for a, row in network.relations.items()}
    default, derived = network.default, 0
    pending = deque((a, b) for a, row in relations.items() for b in row)
    queued = set(pending)
    while pending:
        a, b = pair = pending.popleft()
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
            if (derived := derived + (c not in from_a)) > _MOST_RELATIONS:
                raise TooManyRelationsError(f"over {_MOST_RELATIONS:,} relations follow")
            from_a[c], relations[c][a] = narrowed, converse(narrowed)
            changed = [each for each in ((a, c), (c, a)) if each not in queued]
            pending += changed
            queued.update(changed)
    return Network(relations, default)
