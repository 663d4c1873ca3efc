"""Two fast paths that answer a condition on two geometries with a spatial index.

`SpatialJoins` rewrites a rule to read the pairs that the index finds. The rest of the rule gives
each side's candidates. Leaving out a condition can only add candidates, so the rewritten rule has
the very solutions of the plain one.

`direct_join` takes a body of two separate patterns and one spatial condition. Each side is answered
alone, and the index's pairs fill the head directly: sending a pair through the store costs far
more than finding it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from pyoxigraph import NamedNode, Variable

from harness.builders.rules.facts import ABSENT, NO_ROWS, ROW_BYTES, Line, Rows
from harness.builders.rules.plain_joins import Bindings, head_rows, solution_count, solutions
from harness.builders.rules.workspace import WORK, Workspace
from harness.geo import Indices
from harness.geo.conditions import SpatialCondition, pair_calls, spatial_condition, takes_a_pair
from harness.rdf.sparql.expressions import inequality, one_condition_each
from harness.rdf.sparql.tree import (
    Bind,
    Call,
    Construct,
    Element,
    Exists,
    Filter,
    Group,
    InGraph,
    Minus,
    Optional,
    Select,
    Triple,
    Union,
    Values,
    always_bound,
    expression_parts,
    find,
    in_scope,
    linked_to,
    rewrite,
)
from harness.support.notices import log

_WKT, _NODE, _PAIR = (NamedNode(WORK + name) for name in ("wkt", "node", "pair"))
_Inequalities = list[tuple[Variable, Variable]]


@dataclass(frozen=True)
class _Outer:
    """What a nested group may assume of the query around it."""

    patterns: Group = ()  # outside the group; a solution matters only if it agrees with them
    seen_by_filters: bool = False
    in_exists: bool = False

    def usable(self, group: Group) -> Group:
        """The patterns that can run alone. In an EXISTS, nested ones may need outer bindings."""
        kinds = (Triple, InGraph, Values) + (() if self.in_exists else (Union, Select))
        return tuple(element for element in group if isinstance(element, kinds))


class SpatialJoins:
    """A rule rewritten for the index, as `query`. `pair_by_pair` lists the calls left over."""

    def __init__(self, workspace: Workspace, query: Construct) -> None:
        self._workspace = workspace
        taken = set(find(query, Variable))
        self._fresh = (name for n in count() if (name := Variable(f"_pair{n}")) not in taken)
        self.pair_by_pair: list[str] = []
        self.query = Construct(query.template, self._select(query.body, in_exists=False))

    def warn_of_slow_tests(self, source: str) -> None:
        if self.pair_by_pair:
            log.warning(
                "%s calls %s on every pair of geometries, which is slow. The index serves a "
                "FILTER that is one relation, or a distance below a constant",
                source,
                self.pair_by_pair[0],
            )

    def _select(self, select: Select, in_exists: bool) -> Select:
        return replace(select, where=self._group(select.where, _Outer(in_exists=in_exists)))

    def _group(self, written: Group, around: _Outer) -> Group:
        split = one_condition_each(written)
        group = tuple(self._nested(split, index, around) for index in range(len(split)))
        bound = always_bound(group)
        narrowing = tuple(element for element in group if _is_narrowing(element, bound))
        context = (*around.patterns, *around.usable(group))
        expanded = [[element] for element in group]  # each with the joins that follow it
        for index, element in enumerate(group):
            found = isinstance(element, Filter) and spatial_condition(element.condition, group)
            if found and (after := _insertion_index(found, group, around)) is not None:
                expanded[index].remove(element)
                expanded[after].append(self._join(found, context, narrowing))
        result = tuple(element for each in expanded for element in each)
        self.pair_by_pair += _calls_on_cross_products(result, (*around.patterns, *result))
        return result

    def _nested(self, group: Group, index: int, around: _Outer) -> Element:
        element, before = group[index], group[:index]

        def within(outer: Group) -> Group:
            return tuple(pattern for pattern in around.usable(outer) if not pair_calls(pattern))

        def exists(node: object) -> Exists | None:
            if not isinstance(node, Exists):
                return None
            seen = within(before if isinstance(element, Bind) else group)
            return Exists(self._group(node.group, _Outer(seen, True, True)), node.negated)

        match element:
            case Optional(nested):
                left = _Outer(within(before), True, around.in_exists)
                return Optional(self._group(nested, left))
            case Minus(nested):
                return Minus(self._group(nested, _Outer(in_exists=around.in_exists)))
            case Union(branches):
                beside = (*around.patterns, *within(before + group[index + 1 :]))
                joined = _Outer(beside, False, around.in_exists)
                return Union(tuple(self._group(branch, joined) for branch in branches))
            case Select():
                return self._select(element, around.in_exists)
        return rewrite(element, exists)

    def _join(self, condition: SpatialCondition, context: Group, filters: Group) -> InGraph:
        left = self._candidates(condition.left, context, filters)
        right = self._candidates(condition.right, context, filters)
        pair_bytes = ROW_BYTES + self._workspace.fact_base.bytes_per_triple
        pairs = condition.pairs(left, right, self._workspace, pair_bytes)
        graph = self._workspace.new_graph()
        self._workspace.add_lines(_pair_lines(graph, left, right, *pairs), graph)
        holder, start, end = (next(self._fresh) for _ in range(3))
        to_start = Triple(holder, _WKT, condition.left), Triple(holder, _NODE, start)
        to_end = Triple(start, _PAIR, end), Triple(end, _WKT, condition.right)
        return InGraph(graph, to_start + to_end)

    def _candidates(self, wkt: Variable, context: Group, filters: Group) -> list[object]:
        patterns = linked_to(wkt, context)
        applicable = tuple(f for f in filters if set(find(f, Variable)) <= always_bound(patterns))
        query = Select((wkt,), patterns + applicable, distinct=True)
        return [value for (value,) in self._workspace.select(query)]


def _is_narrowing(test: Element, bound: frozenset[Variable]) -> bool:
    """Whether it is a cheap filter, which has the same outcome whatever else is left out."""
    if not isinstance(test, Filter) or pair_calls(test) or any(find(test, Exists)):
        return False
    return set(find(test, Variable)) <= bound


def _insertion_index(condition: SpatialCondition, group: Group, around: _Outer) -> int | None:
    """The index of the element after which both geometries are sure to be bound."""
    seen = around.patterns if around.seen_by_filters and condition.evaluated_after is group else ()
    for index in range(len(condition.evaluated_after)):
        bound = always_bound(seen + around.usable(group[: index + 1]))
        if {condition.left, condition.right} <= bound:
            return index
    return None


def _pair_lines(
    graph: NamedNode, left: Sequence[object], right: Sequence[object], i: Indices, j: Indices
) -> Iterator[Line]:
    """The pairs as N-Triples.

    Each WKT is written once. Oxigraph scans a node's triples, so the many pairs of `start`
    are kept off the node that holds its WKT."""
    name = graph.value
    for n, wkt in enumerate(left):
        yield f"<{name}:h{n}> {_WKT} {wkt} .\n<{name}:h{n}> {_NODE} <{name}:s{n}> .".encode()
    for n, wkt in enumerate(right):
        yield f"<{name}:e{n}> {_WKT} {wkt} .".encode()
    pair = f"<{name}:s%d> {_PAIR} <{name}:e%d> .".encode()
    yield from map(pair.__mod__, zip(i.tolist(), j.tolist(), strict=True))


def _calls_on_cross_products(group: Group, context: Group) -> Iterator[str]:
    """Functions that a group calls on two geometries which no pattern connects."""
    for element in group:
        condition = element.condition if isinstance(element, Filter) else ()
        expression = element.expression if isinstance(element, Bind) else condition
        for part in expression_parts(expression):
            match part:
                case Call(NamedNode() as function, ((Variable() as a,), (Variable() as b,), *_)):
                    if takes_a_pair(function) and b not in in_scope(linked_to(a, context)):
                        yield str(function)


def direct_join(workspace: Workspace, query: Construct) -> Rows | None:
    """The rule's triples, or None if it has another shape."""
    plan = _direct_plan(query.body)
    if plan is None:
        return None
    condition, sides, unequal = plan
    wkts, terms = (condition.left, condition.right), workspace.terms
    needed = {*find(query.template, Variable), *find(tuple(unequal), Variable)}
    left = _side(workspace, sides[0], {*needed, *wkts})
    if not solution_count(left):
        return NO_ROWS
    right = _side(workspace, sides[1], {*needed, *wkts})
    both = left | right
    # Literals are compared by value, which only Oxigraph knows how to do.
    if not all(terms.are_iris()[both[name]].all() for pair in unequal for name in pair):
        return None
    here, there = ([terms.texts[number] for number in both[wkt].tolist()] for wkt in wkts)
    pairs = condition.pairs(here, there, workspace, ROW_BYTES * len(query.template))
    found = {name: both[name][pairs[name not in left]] for name in needed or wkts}
    for one, other in unequal:
        differs = found[one] != found[other]
        found = {name: column[differs] for name, column in found.items()}
    return head_rows(query.template, found, terms)


