"""Comparing a system's rows with the expected answers, and with what the query promises."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from harness.formats.run import Violation
from harness.owl.documents import PLACEHOLDER_BASE
from harness.reference.algebra.modifiers import Window
from harness.reference.database import Database, among, columns_of, picked
from harness.reference.expected import Bound, Expected
from harness.reference.scoring.matching import Matcher
from harness.reference.scoring.replies import Reply, loaded_replies
from harness.reference.terms import as_ntriples, count_blank_nodes, iris_in

_EXAMPLES = 5
_HEADER = f"<{PLACEHOLDER_BASE}ontology>"  # what a build calls an ontology that has no name

Row = tuple[str, ...]  # N-Triples terms; "" for an unbound variable


@dataclass(frozen=True)
class Score:
    """How one reply compares with the expected answers."""

    answers: int  # distinct rows the system returned, without the anonymous ones
    rows: int  # with duplicates
    expected: int  # distinct named answers; under LIMIT, how many of them a reply must have
    certain: int | None  # distinct certain answers; None where they are not known
    missing: int  # named answers it did not return
    missing_certain: int | None
    unsound: int | None  # rows that are provably no answers; None where that cannot be told
    anonymous: int  # distinct rows with blank nodes that match no expected row; never `unsound`
    missing_examples: tuple[Row, ...]
    unsound_examples: tuple[Row, ...]
    undecided: int = 0  # rows that are not known to be right, nor to be wrong
    violations: tuple[Violation, ...] = ()


@contextmanager
def compared(
    database: Database, expected: Expected, path: Path, against: Path | None = None
) -> Iterator["Comparison"]:
    """Load a reply for comparison. `against` holds a complete system's rows, if any."""
    paths = [path] if against is None else [path, against]
    with loaded_replies(database, paths, expected.variables) as (reply, *others):
        for other in others:
            expected = _with_other_system(database, expected, other.table)
        yield Comparison(database, expected, reply)


def _with_other_system(database: Database, expected: Expected, complete: str) -> Expected:
    """A complete system's rows replace the named answers. Under LIMIT they are just one choice."""
    columns = columns_of(len(expected.variables))
    # Where the data has no blank nodes, the other system's are its own inventions.
    real = f"{bool(count_blank_nodes(database))} OR least({columns}) >= 0"
    named = f"(SELECT {columns} FROM {complete} WHERE {real})"
    if (window := expected.window) is None:
        return replace(expected, named=named)
    if not expected.lower_bound:
        return expected
    ((size, rows),) = database.run(f"SELECT count(*), sum(copies) FROM {complete} WHERE {real}")
    window = replace(
        window,
        candidates=f"(FROM {window.candidates} UNION FROM {named})",
        size=max(window.size, size),
        rows=max(window.rows, rows or 0),
    )
    return replace(expected, window=window)


