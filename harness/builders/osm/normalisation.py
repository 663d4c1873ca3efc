"""Normalises a map that osmium would misread as it is. The work is done in memory.

The objects are read into records, sorted, merged where one is listed twice, dropped where they
are marked as deleted, and written as OPL.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse

import osmium
from osmium.osm import Location, Node, Relation, Way

from harness.builders.osm.entities import KIND_NAMES
from harness.builders.osm.formats import HISTORY_REMEDY, MapError
from harness.support.capacity import require_memory

LonLat = tuple[float, float]

_JSON_GROWTH = 6  # from text to Python's objects
_RECORD_BYTES = 700
_CHECKED_EVERY = 100_000  # records
_KINDS = {name: kind for kind, name in KIND_NAMES.items()}


@dataclass(frozen=True, slots=True)
class Record:
    """A node, a way or a relation, as one entry of a file gives it."""

    kind: str  # n, w or r
    id: int
    version: int = 0
    deleted: bool = False
    tags: tuple[tuple[str, str], ...] = ()
    location: LonLat | None = None
    members: tuple[tuple[str, int, str], ...] = ()  # kind, id and role; of a way, its nodes
    member_locations: tuple[LonLat | None, ...] = ()  # where a way carries them itself
    member_geometries: tuple[tuple[LonLat | None, ...], ...] = ()  # a relation's, from `out geom`
    is_centred: bool = False  # from `out center`, whose point is no part of the map


Objects = dict[tuple[str, int], Record]  # by kind and id


def osmium_records(file: osmium.io.File) -> Iterator[Record]:
    for entity in osmium.FileProcessor(file):
        if not isinstance(entity, Node | Way | Relation):
            continue
        tags = tuple((tag.k, tag.v) for tag in entity.tags)
        common = entity.type_str(), entity.id, entity.version, entity.deleted, tags
        if isinstance(entity, Node):
            yield Record(*common, location=_osmium_location(entity.location))
        elif isinstance(entity, Way):
            nodes = list(entity.nodes)
            members = tuple(("n", node.ref, "") for node in nodes)
            locations = tuple(_osmium_location(node.location) for node in nodes)
            yield Record(*common, members=members, member_locations=locations)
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
    locations = _json_locations(element)
    if len(locations) not in (0, len(nodes)):
        raise MapError(
            f"has the shape of {name} without its nodes (Overpass's `out tags geom`); "
            "export it again with `out body geom;`"
        )
    geometries = tuple((_json_location(m),) if "lat" in m else _json_locations(m) for m in members)
    return Record(
        kind=_KINDS[element["type"]],
        id=int(element["id"]),
        version=int(element.get("version", 0)),
        deleted=element.get("action") == "delete" or element.get("visible") in ("false", False),
        tags=tuple(element.get("tags", {}).items()),
        location=_json_location(element),
        members=tuple(("n", int(node), "") for node in nodes)
        + tuple((_KINDS[m["type"]], int(m["ref"]), m.get("role", "")) for m in members),
        member_locations=locations,
        member_geometries=geometries if any(geometries) else (),
        is_centred=element.get("center") is not None,
    )


def _json_locations(element: dict[str, Any]) -> tuple[LonLat | None, ...]:
    # Points outside the box of `out geom(…)` are null.
    return tuple(_json_location(point or {}) for point in element.get("geometry") or ())


def _json_location(point: dict[str, Any]) -> LonLat | None:
    if "lon" not in point or "lat" not in point:
        return None
    lon, lat = float(point["lon"]), float(point["lat"])
    return (round(lon, 7), round(lat, 7)) if abs(lon) <= 180 and abs(lat) <= 90 else None


def _osmium_location(location: Location) -> LonLat | None:
    return (location.lon, location.lat) if location.valid() else None


def write_normalised(records: Iterable[Record], target: Path) -> int:
    """Write OPL whose ways carry their coordinates. Returns the number of deleted objects."""
    merged: Objects = {}
    for number, record in enumerate(records, 1):
        key = record.kind, record.id
        merged[key] = _merge(merged[key], record) if key in merged else record
        if number % _CHECKED_EVERY == 0:
            remedy = "sort it first: `osmium sort FILE -o map.osm.pbf`"
            require_memory(number * _RECORD_BYTES / 2, "normalising the rest of the map", remedy)
    _add_inline_members(merged)
    _check_centred(merged)
    live = [record for record in merged.values() if not record.deleted]
    locations = {record.id: record.location for record in live if record.kind == "n"}
    with target.open("w", encoding="ascii") as file:
        for record in sorted(live, key=_order):
            file.write(_opl(record, locations))
    return len(merged) - len(live)


def _order(record: Record) -> tuple[int, bool, int]:
    """Osmium's order: nodes, ways, relations; of each, negative ids first, by absolute value."""
    return "nwr".index(record.kind), record.id > 0, abs(record.id)


