"""Distances, areas and lengths in metres on the WGS84 ellipsoid."""

import math

import numpy as np
import shapely
from shapely import Geometry

from harness.geo import Floats
from harness.geo.ellipsoid import geodesic, wgs84
from harness.geo.outlines import LONGEST_EDGE, gaps, outlines_of, simple_parts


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
    return float(gaps(both, np.array([0]), both, np.array([1]))[0])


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
