"""Comparing a system's rows with the expected answers, as sets of terms."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from harness.reference.blank_nodes import count_blank_nodes
from harness.reference.database import Database, among
from harness.reference.given import given_rows
from harness.reference.matching import Matcher, columns_of

_EXAMPLES = 5

Row = tuple[str, ...]  # N-Triples terms; "" for an unbound variable


@dataclass(frozen=True)
class Score:
    answers: int  # distinct rows the system gave, without the anonymous ones
    rows: int  # with duplicates
    expected: int  # distinct named answers
    certain: int | None  # distinct certain answers; None where they are not known
    missing: int  # named answers it did not give
    missing_certain: int | None
    unsound: int | None  # rows that are provably no answers; None where that cannot be told
    anonymous: int  # distinct rows with blank nodes that match no expected row; never `unsound`
    missing_examples: tuple[Row, ...]
    unsound_examples: tuple[Row, ...]
    undecided: int = 0  # rows that are not known to be right, nor to be wrong


@dataclass(frozen=True)
class Bound:
    """Every right row agrees, in these columns, with some row of the table."""

    table: str
    columns: tuple[int, ...]


@dataclass(frozen=True)
class Expected:
    """What is known of a query's answers, in tables with the columns c0, c1, …."""

    variables: tuple[str, ...]
    named: str
    certain: str | None = None
    closed: bool = False  # whether any row beyond these tables is wrong
    bound: Bound | None = None  # where it is not closed
    lower_bound: bool = False  # whether axioms were left out
    computed: tuple[int, ...] = ()  # the columns whose numbers may be rounded
    borderline: str | None = None  # of a hybrid query: the rows that a system may give or not
    measured: tuple[int, ...] = ()  # the computed columns that hold metres
    possible: tuple[str, ...] = ()  # further rows that are not wrong, even where it is closed
    incomparable: str | None = None  # why no system can be held to these rows


def spelled_out(rows: str, width: int, terms: str = "terms") -> str:
    """SQL for a table of ids as sorted N-Triples terms."""
    texts = ", ".join(f"t{n}.text" for n in range(width))
    joins = " ".join(f"JOIN {terms} t{n} ON t{n}.id = c{n}" for n in range(width))
    return f"SELECT {texts} FROM {rows} {joins} ORDER BY ALL"


def iris_in(database: Database, rows: str, width: int, terms: str = "terms") -> frozenset[str]:
    ids = f"SELECT unnest([{', '.join(f'c{n}' for n in range(width))}]) FROM {rows}"
    found = database.stream(f"SELECT text FROM {terms} WHERE text[1] = '<' AND id IN ({ids})")
    return frozenset(text for (text,) in found)


def due_rows(expected: Expected) -> str:
    """The named answers, without the borderline ones."""
    if not expected.borderline:
        return expected.named
    columns = columns_of(len(expected.variables))
    return f"(FROM {expected.named} ANTI JOIN {expected.borderline} USING ({columns}))"


@contextmanager
def compared(
    database: Database, expected: Expected, path: Path, against: Path | None = None
) -> Iterator["Comparison"]:
    paths = [path] if against is None else [path, against]
    with given_rows(database, paths, expected.variables) as (tables, terms):
        if against is not None:
            # Where the data has no blank nodes, the other system's are its own inventions.
            is_ground = f"least({columns_of(len(expected.variables))}) >= 0"
            named = f"(FROM {tables[1]} WHERE {bool(count_blank_nodes(database))} OR {is_ground})"
            expected = replace(expected, named=named)
        yield Comparison(database, expected, tables[0], terms)


