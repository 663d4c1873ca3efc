"""Sorts a map's objects into points, lines, roads and polygons, as osm2pgsql does by default."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import osmium

from harness.builders.osm.entities import Entity
from harness.builders.osm.reading import open_map
from harness.builders.osm.shapes import Shapes

LAYERS = ("points", "lines", "roads", "polygons")


def _keys(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


# The keys of the default style. An object with none of them is in no layer.
_AREA_KEYS = _keys(
    "aeroway amenity area building harbour historic landuse leisure man_made military natural "
    "office place power public_transport shop sport tourism water waterway wetland"
)
_LINE_KEYS = _keys(
    "access addr:housename addr:housenumber addr:interpolation admin_level aerialway barrier "
    "bicycle boundary brand bridge construction covered culvert cutting denomination disused "
    "embankment foot generator:source highway horse intermittent junction layer lock motorcar "
    "name oneway operator population power_source railway ref religion route service surface "
    "toll tower:type tunnel width wood z_order"
)
_NODE_KEYS = _AREA_KEYS | _LINE_KEYS | {"capital", "ele"}
_WAY_AREA_KEYS = _AREA_KEYS.union(
    [f"abandoned:{key}" for key in ("aeroway", "amenity", "building", "landuse", "power")],
    ["area:highway"],
)
_WAY_KEYS = _WAY_AREA_KEYS | _LINE_KEYS | {"tracktype", "way_area"}
_MAJOR_HIGHWAYS = [
    kind + link for kind in ("motorway", "trunk", "primary", "secondary") for link in ("", "_link")
]
_TRUTH = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}

Tags = Mapping[str, str]


@dataclass(frozen=True)
class MapObject:
    """A tagged object, with the layers that osm2pgsql would put it in."""

    kind: str  # node, way or relation
    id: int
    tags: Tags
    layers: tuple[str, ...]  # a road is also a line, and a boundary may be in three


def tagged_objects(path: Path) -> Iterator[MapObject]:
    """Every object of the map file that has a tag."""
    with open_map(path) as source:
        shapes = Shapes(source)
        for node in source.read("n", *shapes.locators, osmium.filter.EmptyTagFilter()):
            tags = dict(node.tags())
            is_point = node.point() and not _NODE_KEYS.isdisjoint(_styled(tags))
            yield MapObject("node", int(node.id), tags, ("points",) if is_point else ())
        relations = list(source.read("r"))
        in_relations = {way for relation in relations for way in relation.member_ways()}
        drawn = set()
        for way in source.read("w", *shapes.locators):
            if way.id in in_relations and _has_length(way):
                drawn.add(way.id)
            if tags := dict(way.tags()):
                yield MapObject("way", int(way.id), tags, _layers_of_way(way, tags, shapes))
        areas = shapes.of_relations(relations)
        for relation in relations:
            if tags := dict(relation.tags()):
                is_drawn = not drawn.isdisjoint(relation.member_ways())
                layers = _layers_of_relation(tags, is_drawn, relation.id in areas)
                yield MapObject("relation", int(relation.id), tags, layers)


def _styled(tags: Tags) -> set[str]:
    """The keys that the style looks at. It leaves coastlines to another tool."""
    return tags.keys() - ({"natural"} if tags.get("natural") == "coastline" else set())


def _has_length(way: Entity) -> bool:
    """Whether two different points of the way are in the extract."""
    return len(set(way.points())) > 1


def _layers_of_way(way: Entity, tags: Tags, shapes: Shapes) -> tuple[str, ...]:
    if _WAY_KEYS.isdisjoint(_styled(tags)) or not _has_length(way):
        return ()
    is_area = _TRUTH.get(tags.get("area", ""), not _WAY_AREA_KEYS.isdisjoint(tags))
    nodes = way.nodes()
    if nodes[0] == nodes[-1] and (is_area or tags.get("natural") == "coastline"):
        return ("polygons",) if "POLYGON" in (shapes.of_way(way) or "") else ()
    return _as_line(tags)


def _layers_of_relation(tags: Tags, is_drawn: bool, is_area: bool) -> tuple[str, ...]:
    kind = tags.get("type")
    if _WAY_KEYS.isdisjoint(_styled(tags)):
        return ()
    is_line = kind in ("route", "boundary") or (kind == "multipolygon" and "boundary" in tags)
    return (_as_line(tags) if is_line and is_drawn else ()) + (("polygons",) if is_area else ())


def _as_line(tags: Tags) -> tuple[str, ...]:
    is_road = (
        tags.get("highway") in _MAJOR_HIGHWAYS
        or tags.get("railway")
        or tags.get("boundary") == "administrative"
    )
    return ("lines", "roads") if is_road else ("lines",)
