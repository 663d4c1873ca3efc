"""Recognising hybrid queries, and bringing them into the form that an index can serve."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from pyoxigraph import Literal, NamedNode, Variable

from harness.geo.geosparql import (
    BOUNDARY,
    BUFFERS,
    DISTANCES,
    GEO_AS_WKT,
    GEO_HAS_GEOMETRY,
    RELATION_FUNCTIONS,
    call_problem,
    computed_relations,
    with_relations_as_functions,
)
from harness.rdf.sparql.expressions import one_condition_each, split, unbracketed
from harness.rdf.sparql.tree import (
    Bind,
    Call,
    Construct,
    Exists,
    Expression,
    Filter,
    Group,
    PropertyPath,
    Select,
    Subtree,
    Triple,
    find,
    rewrite,
)
from harness.rdf.vocabulary import GEOF

DISJOINT = ("sfDisjoint", "rcc8dc")
_MARGIN: Expression = ("*", Literal(1.01), "+", Literal(1))  # for the way that a buffer is drawn

Reach = tuple[Variable, Expression]  # a geometry lies within this radius of the variable's


def is_hybrid(query: Select | Construct, roles: Collection[str], has_geometry: bool) -> bool:
    """Whether it uses GeoSPARQL. `roles` are the properties that the TBox declares."""
    used = set(find(tuple(triple.predicate for triple in find(query, Triple)), NamedNode))
    if has_geometry and used & {GEO_HAS_GEOMETRY, GEO_AS_WKT}:
        return True
    return bool(used & computed_relations(roles)) or any(map(is_geosparql, find(query, Call)))


def is_geosparql(call: Call) -> bool:
    return isinstance(call.function, NamedNode) and call.function.value.startswith(GEOF)


def problems(query: Select | Construct, roles: Collection[str]) -> Iterator[str]:
    """Why the query cannot be computed. Each reason continues the sentence "It …"."""
    for call in filter(is_geosparql, find(query, Call)):
        if problem := call_problem(call):
            yield f"has a faulty call: {problem}"
    for path in find(query, PropertyPath):
        for name in computed_relations(roles).intersection(find(path, NamedNode)):
            yield f"has the computed relation {name} in a property path"


def without_computed_relations(query: Select, roles: Collection[str]) -> Select:
    """With a FILTER on geometries in place of each pattern whose relation is computed."""
    return with_relations_as_functions(Construct((), query), roles).body


def may_match_geometries(query: Select, roles: Collection[str]) -> bool:
    """Whether a variable is held by computed relations alone.

    GeoSPARQL lets it be a feature or a geometry. Here it is a feature.
    """
    computed, triples = computed_relations(roles), list(find(query, Triple))
    related = find(tuple(each for each in triples if each.predicate in computed), Variable)
    held = find(tuple(each for each in triples if each.predicate not in computed), Variable)
    return not set(related) <= set(held)


def with_implied_nearness(node: Subtree) -> Subtree:
    """Beside each test on a buffer or a boundary, the distance between variables that it implies.

    That changes no solution, and the index can serve it.
    """

    def in_group(part: Any) -> Group | None:
        if not isinstance(part, tuple) or not any(isinstance(each, Filter) for each in part):
            return None
        group = one_condition_each(tuple(map(with_implied_nearness, part)))
        binds = {each.variable: each.expression for each in group if isinstance(each, Bind)}
        implied = (_implied(each.condition, binds) for each in group if isinstance(each, Filter))
        return (*group, *map(Filter, filter(None, implied)))

    return rewrite(node, in_group)


def _implied(condition: Expression, binds: Mapping[Variable, Expression]) -> Expression | None:
    radius: Expression = (Literal(0),)
    if "||" in condition:
        return None
    for operator, side in (("<=", 0), ("<", 0), (">=", 1), (">", 1)):
        if operator in condition:
            sides = split(condition, operator)
            condition, radius = sides[side], sides[1 - side]
    is_bound = radius != (Literal(0),)
    match unbracketed(condition):
        case (Variable() as variable,) if variable in binds:
            condition = binds[variable]
    match unbracketed(condition):
        case (Call(NamedNode() as function, (left, right, *_)),) if _is_constant(radius):
            is_contact = RELATION_FUNCTIONS.get(function, DISJOINT[0]) not in DISJOINT
            ends = _reach(left, binds), _reach(right, binds)
        case _:
            return None
    if not (function in DISTANCES if is_bound else is_contact) or not (ends[0] and ends[1]):
        return None
    (a, around_a), (b, around_b) = ends[0], ends[1]
    if (left, right) == ((a,), (b,)) or a == b:
        return None
    total = Call("", ((Call("", (radius,)), *around_a, *around_b),))
    return (Call(DISTANCES[1], ((a,), (b,))), "<=", total, *_MARGIN)


def _reach(geometry: Expression, binds: Mapping[Variable, Expression]) -> Reach | None:
    match unbracketed(geometry):
        case (Variable() as variable,) if variable in binds:
            return _reach(binds[variable], {v: e for v, e in binds.items() if v != variable})
        case (Variable() as variable,):
            return variable, ()
        case (Call(function, (inner,)),) if function == BOUNDARY:
            return _reach(inner, binds)
        case (Call(function, (inner, radius, *_)),) if function in BUFFERS and _is_constant(radius):
            reach = _reach(inner, binds)
            return reach and (reach[0], (*reach[1], "+", Call("ABS", (radius,))))
    return None


def _is_constant(expression: Expression) -> bool:
    return not any(find(expression, Variable)) and not any(find(expression, Exists))
