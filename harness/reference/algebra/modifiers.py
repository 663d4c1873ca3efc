"""ORDER BY, LIMIT and OFFSET: what they fix of a reply, and what they leave to the system.

ORDER BY gives each row a *rank*, and rows of one rank may come in any order. Terms that right
systems may order either way share a position. Such a position is *open*: later keys do not break
its ties, since a system may not take them for ties.

LIMIT and OFFSET keep a *window* of the ranked rows. Where it ends within a rank, there is a choice.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from pyoxigraph import Literal

from harness.rdf.sparql.tree import Select
from harness.rdf.vocabulary import XSD
from harness.reference.algebra.comparisons import sort_keys
from harness.reference.algebra.values import FLOAT, NEAR_ZERO, ROUNDING_TOLERANCE, number_of
from harness.reference.database import Database, columns_of
from harness.reference.queries import IncomparableError
from harness.reference.terms import NO_TERM, as_ntriples, parse_term

_ORDERED = {XSD + name for name in ("string", "boolean", "dateTime")}
_ALL_ROWS = 2**61


@dataclass(frozen=True)
class SortKey:
    """A key of ORDER BY that is a column of the rows."""

    column: int
    descending: bool
    tolerance: float = 0  # relative; for numbers that each system computes


@dataclass(frozen=True)
class Modifiers:
    """The outermost DISTINCT, LIMIT and ORDER BY."""

    distinct: bool = False
    limit: int | None = None
    keys: tuple[SortKey, ...] = ()  # those that are selected variables, up to the first other one
    ranks: str | None = None  # where there are others: each answer's `low` and `high` rank


@dataclass(frozen=True)
class Window:
    """What the outermost LIMIT and OFFSET allow, in tables with the columns c0, c1, …."""

    answers: str  # of the query without them, with the `copies` that each has
    candidates: str  # the answers that some right reply holds
    sure: str  # those that every right reply holds
    size: int  # how many distinct rows are expected
    rows: int  # or else how many with their duplicates
    most: int  # how many rows the window can hold
    quotas: tuple[tuple[str, int], ...] = ()  # each rank that is cut, and how many of it are kept
    late: str | None = None  # answers that come after the window, however many more there are
    # Whether a right system may find more solutions, which then take slots in the window.
    may_shift: bool = False


def sorted_as_ntriples(database: Database, rows: str, width: int, modifiers: Modifiers) -> str:
    """SQL for a table of ids as N-Triples terms, in an order that ORDER BY allows."""
    if modifiers.ranks:
        ranked = f"(FROM {rows} LEFT JOIN {modifiers.ranks} USING ({columns_of(width)}))"
        return as_ntriples(ranked, width, first="low")
    return as_ntriples(with_ranks(database, rows, modifiers.keys), width, first="rank")


def with_ranks(database: Database, rows: str, keys: Sequence[SortKey], terms: str = "terms") -> str:
    """SQL for the rows with a further column, `rank`."""
    joins, order, is_open = "", [], "false"
    for n, key in enumerate(keys):
        joins += f" JOIN {_positions(database, rows, key, terms)} p{n} ON p{n}.id = c{key.column}"
        order.append(f"if({is_open}, 0, p{n}.position) {'DESC' if key.descending else ''}")
        is_open += f" OR p{n}.is_open"
    rank = f"dense_rank() OVER (ORDER BY {', '.join(order)})" if keys else "1"
    return f"(SELECT r.*, {rank} AS rank FROM {rows} r {joins})"


def _positions(database: Database, rows: str, key: SortKey, terms: str) -> str:
    """SQL for (id, position, is_open): unbound comes first, then blank nodes, IRIs and literals."""
    used = f"(FROM {terms} WHERE id IN (SELECT c{key.column} FROM {rows}))"
    found = database.run(f"SELECT id, text FROM {used} WHERE text[1] = '\"'")
    literals = [term for _, text in found if isinstance(term := parse_term(text), Literal)]
    positions, name = _literal_positions(literals, key.tolerance), database.new_name()
    sizes = Counter(positions)
    ordered = [
        (id, position, int(sizes[position] > 1 or bool(key.tolerance and _is_rounded(literal))))
        for (id, _), literal, position in zip(found, literals, positions, strict=True)
    ]
    database.create(name, "id position is_open", ordered)
    return f"""(
        SELECT id, if(id = {NO_TERM}, 0, 1) AS position, id < 0 AS is_open FROM {used} WHERE id <= 0
        UNION ALL SELECT id, 1 + rank() OVER (ORDER BY text[2:-2]), false
        FROM {used} WHERE text[1] = '<'
        UNION ALL SELECT id, {2**32} + position,
            is_open = 1 OR id IN (SELECT id FROM terms WHERE several_forms) FROM {name}
    )"""


def _literal_positions(literals: Sequence[Literal], tolerance: float) -> list[int]:
    """All are alike unless SPARQL orders each two of them."""
    positions = [0] * len(literals)
    try:
        keys = sort_keys(literals)
    except (IncomparableError, OverflowError):
        return positions
    datatypes = {literal.datatype.value for literal in literals}
    if f"{XSD}float" in datatypes and len(datatypes) > 1:  # promotion to it rounds the others
        tolerance = max(tolerance, ROUNDING_TOLERANCE)
    if all(map(_is_ordered, literals)):
        ranked = sorted(range(len(keys)), key=keys.__getitem__)
        for a, b in pairwise(ranked):
            is_tie = keys[a] == keys[b] or _are_near(literals[a], literals[b], tolerance)
            positions[b] = positions[a] + (not is_tie)
    return positions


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


def subquery_window(database: Database, ranked: str, select: Select) -> str:
    """The bag of rows that a subquery keeps of a bag with ranks."""
    columns = columns_of(len(select.variables))
    bag = _with_quotas(database, ranked, select, select.distinct)
    if database.has_rows(f"{bag} WHERE quota > 0 AND spare > 0 AND copies < size"):
        raise IncomparableError("has LIMIT or OFFSET with no total order in a subquery")
    return database.table(f"SELECT {columns} FROM {bag}, range(least(copies, quota))")


def outer_window(
    database: Database, ranked: str, select: Select, is_reduced: bool
) -> tuple[Window, str]:
    """The outermost window on a bag with ranks, and one right choice of distinct rows.

    Where there is a choice, a reply may have been cut with its duplicates or without them.
    """
    columns, count = columns_of(len(select.variables)), database.count

    def kept(rows: str, condition: str) -> str:
        return database.table(f"SELECT DISTINCT {columns} FROM {rows} WHERE {condition}")

    bag = _with_quotas(database, ranked, select, select.distinct)
    answers = database.table(f"SELECT {columns}, sum(copies) AS copies FROM {bag} GROUP BY ALL")
    ranks = f"(SELECT DISTINCT rank, quota, spare FROM {bag} WHERE quota > 0)"
    rows = count(ranks, "sum(quota)")
    candidates, sure = kept(bag, "quota > 0"), kept(bag, "copies > spare")
    if count(candidates) == count(sure) and not is_reduced:
        return Window(answers, sure, sure, count(sure), rows, rows), sure

    once = _with_quotas(database, ranked, select, distinct=True)
    start, end = _ends(select)
    if count(answers) == count(bag, "sum(copies)"):
        cut_ranks = database.run(f"SELECT rank, quota FROM {ranks} WHERE spare > 0")
        quotas = tuple((kept(bag, f"rank = {rank}"), quota) for rank, quota in cut_ranks)
        choice = _first(database, once, select, start, end)
        return Window(answers, candidates, sure, rows, rows, rows, quotas), choice
    if count(answers) > start or is_reduced:
        choice = _first(database, once, select, start, end)
        both = f"(FROM {bag} UNION ALL FROM {once}) WHERE quota > 0"
        span = f"rank BETWEEN {count(both, 'min(rank)')} AND {count(both, 'max(rank)')}"
        candidates = kept(bag, span)
        sure = database.table(f"FROM {sure} INTERSECT FROM {kept(once, 'spare = 0')}")
    else:  # only the duplicates reach the window
        sure_first = f"(SELECT {columns}, min(copies <= spare) AS rank FROM {bag} WHERE quota > 0"
        choice = _first(database, f"{sure_first} GROUP BY ALL)", select, 0, rows)
    size = count(choice)
    return Window(answers, candidates, sure, size, size if is_reduced else rows, rows), choice


def _ends(select: Select) -> tuple[int, int]:
    start = min(select.offset or 0, _ALL_ROWS)
    return start, start + min(_ALL_ROWS if select.limit is None else select.limit, _ALL_ROWS)


def _with_quotas(database: Database, ranked: str, select: Select, distinct: bool) -> str:
    """Each row with its `rank` and its `copies` there.

    With it come the rank's `size`, of which `quota` rows are in the window, and `spare` not.
    """
    columns, (start, end) = columns_of(len(select.variables)), _ends(select)
    counted = "min(rank) AS rank, 1::BIGINT" if distinct else "rank, count(*)"
    return database.table(
        f"""SELECT {columns}, rank, copies, size, size - quota AS spare, quota FROM (
            SELECT *, greatest(least(last, {end}) - greatest(last - size, {start}), 0) AS quota
            FROM (
                SELECT *, sum(copies) OVER (PARTITION BY rank)::BIGINT AS size,
                    sum(copies) OVER (ORDER BY rank)::BIGINT AS last
                FROM (SELECT {columns}, {counted} AS copies FROM {ranked} GROUP BY ALL)
            )
        )"""
    )


def _first(database: Database, ranked: str, select: Select, start: int, end: int) -> str:
    """Ties are broken by the text, so that the same build always gives the same choice."""
    numbers = range(len(select.variables))
    joins = " ".join(f"JOIN terms t{n} ON t{n}.id = c{n}" for n in numbers)
    return database.table(
        f"""SELECT {columns_of(len(numbers))} FROM {ranked} {joins}
        ORDER BY rank, {", ".join(f"t{n}.text" for n in numbers)}
        LIMIT {end - start} OFFSET {start}"""
    )
