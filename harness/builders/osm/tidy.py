"""Sorting a map, merging objects listed twice and dropping deleted ones, in memory."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path

from harness.builders.osm.entities import KIND_NAMES
from harness.builders.osm.formats import HISTORY_REMEDY, MapError
from harness.builders.osm.records import Position, Record
from harness.support.capacity import require_memory

_RECORD_BYTES = 700
_CHECKED_EVERY = 100_000

Objects = dict[tuple[str, int], Record]


def _order(kind: str, identifier: int) -> tuple[int, bool, int]:
    """Osmium's order: nodes, ways, relations; of each, negative ids first, by absolute value."""
    return "nwr".index(kind), identifier > 0, abs(identifier)


def write_tidy(records: Iterable[Record], target: Path) -> int:
    """Write OPL whose ways carry their coordinates. Returns the number of deleted objects."""
    merged: Objects = {}
    for number, record in enumerate(records, 1):
        key = record.kind, record.id
        merged[key] = _merge(merged[key], record) if key in merged else record
        if number % _CHECKED_EVERY == 0:
            remedy = "sort it first: `osmium sort FILE -o map.osm.pbf`"
            require_memory(number * _RECORD_BYTES / 2, "going on to tidy the map", remedy)
    _add_carried_members(merged)
    _check_centred(merged)
    live = [record for record in merged.values() if not record.deleted]
    positions = {record.id: record.position for record in live if record.kind == "n"}
    with target.open("w", encoding="ascii") as file:
        for record in sorted(live, key=lambda record: _order(record.kind, record.id)):
            file.write(_opl(record, positions))
    return len(merged) - len(live)


def _add_carried_members(objects: Objects) -> None:
    """`out geom` gives the members' coordinates, and does not list the members themselves."""
    holders = [record for record in objects.values() if not record.deleted]
    lowest = min((ref for each in holders for _, ref, _ in each.members), default=0)
    unused = count(min([lowest, 0, *(identifier for _, identifier in objects)]) - 1, -1)
    made_up: dict[Position | None, int] = {}

    def locate(node: int, position: Position | None) -> None:
        if position and not (known := objects.get(("n", node), Record("n", node))).position:
            objects["n", node] = replace(known, position=position)

    def shape(identifier: int, points: tuple[Position | None, ...]) -> None:
        way = objects.get(("w", identifier)) or Record("w", identifier)
        if not way.members:  # a relation does not tell its ways' node ids
            made_up.update({p: next(unused) for p in dict.fromkeys(points) if p not in made_up})
            nodes = tuple(("n", made_up[point], "") for point in points)
            objects["w", identifier] = replace(way, members=nodes, member_positions=points)
        elif len(way.members) == len(points) and not any(way.member_positions):
            for (_, node, _), point in zip(way.members, points, strict=True):
                locate(node, point)

    for holder in holders:
        for (_, node, _), position in zip(holder.members, holder.member_positions, strict=False):
            locate(node, position)
        for (kind, ref, _), points in zip(holder.members, holder.member_shapes, strict=False):
            if points and kind == "n":
                locate(ref, points[0])
            elif points:
                shape(ref, points)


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
        ("coordinates", first.position, second.position),
        ("members", first.members, second.members),
    ):
        if one and other and one != other:
            raise MapError(f"lists {name} twice with different {what}; remove one of the two")
    return replace(
        first,
        version=first.version or second.version,
        tags=first.tags or second.tags,
        position=first.position or second.position,
        members=first.members or second.members,
        member_positions=(first if any(first.member_positions) else second).member_positions,
        member_shapes=first.member_shapes or second.member_shapes,
        is_centred=first.is_centred or second.is_centred,
    )


def _opl(record: Record, positions: Mapping[int, Position | None]) -> str:
    tags = ",".join(f"{_escape(key)}={_escape(value)}" for key, value in record.tags)
    if record.kind == "n":
        body = _coordinates(record.position, " ")
    elif record.kind == "w":
        own = record.member_positions or (None,) * len(record.members)
        body = "N" + ",".join(
            f"n{node}{_coordinates(positions.get(node) or position, '')}"
            for (_, node, _), position in zip(record.members, own, strict=True)
        )
    else:
        body = "M" + ",".join(f"{kind}{ref}@{_escape(role)}" for kind, ref, role in record.members)
    return f"{record.kind}{record.id} T{tags} {body}\n"


def _coordinates(position: Position | None, separator: str) -> str:
    return f"x{position[0]:.7f}{separator}y{position[1]:.7f}" if position else ""


def _escape(text: str) -> str:
    if "\0" in text:
        raise MapError(f"has a NUL character in {text!r}; remove it")
    return re.sub(r"[^A-Za-z0-9_:]", lambda found: f"%{ord(found[0]):x}%", text)
