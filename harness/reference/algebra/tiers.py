"""What ORDER BY fixes of the order of rows: their *tiers*. Rows of one tier may come in any order.

Terms that right systems may order either way share a place. Such a place is *open*: later keys
do not break its ties, since a system may not take them for ties.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from pyoxigraph import Literal

from harness.rdf.vocabulary import XSD
from harness.reference.algebra.numbers import FLOAT, number_of
from harness.reference.algebra.ordering import sort_keys
from harness.reference.database import Database
from harness.reference.model import IncomparableError
from harness.reference.scoring.matching import NEAR_ZERO, TOLERANCE
from harness.reference.terms import NO_TERM, parse_term

_ORDERED = {XSD + name for name in ("string", "boolean", "dateTime")}


@dataclass(frozen=True)
class SortKey:
    column: int
    descending: bool
    tolerance: float = 0  # relative; for numbers that each system computes


def with_tiers(database: Database, rows: str, keys: Sequence[SortKey], terms: str = "terms") -> str:
    """SQL for the rows with a further column, `tier`."""
    joins, order, is_open = "", [], "false"
    for n, key in enumerate(keys):
        joins += f" JOIN {_places(database, rows, key, terms)} p{n} ON p{n}.id = c{key.column}"
        order.append(f"if({is_open}, 0, p{n}.place) {'DESC' if key.descending else ''}")
        is_open += f" OR p{n}.is_open"
    tier = f"dense_rank() OVER (ORDER BY {', '.join(order)})" if keys else "1"
    return f"(SELECT r.*, {tier} AS tier FROM {rows} r {joins})"


def _places(database: Database, rows: str, key: SortKey, terms: str) -> str:
    """SQL for (id, place, is_open): unbound comes first, then blank nodes, IRIs and literals."""
    used = f"(FROM {terms} WHERE id IN (SELECT c{key.column} FROM {rows}))"
    found = database.run(f"SELECT id, text FROM {used} WHERE text[1] = '\"'")
    literals = [term for _, text in found if isinstance(term := parse_term(text), Literal)]
    places, name = _literal_places(literals, key.tolerance), database.new_name()
    sizes = Counter(places)
    database.create(
        name,
        "id place is_open",
        [
            (id, place, int(sizes[place] > 1 or bool(key.tolerance and _is_rounded(literal))))
            for (id, _), literal, place in zip(found, literals, places, strict=True)
        ],
    )
    return f"""(
        SELECT id, if(id = {NO_TERM}, 0, 1) AS place, id < 0 AS is_open FROM {used} WHERE id <= 0
        UNION ALL SELECT id, 1 + rank() OVER (ORDER BY text[2:-2]), false
        FROM {used} WHERE text[1] = '<'
        UNION ALL SELECT id, {2**32} + place,
            is_open = 1 OR id IN (SELECT id FROM terms WHERE respelled) FROM {name}
    )"""


def _literal_places(literals: Sequence[Literal], tolerance: float) -> list[int]:
    """All are alike unless SPARQL orders each two of them."""
    places = [0] * len(literals)
    try:
        keys = sort_keys(literals)
    except (IncomparableError, OverflowError):
        return places
    datatypes = {literal.datatype.value for literal in literals}
    if f"{XSD}float" in datatypes and len(datatypes) > 1:  # promotion to it rounds the others
        tolerance = max(tolerance, TOLERANCE)
    if all(map(_is_ordered, literals)):
        ranked = sorted(range(len(keys)), key=keys.__getitem__)
        for a, b in pairwise(ranked):
            is_tie = keys[a] == keys[b] or _are_near(literals[a], literals[b], tolerance)
            places[b] = places[a] + (not is_tie)
    return places


def _is_ordered(literal: Literal) -> bool:
    """SPARQL does not order dates, but without a zone their text has the calendar's order."""
    is_day = literal.datatype.value == f"{XSD}date" and len(literal.value) == len("2000-01-01")
    return is_day or literal.datatype.value in _ORDERED or number_of(literal) is not None


def _is_rounded(literal: Literal) -> bool:
    number = number_of(literal)
    return number is not None and (number.kind >= FLOAT or number.value % 1 != 0)


def _are_near(first: Literal, second: Literal, tolerance: float) -> bool:
    if not tolerance or not (_is_rounded(first) or _is_rounded(second)):
        return False
    a, b = number_of(first), number_of(second)
    return bool(a and b and math.isclose(a.value, b.value, rel_tol=tolerance, abs_tol=NEAR_ZERO))
