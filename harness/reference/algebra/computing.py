"""Applying expressions to solutions: once for each distinct combination of their inputs."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any

from pyoxigraph import Literal, Variable

from harness.rdf.datatypes import key_of
from harness.rdf.sparql.expressions import Nested, operands
from harness.rdf.sparql.tree import Call, Select, Values, find
from harness.reference.algebra.functions import outcomes, truth
from harness.reference.algebra.outcomes import Outcome, Result, one_of, possible
from harness.reference.algebra.solutions import Solutions, Tables
from harness.reference.algebra.spellings import Spellings
from harness.reference.model import IncomparableError, Model
from harness.reference.terms import NO_TERM, Term, add_spellings, parse_term

_BATCH = 10_000


@lru_cache(maxsize=2**16)
def term_of(text: str) -> Term | None:
    return parse_term(text) if text else None


class Computer:
    """Its expressions hold neither EXISTS nor aggregates."""

    def __init__(self, tables: Tables, model: Model, query: Select) -> None:
        self._tables, self._query = tables, query
        self._database = model.database
        self.spellings = Spellings(model, query)
        self.open_comparisons: set[tuple[Result, ...]] = set()

    def filter(self, a: Solutions, condition: Nested) -> Solutions:
        if isinstance(condition, Call) and condition.function == "&&":
            first, second = operands(condition)
            return self.filter(self.filter(a, first), second)
        if by_id := self._by_id(a, condition):
            return self._tables.select(a.columns(), f"FROM {a.table} a WHERE {by_id}")
        inputs, key = self._inputs(a, condition)
        kept = self._database.new_name()
        passing = ((n,) for n, found in self._values(inputs, condition) if _passes(found))
        self._database.load(kept, {"c0": "BIGINT"}, passing)
        inputs = self._tables.lookup(inputs, Solutions(kept, (key,)), "SEMI")
        return self._tables.lookup(a, inputs, "SEMI")

    def extend(self, a: Solutions, expression: Nested, variable: Variable) -> Solutions:
        if isinstance(expression, Variable):
            self.spellings.note_copy(expression, variable)
            columns = a.columns() | {variable: a.column(expression)}
            return self._tables.select(columns, f"FROM {a.table} a")
        inputs, key = self._inputs(a, expression)
        results = self.stored(self._values(inputs, expression), key, variable)
        extended = self._tables.lookup(a, self._tables.lookup(inputs, results, "LEFT"))
        return self._tables.project(extended, (*a.variables, variable))

    def stored(
        self, results: Iterable[tuple[int, Outcome]], key: Variable, variable: Variable
    ) -> Solutions:
        """The numbers and their terms as solutions, without those that have none."""
        rows = ((n, str(term)) for n, found in results for term in _one_value(found) if term)
        self._database.load("results", {"n": "BIGINT", "spelling": "VARCHAR"}, rows)
        return self.with_ids("results", key, variable)

    def with_ids(self, table: str, key: Variable, variable: Variable) -> Solutions:
        """The same for a table (n, spelling)."""
        ids = add_spellings(self._database, table)
        self.spellings.note(variable, ids)
        return self._tables.select({key: "n", variable: "id"}, f"FROM {ids}", distinct=True)

    def note_spellings(self, ids: Mapping[Any, int]) -> None:
        """Note how the query's VALUES spell the constants that have these ids."""
        for values in find(self._query, Values):
            for variable, terms in zip(
                values.variables, zip(*values.rows, strict=True), strict=False
            ):
                if rows := [(ids[t], str(t)) for t in terms if isinstance(t, Literal) and t in ids]:
                    table = self._database.new_name()
                    self._database.load(table, {"id": "INTEGER", "spelling": "VARCHAR"}, rows)
                    self.spellings.note(variable, table)

    def spelled(self, variable: Variable) -> dict[str, Outcome]:
        """The terms that a text of the table `terms` stands for, where not just for itself."""
        found = self.spellings.of(variable)
        return {text: one_of(*map(term_of, spellings)) for text, spellings in found.items()}

    def has_several_spellings(self, a: Solutions, variable: Variable) -> bool:
        """Whether one of the variable's values may come in two spellings, such as 2 and 2.0."""
        texts = [text for text, found in self.spellings.of(variable).items() if len(found) > 1]
        used = f"{a.table} a JOIN terms ON id = {a.column(variable)}"
        select = f"SELECT 1 FROM {used} WHERE text IN (SELECT unnest(?)) LIMIT 1"
        return bool(texts and self._database.value(select, texts))

    def _inputs(self, a: Solutions, expression: Nested) -> tuple[Solutions, Variable]:
        used = dict.fromkeys(v for v in find(expression, Variable) if v in a.variables)
        return self._tables.numbered(self._tables.project(a, used, distinct=True))

    def _values(self, inputs: Solutions, expression: Nested) -> Iterator[tuple[int, Outcome]]:
        *variables, key = inputs.variables
        spelled = list(map(self.spelled, variables))
        texts = "".join(f", t{n}.text" for n in range(len(variables)))
        joins = " ".join(f"JOIN terms t{n} ON t{n}.id = c{n}" for n in range(len(variables)))
        rows = self._database.stream(
            f"SELECT {inputs.column(key)} {texts} FROM {inputs.table} a {joins}"
        )
        while batch := list(islice(rows, _BATCH)):
            numbers, *columns = zip(*batch, strict=True)
            terms = {
                v: [known.get(text) or term_of(text) for text in texts]
                for v, known, texts in zip(variables, spelled, columns, strict=True)
            }
            values = outcomes(expression, len(batch), terms, self.open_comparisons)
            yield from zip(numbers, values, strict=True)

    def _by_id(self, a: Solutions, condition: Nested) -> str | None:
        """SQL for `?x != ?y` or `?x = ?y` between individuals: the inputs may be millions."""
        if not (isinstance(condition, Call) and condition.function in ("=", "!=")):
            return None
        sides: Sequence[Nested] = operands(condition)
        columns = [a.column(side) for side in sides if isinstance(side, Variable)]
        literals = "SELECT id FROM terms WHERE text[1] = '\"'"
        if len(columns) < 2 or self._database.value(
            f"SELECT 1 FROM {a.table} a WHERE {columns[0]} IN ({literals}) LIMIT 1"
        ):
            return None
        bound = f"{NO_TERM} NOT IN ({', '.join(columns)})"
        return f"{columns[0]} {condition.function} {columns[1]} AND {bound}"


def _passes(outcome: Outcome) -> bool:
    if not isinstance(outcome, frozenset):
        return bool(truth(outcome))
    _check_agreement(outcome, lambda result: bool(truth(result)))
    return any(map(truth, outcome))


def _one_value(outcome: Outcome) -> Iterable[Result]:
    """Its spellings."""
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