def _add_inline_members(objects: Objects) -> None:
    """`out geom` gives the members' coordinates, and does not list the members themselves."""
    parents = [record for record in objects.values() if not record.deleted]
    lowest = min((ref for each in parents for _, ref, _ in each.members), default=0)
    unused = count(min([lowest, 0, *(identifier for _, identifier in objects)]) - 1, -1)
    new_ids: dict[LonLat | None, int] = {}

    def locate(node: int, location: LonLat | None) -> None:
        if location and not (known := objects.get(("n", node), Record("n", node))).location:
            objects["n", node] = replace(known, location=location)

    def add_way(identifier: int, points: tuple[LonLat | None, ...]) -> None:
        way = objects.get(("w", identifier)) or Record("w", identifier)
        if not way.members:  # a relation does not tell its ways' node ids
            new_ids.update({p: next(unused) for p in dict.fromkeys(points) if p not in new_ids})
            nodes = tuple(("n", new_ids[point], "") for point in points)
            objects["w", identifier] = replace(way, members=nodes, member_locations=points)
        elif len(way.members) == len(points) and not any(way.member_locations):
            for (_, node, _), point in zip(way.members, points, strict=True):
                locate(node, point)

    for parent in parents:
        for (_, node, _), location in zip(parent.members, parent.member_locations, strict=False):
            locate(node, location)
        for (kind, ref, _), points in zip(parent.members, parent.member_geometries, strict=False):
            if points and kind == "n":
                locate(ref, points[0])
            elif points:
                add_way(ref, points)


def _check_centred(objects: Objects) -> None:
    """A centre is no geometry, so an export with centres must hold the members as well."""
    for record in objects.values():
        if record.is_centred and not (
            record.members and all(m[0] == "r" or m[:2] in objects for m in record.members)
        ):
            raise MapError(
                f"has only the centre of {KIND_NAMES[record.kind]} {record.id} (Overpass's "
                "`out center`); export it again with `out geom;`"
            )


def _merge(first: Record, second: Record) -> Record:
    """One record from two, of which either may be a skeleton that leaves things out."""
    name = f"{KIND_NAMES[first.kind]} {first.id}"
    if first.deleted != second.deleted or len({first.version, second.version} - {0}) > 1:
        raise MapError(f"is a history file: it has two versions of {name}; {HISTORY_REMEDY}")
    for what, one, other in (
        ("tags", sorted(first.tags), sorted(second.tags)),
        ("coordinates", first.location, second.location),
        ("members", first.members, second.members),
    ):
        if one and other and one != other:
            raise MapError(f"lists {name} twice with different {what}; remove one of the two")
    return replace(
        first,
        version=first.version or second.version,
        tags=first.tags or second.tags,
        location=first.location or second.location,
        members=first.members or second.members,
        member_locations=(first if any(first.member_locations) else second).member_locations,
        member_geometries=first.member_geometries or second.member_geometries,
        is_centred=first.is_centred or second.is_centred,
    )


def _opl(record: Record, locations: Mapping[int, LonLat | None]) -> str:
    tags = ",".join(f"{_escape(key)}={_escape(value)}" for key, value in record.tags)
    if record.kind == "n":
        body = _coordinates(record.location, " ")
    elif record.kind == "w":
        own = record.member_locations or (None,) * len(record.members)
        body = "N" + ",".join(
            f"n{node}{_coordinates(locations.get(node) or location, '')}"
            for (_, node, _), location in zip(record.members, own, strict=True)
        )
    else:
        body = "M" + ",".join(f"{kind}{ref}@{_escape(role)}" for kind, ref, role in record.members)
    return f"{record.kind}{record.id} T{tags} {body}\n"


def _coordinates(location: LonLat | None, separator: str) -> str:
    return f"x{location[0]:.7f}{separator}y{location[1]:.7f}" if location else ""


def _escape(text: str) -> str:
    if "\0" in text:
        raise MapError(f"has a NUL character in {text!r}; remove it")
    return re.sub(r"[^A-Za-z0-9_:]", lambda found: f"%{ord(found[0]):x}%", text)
