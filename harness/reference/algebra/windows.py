"""LIMIT and OFFSET over rows in tiers: the rows that they may keep, and those that they must."""

from dataclasses import dataclass

from harness.rdf.sparql.tree import Select
from harness.reference.database import Database
from harness.reference.model import IncomparableError
from harness.reference.scoring.matching import columns_of

_ALL_ROWS = 2**61


@dataclass(frozen=True)
class Window:
    """What the outermost LIMIT and OFFSET allow, in tables with the columns c0, c1, …."""

    answers: str  # of the query without them, with the `copies` that each has
    candidates: str  # the answers that some right reply holds
    sure: str  # those that every right reply holds
    size: int  # how many distinct rows are due
    rows: int  # or else how many with their duplicates
    most: int  # how many rows the window can hold
    quotas: tuple[tuple[str, int], ...] = ()  # each tier that is cut, and how many of it are due
    late: str | None = None  # answers that come after the window, however many more there are
    # Whether a right system may find more solutions, which then take places in the window.
    may_shift: bool = False


def cut(database: Database, tiered: str, select: Select) -> str:
    """The bag of rows that a subquery keeps of a bag with tiers."""
    columns = columns_of(len(select.variables))
    slots = _slots(database, tiered, select, select.distinct)
    if database.value(f"SELECT 1 FROM {slots} WHERE quota > 0 AND spare > 0 AND copies < size"):
        raise IncomparableError("has LIMIT or OFFSET with no total order in a subquery")
    return database.table(f"SELECT {columns} FROM {slots}, range(least(copies, quota))")


def window(database: Database, tiered: str, select: Select, is_reduced: bool) -> tuple[Window, str]:
    """Also gives one right choice of distinct rows.

    Where there is a choice, a reply may have been cut with its duplicates or without them.
    """
    columns = columns_of(len(select.variables))

    def count(rows: str, measure: str = "count(*)") -> int:
        return int(database.value(f"SELECT {measure} FROM {rows}") or 0)

    def kept(slots: str, condition: str) -> str:
        return database.table(f"SELECT DISTINCT {columns} FROM {slots} WHERE {condition}")

    bag = _slots(database, tiered, select, select.distinct)
    answers = database.table(f"SELECT {columns}, sum(copies) AS copies FROM {bag} GROUP BY ALL")
    tiers = f"(SELECT DISTINCT tier, quota, spare FROM {bag} WHERE quota > 0)"
    rows = count(tiers, "sum(quota)")
    candidates, sure = kept(bag, "quota > 0"), kept(bag, "copies > spare")
    if count(candidates) == count(sure) and not is_reduced:
        return Window(answers, sure, sure, count(sure), rows, rows), sure

    once = _slots(database, tiered, select, distinct=True)
    start, end = _ends(select)
    if count(answers) == count(bag, "sum(copies)"):
        cut_tiers = database.run(f"SELECT tier, quota FROM {tiers} WHERE spare > 0")
        quotas = tuple((kept(bag, f"tier = {tier}"), quota) for tier, quota in cut_tiers)
        choice = _first(database, once, select, start, end)
        return Window(answers, candidates, sure, rows, rows, rows, quotas), choice
    if count(answers) > start or is_reduced:
        choice = _first(database, once, select, start, end)
        both = f"(FROM {bag} UNION ALL FROM {once}) WHERE quota > 0"
        span = f"tier BETWEEN {count(both, 'min(tier)')} AND {count(both, 'max(tier)')}"
        candidates = kept(bag, span)
        sure = database.table(f"FROM {sure} INTERSECT FROM {kept(once, 'spare = 0')}")
    else:  # only the duplicates reach the window
        ranked = f"(SELECT {columns}, min(copies <= spare) AS tier FROM {bag} WHERE quota > 0"
        choice = _first(database, f"{ranked} GROUP BY ALL)", select, 0, rows)
    size = count(choice)
    return Window(answers, candidates, sure, size, size if is_reduced else rows, rows), choice


def _ends(select: Select) -> tuple[int, int]:
    start = min(select.offset or 0, _ALL_ROWS)
    return start, start + min(_ALL_ROWS if select.limit is None else select.limit, _ALL_ROWS)


def _slots(database: Database, tiered: str, select: Select, distinct: bool) -> str:
    """Each row with its `tier` and its `copies` there.

    Beside it stand the tier's `size`, of which `quota` rows are in the window, and `spare` not.
    """
    columns, (start, end) = columns_of(len(select.variables)), _ends(select)
    counted = "min(tier) AS tier, 1::BIGINT" if distinct else "tier, count(*)"
    return database.table(
        f"""SELECT {columns}, tier, copies, size, size - quota AS spare, quota FROM (
            SELECT *, greatest(least(last, {end}) - greatest(last - size, {start}), 0) AS quota
            FROM (
                SELECT *, sum(copies) OVER (PARTITION BY tier)::BIGINT AS size,
                    sum(copies) OVER (ORDER BY tier)::BIGINT AS last
                FROM (SELECT {columns}, {counted} AS copies FROM {tiered} GROUP BY ALL)
            )
        )"""
    )


def _first(database: Database, tiered: str, select: Select, start: int, end: int) -> str:
    """Ties are broken by the text, so that the same build always gives the same choice."""
    numbers = range(len(select.variables))
    joins = " ".join(f"JOIN terms t{n} ON t{n}.id = c{n}" for n in numbers)
    return database.table(
        f"""SELECT {columns_of(len(numbers))} FROM {tiered} {joins}
        ORDER BY tier, {", ".join(f"t{n}.text" for n in numbers)}
        LIMIT {end - start} OFFSET {start}"""
    )
