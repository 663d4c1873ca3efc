"""Replaces tests on two geometries by the pairs that a spatial index finds.

The rest of the rule gives each side's candidates. Leaving out a condition can only add
candidates, so the rewritten rule has the very solutions of the plain one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from pyoxigraph import NamedNode, Variable

from harness.builders.rules.facts import ROW_BYTES, Line
from harness.builders.rules.workspace import Workspace
from harness.geo import Indices
from harness.geo.conditions import SpatialCondition, pair_calls, spatial_condition, takes_a_pair
from harness.rdf.sparql.expressions import one_condition_each
from harness.rdf.sparql.scope import always_bound, in_scope, linked_to
from harness.rdf.sparql.tree import (
    Bind,
    Call,
    Construct,
    Element,
    Exists,
    Filter,
    Graph,
    Group,
    Minus,
    Optional,
    Select,
    Triple,
    Union,
    Values,
    find,
    rewrite,
    surface,
)
from harness.support.notices import log

_WORK = "urn:harness:work:"
_WKT, _NODE, _PAIR = (NamedNode(_WORK + name) for name in ("wkt", "node", "pair"))


@dataclass(frozen=True)
class _Surroundings:
    patterns: Group = ()  # outside the group; a solution matters only if it agrees with them
    seen_by_filters: bool = False
    in_exists: bool = False

    def usable(self, group: Group) -> Group:
        """The patterns that can run alone. In an EXISTS, nested ones may need outer bindings."""
        kinds = (Triple, Graph, Values) + (() if self.in_exists else (Union, Select))
        return tuple(element for element in group if isinstance(element, kinds))


class SpatialJoins:
    """`query` is the rewritten rule; `pair_by_pair` names the functions left without an index."""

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
        return replace(select, where=self._group(select.where, _Surroundings(in_exists=in_exists)))

    def _group(self, written: Group, around: _Surroundings) -> Group:
        split = one_condition_each(written)
        group = tuple(self._nested(split, index, around) for index in range(len(split)))
        bound = always_bound(group)
        narrowing = tuple(
            element
            for element in group
            if isinstance(element, Filter) and _is_plain(element, bound)
        )
        context = (*around.patterns, *around.usable(group))
        slots = [[element] for element in group]
        for index, element in enumerate(group):
            found = isinstance(element, Filter) and spatial_condition(element.condition, group)
            if found and (place := _place(found, group, around)) is not None:
                slots[index].remove(element)
                slots[place].append(self._join(found, context, narrowing))
        result = tuple(element for slot in slots for element in slot)
        self.pair_by_pair += _tests_of_strangers(result, (*around.patterns, *result))
        return result

    def _nested(self, group: Group, index: int, around: _Surroundings) -> Element:
        element, before = group[index], group[:index]

        def within(outer: Group) -> Group:
            return tuple(pattern for pattern in around.usable(outer) if not pair_calls(pattern))

        def exists(node: object) -> Exists | None:
            if not isinstance(node, Exists):
                return None
            seen = within(before if isinstance(element, Bind) else group)
            return Exists(self._group(node.group, _Surroundings(seen, True, True)), node.negated)

        match element:
            case Optional(nested):
                left = _Surroundings(within(before), True, around.in_exists)
                return Optional(self._group(nested, left))
            case Minus(nested):
                return Minus(self._group(nested, _Surroundings(in_exists=around.in_exists)))
            case Union(branches):
                beside = (*around.patterns, *within(before + group[index + 1 :]))
                joined = _Surroundings(beside, False, around.in_exists)
                return Union(tuple(self._group(branch, joined) for branch in branches))
            case Select():
                return self._select(element, around.in_exists)
        return rewrite(element, exists)

    def _join(self, condition: SpatialCondition, context: Group, filters: Group) -> Graph:
        left = self._candidates(condition.left, context, filters)
        right = self._candidates(condition.right, context, filters)
        pairs = condition.pairs(
            left, right, self._workspace, ROW_BYTES + self._workspace.fact_base.bytes_per_triple
        )
        graph = self._workspace.new_graph()
        self._workspace.add_lines(_pair_lines(graph, left, right, *pairs), graph)
        holder, start, end = (next(self._fresh) for _ in range(3))
        return Graph(
            graph,
            (
                Triple(holder, _WKT, condition.left),
                Triple(holder, _NODE, start),
                Triple(start, _PAIR, end),
                Triple(end, _WKT, condition.right),
            ),
        )

    def _candidates(self, wkt: Variable, context: Group, filters: Group) -> list[object]:
        patterns = linked_to(wkt, context)
        applicable = tuple(f for f in filters if set(find(f, Variable)) <= always_bound(patterns))
        query = Select((wkt,), patterns + applicable, distinct=True)
        return [value for (value,) in self._workspace.select(query)]


def _is_plain(test: Filter, bound: frozenset[Variable]) -> bool:
    """Whether a filter is cheap, and has the same outcome whatever else is left out."""
    if pair_calls(test) or any(find(test, Exists)):
        return False
    return set(find(test, Variable)) <= bound


def _place(condition: SpatialCondition, group: Group, around: _Surroundings) -> int | None:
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
    """Each WKT is written once. Oxigraph scans a node's triples, so the many pairs of `start`
    are kept off the node that holds its WKT."""
    name = graph.value
    for n, wkt in enumerate(left):
        yield f"<{name}:h{n}> {_WKT} {wkt} .\n<{name}:h{n}> {_NODE} <{name}:s{n}> .".encode()
    for n, wkt in enumerate(right):
        yield f"<{name}:e{n}> {_WKT} {wkt} .".encode()
    pair = f"<{name}:s%d> {_PAIR} <{name}:e%d> .".encode()
    yield from map(pair.__mod__, zip(i.tolist(), j.tolist(), strict=True))


def _tests_of_strangers(group: Group, context: Group) -> Iterator[str]:
    """Functions that a group calls on two geometries which no pattern connects."""
    for element in group:
        expression = element.condition if isinstance(element, Filter) else ()
        for part in surface(element.expression if isinstance(element, Bind) else expression):
            match part:
                case Call(NamedNode() as function, ((Variable() as a,), (Variable() as b,), *_)):
                    if takes_a_pair(function) and b not in in_scope(linked_to(a, context)):
                        yield str(function)
