"""Shapes that cross 180° of longitude are split there, as edges are straight in degrees."""

import numpy as np
import shapely
from shapely import Geometry
from shapely.affinity import translate

from harness.geo import Floats


def jumps(path: Floats) -> bool:
    """Whether an edge is shorter over the antimeridian. One from -180° to 180° stays as it is."""
    steps = np.abs(np.diff(path[:, 0]))
    return bool(((steps > 180) & (steps < 360)).any())


def split(path: Floats, as_area: bool) -> Geometry:
    """The area if the path is a valid ring, and otherwise the line."""
    unwrapped = np.column_stack((np.unwrap(path[:, 0], period=360), path[:, 1]))
    whole: Geometry = shapely.LineString(unwrapped)
    # A ring around a pole does not close when it is unwrapped.
    if as_area and len(path) > 3 and abs(unwrapped[0, 0] - unwrapped[-1, 0]) < 180:
        area = shapely.Polygon(unwrapped[:-1])
        whole = area if area.is_valid else whole
    turns = range(round(unwrapped[:, 0].min() / 360) - 1, round(unwrapped[:, 0].max() / 360) + 2)
    world = shapely.box(-180, -90, 180, 90)
    pieces = [shapely.intersection(translate(whole, -360 * turn), world) for turn in turns]
    parts = shapely.get_parts(pieces)
    parts = parts[
        (shapely.get_dimensions(parts) == shapely.get_dimensions(whole)) & ~shapely.is_empty(parts)
    ]
    return (
        shapely.MultiPolygon(list(parts))
        if shapely.area(whole)
        else shapely.MultiLineString(list(parts))
    )
