"""The simple-features and RCC8 relations, under GeoSPARQL's names."""

from typing import Any

import numpy as np
import shapely
from shapely import Geometry, STRtree

from harness.geo import Geometries, Indices

_PREDICATES = {
    "sfEquals": "equals",
    "sfDisjoint": "disjoint",
    "sfIntersects": "intersects",
    "sfTouches": "touches",
    "sfCrosses": "crosses",
    "sfWithin": "within",
    "sfContains": "contains",
    "sfOverlaps": "overlaps",
}
# Between two areas. GeoSPARQL's own DE-9IM patterns leave some pairs with holes or several parts
# in no relation; these put every pair in exactly one.
_RCC8 = {
    "rcc8dc": "disjoint",
    "rcc8ec": "touches",
    "rcc8po": "overlaps",
    "rcc8eq": "equals",
    "rcc8ntppi": "contains_properly",
    "rcc8tppi": "contains",  # but neither properly, nor being equal
}
_RCC8_CONVERSES = {"rcc8tpp": "rcc8tppi", "rcc8ntpp": "rcc8ntppi"}
_CONVERSES: dict[str, Any] = {"within": "contains", "contains": "within"}

RELATIONS = (*_PREDICATES, *_RCC8, *_RCC8_CONVERSES)


def is_related(relation: str, a: Geometry, b: Geometry) -> bool:
    """Whether the relation holds. An empty geometry is disjoint from all, and in no other one."""
    if relation not in _PREDICATES:
        return bool(len(related_pairs(relation, np.array([a]), np.array([b]))[0]))
    predicate = _PREDICATES[relation]
    if shapely.is_empty(a) or shapely.is_empty(b):
        return predicate == "disjoint"
    return bool(getattr(shapely, predicate)(a, b))


def related_pairs(relation: str, left: Geometries, right: Geometries) -> tuple[Indices, Indices]:
    """The indexed join: sorted indices (i, j) with is_related(relation, left[i], right[j])."""
    if relation in _PREDICATES:
        return _sorted_pairs(_PREDICATES[relation], left, right)
    if relation in _RCC8_CONVERSES:
        j, i = related_pairs(_RCC8_CONVERSES[relation], right, left)
        order = np.lexsort((j, i))
        return i[order], j[order]
    here, there = (np.flatnonzero(shapely.area(side) > 0) for side in (left, right))
    i, j = _sorted_pairs(_RCC8[relation], left[here], right[there])
    i, j = here[i], there[j]
    if relation == "rcc8tppi":
        numbers = i * len(right) + j
        for other in ("rcc8ntppi", "rcc8eq"):
            starts, ends = related_pairs(other, left, right)
            numbers = numbers[~np.isin(numbers, starts * len(right) + ends)]
        return np.divmod(numbers, len(right))
    return i, j


def _sorted_pairs(predicate: str, left: Geometries, right: Geometries) -> tuple[Indices, Indices]:
    if not len(left) or not len(right):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    if predicate == "disjoint":
        disjoint = np.ones((len(left), len(right)), bool)
        disjoint[_join("intersects", left, right)] = False
        i, j = np.nonzero(disjoint)
        return i, j
    i, j = _join(predicate, left, right)
    return np.divmod(np.sort(i * len(right) + j), len(right))


def _join(predicate: Any, left: Geometries, right: Geometries) -> tuple[Indices, Indices]:
    if predicate == "equals":  # which the tree does not offer
        i, j = STRtree(right).query(left)
        alike = (shapely.bounds(left)[i] == shapely.bounds(right)[j]).all(axis=1)
        i, j = i[alike], j[alike]
        equal = shapely.equals(left[i], right[j])
        return i[equal], j[equal]
    # The tree prepares the geometries that it is probed with, which pays for the detailed side.
    in_left, in_right = (shapely.get_num_coordinates(side).mean() for side in (left, right))
    if in_left < in_right and predicate != "contains_properly":  # which has no converse
        j, i = STRtree(left).query(right, _CONVERSES.get(predicate, predicate))
    else:
        i, j = STRtree(right).query(left, predicate)
    return i, j
