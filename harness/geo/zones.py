"""Buffer zones in metres, and the distances of many given pairs."""

import numpy as np
import shapely
from shapely import Geometry

from harness.geo import Floats, Geometries, Indices
from harness.geo.ellipsoid import wgs84
from harness.geo.outlines import LONGEST_EDGE, gaps, outlines_of

_EDGES_A_QUARTER = 32  # a round corner then falls short by 0.03 % of the radius
_LONGEST_METRES = 1000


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