class Comparison:
    def __init__(self, database: Database, expected: Expected, table: str, terms: str) -> None:
        self._database = database
        self._expected = expected
        self._table = table
        self._terms = terms
        self._width = len(expected.variables)
        has_blanks = bool(count_blank_nodes(database) or self._size(f"{terms} WHERE id < 0"))
        self._matcher = Matcher(
            self._width, terms, expected.computed, expected.measured, has_blanks
        )
        without, is_blank = self._matcher.without, self._matcher.is_blank
        self._missing = without(due_rows(expected), table)
        self._missed = without(due_rows(expected), table, wholly=True)
        right = dict.fromkeys(filter(None, (expected.named, expected.borderline, expected.certain)))
        self._further = without(table, *right)
        self._anonymous = f"(FROM {self._further} WHERE {has_blanks} AND {is_blank})"
        wrong = without(table, *right, *expected.possible)
        if not expected.closed:
            wrong = _beyond(wrong, expected.bound)
        self._wrong = wrong
        self._unsound = f"(FROM {wrong} WHERE NOT {is_blank})"

    def missing_rows(self) -> Iterator[Row]:
        return self._database.stream(spelled_out(self._missed, self._width, self._terms))

    def unsound_rows(self) -> Iterator[Row]:
        return self._database.stream(spelled_out(self._unsound, self._width, self._terms))

    def objects(self) -> tuple[frozenset[str], frozenset[str]]:
        """The IRIs in the missing rows, and those in the unsound ones."""
        missing, unsound = (
            iris_in(self._database, rows, self._width, self._terms)
            for rows in (self._missed, self._unsound)
        )
        return missing, unsound

    def given_objects(self) -> frozenset[str]:
        return iris_in(self._database, self._table, self._width, self._terms)

    def score(self) -> Score:
        named, certain = self._expected.named, self._expected.certain
        missing, further = self._size(self._missing), self._size(self._further)
        anonymous = further and self._size(self._anonymous)
        wrong = further and self._size(self._wrong)
        unsound = self._size(self._unsound) if anonymous else wrong
        unknown = self._expected.lower_bound or (further > wrong and not unsound)
        missing_certain = None if certain is None else missing
        if certain not in (None, named):
            missing_certain = self._size(self._matcher.without(certain, self._table))
        return Score(
            answers=self._size(self._table) - anonymous,
            rows=self._size(self._table, "sum(copies)")
            - (anonymous and self._size(self._anonymous, "sum(copies)")),
            expected=self._size(due_rows(self._expected)),
            certain=None if certain is None else self._size(certain),
            missing=missing,
            missing_certain=missing_certain,
            unsound=None if unknown else unsound,
            anonymous=anonymous,
            missing_examples=self._examples(self._missed) if missing else (),
            unsound_examples=self._examples(self._unsound) if unsound else (),
            undecided=further - wrong,
        )

    def _size(self, rows: str, measure: str = "count(*)") -> int:
        return int(self._database.value(f"SELECT {measure} FROM {rows}") or 0)

    def _examples(self, rows: str) -> tuple[Row, ...]:
        """Narrowed one column at a time, because spelling out millions of rows takes memory."""
        database, chosen = self._database, set()
        database.run(f"CREATE OR REPLACE TABLE examples AS FROM {rows}")
        for n in range(self._width):
            first = database.run(
                f"""SELECT id FROM {self._terms} WHERE id IN (SELECT c{n} FROM examples)
                ORDER BY text LIMIT {_EXAMPLES}"""
            )
            ids = [id for (id,) in first]
            chosen.update(ids)
            narrowed = f"FROM examples WHERE {among(f'c{n}', ids)}"
            database.run(f"CREATE OR REPLACE TABLE examples AS {narrowed}")
        terms = f"(FROM {self._terms} WHERE {among('id', chosen)})"
        spelled = spelled_out("examples", self._width, terms)
        return tuple(database.run(f"{spelled} LIMIT {_EXAMPLES}"))


def _beyond(rows: str, bound: Bound | None) -> str:
    """The rows that break the bound. Any blank node may be any other."""
    if bound is None:
        return f"(FROM {rows} WHERE false)"
    same = " AND ".join(
        f"greatest(a.c{old}, -1) = greatest(b.c{new}, -1)" for new, old in enumerate(bound.columns)
    )
    return f"(FROM {rows} a ANTI JOIN {bound.table} b ON {same or True})"
