"""Expressions and aggregates over solutions. Each distinct input is computed only once."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby, islice
from typing import Any

from pyoxigraph import Literal, Variable

from harness.rdf.datatypes import key_of
from harness.rdf.sparql.expressions import Nested, operands
from harness.rdf.sparql.tree import Call, Select, Values, find
from harness.rdf.vocabulary import XSD
from harness.reference.algebra.comparisons import sort_keys
from harness.reference.algebra.functions import outcomes, truth
from harness.reference.algebra.lexical_forms import LexicalForms
from harness.reference.algebra.solutions import UNIT, Solutions, Tables
from harness.reference.algebra.values import (
    INTEGER,
    Number,
    Outcome,
    Result,
    calculate,
    number_of,
    one_of,
    possible,
    total,
)
from harness.reference.closure import Closure
from harness.reference.queries import IncomparableError
from harness.reference.terms import NO_TERM, Term, assign_ids, parse_term

_BATCH = 10_000


@lru_cache(maxsize=2**16)
def _term_of(text: str) -> Term | None:
    return parse_term(text) if text else None


class ExpressionEvaluator:
    """Applies FILTER and BIND to solutions. The expressions hold neither EXISTS nor aggregates."""

    def __init__(self, tables: Tables, closure: Closure, query: Select) -> None:
        self.tables, self._query = tables, query
        self._database = closure.database
        self._forms = LexicalForms(closure, query)
        self.open_comparisons: set[tuple[Result, ...]] = set()

    def filter(self, a: Solutions, condition: Nested) -> Solutions:
        if isinstance(condition, Call) and condition.function == "&&":
            first, second = operands(condition)
            return self.filter(self.filter(a, first), second)
        if by_id := self._by_id(a, condition):
            return self.tables.select(a.columns(), f"FROM {a.table} a WHERE {by_id}")
        inputs, key = self.tables.inputs(a, condition)
        kept = self._database.new_name()
        passing = ((n,) for n, found in self._values(inputs, condition) if _passes(found))
        self._database.load(kept, {"c0": "BIGINT"}, passing)
        inputs = self.tables.lookup(inputs, Solutions(kept, (key,)), "SEMI")
        return self.tables.lookup(a, inputs, "SEMI")

    def extend(self, a: Solutions, expression: Nested, variable: Variable) -> Solutions:
        if isinstance(expression, Variable):
            self._forms.note_copy(expression, variable)
            columns = a.columns() | {variable: a.column(expression)}
            return self.tables.select(columns, f"FROM {a.table} a")
        inputs, key = self.tables.inputs(a, expression)
        results = self.stored(self._values(inputs, expression), key, variable)
        extended = self.tables.lookup(a, self.tables.lookup(inputs, results, "LEFT"))
        return self.tables.project(extended, (*a.variables, variable))

    def stored(
        self, results: Iterable[tuple[int, Outcome]], key: Variable, variable: Variable
    ) -> Solutions:
        """The numbered outcomes as solutions, without the errors."""
        rows = ((n, str(term)) for n, found in results for term in _one_value(found) if term)
        self._database.load("results", {"n": "BIGINT", "serialisation": "VARCHAR"}, rows)
        return self.with_ids("results", key, variable)

    def with_ids(self, table: str, key: Variable, variable: Variable) -> Solutions:
        """The same for a table (n, serialisation)."""
        ids = assign_ids(self._database, table)
        self._forms.note(variable, ids)
        return self.tables.select({key: "n", variable: "id"}, f"FROM {ids}", distinct=True)

    def note_constants(self, ids: Mapping[Any, int]) -> None:
        """Note how the query's VALUES write the constants that have these ids."""
        for values in find(self._query, Values):
            for n, variable in enumerate(values.variables):
                terms = (row[n] for row in values.rows)
                if rows := [(ids[t], str(t)) for t in terms if isinstance(t, Literal) and t in ids]:
                    table = self._database.new_name()
                    self._database.load(table, {"id": "INTEGER", "serialisation": "VARCHAR"}, rows)
                    self._forms.note(variable, table)

    def forms_of(self, variable: Variable) -> dict[str, Outcome]:
        """The terms that a text of the table `terms` stands for, where not just for itself."""
        found = self._forms.of(variable)
        return {text: one_of(*map(_term_of, forms)) for text, forms in found.items()}

    def has_several_forms(self, a: Solutions, variable: Variable) -> bool:
        """Whether one of the variable's values may come in two lexical forms, such as 2 and 2.0."""
        texts = [text for text, found in self._forms.of(variable).items() if len(found) > 1]
        used = f"{a.table} a JOIN terms ON id = {a.column(variable)}"
        rows = f"{used} WHERE text IN (SELECT unnest(?))"
        return bool(texts) and self._database.has_rows(rows, texts)

    def _values(self, inputs: Solutions, expression: Nested) -> Iterator[tuple[int, Outcome]]:
        *variables, key = inputs.variables
        forms = list(map(self.forms_of, variables))
        texts = "".join(f", t{n}.text" for n in range(len(variables)))
        joins = " ".join(f"JOIN terms t{n} ON t{n}.id = c{n}" for n in range(len(variables)))
        rows = self._database.stream(
            f"SELECT {inputs.column(key)} {texts} FROM {inputs.table} a {joins}"
        )
        while batch := list(islice(rows, _BATCH)):
            numbers, *columns = zip(*batch, strict=True)
            terms = {
                v: [known.get(text) or _term_of(text) for text in texts]
                for v, known, texts in zip(variables, forms, columns, strict=True)
            }
            values = outcomes(expression, len(batch), terms, self.open_comparisons)
            yield from zip(numbers, values, strict=True)

    def _by_id(self, a: Solutions, condition: Nested) -> str | None:
        """SQL for `?x != ?y` or `?x = ?y` between individuals: the inputs may be millions."""
        if not (isinstance(condition, Call) and condition.function in ("=", "!=")):
            return None
        columns = [a.column(side) for side in operands(condition) if isinstance(side, Variable)]
        literal = "IN (SELECT id FROM terms WHERE text[1] = '\"')"
        if len(columns) < 2 or self._database.has_rows(f"{a.table} a WHERE {columns[0]} {literal}"):
            return None
        bound = f"{NO_TERM} NOT IN ({', '.join(columns)})"
        return f"{columns[0]} {condition.function} {columns[1]} AND {bound}"


