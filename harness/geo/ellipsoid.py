"""The WGS84 ellipsoid. Positions are arrays of two rows: longitudes and latitudes."""

import math
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from harness.geo import Floats, Indices

if TYPE_CHECKING:
    from pyproj import Geod

_A, _F = 6378137.0, 1 / 298.257223563  # the equator's radius, and the flattening
_ES = _F * (2 - _F)
_SMALLEST_RADIUS = _A * (1 - _ES)  # of curvature: along the meridian, at the equator


@cache
def wgs84() -> "Geod":
    from pyproj import Geod  # slow to import, and chords decide most joins

    return Geod(a=_A, f=_F)


def geodesic(a: Floats, b: Floats) -> Floats:
    """Metres over the surface."""
    if not a.size:
        return np.empty(0)
    return np.asarray(wgs84().inv(a[0], a[1], b[0], b[1])[2], np.float64)


def geocentric(positions: Floats) -> Floats:
    """Rows x, y, z in metres: a space without seams or poles, and locally true everywhere."""
    longitude, latitude = np.radians(positions)
    sine = np.sin(latitude)
    normal = _A / np.sqrt(1 - _ES * sine * sine)
    from_axis = normal * np.cos(latitude)
    height = normal * (1 - _ES) * sine
    return np.array([from_axis * np.cos(longitude), from_axis * np.sin(longitude), height])


def dot(a: Floats, b: Floats) -> Floats:
    # Term by term, so that a pair's rounding does not depend on the array that it is in.
    product: Floats = a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    return product


def chord(a: Floats, b: Floats) -> Floats:
    """Metres straight through the Earth between geocentric points; at most the geodesic."""
    difference = a - b
    return np.sqrt(dot(difference, difference))


def longest_competing_chord(chords: Floats) -> Floats:
    """The longest chord that may have a shorter geodesic, since curvature varies by direction."""
    return chords * (1 + _F * (chords / _A) ** 2) + 1e-6


def chord_limit(metres: float) -> float:
    """The length up to which a chord surely has a geodesic shorter than `metres`."""
    angle = min(metres / _SMALLEST_RADIUS, 1)
    return 2 * _SMALLEST_RADIUS * math.sin(angle / 2) - 1e-6


def chord_or_geodesic(metres: float, a: Floats, b: Floats) -> Floats:
    """Distances for comparing with `metres`: the chord, or the geodesic where that decides."""
    found = chord(geocentric(a), geocentric(b))
    ambiguous = ambiguous_chords(metres, found)
    found[ambiguous] = geodesic(a[:, ambiguous], b[:, ambiguous])
    return found


def ambiguous_chords(metres: float, chords: Floats) -> Indices:
    """The indices of the chords whose geodesic may lie on either side of `metres`."""
    return np.flatnonzero((chords > chord_limit(metres)) & (chords <= metres + 1e-6))


def degree_margins(latitudes: Floats, metres: float) -> tuple[Floats, float]:
    """Degrees of longitude and of latitude that `metres` cannot exceed from these latitudes."""
    metres = min(metres, 4 * _A) + 1e-6
    north = float(np.degrees(metres / _SMALLEST_RADIUS))
    nearest_to_pole = np.radians(np.minimum(np.abs(latitudes) + north, 90))
    east = np.degrees(metres / (_A * np.cos(nearest_to_pole)))
    return np.minimum(east, 360), north
