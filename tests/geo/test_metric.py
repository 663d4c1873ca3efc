import math

import numpy as np
import pytest
import shapely
from pyproj import Geod
from shapely import LineString, Point, Polygon, box

from harness.geo.metric import area, distance, length, near_pairs
from tests.helpers.random_shapes import random_shapes

GEOD = Geod(ellps="WGS84")

# Longitude, latitude, spread and size of the shapes, in degrees.
REGIONS = {
    "city": (-8.47, 51.9, 0.01, 0.002),
    "far north": (15.6, 78.2, 0.05, 0.01),
    "antimeridian": (180, -16.8, 0.02, 0.003),
    "pole": (0, 90, 170, 0.05),
    "country": (15, 63, 6, 0.5),
}


def edges(geometry):
    if hasattr(geometry, "geoms"):
        return [edge for part in geometry.geoms for edge in edges(part)]
    if isinstance(geometry, Polygon):
        return edges(geometry.boundary)
    corners = shapely.get_coordinates(geometry)
    return list(zip(corners, corners[1:] if len(corners) > 1 else corners, strict=False))


def searched_distance(a, b):
    """Ternary search with pyproj, from every corner along every edge."""
    if a.intersects(b):
        return 0.0
    triples = [
        (corner, *edge)
        for one, other in ((a, b), (b, a))
        for corner in shapely.get_coordinates(one)
        for edge in edges(other)
    ]
    corner, low, high = np.array(triples).transpose(1, 2, 0)
    for _ in range(40):
        first, second = low + (high - low) / 3, high - (high - low) / 3
        to_first, to_second = GEOD.inv(*corner, *first)[2], GEOD.inv(*corner, *second)[2]
        low = np.where(to_first < to_second, low, first)
        high = np.where(to_first < to_second, second, high)
    return to_first.min()


@pytest.mark.parametrize("region", REGIONS)
def test_distance_agrees_with_a_search_on_the_ellipsoid(region):
    left, right = (random_shapes(seed, 7, *REGIONS[region]) for seed in (1, 2))
    for shift in (0, 1, 3):
        for a, b in zip(left, np.roll(right, shift), strict=True):
            assert distance(a, b) == pytest.approx(searched_distance(a, b), rel=1e-7, abs=0.01)


@pytest.mark.parametrize("region", REGIONS)
def test_near_pairs_are_exactly_those_that_distance_admits(region):
    left, right = (random_shapes(seed, 10, *REGIONS[region]) for seed in (3, 4))
    right = np.concatenate([right, left[:3], [Point()]])
    table = np.array([[distance(a, b) for b in right] for a in left])
    # Radii that are themselves distances test the boundary.
    for metres in (0, *np.sort(table, axis=None)[5:130:20], 1e9, math.inf):
        assert np.array_equal(near_pairs(left, right, metres), np.nonzero(table <= metres))
        assert np.array_equal(near_pairs(right, left, metres), np.nonzero(metres >= table.T))
        assert np.array_equal(near_pairs(left, right, metres, True), np.nonzero(table < metres))


@pytest.mark.parametrize("metres", [3e5, 5e6, 2.1e7])
def test_points_all_over_the_globe(metres):
    random = np.random.default_rng(5)
    x, y = random.uniform(-180, 180, 200), random.uniform(-90, 90, 200)
    table = GEOD.inv(*np.broadcast_arrays(x[:, None], y[:, None], x, y))[2]
    found = near_pairs(shapely.points(x, y), shapely.points(x, y), metres)
    assert np.array_equal(found, np.nonzero(table <= metres))


@pytest.mark.parametrize("latitude", [0, 47, 89.9])
def test_points_a_hair_either_side_of_the_radius(latitude):
    bearings = np.arange(0, 360, 0.25)
    radii = 500 + np.resize([-1e-3, -1e-5, 1e-5, 1e-3], len(bearings))
    x, y, _ = GEOD.fwd(np.full(len(radii), 180.0), np.full(len(radii), latitude), bearings, radii)
    i, _ = near_pairs(shapely.points(x, y), np.array([Point(180, latitude)]), 500)
    assert np.array_equal(i, np.flatnonzero(radii < 500))


def test_the_nearest_point_in_degrees_is_not_the_nearest_in_metres():
    east_and_north = shapely.MultiPoint([(10.003, 80), (10, 80.001)])
    assert distance(Point(10, 80), east_and_north) == GEOD.inv(10, 80, 10.003, 80)[2]


def test_a_point_is_inside_a_polygon_but_outside_its_hole():
    ring = box(0, 0, 0.01, 0.01).difference(box(0.004, 0.004, 0.006, 0.006))
    assert distance(Point(0.001, 0.001), ring) == 0
    assert distance(Point(0.005, 0.005), ring) == pytest.approx(110.574, abs=0.001)


def test_both_names_of_the_antimeridian_are_one_line():
    _, found = near_pairs(np.array([Point(180, 10)]), np.array([Point(-180, 10)]), 0)
    assert found.tolist() == [0]


def test_nothing_is_near_nothing():
    some, empty = np.array([Point(0, 0)]), np.array([Polygon()])
    for left, right in ((some[:0], some), (some, some[:0]), (empty, some), (empty, empty)):
        assert [len(column) for column in near_pairs(left, right, 1e9)] == [0, 0]
    assert len(near_pairs(some, some, -1)[0]) == 0


def test_a_line_of_no_length_is_a_point():
    assert distance(LineString([(1, 1), (1, 1)]), Point(1, 2)) == GEOD.inv(1, 1, 1, 2)[2]


def test_area_ignores_orientation_and_leaves_out_holes():
    outer, hole = box(0, 0, 1, 1), box(0.2, 0.2, 0.4, 0.4)
    assert area(outer) == pytest.approx(12_308.46e6, rel=1e-6)
    assert area(outer.reverse()) == pytest.approx(area(outer))
    holed = Polygon(outer.exterior, [hole.exterior])
    assert area(holed) == pytest.approx(area(outer) - area(hole))
    assert area(shapely.GeometryCollection([holed, hole.reverse()])) == pytest.approx(area(outer))
    assert area(outer.exterior) == area(Point(0, 0)) == area(Polygon()) == 0


def test_length_follows_lines_and_rings():
    assert length(LineString([(0, 0), (1, 0)])) == pytest.approx(111_319.491)
    assert length(LineString([(0, 60), (10, 60)])) == pytest.approx(558_000, rel=1e-6)
    holed = box(0, 0, 1, 1).difference(box(0.2, 0.2, 0.4, 0.4))
    assert length(holed) == pytest.approx(length(holed.exterior) + length(holed.interiors[0]))
    assert length(Point(0, 0)) == length(LineString()) == 0
