"""Applying expressions to solutions: once for each distinct combination of their inputs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any

from pyoxigraph import Variable

from harness.reference.algebra.functions import Batch, truth
from harness.reference.algebra.solutions import Solutions, Tables
from harness.reference.database import among
from harness.reference.model import Model
from harness.reference.terms import Term, add_spellings, parse_term
from harness.sparql.operators import Nested, operands
from harness.sparql.tree import Call, Select, find

_BATCH = 10_000


@lru_cache(maxsize=2**16)
def term_of(text: str) -> Term | None:
    return parse_term(text) if text else None


class Computer:
    """Its expressions hold neither EXISTS nor aggregates."""

    def __init__(self, tables: Tables, model: Model, query: Select) -> None:
        self._tables, self._query = tables, query
        self._database = model.database
        self._respelled: set[Term] = set()
        self._note_respelled("SELECT text FROM terms WHERE respelled")

    def filter(self, a: Solutions, condition: Nested) -> Solutions:
        if isinstance(condition, Call) and condition.function == "&&":
            first, second = operands(condition)
            return self.filter(self.filter(a, first), second)
        if by_id := self._by_id(a, condition):
            return self._tables.select(a.columns(), f"FROM {a.table} a WHERE {by_id}")
        inputs, key = self._inputs(a, condition)
        kept = self._database.new_name()
        passing = ((n,) for n, term in self._values(inputs, condition) if truth(term))
        self._database.load(kept, {"c0": "BIGINT"}, passing)
        inputs = self._tables.lookup(inputs, Solutions(kept, (key,)), "SEMI")
        return self._tables.lookup(a, inputs, "SEMI")

    def extend(self, a: Solutions, expression: Nested, variable: Variable) -> Solutions:
        if isinstance(expression, Variable):
            columns = a.columns() | {variable: a.column(expression)}
            return self._tables.select(columns, f"FROM {a.table} a")
        inputs, key = self._inputs(a, expression)
        results = self.stored(self._values(inputs, expression), key, variable)
        extended = self._tables.lookup(a, self._tables.lookup(inputs, results, "LEFT"))
        return self._tables.project(extended, (*a.variables, variable))

    def stored(
        self, results: Iterable[tuple[int, Term | None]], key: Variable, variable: Variable
    ) -> Solutions:
        """The numbers and their terms as solutions, without those that have none."""
        rows = ((n, str(term)) for n, term in results if term is not None)
        self._database.load("results", {"n": "BIGINT", "spelling": "VARCHAR"}, rows)
        return self.with_ids("results", key, variable)

    def with_ids(self, table: str, key: Variable, variable: Variable) -> Solutions:
        """The same for a table (n, spelling)."""
        ids = add_spellings(self._database, table)
        self._note_respelled(f"SELECT DISTINCT text FROM {ids} WHERE text <> spelling")
        return self._tables.select({key: "n", variable: "id"}, f"FROM {ids}")

    def note_spellings(self, ids: Mapping[Any, int]) -> None:
        """Note the constants whose ids stand for another spelling."""
        wanted = among("id", ids.values())
        texts = dict(self._database.run(f"SELECT id, text FROM terms WHERE {wanted}"))
        self._respelled.update(
            parse_term(texts[id]) for t, id in ids.items() if texts[id] != str(t)
        )

    def _note_respelled(self, texts: str) -> None:
        self._respelled.update(parse_term(text) for (text,) in self._database.stream(texts))

    def _inputs(self, a: Solutions, expression: Nested) -> tuple[Solutions, Variable]:
        used = dict.fromkeys(v for v in find(expression, Variable) if v in a.variables)
        return self._tables.numbered(self._tables.project(a, used, distinct=True))

    def _values(self, inputs: Solutions, expression: Nested) -> Iterator[tuple[int, Term | None]]:
        *variables, key = inputs.variables
        texts = "".join(f", t{n}.text" for n in range(len(variables)))
        joins = " ".join(f"JOIN terms t{n} ON t{n}.id = c{n}" for n in range(len(variables)))
        rows = self._database.stream(
            f"SELECT {inputs.column(key)} {texts} FROM {inputs.table} a {joins}"
        )
        while batch := list(islice(rows, _BATCH)):
            numbers, *columns = zip(*batch, strict=True)
            terms = {
                v: list(map(term_of, texts)) for v, texts in zip(variables, columns, strict=True)
            }
            values = Batch(len(batch), terms, self._respelled).values(expression)
            yield from zip(numbers, values, strict=True)

    def _by_id(self, a: Solutions, condition: Nested) -> str | None:
        """SQL for `?x != ?y` or `?x = ?y` between IRIs, which may have millions of inputs."""
        if not (isinstance(condition, Call) and condition.function in ("=", "!=")):
            return None
        sides: Sequence[Nested] = operands(condition)
        columns = [a.column(side) for side in sides if isinstance(side, Variable)]
        literals = "SELECT id FROM terms WHERE text[1] = '\"'"
        if len(columns) < 2 or self._database.value(
            f"SELECT 1 FROM {a.table} a WHERE {columns[0]} IN ({literals}) LIMIT 1"
        ):
            return None
        return f"{columns[0]} {condition.function} {columns[1]} AND least({', '.join(columns)}) > 0"
