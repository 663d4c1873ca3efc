import numpy as np
import pytest
import shapely

from harness.geo.topology import RELATIONS, is_related, related_pairs
from tests.helpers.random_shapes import random_shapes

# Shapes on a grid touch and coincide, which random ones never do.
GRID = shapely.from_wkt(
    [
        "POINT (0 0)",
        "POINT (1 1)",
        "POINT EMPTY",
        "LINESTRING (0 0, 2 0)",
        "LINESTRING (2 0, 1 0, 0 0)",
        "LINESTRING (1 0, 3 0)",
        "LINESTRING (-1 1, 3 1)",
        "POLYGON ((0 0, 2 0, 2 2, 0 2, 0 0))",
        "POLYGON ((2 0, 4 0, 4 2, 2 2, 2 0))",
        "POLYGON ((1 1, 3 1, 3 3, 1 3, 1 1))",
        "POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0))",
    ]
)


@pytest.mark.parametrize("relation", RELATIONS)
def test_the_index_finds_what_testing_every_pair_finds(relation):
    mixed = np.concatenate([GRID, random_shapes(1, 40, 1, 1, 2, 1)])
    for left, right in ((GRID, mixed), (mixed, GRID), (mixed, mixed)):
        expected = [
            (i, j)
            for i, a in enumerate(left)
            for j, b in enumerate(right)
            if is_related(relation, a, b)
        ]
        assert expected
        assert list(zip(*related_pairs(relation, left, right), strict=True)) == expected


def test_within_runs_from_the_part_to_the_whole():
    assert is_related("sfWithin", GRID[1], GRID[7])
    assert is_related("sfContains", GRID[7], GRID[1])
    assert not is_related("sfWithin", GRID[0], GRID[7])  # on the boundary


@pytest.mark.parametrize("relation", RELATIONS)
def test_no_geometries_give_no_pairs(relation):
    for left, right in ((GRID[:0], GRID), (GRID, GRID[:0])):
        assert [len(side) for side in related_pairs(relation, left, right)] == [0, 0]