class Comparison:
    """A reply beside the expected answers: its missing, further and unsound rows, as SQL."""

    def __init__(self, database: Database, expected: Expected, reply: Reply) -> None:
        self._database = database
        self._count = database.count
        self._expected = expected
        self._reply = reply
        self._terms = reply.terms
        self._width = len(expected.variables)
        self._has_blank_facts = count_blank_nodes(database) > 0
        has_blanks = bool(self._count(f"{reply.terms} WHERE id < 0"))
        self._matcher = Matcher(
            self._width, reply.terms, expected.computed, expected.measured, has_blanks
        )
        without, window = self._matcher.without, expected.window
        named = window.candidates if window else expected.named
        right = list(dict.fromkeys(filter(None, (named, expected.borderline, expected.certain))))
        self.returned = returned = self._without_header(right)
        required = expected.sure
        if expected.optional:
            required = f"(FROM {required} EXCEPT FROM {expected.optional})"
        # Of rows that differ only in blank nodes, it is known how many are missing but not which.
        self._missing = without(required, returned)
        self.known_missing = without(required, returned, wholly=True)
        if expected.changing and expected.varying:
            keys = expected.varying.columns
            groups = f"(SELECT {picked(keys)} FROM {returned})"
            absent = _beyond(expected.changing, Bound(groups, keys))
            self._missing, self.known_missing = (
                f"(FROM {rows} UNION ALL FROM {absent})"
                for rows in (self._missing, self.known_missing)
            )
        self._further = without(returned, *right)
        self._anonymous = f"(FROM {self._further} WHERE {self._matcher.is_blank})"
        self._wrong = self._provably_wrong(without(returned, *right, *expected.possible))
        self.unsound = f"(FROM {self._wrong} WHERE NOT {self._matcher.is_blank})"
        if window and self._is_crowded(window):
            self._missing = self.known_missing = f"(FROM {window.sure} WHERE false)"

    def _without_header(self, right: list[str]) -> str:
        """The reply, without further rows about a name that only the build has added."""
        table, columns = self._reply.table, columns_of(self._width)
        header = self._database.value(f"SELECT id FROM {self._terms} WHERE text = ?", _HEADER)
        if header is None:
            return table
        about = self._matcher.without(f"(FROM {table} WHERE {header} IN ({columns}))", *right)
        return f"(FROM {table} ANTI JOIN {about} USING ({columns}))"

    def _provably_wrong(self, further: str) -> str:
        expected, window = self._expected, self._expected.window
        if expected.lower_bound:
            return f"(FROM {further} WHERE false)"
        wrong = further if expected.closed else _beyond(further, expected.bound)
        if expected.varying:
            wrong = _beyond(wrong, expected.varying)
        if expected.may_imply_nodes:
            wrong = f"(FROM {wrong} WHERE NOT {self._matcher.is_blank})"
        if window and window.late:
            columns = columns_of(self._width)
            early = self._matcher.without(self._further, window.late)
            late = f"FROM {self._further} ANTI JOIN {early} USING ({columns})"
            return f"(FROM {wrong} UNION {late})"
        return wrong

    def rows(self, table: str) -> Iterator[Row]:
        """Those of `returned`, `known_missing` or `unsound`, sorted."""
        return self._database.stream(as_ntriples(table, self._width, self._terms))

    def iris(self, table: str) -> frozenset[str]:
        """The IRIs in such a table."""
        return iris_in(self._database, table, self._width, self._terms)

    def score(self) -> Score:
        expected, certain = self._expected, self._expected.certain
        missing, further = self._count(self._missing), self._count(self._further)
        anonymous = further and self._matcher.has_blanks and self._count(self._anonymous)
        wrong = further and self._count(self._wrong)
        unsound = self._count(self.unsound) if anonymous else wrong
        padding = anonymous if anonymous and self._invents_blank_nodes() else wrong - unsound
        undecided = further - unsound - padding
        rows = self._count(self.returned, "sum(copies)")
        if expected.window:
            missing = self._short_of(expected.window, missing, undecided)
        missing_certain = None if certain is None else missing
        if certain not in (None, expected.named):
            missing_certain = self._count(self._matcher.without(certain, self.returned))
        broken = {
            Violation.ORDER: self._reply.breaks_order(expected.modifiers, self._matcher),
            Violation.DISTINCT: expected.modifiers.distinct and self._reply.repeats_a_row(),
            Violation.LIMIT: self._is_too_long(rows, further),
            Violation.BLANK_NODES: padding
            or (not missing and not further and self._confuses_nodes()),
        }
        return Score(
            answers=self._count(self.returned) - anonymous,
            rows=rows - (anonymous and self._count(self._anonymous, "sum(copies)")),
            expected=expected.size(self._database),
            certain=None if certain is None else self._count(certain),
            missing=missing,
            missing_certain=missing_certain,
            unsound=None if expected.lower_bound or (undecided and not unsound) else unsound,
            anonymous=int(anonymous),
            missing_examples=self._examples(self.known_missing) if missing else (),
            unsound_examples=self._examples(self.unsound) if unsound else (),
            undecided=undecided,
            violations=tuple(name for name, is_broken in broken.items() if is_broken),
        )

    def _short_of(self, window: Window, missing: int, undecided: int) -> int:
        """How many rows the reply lacks of any right choice, given the sure rows `missing`."""
        right = self._count(self._reply.table) - self._count(self._further)
        copies = self._count(self._reply.table, "sum(copies)")
        # With several lexical forms, plain SPARQL may have two solutions for the reference's one.
        if (
            window.may_shift
            or not self._expected.closed
            or self._count("terms WHERE several_forms")
        ):
            copies -= self._count(self._wrong, "sum(copies)")
        else:
            copies -= self._count(self._further, "sum(copies)") + self._surplus_copies(window)
        if window.may_shift:
            right += undecided
        for rank, quota in window.quotas:
            found = self._count(rank) - self._count(self._matcher.without(rank, self.returned))
            missing += max(0, quota - found)
        return max(missing, min(window.rows - copies, window.size - right))

    def _is_crowded(self, window: Window) -> bool:
        """Whether solutions beyond the named ones may have taken the slot of any row."""
        limit = self._expected.modifiers.limit
        if not window.may_shift or limit is None:
            return False
        if self._count(self._reply.table, "sum(copies)") < limit:
            return False
        others = self._count(self._matcher.without(self._reply.table, window.answers))
        wrong = self._count(self._matcher.without(self._wrong, window.answers))
        return others > wrong or bool(self._surplus_copies(window))

    def _surplus_copies(self, window: Window) -> int:
        """Repeating a row more often than the query has solutions for it fills no slot."""
        numbered = f"(SELECT *, row_number() OVER () AS own FROM {self.returned} WHERE copies > 1)"
        pairs = self._matcher.joined(numbered, window.answers)
        surplus = f"SELECT any_value(a.copies) - sum(b.copies) AS n FROM {pairs} GROUP BY a.own"
        return self._count(f"({surplus}) WHERE n > 0", "sum(n)")

    def _is_too_long(self, rows: int, further: int) -> bool:
        limit, window = self._expected.modifiers.limit, self._expected.window
        if limit is not None and rows > limit:
            return True
        if window is None or window.may_shift:
            return False
        return self._count(self.returned) - further > window.most

    def _invents_blank_nodes(self) -> bool:
        """Whether it has more than the data, where only the data's can be answers."""
        known = self._expected
        if known.closed or known.is_open or known.lower_bound or known.may_imply_nodes:
            return False
        cells = f"(SELECT unnest([{columns_of(self._width)}]) AS id FROM {self.returned})"
        returned = self._count(f"{cells} WHERE id < 0", "count(DISTINCT id)")
        return returned > self._count("terms WHERE id < 0")

    def _confuses_nodes(self) -> bool:
        """Of a reply with the right shapes: whether it merges or splits blank nodes across rows."""
        expected = self._expected
        if not self._has_blank_facts or not expected.closed or expected.window or expected.possible:
            return False
        if self._count(self.returned) != self._count(expected.named) or (
            expected.borderline and self._count(expected.borderline)
        ):
            return False
        returned, named = map(self._matcher.node_profiles, (self.returned, expected.named))
        return bool(self._count(f"(({returned}) EXCEPT ALL ({named}))"))

    def _examples(self, rows: str) -> tuple[Row, ...]:
        """Narrowed one column at a time, because the text of millions of rows takes memory."""
        database, chosen = self._database, set()
        database.run(f"CREATE OR REPLACE TABLE examples AS FROM {rows}")
        for n in range(self._width):
            ids = database.column(
                f"""SELECT id FROM {self._terms} WHERE id IN (SELECT c{n} FROM examples)
                ORDER BY text LIMIT {_EXAMPLES}"""
            )
            chosen.update(ids)
            narrowed = f"FROM examples WHERE {among(f'c{n}', ids)}"
            database.run(f"CREATE OR REPLACE TABLE examples AS {narrowed}")
        terms = f"(FROM {self._terms} WHERE {among('id', chosen)})"
        examples = as_ntriples("examples", self._width, terms)
        return tuple(database.run(f"{examples} LIMIT {_EXAMPLES}"))


def _beyond(rows: str, bound: Bound | None) -> str:
    """The rows that break the bound. Any blank node may be any other."""
    if bound is None:
        return f"(FROM {rows} WHERE false)"
    same = " AND ".join(
        f"greatest(a.c{old}, -1) = greatest(b.c{new}, -1)" for new, old in enumerate(bound.columns)
    )
    return f"(FROM {rows} a ANTI JOIN {bound.table} b ON {same or True})"
