"""COUNT, SUM, AVG, MIN and MAX over the groups of a bag of solutions."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby

from pyoxigraph import Variable

from harness.rdf.vocabulary import XSD
from harness.reference.algebra.computing import Computer, term_of
from harness.reference.algebra.numbers import INTEGER, Number, calculate, number_of, total
from harness.reference.algebra.ordering import sort_keys
from harness.reference.algebra.outcomes import Outcome, Result, one_of, possible
from harness.reference.algebra.solutions import UNIT, Solutions, Tables
from harness.reference.model import IncomparableError
from harness.reference.terms import NO_TERM


class Groups:
    """`solutions` has one for each group, and gains a variable with each aggregate."""

    def __init__(
        self, tables: Tables, computer: Computer, members: Solutions, keys: Sequence[Variable]
    ) -> None:
        self._tables = tables
        self._computer = computer
        self._keys = keys
        groups = tables.project(members, keys, distinct=True) if keys else UNIT
        self.solutions, self._number = tables.numbered(groups)
        self._groups = self.solutions

    def add(
        self, function: str, members: Solutions, inputs: Sequence[Variable], distinct: bool
    ) -> Variable:
        """`inputs` is the aggregate's one argument or, for COUNT(*), every variable."""
        tables, result = self._tables, self._tables.fresh()
        numbered = tables.lookup(tables.project(members, [*self._keys, *inputs]), self._groups)
        a = tables.project(numbered, [self._number, *inputs], distinct)
        groups = f"(SELECT {self._groups.column(self._number)} AS n FROM {self._groups.table} a)"
        rows = f"FROM {groups} LEFT JOIN {a.table} ON c0 = n"
        if function.startswith("COUNT"):
            counted = "c0" if function == "COUNT(*)" else f"nullif(c1, {NO_TERM})"
            spelling = f"'\"' || count({counted}) || '\"^^<{XSD}integer>'"
            counts = tables.database.table(f"SELECT n, {spelling} AS spelling {rows} GROUP BY n")
            results = self._computer.with_ids(counts, self._number, result)
        else:
            values = self._values(function, rows, self._computer.spelled(inputs[0]))
            results = self._computer.stored(values, self._number, result)
        self.solutions = tables.lookup(self.solutions, results, "LEFT")
        return result

    def _values(
        self, function: str, rows: str, spelled: Mapping[str, Outcome]
    ) -> Iterator[tuple[int, Outcome]]:
        bags = self._tables.database.stream(
            f"""SELECT n, text, times FROM (SELECT n, c1, count(c0) AS times {rows} GROUP BY ALL)
            LEFT JOIN terms ON id = c1 ORDER BY n"""
        )
        for n, bag in groupby(bags, lambda row: row[0]):
            terms = {spelled.get(text) or term_of(text): times for _, text, times in bag if times}
            yield n, (_extreme if function in ("MIN", "MAX") else _sums)(function, terms)


def _extreme(function: str, bag: dict[Outcome, int]) -> Outcome:
    if None in bag and len(bag) > 1:
        raise IncomparableError(
            f"takes {function} of a variable that is bound only in part of a group"
        )
    terms = [term for outcome in bag for term in possible(outcome)]
    keys = sort_keys(terms)
    best = (min if function == "MIN" else max)(keys, default=None)
    return one_of(*(t for t, key in zip(terms, keys, strict=True) if key == best)) if bag else None


def _sums(function: str, bag: dict[Outcome, int]) -> Outcome:
    """With the narrowest datatypes that the members may have, and with the widest."""

    def kind(term: Result) -> int:
        number = number_of(term)
        return number.kind if number else INTEGER - 1

    choices = (min, max) if frozenset in map(type, bag) else (min,)
    bags = (
        {choose(possible(o), key=kind): times for o, times in bag.items()} for choose in choices
    )
    return one_of(*(_sum(function, each) for each in bags))


def _sum(function: str, bag: dict[Result, int]) -> Result:
    numbers = [(number, times) for term, times in bag.items() if (number := number_of(term))]
    if len(numbers) < len(bag):
        return None
    result: Number | None = total(numbers)
    if function == "AVG" and numbers:
        result = calculate("/", total(numbers), Number(INTEGER, Fraction(sum(bag.values()))))
    return result.literal if result else None
