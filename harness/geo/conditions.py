"""Recognises the FILTER conditions that a spatial index can answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from pyoxigraph import Literal, NamedNode, Variable

from harness.geo import Indices
from harness.geo.geosparql import DISTANCES, FUNCTIONS, RELATION_FUNCTIONS, GeoStore
from harness.geo.metric import near_pairs
from harness.geo.topology import related_pairs
from harness.rdf.sparql.expressions import split, unbracketed
from harness.rdf.sparql.tree import (
    NUMERIC,
    Bind,
    Call,
    Exists,
    Expression,
    Group,
    Select,
    expression_parts,
    find,
)
from harness.support.capacity import require_memory, spare_memory
from harness.support.errors import InputError

_SMALLEST_SAMPLE, _SAMPLED_PAIRS = 30, 10_000_000
# Each comparison that bounds a distance from above: whether the distance is on its left.
_BOUNDS = {"<=": True, "<": True, ">=": False, ">": False}


@dataclass(frozen=True)
class SpatialCondition:
    """Two WKT variables that stand in a relation, or else lie within a radius."""

    left: Variable
    right: Variable
    evaluated_after: Group  # the elements whose variables the function sees
    relation: str | None = None
    radius: Expression = ()
    excludes_radius: bool = False

    def pairs(
        self, left: Sequence[object], right: Sequence[object], store: GeoStore, pair_bytes: int
    ) -> tuple[Indices, Indices]:
        """The indices of the WKT literals that meet the condition, if they fit in memory."""
        join = self._join(store)
        here, there = store.shapes(left), store.shapes(right)
        if len(here) * len(there) * pair_bytes > spare_memory():
            # Drawn at random, since the order may follow the location.
            size = min(len(here), max(_SMALLEST_SAMPLE, min(500, _SAMPLED_PAIRS // len(there))))
            sample = np.random.default_rng(0).choice(len(here), size, replace=False)
            pairs = len(join(here[sample], there)[0]) * len(here) // size
            work = f"about {pairs:,} pairs of geometries"
            require_memory(pairs * pair_bytes, work, "choose a shorter distance or a smaller map")
        return join(here, there)

    def _join(self, store: GeoStore) -> Callable[..., tuple[Indices, Indices]]:
        if self.relation:
            return partial(related_pairs, self.relation)
        ((radius,),) = store.select(Select((Bind(self.radius, self.left),), ()))
        if not isinstance(radius, Literal) or radius.datatype not in NUMERIC:
            raise InputError(f"a distance is compared with {radius}, which is not a number")
        return partial(near_pairs, metres=float(radius.value), strictly=self.excludes_radius)


def takes_a_pair(function: object) -> bool:
    """Whether it is one of GeoSPARQL's functions of two geometries."""
    return any(function == name and known.geometries == 2 for name, known in FUNCTIONS.items())


def pair_calls(node: object) -> list[Call]:
    """The calls on two geometries, at any depth."""
    return [call for call in find(node, Call) if takes_a_pair(call.function)]


def spatial_condition(condition: Expression, group: Group) -> SpatialCondition | None:
    """The condition of a FILTER in the group as a spatial join, if it is one."""
    if "||" in condition:
        return None
    for operator, distance_first in _BOUNDS.items():
        if operator in condition:
            first, second = split(condition, operator)
            distance, radius = (first, second) if distance_first else (second, first)
            call = _call_on_variables(distance, group)
            if call is None or call[0] not in DISTANCES or not _is_constant(radius):
                return None
            return SpatialCondition(*call[1:], radius=radius, excludes_radius="=" not in operator)
    if condition[-2:] == ("=", Literal(True)):
        condition = condition[:-2]
    call = _call_on_variables(condition, group)
    if call is None or call[0] not in RELATION_FUNCTIONS:
        return None
    return SpatialCondition(*call[1:], relation=RELATION_FUNCTIONS[call[0]])


def _call_on_variables(
    expression: Expression, group: Group
) -> tuple[NamedNode, Variable, Variable, Group] | None:
    """The call that the expression is, or that a BIND in the group has given this name."""
    match unbracketed(expression):
        case (Call(NamedNode() as function, ((Variable() as left,), (Variable() as right,), *_)),):
            return function, left, right, group
        case (Variable() as name,):
            for index, element in enumerate(group):
                if isinstance(element, Bind) and element.variable == name:
                    return _call_on_variables(element.expression, group[:index])
    return None


def _is_constant(expression: Expression) -> bool:
    return not any(isinstance(part, Variable | Exists) for part in expression_parts(expression))
