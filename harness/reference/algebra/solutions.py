"""Bags of solutions as tables of term ids, and SPARQL's operators on them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from pyoxigraph import Variable

from harness.rdf.sparql.tree import find
from harness.reference.database import Database
from harness.reference.terms import NO_TERM


@dataclass(frozen=True)
class Solutions:
    """A bag of solutions."""

    table: str  # with a column c0, c1, … for each variable; NO_TERM where it is unbound
    variables: tuple[Variable, ...]

    def column(self, variable: Variable, alias: str = "a") -> str:
        if variable not in self.variables:
            return f"{NO_TERM}::INTEGER"
        return f"{alias}.c{self.variables.index(variable)}"

    def columns(self, variables: Iterable[Variable] | None = None) -> dict[Variable, str]:
        return {v: self.column(v) for v in (self.variables if variables is None else variables)}


UNIT = Solutions("(SELECT true AS holds)", ())


class Tables:
    """SPARQL's operators. In their SQL, `a` is the first operand and `b` the second."""

    def __init__(self, database: Database, taken: Iterable[Variable]) -> None:
        self.database = database
        names = set(taken)
        self._fresh = (v for n in count() if (v := Variable(f"_inner{n}")) not in names)

    def fresh(self) -> Variable:
        """A variable that the query does not have."""
        return next(self._fresh)

    def select(
        self, columns: Mapping[Variable, str], rest: str, distinct: bool = False
    ) -> Solutions:
        select = f"SELECT {'DISTINCT' if distinct else ''} {_listed(columns.values())} {rest}"
        return Solutions(self.database.table(select), tuple(columns))

    def project(
        self, a: Solutions, variables: Iterable[Variable], distinct: bool = False
    ) -> Solutions:
        return self.select(a.columns(variables), f"FROM {a.table} a", distinct)

    def numbered(self, a: Solutions) -> tuple[Solutions, Variable]:
        """With one more variable, which numbers the solutions."""
        key = self.fresh()
        columns = a.columns() | {key: "row_number() OVER ()"}
        return self.select(columns, f"FROM {a.table} a"), key

    def inputs(self, a: Solutions, expression: object) -> tuple[Solutions, Variable]:
        """The distinct bindings of the expression's variables, `numbered`."""
        used = dict.fromkeys(v for v in find(expression, Variable) if v in a.variables)
        return self.numbered(self.project(a, used, distinct=True))

    def join(self, a: Solutions, b: Solutions) -> Solutions:
        if a == UNIT:
            return b
        columns = {v: b.column(v, "b") for v in b.variables} | a.columns()
        for v in self._shared(a, b):
            columns[v] = f"if({a.column(v)} = {NO_TERM}, {b.column(v, 'b')}, {a.column(v)})"
        return self.select(columns, f"FROM {a.table} a JOIN {b.table} b ON {self._agree(a, b)}")

    def union(self, parts: Sequence[Solutions]) -> Solutions:
        variables = tuple(dict.fromkeys(v for part in parts for v in part.variables))
        selects = (
            f"SELECT {_listed(a.columns(variables).values())} FROM {a.table} a" for a in parts
        )
        return Solutions(self.database.table(" UNION ALL ".join(selects)), variables)

    def minus(self, a: Solutions, b: Solutions) -> Solutions:
        overlaps = [
            f"{a.column(v)} <> {NO_TERM} AND {b.column(v, 'b')} <> {NO_TERM}"
            for v in self._shared(a, b)
        ]
        if not overlaps:
            return a
        condition = f"{self._agree(a, b)} AND ({' OR '.join(overlaps)})"
        return self.select(a.columns(), f"FROM {a.table} a ANTI JOIN {b.table} b ON {condition}")

    def lookup(self, a: Solutions, b: Solutions, kind: str = "") -> Solutions:
        """A join in which an unbound variable agrees only with an unbound one.

        `kind` may be SEMI, to keep the solutions of `a` that have a partner, or LEFT.
        """
        same = " AND ".join(f"{a.column(v)} = {b.column(v, 'b')}" for v in self._shared(a, b))
        added = [v for v in b.variables if v not in a.variables and kind != "SEMI"]
        columns = a.columns() | {v: f"coalesce({b.column(v, 'b')}, {NO_TERM})" for v in added}
        return self.select(columns, f"FROM {a.table} a {kind} JOIN {b.table} b ON {same or True}")

    def _shared(self, a: Solutions, b: Solutions) -> list[Variable]:
        return [variable for variable in a.variables if variable in b.variables]

    def _agree(self, a: Solutions, b: Solutions) -> str:
        """Plain equality where the tables allow it, because only that is a hash join."""
        conditions = ["true"]
        for variable in self._shared(a, b):
            left, right = a.column(variable), b.column(variable, "b")
            if self._may_be_unbound(a, variable) or self._may_be_unbound(b, variable):
                conditions.append(f"({left} = {right} OR {NO_TERM} IN ({left}, {right}))")
            else:
                conditions.append(f"{left} = {right}")
        return " AND ".join(conditions)

    def _may_be_unbound(self, a: Solutions, variable: Variable) -> bool:
        return self.database.has_rows(f"{a.table} a WHERE {a.column(variable)} = {NO_TERM}")


def _listed(columns: Iterable[str]) -> str:
    return ", ".join(f"{column} AS c{n}" for n, column in enumerate(columns)) or "true AS holds"
