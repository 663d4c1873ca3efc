"""Reads an osm2pgsql database (the `pgsql` output) back into a map.

With --slim, its middle tables hold the ways' nodes and the relations. Without, only geometries are
left: points that coincide become one node, whose negative id is made from its coordinates.
"""

import json
from collections.abc import Iterator, Mapping
from itertools import count, groupby
from pathlib import Path
from typing import Any

import shapely

from harness.builders.osm.formats import MapError
from harness.builders.osm.normalisation import LonLat, Record, write_normalised
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.postgres import connect, without_password

Tags = tuple[tuple[str, str], ...]
Feature = tuple[int, Tags, list[Any]]  # an object's id, its tags, and the geometry of each row

_COMPUTED = ("osm_id", "z_order", "way_area", "way", "tags")


def write_database(url: str, path: Path) -> str:
    """Write the map as OPL, and return the database's name."""
    with connect(url) as connection:
        import psycopg  # connect has said how to get it

        connection.read_only = True
        connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        try:
            write_normalised(_records(connection), path)
        except MapError as error:
            raise InputError(f"{without_password(url)} {error}") from error
        except psycopg.Error as error:
            raise InputError(f"cannot read {without_password(url)}: {error}") from error
        return connection.info.dbname


def _records(connection: Any) -> Iterator[Record]:
    for table in ("planet_osm_point", "planet_osm_line", "planet_osm_polygon"):
        if not _columns(connection, table):
            raise MapError(f"has no table {table}; load it with `osm2pgsql --slim --hstore`")
    if "tags" not in _columns(connection, "planet_osm_point"):
        log.warning("the database was loaded without --hstore, so it has only its style's tags")
    points = [
        Record("n", identifier, tags=tags, location=_locations(point)[0])
        for identifier, tags, (point, *_) in _features(connection, "planet_osm_point")
    ]
    if _columns(connection, "planet_osm_nodes") and _columns(connection, "planet_osm_ways"):
        return _from_middle(connection, points)
    log.warning(
        "the database has no --slim tables, so it has no routes, and the nodes of ways are "
        "known by their coordinates only"
    )
    return _from_geometries(connection, points)


def _columns(connection: Any, table: str) -> list[str]:
    query = "SELECT attname FROM pg_attribute WHERE attrelid = to_regclass(%s) AND attnum > 0"
    return [name for (name,) in connection.execute(query, [table])]


def _rows(connection: Any, query: str) -> Iterator[Any]:
    with connection.cursor("rows") as cursor:  # named, so the server sends it in batches
        cursor.itersize = 10_000
        yield from cursor.execute(query)


def _features(connection: Any, table: str) -> Iterator[Feature]:
    """The table's objects. osm2pgsql cuts long lines and multipolygons into several rows."""
    query = f"""SELECT osm_id, (to_jsonb(t) - 'way')::text, ST_AsBinary(ST_Transform(way, 4326))
        FROM {table} t ORDER BY 1, 3"""
    for identifier, group in groupby(_rows(connection, query), key=lambda row: row[0]):
        rows = list(group)
        cells = json.loads(rows[0][1])
        tags = {**cells, **(cells.get("tags") or {})}
        kept = {k: v for k, v in tags.items() if v is not None and k not in _COMPUTED}
        yield identifier, _tags(kept), [shapely.from_wkb(bytes(row[2])) for row in rows]


def _tags(stored: Mapping[str, object] | list[str] | None) -> Tags:
    pairs = stored.items() if isinstance(stored, Mapping) else _in_pairs(stored)
    return tuple(sorted((key, str(value)) for key, value in pairs))


def _in_pairs(flat: list[str] | None) -> Iterator[tuple[str, str]]:
    return zip((flat or [])[::2], (flat or [])[1::2], strict=True)


def _from_middle(connection: Any, points: list[Record]) -> Iterator[Record]:
    # Before osm2pgsql 1.9, a node's tags are in planet_osm_point only.
    tag_column = "tags" if "tags" in _columns(connection, "planet_osm_nodes") else "NULL"
    nodes = f"SELECT id, lon, lat, {tag_column} FROM planet_osm_nodes"
    tagged = {point.id: point for point in points}
    for identifier, lon, lat, stored in _rows(connection, nodes):
        point = tagged.pop(identifier, None)
        tags = _tags(stored) or (point.tags if point else ())
        yield Record("n", identifier, tags=tags, location=(lon / 1e7, lat / 1e7))
    yield from tagged.values()
    for identifier, ids, stored in _rows(connection, "SELECT id, nodes, tags FROM planet_osm_ways"):
        yield Record("w", identifier, tags=_tags(stored), members=tuple(("n", n, "") for n in ids))
    relations = "SELECT id, members, tags FROM planet_osm_rels"
    for identifier, listed, stored in _rows(connection, relations):
        if listed and isinstance(listed[0], dict):
            members = tuple((m["type"].lower(), m["ref"], m["role"]) for m in listed)
        else:
            members = tuple((name[0], int(name[1:]), role) for name, role in _in_pairs(listed))
        yield Record("r", identifier, tags=_tags(stored), members=members)


def _from_geometries(connection: Any, points: list[Record]) -> Iterator[Record]:
    nodes = {point.location: point.id for point in reversed(points)}
    new_way_ids = count(-1, -1)

    def way(identifier: int, tags: Tags, line: Any) -> Record:
        ids = (nodes.setdefault(location, _id_at(location)) for location in _locations(line))
        return Record("w", identifier, tags=tags, members=tuple(("n", n, "") for n in ids))

    yield from points
    areas = set()
    for identifier, tags, polygons in _features(connection, "planet_osm_polygon"):
        rings = shapely.get_rings(shapely.get_parts(polygons))
        areas.add(identifier)
        if identifier > 0 and len(rings) == 1:
            yield way(identifier, tags, rings[0])
            continue
        # A relation has the negated id. So, for lack of a single ring, has a way with holes.
        outlines = [way(next(new_way_ids), (), ring) for ring in rings]
        yield from outlines
        members = tuple(("w", outline.id, "") for outline in outlines)
        typed = _tags(dict(tags) | {"type": "multipolygon"})
        yield Record("r", -identifier, tags=typed, members=members)
    for identifier, tags, lines in _features(connection, "planet_osm_line"):
        if identifier > 0 and identifier not in areas:
            yield way(identifier, tags, _rejoined(lines, identifier))
    yield from (Record("n", n, location=location) for location, n in nodes.items() if n < 0)


def _rejoined(lines: list[Any], identifier: int) -> Any:
    whole = lines[0]
    if len(lines) > 1:
        whole = shapely.line_merge(shapely.multilinestrings(lines), directed=True)
    if not isinstance(whole, shapely.LineString):
        raise MapError(f"has way {identifier} in parts that do not join; load it with --slim")
    return whole


def _locations(geometry: Any) -> list[LonLat]:
    points = shapely.get_coordinates(geometry).tolist()
    return [(round(lon, 7), round(lat, 7)) for lon, lat in points]


def _id_at(location: LonLat) -> int:
    east, north = round((location[0] + 180) * 1e7), round((location[1] + 90) * 1e7)
    return -1 - (east * 1_800_000_001 + north)
