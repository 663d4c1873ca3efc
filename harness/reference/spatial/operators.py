"""GeoSPARQL in a query's evaluation: its functions, and joins through a spatial index."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from pyoxigraph import Literal, NamedNode, Store, Variable

from harness.geo import Geometries, Indices
from harness.geo.conditions import SpatialCondition, spatial_condition
from harness.geo.geosparql import DISTANCES, FUNCTIONS, GeoStore, shapes
from harness.geo.metric import distances
from harness.rdf.sparql.tree import (
    RDF_TYPE,
    Filter,
    Group,
    PropertyPath,
    Triple,
    in_scope,
    linked_to,
)
from harness.reference.algebra.solutions import Solutions
from harness.reference.closure import Closure
from harness.reference.conjunctive import atoms_of, evaluate
from harness.reference.queries import NoAnswersError, TableAtom, variables_of
from harness.reference.spatial.forms import DISJOINT
from harness.reference.terms import NO_TERM, Term, parse_term
from harness.support.errors import InputError

Arguments = tuple[Term | None, ...]
_PAIR_BYTES = 200


def spatial_values(function: NamedNode, rows: Sequence[Arguments]) -> dict[Arguments, Term | None]:
    """The function's value for each row of arguments."""
    try:
        if function not in DISTANCES or not rows:
            return {row: _value(function, row) for row in rows}
        left, right = (_each_once([row[side] for row in rows]) for side in (0, 1))
        return dict(zip(rows, map(Literal, distances(*left, *right).tolist()), strict=True))
    except InputError as error:
        raise NoAnswersError(f"cannot be computed: {error}") from error


@lru_cache(maxsize=2**16)
def _value(function: NamedNode, row: Arguments) -> Literal | None:
    """Remembered, because a query is evaluated again for its tolerance."""
    return FUNCTIONS[function](*row)


def _each_once(terms: Sequence[Term | None]) -> tuple[Geometries, Indices]:
    numbers = {term: number for number, term in enumerate(dict.fromkeys(terms))}
    return shapes(list(numbers)), np.array([numbers[term] for term in terms], np.intp)


def spatial_joins(
    closure: Closure, block: Sequence[Triple], group: Group, known: Sequence[Solutions]
) -> dict[Filter, TableAtom]:
    """The group's filters that connect the block's patterns to each other, or to `known` solutions.

    With each comes an atom of the pairs that pass it. Geometries that patterns connect already need
    no index: the filter sees few pairs.
    """
    plain = tuple(triple for triple in block if not isinstance(triple.predicate, PropertyPath))
    own, joins = in_scope(plain), {}
    links = [*plain, *(_link(a.variables[0], v) for a in known for v in a.variables)]
    for test, condition in _conditions(group):
        left, right = ends = condition.left, condition.right
        is_ready = set(plain) <= set(condition.evaluated_after) and (left in own or right in own)
        if not is_ready or right in in_scope(linked_to(left, tuple(links))):
            continue
        here, there = (_candidates(closure, plain, known, end) for end in ends)
        if here and there:
            links.append(_link(left, right))
            joins[test] = TableAtom(_pairs(closure, condition, here, there), ends, False)
    return joins


def _link(a: Variable, b: Variable) -> Triple:
    return Triple(a, RDF_TYPE, b)


def _conditions(group: Group) -> list[tuple[Filter, SpatialCondition]]:
    """Those that nearly all pairs meet come last. A hybrid query has one condition a FILTER."""
    found = (
        (element, spatial_condition(element.condition, group))
        for element in group
        if isinstance(element, Filter) and "&&" not in element.condition
    )
    served = [(test, condition) for test, condition in found if condition]
    return sorted(served, key=lambda pair: pair[1].relation in DISJOINT)


def _candidates(
    closure: Closure, triples: Sequence[Triple], known: Sequence[Solutions], variable: Variable
) -> str | None:
    """SQL for at least the ids that the variable takes; None if it may be unbound."""
    atoms = atoms_of(triples, closure)
    if variable in (variables := variables_of(atoms)):
        return f"SELECT c0 FROM {evaluate(closure, atoms, [variable], named=variables)}"
    for a in known:
        ids = f"SELECT {a.column(variable)} FROM {a.table} a"
        if variable in a.variables and not closure.database.value(f"SELECT {NO_TERM} IN ({ids})"):
            return ids
    return None


def _pairs(closure: Closure, condition: SpatialCondition, left: str, right: str) -> str:
    database = closure.database
    sides = [
        database.run(f"SELECT id, text FROM terms WHERE id IN ({ids})") for ids in (left, right)
    ]
    here, there = ([parse_term(text) for _, text in side] for side in sides)
    try:
        i, j = condition.pairs(here, there, GeoStore(Store()), _PAIR_BYTES)
    except InputError as error:
        raise NoAnswersError(f"cannot be computed: {error}") from error
    name = database.new_name()
    pairs = zip(i.tolist(), j.tolist(), strict=True)
    database.create(name, "c0 c1", [(sides[0][m][0], sides[1][n][0]) for m, n in pairs])
    return name