def _passes(outcome: Outcome) -> bool:
    if not isinstance(outcome, frozenset):
        return bool(truth(outcome))
    _check_agreement(outcome, lambda result: bool(truth(result)))
    return any(map(truth, outcome))


def _one_value(outcome: Outcome) -> Iterable[Result]:
    """The lexical forms of its one value."""
    if isinstance(outcome, frozenset):
        _check_agreement(outcome, lambda result: result and key_of(result))
    return possible(outcome)


def _check_agreement(results: frozenset[Result], meaning: Callable[[Result], object]) -> None:
    shown = {meaning(r): str(r or "an error")[:200] for r in sorted(results, key=str)}
    if len(shown) > 1:
        first, second, *_ = shown.values()
        raise IncomparableError(
            f"has an expression that may give {first} or {second}, "
            "since systems write or treat its values in several ways"
        )


class Groups:
    """GROUP BY. `solutions` has one for each group, and gains a variable with each aggregate."""

    def __init__(
        self, evaluator: ExpressionEvaluator, members: Solutions, keys: Sequence[Variable]
    ) -> None:
        self._tables = tables = evaluator.tables
        self._evaluator = evaluator
        self._keys = keys
        groups = tables.project(members, keys, distinct=True) if keys else UNIT
        self.solutions, self._number = tables.numbered(groups)
        self._groups = self.solutions

    def add(
        self, function: str, members: Solutions, inputs: Sequence[Variable], distinct: bool
    ) -> Variable:
        """A new variable for an aggregate of `inputs`: its argument or, for COUNT(*), all."""
        tables, result = self._tables, self._tables.fresh()
        numbered = tables.lookup(tables.project(members, [*self._keys, *inputs]), self._groups)
        a = tables.project(numbered, [self._number, *inputs], distinct)
        groups = f"(SELECT {self._groups.column(self._number)} AS n FROM {self._groups.table} a)"
        rows = f"FROM {groups} LEFT JOIN {a.table} ON c0 = n"
        if function.startswith("COUNT"):
            counted = "c0" if function == "COUNT(*)" else f"nullif(c1, {NO_TERM})"
            serialisation = f"'\"' || count({counted}) || '\"^^<{XSD}integer>'"
            counts = tables.database.table(
                f"SELECT n, {serialisation} AS serialisation {rows} GROUP BY n"
            )
            results = self._evaluator.with_ids(counts, self._number, result)
        else:
            values = self._values(function, rows, self._evaluator.forms_of(inputs[0]))
            results = self._evaluator.stored(values, self._number, result)
        self.solutions = tables.lookup(self.solutions, results, "LEFT")
        return result

    def _values(
        self, function: str, rows: str, forms: Mapping[str, Outcome]
    ) -> Iterator[tuple[int, Outcome]]:
        bags = self._tables.database.stream(
            f"""SELECT n, text, times FROM (SELECT n, c1, count(c0) AS times {rows} GROUP BY ALL)
            LEFT JOIN terms ON id = c1 ORDER BY n"""
        )
        for n, bag in groupby(bags, lambda row: row[0]):
            terms = {forms.get(text) or _term_of(text): times for _, text, times in bag if times}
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
    bags = ({choose(possible(o), key=kind): n for o, n in bag.items()} for choose in choices)
    return one_of(*(_sum(function, each) for each in bags))


def _sum(function: str, bag: dict[Result, int]) -> Result:
    numbers = [(number, times) for term, times in bag.items() if (number := number_of(term))]
    if len(numbers) < len(bag):
        return None
    if function != "AVG" or not numbers:
        return total(numbers).literal
    mean = calculate("/", total(numbers), Number(INTEGER, Fraction(sum(bag.values()))))
    return mean.literal if mean else None
