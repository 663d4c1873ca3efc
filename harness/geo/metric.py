"""Distances, areas, lengths, buffers and distance joins, in metres on the WGS84 ellipsoid."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import shapely
from shapely import Geometry, STRtree

from harness.geo import Floats, Geometries, Indices
from harness.geo.ellipsoid import (
    ambiguous_chords,
    chord,
    degree_margins,
    geocentric,
    geodesic,
    wgs84,
)
from harness.geo.outlines import LONGEST_EDGE, outline_distances, outlines_of, simple_parts
from harness.geo.topology import related_pairs

_EDGES_PER_QUARTER_CIRCLE = 32  # a round corner then falls short by 0.03 % of the radius
_LONGEST_BUFFER_EDGE = 1000  # metres
_LEFT_AT_ONCE = 512
_PAIRS_AT_ONCE = 30_000  # keeps the working arrays in the processor's cache

# For pairs (i, j): any number on the same side of the radius as their distance.
_PairMeasure = Callable[[Indices, Indices], Floats]


def distance(a: Geometry, b: Geometry) -> float:
    """Metres between the nearest points: 0 if the two intersect, NaN if one is empty."""
    if isinstance(a, shapely.Point) and isinstance(b, shapely.Point):
        ends = shapely.get_coordinates([a, b])
        return float(geodesic(ends[0], ends[1])) if len(ends) == 2 else math.nan
    if shapely.is_empty(a) or shapely.is_empty(b):
        return math.nan
    if shapely.intersects(a, b):
        return 0.0
    both = outlines_of(np.array([a, b]))
    return float(outline_distances(both, np.array([0]), both, np.array([1]))[0])


def distances(left: Geometries, i: Indices, right: Geometries, j: Indices) -> Floats:
    """The `distance` of each left[i[n]] and right[j[n]]. No geometry may be empty."""
    found = np.zeros(len(i))
    disjoint = ~shapely.intersects(left[i], right[j])
    found[disjoint] = outline_distances(
        outlines_of(left), i[disjoint], outlines_of(right), j[disjoint]
    )
    return found


def area(geometry: Geometry) -> float:
    """Square metres of the polygons, without their holes."""
    total = 0.0
    for part in simple_parts(np.array([geometry]))[0]:
        rings = [abs(wgs84().polygon_area_perimeter(*_path(ring))[0]) for ring in _rings(part)]
        total += sum(rings[:1]) - sum(rings[1:])
    return total


def length(geometry: Geometry) -> float:
    """Metres of the lines, and of all rings of the polygons."""
    parts = simple_parts(np.array([geometry]))[0]
    paths = (path for part in parts for path in _rings(part) or [part] if shapely.length(path))
    return float(sum(wgs84().line_length(*_path(path)) for path in paths))


def _rings(part: Geometry) -> list[Geometry]:
    return [ring for ring in shapely.get_rings(part) if shapely.length(ring)]


def _path(line: Geometry) -> Floats:
    # Short edges, because pyproj joins the vertices by geodesics.
    return shapely.get_coordinates(shapely.segmentize(line, LONGEST_EDGE)).T


def buffer(geometry: Geometry, metres: float) -> Geometry:
    """The points within `metres`, drawn in an equidistant projection around the middle."""
    if shapely.is_empty(geometry):
        return geometry
    middle = shapely.get_coordinates(shapely.centroid(shapely.envelope(geometry)))

    def projected(positions: Floats) -> Floats:
        starts = middle.repeat(len(positions), axis=0)
        bearing, _, distance = wgs84().inv(*starts.T.tolist(), *positions.T.tolist())
        angle = np.radians(bearing)
        return np.column_stack((distance * np.sin(angle), distance * np.cos(angle)))

    def unprojected(points: Floats) -> Floats:
        starts, (east, north) = middle.repeat(len(points), axis=0), points.T
        bearing, distance = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
        longitudes, latitudes = starts.T.tolist()
        ends = wgs84().fwd(longitudes, latitudes, bearing.tolist(), distance.tolist())
        return np.column_stack(ends[:2])

    flat = shapely.transform(shapely.segmentize(geometry, LONGEST_EDGE), projected)
    buffered = shapely.buffer(flat, metres, quad_segs=_EDGES_PER_QUARTER_CIRCLE)
    if buffered.is_empty:
        return buffered
    buffered = shapely.transform(shapely.segmentize(buffered, _LONGEST_BUFFER_EDGE), unprojected)
    west, _, east, _ = buffered.bounds
    if east - west > 180:
        raise ValueError("a buffer may not reach a pole or cross the antimeridian")
    return buffered


def near_pairs(
    left: Geometries, right: Geometries, metres: float, strictly: bool = False
) -> tuple[Indices, Indices]:
    """The distance join: sorted indices (i, j) of the pairs within, or strictly within, `metres`.

    Bounding boxes give the candidates, and chords through the Earth decide nearly all of them. Only
    a pair that is close to the radius costs a geodesic. The result agrees exactly with `distance`.
    """
    if not len(left) or not len(right) or not metres >= 0:
        return np.empty(0, np.intp), np.empty(0, np.intp)
    both = np.concatenate((left, right))
    are_points = not shapely.get_type_id(both).any() and not shapely.is_empty(both).any()
    measure = (_point_measure if are_points else _shape_measure)(left, right, metres)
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


def _point_measure(left: Geometries, right: Geometries, metres: float) -> _PairMeasure:
    here, there = (shapely.get_coordinates(points).T for points in (left, right))
    here_xyz, there_xyz = geocentric(here), geocentric(there)

    def measure(i: Indices, j: Indices) -> Floats:
        found = chord(here_xyz.take(i, axis=1), there_xyz.take(j, axis=1))
        ambiguous = ambiguous_chords(metres, found)
        found[ambiguous] = geodesic(here[:, i[ambiguous]], there[:, j[ambiguous]])
        return found

    return measure


def _shape_measure(left: Geometries, right: Geometries, metres: float) -> _PairMeasure:
    here, there = outlines_of(left), outlines_of(right)
    starts, ends = related_pairs("sfIntersects", left, right)
    touching = np.append(starts * len(right) + ends, len(left) * len(right))

    def measure(i: Indices, j: Indices) -> Floats:
        found = outline_distances(here, i, there, j, metres)
        numbers = i * len(right) + j
        found[touching[np.searchsorted(touching, numbers)] == numbers] = 0
        return found

    return measure


def _candidates(left: Geometries, tree: STRtree, metres: float) -> Indices:
    """Sorted numbers i * len(right) + j of the pairs whose bounding boxes are within reach."""
    present = np.flatnonzero(~shapely.is_empty(left))
    west, south, east, north = shapely.bounds(left[present]).T
    sideways, upwards = degree_margins(np.maximum(np.abs(south), np.abs(north)), metres)
    west, south, east, north = west - sideways, south - upwards, east + sideways, north + upwards
    found = []
    # What reaches over the antimeridian is looked for again on its other side.
    for shift, wanted in ((0, west <= east), (360, west <= -180), (-360, east >= 180)):
        bounds = west[wanted] + shift, south[wanted], east[wanted] + shift, north[wanted]
        i, j = tree.query(shapely.box(*bounds))
        found.append(present[wanted][i] * len(tree.geometries) + j)
    numbers: Indices = np.sort(np.concatenate(found))
    return numbers.compress(np.diff(numbers, prepend=-1) != 0)
