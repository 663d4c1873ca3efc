"""Geometries as short edges under a tree of bounding spheres, for finding their distances."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely
from numpy.typing import NDArray

from harness.geo import Floats, Geometries, Indices
from harness.geo.ellipsoid import (
    chord,
    chord_limit,
    chord_or_geodesic,
    dot,
    geocentric,
    geodesic,
    longest_competing_chord,
)

# In degrees. Such an edge strays from its chord by a few centimetres at most.
LONGEST_EDGE = 0.01
_EDGE_MARGIN = 0.1  # metres, for that straying
_FAN_OUT = 4

_Measure = Callable[[Floats, Floats], Floats]  # between two arrays of positions


@dataclass(frozen=True)
class Edges:
    """The edges of some geometries, one column for each. A point is an edge of no length."""

    start: Floats  # longitude, latitude
    end: Floats
    start_xyz: Floats
    end_xyz: Floats
    has_length: NDArray[np.bool_]


@dataclass(frozen=True)
class Outlines:
    """A bounding-sphere tree for each geometry. Sphere n encloses edge n, or earlier spheres."""

    edges: Edges
    roots: Indices  # one sphere per geometry
    centre: Floats  # geocentric, and always on the geometry
    radius: Floats
    first_child: Indices  # an edge's sphere is its own only child
    children: Indices


def simple_parts(geometries: Geometries) -> tuple[Geometries, Indices]:
    """The points, lines and polygons, each with the index of the geometry that it is from."""
    parts, owners = geometries, np.arange(len(geometries))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, parents = shapely.get_parts(parts, return_index=True)
        owners = owners[parents]
    return parts, owners


def outlines_of(geometries: Geometries) -> Outlines:
    edges, owners = _edges(geometries)
    centre = geocentric((edges.start + edges.end) / 2)
    radius = np.maximum(chord(centre, edges.start_xyz), chord(centre, edges.end_xyz))
    level = np.arange(len(owners))
    first_child, children = level, np.ones_like(level)
    roots = np.zeros(len(geometries), np.intp)
    while True:
        sizes = np.bincount(owners)
        alone = sizes[owners] == 1
        roots[owners[alone]] = level[alone]
        level, owners = level[~alone], owners[~alone]
        if not len(level):
            return Outlines(edges, roots, centre, radius, first_child, children)
        rank = np.arange(len(level)) - np.searchsorted(owners, owners)
        firsts = np.flatnonzero(rank % _FAN_OUT == 0)
        counts = np.diff(firsts, append=len(level))
        middles = centre[:, level[firsts + counts // 2]]
        extents = chord(np.repeat(middles, counts, axis=1), centre[:, level]) + radius[level]
        first_child = np.concatenate([first_child, level[firsts]])
        children = np.concatenate([children, counts])
        level, owners = len(radius) + np.arange(len(firsts)), owners[firsts]
        centre = np.concatenate([centre, middles], axis=1)
        radius = np.concatenate([radius, np.maximum.reduceat(extents, firsts)])


def _edges(geometries: Geometries) -> tuple[Edges, Indices]:
    parts, owners = simple_parts(geometries)
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    rings, polygons = shapely.get_rings(parts[is_polygon], return_index=True)
    paths = np.concatenate([parts[~is_polygon], rings])
    owners = np.concatenate([owners[~is_polygon], owners[is_polygon][polygons]])
    order = np.argsort(owners, kind="stable")
    paths, owners = paths[order], owners[order]
    long = shapely.length(paths) > LONGEST_EDGE
    paths[long] = shapely.segmentize(paths[long], LONGEST_EDGE)

    coordinates, path = shapely.get_coordinates(paths, return_index=True)
    continues = np.diff(path, append=-1) == 0
    starts = np.flatnonzero(continues | (np.bincount(path)[path] == 1))
    start, end = coordinates[starts].T, coordinates[starts + continues[starts]].T
    edges = Edges(start, end, geocentric(start), geocentric(end), (start != end).any(axis=0))
    return edges, owners[path[starts]]


def outline_distances(
    left: Outlines, i: Indices, right: Outlines, j: Indices, limit: float | None = None
) -> Floats:
    """Metres between outlines i[n] and j[n]; given a limit, some number on the same side of it.

    All pairs descend their two trees together, dropping spheres too far apart to matter.
    """
    measure: _Measure = geodesic if limit is None else partial(chord_or_geodesic, limit)
    enough = -1 if limit is None else chord_limit(limit) - _EDGE_MARGIN
    farthest = math.inf if limit is None else limit + 1e-6
    found = np.full(len(i), np.inf)
    shortest_chord = np.full(len(i), np.inf)
    pair, a, b = np.arange(len(i)), left.roots[i], right.roots[j]
    edge_pairs = [np.empty((3, 0), np.intp)]
    while len(pair):
        between = chord(left.centre.take(a, axis=1), right.centre.take(b, axis=1))
        np.minimum.at(shortest_chord, pair, between)
        bound = np.minimum(longest_competing_chord(shortest_chord), farthest)
        promising = between - (left.radius[a] + right.radius[b]) <= bound[pair]
        promising &= shortest_chord[pair] > enough
        leaves = (left.first_child[a] == a) & (right.first_child[b] == b)
        done, deeper = np.flatnonzero(promising & leaves), np.flatnonzero(promising & ~leaves)
        edge_pairs.append(np.array([pair[done], a[done], b[done]]))
        parents, a = _descend(left, a[deeper])
        deeper = deeper[parents]
        parents, b = _descend(right, b[deeper])
        pair, a = pair[deeper[parents]], a[parents]
    every = np.concatenate(edge_pairs, axis=1)
    pair, a, b = every[:, shortest_chord[every[0]] > enough]
    np.minimum.at(found, pair, _edge_distances(left.edges, a, right.edges, b, measure))
    found[shortest_chord <= enough] = 0
    return found


def _descend(tree: Outlines, spheres: Indices) -> tuple[Indices, Indices]:
    """For all children of the spheres: the index of its parent among them, and the child."""
    counts = tree.children[spheres]
    parents = np.repeat(np.arange(len(spheres)), counts)
    offsets = tree.first_child[spheres] - (np.cumsum(counts) - counts)
    return parents, offsets[parents] + np.arange(len(parents))


def _edge_distances(left: Edges, a: Indices, right: Edges, b: Indices, measure: _Measure) -> Floats:
    """Metres between edges a[n] and b[n]. Edges that do not cross are nearest at an end of one."""
    found = np.minimum(
        _from_ends(left, a, right, b, measure), _from_ends(right, b, left, a, measure)
    )
    points = ~left.has_length[a] & ~right.has_length[b]
    found[points] = measure(left.start[:, a[points]], right.start[:, b[points]])
    return found


def _from_ends(source: Edges, a: Indices, target: Edges, b: Indices, measure: _Measure) -> Floats:
    """From the nearer end of each source edge to its target edge, if that has any length."""
    found = np.full(len(a), np.inf)
    for ends, ends_xyz, wanted in (
        (source.start, source.start_xyz, target.has_length[b]),
        (source.end, source.end_xyz, target.has_length[b] & source.has_length[a]),
    ):
        nearest = _nearest_points(ends_xyz[:, a[wanted]], target, b[wanted])
        found[wanted] = np.minimum(found[wanted], measure(ends[:, a[wanted]], nearest))
    return found


def _nearest_points(points_xyz: Floats, edges: Edges, chosen: Indices) -> Floats:
    """The position on each chosen edge that is nearest to its point."""
    origin = edges.start_xyz[:, chosen]
    along = edges.end_xyz[:, chosen] - origin
    squared_length = np.maximum(dot(along, along), 1e-30)  # edges along a pole have none
    share = np.clip(dot(points_xyz - origin, along) / squared_length, 0, 1)
    start, end = edges.start[:, chosen], edges.end[:, chosen]
    return np.where(share == 1, end, start + share * (end - start))
