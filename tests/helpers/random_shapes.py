"""Seeded geometries of every type, around a point on Earth."""

import numpy as np
import shapely


def random_shapes(seed, count, longitude, latitude, spread, size):
    """Shapes of about `size` degrees, up to `spread` degrees from the point."""
    random = np.random.default_rng(seed)

    def star(corners):
        x, y = random.uniform(-spread, spread, 2) + np.array([longitude, latitude])
        x = np.clip((x + 180) % 360 - 180, size - 180, 180 - size)
        y = np.clip(y, size - 90, 90 - size)
        angles = (np.arange(corners) + random.uniform(0, 0.9, corners)) * 2 * np.pi / corners
        radii = random.uniform(0.3, 1, corners) * size
        return np.column_stack([x + radii * np.cos(angles), y + radii * np.sin(angles)])

    def with_hole():
        outer = shapely.Polygon(star(12))
        return outer.difference(outer.centroid.buffer(size / 5, quad_segs=2))

    makers = [
        lambda: shapely.Point(star(1)[0]),
        lambda: shapely.LineString(star(random.integers(2, 7))),
        lambda: shapely.Polygon(star(random.integers(5, 30))),
        with_hole,
        lambda: shapely.MultiPoint(star(3)),
        lambda: shapely.union(shapely.Polygon(star(5)), shapely.Polygon(star(6))),
        lambda: shapely.GeometryCollection(
            [shapely.MultiPoint(star(2)), shapely.LineString(star(2))]
        ),
    ]
    return np.array([makers[number % len(makers)]() for number in range(count)])
