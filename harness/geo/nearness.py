"""The pairs of geometries within a distance of each other, by `metric.distance`.

Bounding boxes give the candidates, and chords through the Earth decide nearly all of them. Only
a pair that is close to the radius costs a geodesic.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import shapely
from shapely import STRtree

from harness.geo import Floats, Geometries, Indices
from harness.geo.ellipsoid import chord, geocentric, geodesic, reach, unsure_chords
from harness.geo.outlines import gaps, outlines_of
from harness.geo.topology import related_pairs

# For pairs (i, j): any number on the same side of the radius as their distance.
Measure = Callable[[Indices, Indices], Floats]

_LEFT_AT_ONCE = 512
_PAIRS_AT_ONCE = 30_000  # keeps the working arrays in the processor's cache


def near_pairs(
    left: Geometries, right: Geometries, metres: float, strictly: bool = False
) -> tuple[Indices, Indices]:
    """Positions (i, j), sorted, of the pairs at most, or strictly less than, `metres` apart."""
    if not len(left) or not len(right) or not metres >= 0:
        return np.empty(0, np.intp), np.empty(0, np.intp)
    both = np.concatenate((left, right))
    are_points = not shapely.get_type_id(both).any() and not shapely.is_empty(both).any()
    measure = (_of_points if are_points else _of_shapes)(left, right, metres)
    tree = STRtree(right)

    def block(start: int) -> Indices:
        candidates = start * len(right) + _candidates(left[start:][:_LEFT_AT_ONCE], tree, metres)
        kept = [candidates[:0]]
        for first in range(0, len(candidates), _PAIRS_AT_ONCE):
            batch = candidates[first : first + _PAIRS_AT_ONCE]
            found = measure(*np.divmod(batch, len(right)))
            kept.append(batch[found < metres if strictly else found <= metres])
        return np.concatenate(kept)

    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        numbers = np.concatenate(list(pool.map(block, range(0, len(left), _LEFT_AT_ONCE))))
    return np.divmod(numbers, len(right))


def _of_points(left: Geometries, right: Geometries, metres: float) -> Measure:
    here, there = (shapely.get_coordinates(points).T for points in (left, right))
    here_xyz, there_xyz = geocentric(here), geocentric(there)

    def measure(i: Indices, j: Indices) -> Floats:
        found = chord(here_xyz.take(i, axis=1), there_xyz.take(j, axis=1))
        unsure = unsure_chords(metres, found)
        found[unsure] = geodesic(here[:, i[unsure]], there[:, j[unsure]])
        return found

    return measure


def _of_shapes(left: Geometries, right: Geometries, metres: float) -> Measure:
    here, there = outlines_of(left), outlines_of(right)
    starts, ends = related_pairs("sfIntersects", left, right)
    touching = np.append(starts * len(right) + ends, len(left) * len(right))

    def measure(i: Indices, j: Indices) -> Floats:
        found = gaps(here, i, there, j, metres)
        numbers = i * len(right) + j
        found[touching[np.searchsorted(touching, numbers)] == numbers] = 0
        return found

    return measure


def _candidates(left: Geometries, tree: STRtree, metres: float) -> Indices:
    """Sorted numbers i * len(right) + j of the pairs whose bounding boxes are within reach."""
    present = np.flatnonzero(~shapely.is_empty(left))
    west, south, east, north = shapely.bounds(left[present]).T
    sideways, upwards = reach(np.maximum(np.abs(south), np.abs(north)), metres)
    west, south, east, north = west - sideways, south - upwards, east + sideways, north + upwards
    found = []
    # What reaches over the antimeridian is looked for again on its other side.
    for shift, wanted in ((0, west <= east), (360, west <= -180), (-360, east >= 180)):
        boxes = shapely.box(
            west[wanted] + shift, south[wanted], east[wanted] + shift, north[wanted]
        )
        i, j = tree.query(boxes)
        found.append(present[wanted][i] * len(tree.geometries) + j)
    numbers: Indices = np.sort(np.concatenate(found))
    return numbers.compress(np.diff(numbers, prepend=-1) != 0)
