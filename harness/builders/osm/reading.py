"""Opening any accepted map as one that osmium reads correctly, pass by pass."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import osmium
from osmium.io import File

from harness.builders.osm.entities import Entity, entities_in
from harness.builders.osm.formats import HISTORY_REMEDY, MapError, unpack
from harness.builders.osm.passes import Source, copies
from harness.builders.osm.pbf import Survey, survey
from harness.builders.osm.records import Record, json_records, osmium_records, xml_records
from harness.builders.osm.tidy import write_tidy
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.temporary import staging_folder

_KINDS = {"n": osmium.osm.NODE, "w": osmium.osm.WAY, "r": osmium.osm.RELATION}
# What osmium's XML reader would pass over or choke on: other elements than these, coordinates
# inside ways, and marks for deleted objects.
_UNUSUAL_ELEMENT = re.compile(
    rb"""<(?!nd ref=["']\d+["'] ?/>|node |tag |/|way |member |relation |bounds? |osm )"""
)
_JOSM_DELETION = re.compile(rb"""action\s*=\s*["']delete""")
_DELETION = re.compile(rb"""visible\s*=\s*["'](?!true)""")


@dataclass(frozen=True)
class CleanMap:
    """A map with each object once and in order, and none of them deleted."""

    pieces: Mapping[str, Sequence[Callable[[], Source]]]  # by kind of object: n, w or r
    scratch: Path
    ways_have_locations: bool = False
    deleted: int = 0

    def read(self, kind: str, *handlers: Any, ids: Set[str] | None = None) -> Iterator[Entity]:
        """The objects of one kind that pass osmium's handlers, and have one of the ids."""
        form = "osm,locations_on_ways=true,force_visible_flag=true"
        sources = (piece() for piece in self.pieces[kind])
        for printed in copies(sources, self.scratch / "piece", form, _KINDS[kind], handlers):
            yield from entities_in(printed.read_bytes(), kind, ids)


@contextmanager
def open_map(path: Path) -> Iterator[CleanMap]:
    """Yield the clean map. Faults found in the file, now or in the block, become InputErrors."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a map file, such as city.osm.pbf")
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read the map {path}: {error.strerror}") from error
    with staging_folder() as scratch:
        try:
            clean = _clean(path, scratch)
            if not any(clean.pieces.values()):
                raise MapError("holds no nodes, ways or relations; download or export it again")
            yield clean
        except MapError as error:
            raise InputError(f"{path} {error}") from error
        except (RuntimeError, ValueError, ParseError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{path} is truncated or corrupt ({error}); download or export it again"
            ) from error


def _clean(path: Path, scratch: Path) -> CleanMap:
    plain, map_format = unpack(path, scratch)
    if map_format == "json":
        return _tidied(json_records(plain), scratch)
    if map_format == "xml" and _is_unusual_xml(plain):
        return _tidied(xml_records(plain), scratch)
    file = File(plain, map_format)
    if map_format == "pbf":
        found = survey(plain, scratch)
        if found.looks_cut:
            log.warning(
                "%s ends as a PBF file does that was cut between two blocks; "
                "compare its checksum with its source's",
                path,
            )
        if _has_plain_header(file) and found.is_in_order:
            return _as_it_is(found, scratch)
    if map_format == "xml":
        # The lift makes several passes, and PBF is much quicker to read than XML.
        (copy,) = copies([file], scratch / "copy", "pbf,pbf_compression=none")
        found = survey(copy, scratch)
        if found.is_in_order:
            return _as_it_is(found, scratch)
    return _tidied(osmium_records(file), scratch)


def _as_it_is(found: Survey, scratch: Path) -> CleanMap:
    pieces = {kind: [piece.open for piece in own] for kind, own in found.pieces.items()}
    return CleanMap(pieces, scratch)


def _tidied(records: Iterable[Record], scratch: Path) -> CleanMap:
    try:
        deleted = write_tidy(records, scratch / "tidy")
    except KeyError as error:
        raise MapError(
            f"has an object with a missing or unknown {error}; export it again"
        ) from error
    except (TypeError, AttributeError) as error:
        raise MapError(f"has a malformed object ({error}); export it again") from error
    whole = [lambda: File(scratch / "tidy", "opl")] if (scratch / "tidy").stat().st_size else []
    return CleanMap(dict.fromkeys(_KINDS, whole), scratch, True, deleted)


def _is_unusual_xml(path: Path) -> bool:
    with path.open("rb") as file:
        while block := file.read(1 << 20) + file.readline():
            if any(mark.search(block) for mark in (_UNUSUAL_ELEMENT, _JOSM_DELETION, _DELETION)):
                return True
    return False


def _has_plain_header(file: File) -> bool:
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        header = reader.header()
    if header.has_multiple_object_versions:
        raise MapError(f"is a history file; {HISTORY_REMEDY}")
    return "LocationsOnWays" not in (header.get(f"pbf_optional_feature_{i}") for i in range(8))
