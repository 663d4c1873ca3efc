"""A SELECT query's solutions under the OWL entailment regime.

A basic graph pattern gives each binding of all its variables once. All other operators work on
bags, as in plain SPARQL.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

from pyoxigraph import Variable

from harness.rdf.sparql.expressions import AGGREGATES, Nested, nested, sort_conditions
from harness.rdf.sparql.tree import (
    Bind,
    Call,
    Element,
    Exists,
    Expression,
    Filter,
    Group,
    Minus,
    Optional,
    PropertyPath,
    Select,
    Triple,
    Union,
    Values,
    expression_parts,
    find,
    rewrite,
)
from harness.reference.algebra.expressions import ExpressionEvaluator, Groups
from harness.reference.algebra.modifiers import SortKey, subquery_window, with_ranks
from harness.reference.algebra.paths import path_solutions
from harness.reference.algebra.solutions import UNIT, Solutions, Tables
from harness.reference.algebra.values import FALSE, ROUNDING_TOLERANCE, TRUE
from harness.reference.closure import Closure
from harness.reference.conjunctive import atoms_of, evaluate
from harness.reference.queries import (
    IncomparableError,
    TableAtom,
    computed_variables,
    has_window,
    variables_of,
)
from harness.reference.spatial.operators import spatial_joins
from harness.reference.terms import NO_TERM, UNNAMED, add_terms, has_syntax_nodes


class Evaluation:
    """One query over a closure. `solutions` is the result, before the outermost LIMIT and OFFSET.

    The flags say why a right system might give other rows too.
    """

    def __init__(self, closure: Closure, query: Select, blanks: Collection[Variable]) -> None:
        """`blanks` are the variables that stand for the query's blank nodes."""
        self._blanks = blanks
        self.matches_unnamed = False  # a pattern may match what is implied, or mere syntax
        self.matches_vocabulary = False  # systems differ on what a pattern should match
        self.matches_syntax = False  # blank nodes of axioms or lists; plain SPARQL matches them
        self.groups_lexical_forms = False  # plain SPARQL counts 2 and 2.0 as two
        self._closure = closure
        self._tables = Tables(closure.database, find(query, Variable))
        self._expressions = ExpressionEvaluator(self._tables, closure, query)
        self._selected = set(query.variables)
        self._query = query
        self._unprojected, self._sort_keys = self._solve(query)
        self.solutions = self._tables.project(self._unprojected, query.variables, query.distinct)

    @property
    def compares_across_time_zones(self) -> bool:
        """XSD gives no result for such times, and a system may, by a time zone of its own."""
        return bool(self._expressions.open_comparisons)

    @property
    def is_closed(self) -> bool:
        """Whether no right system has further solutions."""
        may_match_more = self.matches_vocabulary or self.matches_unnamed
        return not (may_match_more or self.compares_across_time_zones)

    def ranked(self, tolerance: float = ROUNDING_TOLERANCE) -> str:
        """A table of the solutions, with duplicates, and the `rank` that ORDER BY gives each."""
        return self._ranked(self._unprojected, self._query, self._sort_keys, tolerance)

    def _select(self, select: Select) -> Solutions:
        a, keys = self._solve(select)
        if not has_window(select):
            return self._tables.project(a, select.variables, select.distinct)
        ranked = self._ranked(a, select, keys, ROUNDING_TOLERANCE)
        return Solutions(subquery_window(self._closure.database, ranked, select), select.variables)

    def _ranked(
        self, a: Solutions, select: Select, keys: Sequence[Expression], tolerance: float
    ) -> str:
        computed, variables, order = computed_variables(select), list(select.variables), []
        for key, (written, descending) in zip(keys, sort_conditions(select), strict=True):
            is_stated = len(written) == 1 and isinstance(written[0], Variable)
            slack = 0 if is_stated and written[0] not in computed else tolerance
            order.append(SortKey(len(variables), descending, slack))
            variables.append(self._tables.fresh())
            a = self._extend(a, key, variables[-1])
        database, rows = self._closure.database, self._tables.project(a, variables).table
        return database.table(f"FROM {with_ranks(database, rows, order)}")

    def _solve(self, select: Select) -> tuple[Solutions, list[Expression]]:
        """The solutions before projection, and the keys of ORDER BY as expressions over them."""
        outer, self._selected = self._selected, self._selected & set(select.variables)
        a = self._group(select.where, UNIT)
        self._selected = outer
        binds = [column for column in select.columns if isinstance(column, Bind)]
        clauses = [bind.expression for bind in binds] + [select.having, select.order_by]
        parts = (part for clause in clauses for part in expression_parts(clause))
        aggregates = [p for p in parts if isinstance(p, Call) and p.function in AGGREGATES]
        names: dict[object, Variable] = {}
        if aggregates or select.group_by:
            a, names = self._aggregate(a, select.group_by, aggregates)

        def plain(expression: Expression) -> Expression:
            return rewrite(expression, lambda n: n if isinstance(n, Exists) else names.get(n))

        for condition in select.having:
            a = self._filter(a, plain((condition,)))
        if select.values:
            a = self._tables.join(a, self._values(select.values))
        for bind in binds:
            a = self._extend(a, plain(bind.expression), bind.variable)
        return a, [plain(key) for key, _ in sort_conditions(select)]

    def _aggregate(
        self, a: Solutions, group_by: Expression, aggregates: Sequence[Call]
    ) -> tuple[Solutions, dict[object, Variable]]:
        everything, keys = a.variables, []
        for key in group_by:
            match key:
                case (Variable() as variable) | Call("", ((Variable() as variable,),)):
                    pass
                case Call("", ((*expression, "AS", Variable() as variable),)):
                    a = self._extend(a, tuple(expression), variable)
                case _:
                    variable = self._tables.fresh()
                    a = self._extend(a, (key,), variable)
            keys.append(variable)
        distinct_arguments = [c.arguments for c in aggregates if c.arguments[0][0] == "DISTINCT"]
        for variable in {*keys, *find(tuple(distinct_arguments), Variable)} & set(a.variables):
            self.groups_lexical_forms |= self._expressions.has_several_forms(a, variable)
        groups = Groups(self._expressions, a, keys)
        names: dict[object, Variable] = {}
        for aggregate in dict.fromkeys(aggregates):
            (argument,) = aggregate.arguments
            distinct = argument[0] == "DISTINCT"
            if argument[distinct:] == ("*",):
                shown = [v for v in everything if v not in self._blanks]
                names[aggregate] = groups.add("COUNT(*)", a, shown, distinct)
            else:
                value = self._tables.fresh()
                members = self._extend(a, argument[distinct:], value)
                names[aggregate] = groups.add(str(aggregate.function), members, [value], distinct)
        return groups.solutions, names

    def _group(self, group: Group, outer: Solutions) -> Solutions:
        """Inside EXISTS, `outer` holds the outer solutions, whose terms count as constants."""
        return self._filters(*self._unfiltered(group, outer))

    def _filters(self, a: Solutions, group: Group) -> Solutions:
        for element in group:
            if isinstance(element, Filter):
                a = self._filter(a, element.condition)
        return a

    def _unfiltered(
        self, group: Group, outer: Solutions, beside: Solutions = UNIT
    ) -> tuple[Solutions, Group]:
        """Also gives the filters that no spatial join has served. They will see `beside` too."""
        tables, a = self._tables, outer
        filters: Group = tuple(element for element in group if isinstance(element, Filter))
        for element in _blocks(group):
            inner = element.variable if isinstance(element, Bind) else element
            rebinds = isinstance(element, Bind | Minus | Select | Values)
            if rebinds and not set(outer.variables).isdisjoint(find(inner, Variable)):
                raise IncomparableError(
                    "has an outer variable in a BIND, VALUES, MINUS or subquery inside EXISTS, "
                    "where SPARQL's meaning is disputed"
                )
            match element:
                case tuple():
                    joins = spatial_joins(self._closure, element, group, (a, beside))
                    filters = tuple(f for f in filters if f not in joins)
                    a = tables.join(a, self._triples(element, list(joins.values())))
                case Bind(expression, variable):
                    a = self._extend(a, expression, variable)
                case Optional(optional):
                    a = self._optional(a, optional, outer)
                case Minus(removed):
                    a = tables.minus(a, self._group(removed, UNIT))
                case Union(branches):
                    a = tables.join(a, tables.union([self._group(b, outer) for b in branches]))
                case Values():
                    a = tables.join(a, self._values(element))
                case Select():
                    a = tables.join(a, self._select(element))
        return a, filters

    def _triples(self, triples: Sequence[Triple], pairs: Sequence[TableAtom]) -> Solutions:
        closure, database = self._closure, self._closure.database
        paths = [triple for triple in triples if isinstance(triple.predicate, PropertyPath)]
        atoms = atoms_of((triple for triple in triples if triple not in paths), closure)
        atoms += pairs
        variables = variables_of(atoms)
        named = evaluate(closure, atoms, variables, named=variables)
        self.matches_vocabulary |= any(isinstance(a, TableAtom) and a.is_open for a in atoms)
        self.matches_syntax |= has_syntax_nodes(database) and (
            (bool(paths) and database.has_rows(f"facts WHERE least(s, o) < {UNNAMED}"))
            or database.count(named) != database.count(evaluate(closure, atoms, variables, ()))
        )
        self.matches_unnamed = (
            self.matches_unnamed
            or self.matches_syntax
            or bool(paths and closure.has_implied)
            or bool(closure.maybe_implied(atoms, [v for v in variables if v not in self._selected]))
        )
        a = Solutions(named, tuple(variables))
        for path in paths:
            a = self._tables.join(a, path_solutions(closure, self._tables, path, variables))
        return a

    def _optional(self, a: Solutions, group: Group, outer: Solutions) -> Solutions:
        tables = self._tables
        left, key = tables.numbered(a)
        # A spatial join binds a variable of the left side, which only filters may see.
        is_plain = all(isinstance(element, Triple | Filter) for element in group)
        right, filters = self._unfiltered(group, outer, left if is_plain else UNIT)
        both = self._filters(tables.join(left, right), filters)
        united = tables.union([both, tables.minus(left, tables.project(both, [key]))])
        return tables.project(united, [v for v in united.variables if v != key])

    def _values(self, values: Values) -> Solutions:
        database = self._closure.database
        terms = [term for row in values.rows for term in row if term is not None]
        ids = dict(zip(terms, add_terms(database, terms), strict=True))
        self._expressions.note_constants(ids)
        rows = [[*(NO_TERM if t is None else ids[t] for t in row), 1] for row in values.rows]
        name = database.new_name()
        columns = [f"c{n}" for n in range(len(values.variables))]
        database.create(name, " ".join([*columns, "holds"]), rows)
        return Solutions(name, values.variables)

    def _filter(self, a: Solutions, condition: Expression) -> Solutions:
        wider, plain = self._without_exists(a, condition)
        kept = self._expressions.filter(wider, plain)
        return kept if wider is a else self._tables.project(kept, a.variables)

    def _extend(self, a: Solutions, expression: Expression, variable: Variable) -> Solutions:
        wider, plain = self._without_exists(a, expression)
        extended = self._expressions.extend(wider, plain, variable)
        return extended if wider is a else self._tables.project(extended, (*a.variables, variable))

    def _without_exists(self, a: Solutions, expression: Expression) -> tuple[Solutions, Nested]:
        """Put the truth of each EXISTS into a variable, and that into the expression."""
        tables = self._tables
        names: dict[object, Variable] = {}
        for test in dict.fromkeys(p for p in expression_parts(expression) if isinstance(p, Exists)):
            outer, key = tables.inputs(a, test)
            used = outer.variables[:-1]
            selected, self._selected = self._selected, self._selected & set(used)
            found = self._group(test.group, outer)
            self._selected = selected
            truths = [FALSE, TRUE] if test.negated else [TRUE, FALSE]
            then, otherwise = add_terms(tables.database, truths)
            names[test] = tables.fresh()
            holds = f"{outer.column(key)} IN (SELECT {found.column(key, 'b')} FROM {found.table} b)"
            columns = outer.columns(used) | {names[test]: f"if({holds}, {then}, {otherwise})"}
            a = tables.lookup(a, tables.select(columns, f"FROM {outer.table} a"))
        return a, nested(rewrite(expression, names.get))


def _blocks(group: Group) -> "Iterator[Element | tuple[Triple, ...]]":
    """The elements without the filters, and with neighbouring triples together."""
    elements = (element for element in group if not isinstance(element, Filter))
    for are_triples, run in groupby(elements, lambda element: isinstance(element, Triple)):
        if are_triples:
            yield tuple(element for element in run if isinstance(element, Triple))
        else:
            yield from run
