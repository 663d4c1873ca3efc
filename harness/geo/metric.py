"""Distances, areas and lengths in metres on the WGS84 ellipsoid."""

import math

import numpy as np
import shapely
from shapely import Geometry

from harness.geo import Floats, Geometries, Indices
from harness.geo.ellipsoid import geodesic, wgs84
from harness.geo.outlines import LONGEST_EDGE, gaps, outlines_of, simple_parts

_EDGES_A_QUARTER = 32  # a round corner then falls short by 0.03 % of the radius
_LONGEST_METRES = 1000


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


def buffer(geometry: Geometry, metres: float) -> Geometry:
    """All within `metres`, drawn in an equidistant projection around the geometry's middle."""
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
    zone = shapely.buffer(flat, metres, quad_segs=_EDGES_A_QUARTER)
    if zone.is_empty:
        return zone
    zone = shapely.transform(shapely.segmentize(zone, _LONGEST_METRES), unprojected)
    west, _, east, _ = zone.bounds
    if east - west > 180:
        raise ValueError("a buffer zone may not reach a pole or cross the antimeridian")
    return zone


def distances(left: Geometries, i: Indices, right: Geometries, j: Indices) -> Floats:
    """`metric.distance` of each left[i[n]] and right[j[n]]. No geometry is empty."""
    found = np.zeros(len(i))
    apart = ~shapely.intersects(left[i], right[j])
    found[apart] = gaps(outlines_of(left), i[apart], outlines_of(right), j[apart])
    return found