def _direct_plan(body: Select) -> tuple[SpatialCondition, list[Group], _Inequalities] | None:
    """The spatial condition, its two sides with their own filters, and the filters across them."""
    group = one_condition_each(body.where)
    patterns = tuple(element for element in group if not isinstance(element, Filter))
    filters = [element for element in group if isinstance(element, Filter)]
    spatial = [test for test in filters if pair_calls(test)]
    is_simple = (
        body == Select(body.columns, body.where)
        and len(spatial) == 1
        and not pair_calls(patterns)
        and not any(isinstance(pattern, Bind | Optional | Minus) for pattern in patterns)
    )
    condition = spatial_condition(spatial[0].condition, group) if is_simple else None
    if condition is None or not {condition.left, condition.right} <= always_bound(patterns):
        return None
    left, right = linked_to(condition.left, patterns), linked_to(condition.right, patterns)
    if condition.right in in_scope(left) or len(left) + len(right) < len(patterns):
        return None
    unequal = []
    for test in filters:
        used = set(find(test, Variable))
        if test is spatial[0]:
            continue
        if used.isdisjoint(in_scope(right)):
            left += (test,)
        elif used.isdisjoint(in_scope(left)):
            right += (test,)
        elif pair := inequality(test.condition):
            unequal.append(pair)
        else:
            return None
    return condition, [left, right], unequal


def _side(workspace: Workspace, side: Group, wanted: set[Variable]) -> Bindings:
    """The distinct solutions of one side."""
    variables = tuple(variable for variable in in_scope(side) if variable in wanted)
    if (found := solutions(workspace, side, set(variables))) is not None:
        table = np.array([found[variable] for variable in variables])
        table = table[:, np.lexsort(table)]
        table = table[:, np.diff(table, prepend=ABSENT).any(axis=0)]
    else:
        rows = workspace.select(Select(variables, side, distinct=True))
        cells = (term for row in rows for term in row)
        numbers = [ABSENT if c is None else workspace.terms.number(c) for c in cells]
        table = np.array(numbers, np.int32).reshape(-1, len(variables)).T
    return dict(zip(variables, table, strict=True))
