"""A map's objects as plain records, for the files that osmium would misread as they are."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse

import osmium
from osmium.osm import Location, Node, Relation, Way

from harness.builders.osm.entities import KIND_NAMES
from harness.builders.osm.formats import MapError
from harness.support.capacity import require_memory

Position = tuple[float, float]

_JSON_GROWTH = 6  # from text to Python's objects
_KINDS = {name: kind for kind, name in KIND_NAMES.items()}


@dataclass(frozen=True, slots=True)
class Record:
    kind: str  # n, w or r
    id: int
    version: int = 0
    deleted: bool = False
    tags: tuple[tuple[str, str], ...] = ()
    position: Position | None = None
    members: tuple[tuple[str, int, str], ...] = ()  # kind, id and role; of a way, its nodes
    member_positions: tuple[Position | None, ...] = ()  # where a way carries them itself
    member_shapes: tuple[tuple[Position | None, ...], ...] = ()  # a relation's, from `out geom`
    is_centred: bool = False  # from `out center`, whose point is no part of the map


def osmium_records(file: osmium.io.File) -> Iterator[Record]:
    for entity in osmium.FileProcessor(file):
        if not isinstance(entity, Node | Way | Relation):
            continue
        tags = tuple((tag.k, tag.v) for tag in entity.tags)
        common = entity.type_str(), entity.id, entity.version, entity.deleted, tags
        if isinstance(entity, Node):
            yield Record(*common, position=_located(entity.location))
        elif isinstance(entity, Way):
            nodes = list(entity.nodes)
            yield Record(
                *common,
                members=tuple(("n", node.ref, "") for node in nodes),
                member_positions=tuple(_located(node.location) for node in nodes),
            )
        else:
            yield Record(*common, members=tuple((m.type, m.ref, m.role) for m in entity.members))


def xml_records(path: Path) -> Iterator[Record]:
    for _, element in iterparse(path):
        if element.tag == "remark":
            _check_remark(element.text or "")
        elif element.tag == "error":
            raise MapError(f"is incomplete: the server wrote {element.text!r}; export it again")
        elif element.tag == "action":
            raise MapError("is a change file (an Overpass diff), not a map")
        elif element.tag in _KINDS:
            yield _record(_as_json(element))
            element.clear()


def json_records(path: Path) -> Iterator[Record]:
    remedy = "export it as XML, and convert it with `osmium sort FILE -o map.osm.pbf`"
    require_memory(_JSON_GROWTH * path.stat().st_size, "reading the map's JSON", remedy)
    try:
        document = json.loads(path.read_bytes())
    except RecursionError:
        raise MapError("is nested far deeper than Overpass's JSON; export it again") from None
    if not isinstance(document.get("elements"), list):
        raise MapError("is JSON, but not Overpass's (GeoJSON is not read); export it as OSM data")
    _check_remark(document.get("remark", ""))
    return (_record(element) for element in document["elements"] if element["type"] in _KINDS)


def _check_remark(remark: str) -> None:
    # Overpass reports a timeout or a lack of memory only here, after the data it had so far.
    if remark.strip():
        raise MapError(
            f"holds partial data: Overpass remarked {remark.strip()!r}; "
            "export it again with a smaller area or a higher limit"
        )


def _as_json(element: Element) -> dict[str, Any]:
    """The element in the shape that Overpass's JSON gives it."""
    nodes = element.findall("nd")
    return {
        **element.attrib,
        "type": element.tag,
        "tags": {tag.attrib["k"]: tag.attrib["v"] for tag in element.findall("tag")},
        "nodes": [node.attrib["ref"] for node in nodes if "ref" in node.attrib],
        "geometry": [node.attrib for node in nodes],
        "members": [
            {**member.attrib, "geometry": [node.attrib for node in member.findall("nd")]}
            for member in element.findall("member")
        ],
        "center": element.find("center"),
    }


def _record(element: dict[str, Any]) -> Record:
    name = f"{element['type']} {element['id']}"
    nodes, members = element.get("nodes", ()), element.get("members", ())
    positions = _points(element)
    if len(positions) not in (0, len(nodes)):
        raise MapError(
            f"has the shape of {name} without its nodes (Overpass's `out tags geom`); "
            "export it again with `out body geom;`"
        )
    shapes = tuple((_position(m),) if "lat" in m else _points(m) for m in members)
    return Record(
        kind=_KINDS[element["type"]],
        id=int(element["id"]),
        version=int(element.get("version", 0)),
        deleted=element.get("action") == "delete" or element.get("visible") in ("false", False),
        tags=tuple(element.get("tags", {}).items()),
        position=_position(element),
        members=tuple(("n", int(node), "") for node in nodes)
        + tuple((_KINDS[m["type"]], int(m["ref"]), m.get("role", "")) for m in members),
        member_positions=positions,
        member_shapes=shapes if any(shapes) else (),
        is_centred=element.get("center") is not None,
    )


def _points(element: dict[str, Any]) -> tuple[Position | None, ...]:
    # Points outside the box of `out geom(…)` are null.
    return tuple(_position(point or {}) for point in element.get("geometry") or ())


def _position(point: dict[str, Any]) -> Position | None:
    if "lon" not in point or "lat" not in point:
        return None
    lon, lat = float(point["lon"]), float(point["lat"])
    return (round(lon, 7), round(lat, 7)) if abs(lon) <= 180 and abs(lat) <= 90 else None


def _located(location: Location) -> Position | None:
    return (location.lon, location.lat) if location.valid() else None
