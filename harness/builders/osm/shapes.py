"""The geometry of each object as WKT: complete and valid, or else none at all."""

from collections import Counter
from collections.abc import Sequence, Set
from itertools import groupby
from typing import Any

import numpy as np
import osmium
import shapely
from osmium.osm import Area, Relation, Way
from shapely import Geometry
from shapely.affinity import translate

from harness.builders.osm.entities import Entity
from harness.builders.osm.reading import NormalisedMap
from harness.geo import Floats

_AREA_TYPES = {("type", "multipolygon"), ("type", "boundary")}


class Shapes:
    """Makes the geometries of a map's objects, and counts in `skipped` those that it cannot make.

    Nodes must pass the osmium handlers in `locators` before ways do."""

    def __init__(self, source: NormalisedMap) -> None:
        self.skipped: Counter[str] = Counter()  # by reason, as manifests record it
        self.locators: list[Any] = []
        self._source = source
        self._wkt = osmium.geom.WKTFactory()
        if not source.ways_have_locations:
            locator = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
            locator.ignore_errors()
            self.locators.append(locator)

    def of_node(self, node: Entity) -> str | None:
        if point := node.point():
            return f"POINT({point})"
        self.skipped["nodes without valid coordinates"] += 1
        return None

    def of_way(self, way: Entity) -> str | None:
        points = _points(way)
        if points is None or len(points) < 2:
            fault = "missing nodes" if points is None else "fewer than two points"
            self.skipped[f"ways with {fault}"] += 1
            return None
        coordinates = ",".join(points)
        is_ring = points[0] == points[-1] and ("area", "no") not in way.tags()
        if (path := _over_antimeridian(coordinates)) is not None:
            return str(shapely.to_wkt(_split_at_antimeridian(path, is_ring), rounding_precision=7))
        if is_ring:
            polygon = f"POLYGON(({coordinates}))"
            if len(points) > 3 and shapely.from_wkt(polygon).is_valid:
                return polygon
            if assembled := self._of_touching_ring(points):
                return assembled
            self.skipped["closed ways that are not valid polygons (kept as lines)"] += 1
        return f"LINESTRING({coordinates})"

    def of_relations(self, relations: Sequence[Entity]) -> dict[str, str]:
        """The areas of those that are multipolygons or boundaries, by id."""
        members = {
            relation.id: relation.member_ways()
            for relation in relations
            if not _AREA_TYPES.isdisjoint(relation.tags())
        }
        if not members:
            return {}
        manager, assembled = osmium.area.AreaManager(), osmium.BufferIterator()
        # osmium marks unwanted members with the id 0, and crashes on a real one.
        safe = {relation for relation, its_ways in members.items() if "0" not in its_ways}
        list(self._source.read("r", _id_filter(safe), manager.first_pass_handler()))
        ways = self._source.read(
            "w",
            _id_filter(set[str]().union(*members.values())),
            *self.locators,
            manager.second_pass_to_buffer(assembled),
        )
        complete, crossing = set(), set()
        for way in ways:
            if (points := _points(way)) is not None:
                complete.add(way.id)
                if _over_antimeridian(",".join(points)) is not None:
                    crossing.add(way.id)
        areas = {
            str(area.orig_id()): wkt
            for area in assembled
            if isinstance(area, Area) and not area.from_way() and (wkt := self._of_area(area))
        }
        for relation, its_ways in members.items():
            if not its_ways <= complete:
                areas.pop(relation, None)
                self.skipped["multipolygons with missing members"] += 1
            elif its_ways & crossing:
                areas.pop(relation, None)
                self.skipped["multipolygons that are not split at the antimeridian"] += 1
            elif relation not in areas:
                self.skipped["invalid multipolygons"] += 1
        return areas

    def _of_touching_ring(self, points: list[str]) -> str | None:
        """OSM lets a way touch itself, to draw a hole or two parts; osmium finds its rings."""
        ids = {point: number for number, point in enumerate(points, 1)}
        if len(ids) == len(points) - 1:
            return None
        nodes = "".join(f"n{ids[point]} x{point.replace(' ', ' y')}\n" for point in ids)
        way = f"w1 Tarea=yes N{','.join(f'n{ids[point]}' for point in points)}\n"
        alone = osmium.io.FileBuffer((nodes + way).encode(), "opl")
        entities = osmium.FileProcessor(alone).with_areas()
        areas = [self._of_area(entity) for entity in entities if isinstance(entity, Area)]
        return areas[0] if areas else None

    def _of_area(self, area: Area) -> str | None:
        if area.num_rings()[0] == 0:
            return None
        wkt = self._wkt.create_multipolygon(area)
        return wkt if shapely.from_wkt(wkt).is_valid else None


def _points(way: Entity) -> list[str] | None:
    """The way's points without immediate repeats, or None if one is unknown."""
    if (nodes := way.node_count()) < 2:
        return []
    points = way.points()
    return [point for point, _ in groupby(points)] if len(points) == nodes else None


def _id_filter(ids: Set[str]) -> Any:
    """Osmium's own filter is quick, but needs memory by the highest id and takes none below 0."""
    numbers = set(map(int, ids))
    are_small = all(0 < number < 2**31 for number in numbers)
    return osmium.filter.IdFilter(numbers) if are_small else _AnyIdFilter(numbers)


class _AnyIdFilter:
    def __init__(self, ids: Set[int]) -> None:
        self._ids = ids

    def way(self, entity: Way | Relation) -> bool:
        return entity.id not in self._ids  # True drops the object

    relation = way


def _over_antimeridian(coordinates: str) -> Floats | None:
    """The path, if an edge is shorter over the antimeridian. One from -180° to 180° stays."""
    # That takes longitudes of both signs, which few ways have.
    western = coordinates.count(",-") + coordinates.startswith("-")
    if not 0 < western <= coordinates.count(","):
        return None
    path = np.array(coordinates.replace(",", " ").split(), float).reshape(-1, 2)
    steps = np.abs(np.diff(path[:, 0]))
    return path if ((steps > 180) & (steps < 360)).any() else None


def _split_at_antimeridian(path: Floats, as_area: bool) -> Geometry:
    """The parts on either side: areas if the path is a valid ring, and otherwise lines."""
    unwrapped = np.column_stack((np.unwrap(path[:, 0], period=360), path[:, 1]))
    whole: Geometry = shapely.LineString(unwrapped)
    # A ring around a pole does not close when it is unwrapped.
    if as_area and len(path) > 3 and abs(unwrapped[0, 0] - unwrapped[-1, 0]) < 180:
        area = shapely.Polygon(unwrapped[:-1])
        whole = area if area.is_valid else whole
    turns = range(round(unwrapped[:, 0].min() / 360) - 1, round(unwrapped[:, 0].max() / 360) + 2)
    world = shapely.box(-180, -90, 180, 90)
    clipped = [shapely.intersection(translate(whole, -360 * turn), world) for turn in turns]
    parts = shapely.get_parts(clipped)
    has_dimension = shapely.get_dimensions(parts) == shapely.get_dimensions(whole)
    kept = list(parts[has_dimension & ~shapely.is_empty(parts)])
    return shapely.MultiPolygon(kept) if shapely.area(whole) else shapely.MultiLineString(kept)
