"""Opens a map file of any accepted form for reading, in one pass for each kind of object.

A sorted PBF file is read where it is, in chunks of whole blocks, so that a pass decodes only the
chunks that hold its kind. Plain sorted XML is converted to PBF first. All else is normalised.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import osmium
from osmium.io import File, FileBuffer

from harness.builders.osm.entities import Entity, Readable, entities_in, filtered_copies
from harness.builders.osm.formats import HISTORY_REMEDY, MapError, unpack
from harness.builders.osm.normalisation import (
    Record,
    json_records,
    osmium_records,
    write_normalised,
    xml_records,
)
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.temporary import staging_folder

_KINDS = {"n": osmium.osm.NODE, "w": osmium.osm.WAY, "r": osmium.osm.RELATION}
_PRINTED_XML = "osm,locations_on_ways=true,force_visible_flag=true"
# What osmium's XML reader would pass over or choke on: other elements than these, coordinates
# inside ways, and marks for deleted objects.
_UNUSUAL_ELEMENT = re.compile(
    rb"""<(?!nd ref=["']\d+["'] ?/>|node |tag |/|way |member |relation |bounds? |osm )"""
)
_JOSM_DELETION = re.compile(rb"""action\s*=\s*["']delete""")
_DELETION = re.compile(rb"""visible\s*=\s*["'](?!true)""")

_BLOCK_HEADER = re.compile(
    rb"\x0a(?:\x09OSMHeader|\x07OSMData).*\x18([\x80-\xff]{0,4}[\x00-\x7f])", re.DOTALL
)
_LONGEST_BLOCK_HEADER = 1 << 16
_FULL_BLOCK = 8000  # objects, as Osmium and Osmosis write them
_CHUNK_BYTES = 1 << 19


@dataclass(frozen=True)
class NormalisedMap:
    """A map with each object once and in order, and none of them deleted."""

    chunks: Mapping[str, Sequence[Callable[[], Readable]]]  # by kind of object: n, w or r
    scratch: Path
    ways_have_locations: bool = False
    deleted: int = 0  # how many objects were dropped as deleted

    def read(self, kind: str, *handlers: Any, ids: Set[str] | None = None) -> Iterator[Entity]:
        """The objects of one kind that pass osmium's handlers, and have one of the ids."""
        sources, target = (chunk() for chunk in self.chunks[kind]), self.scratch / "chunk"
        for printed in filtered_copies(sources, target, _PRINTED_XML, _KINDS[kind], handlers):
            yield from entities_in(printed.read_bytes(), kind, ids)


@contextmanager
def open_map(path: Path) -> Iterator[NormalisedMap]:
    """Faults in the file become InputErrors, whether they show now or inside the block."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a map file, such as city.osm.pbf")
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read the map {path}: {error.strerror}") from error
    with staging_folder() as scratch:
        try:
            opened = _opened(path, scratch)
            if not any(opened.chunks.values()):
                raise MapError("holds no nodes, ways or relations; download or export it again")
            yield opened
        except MapError as error:
            raise InputError(f"{path} {error}") from error
        except (RuntimeError, ValueError, ParseError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{path} is truncated or corrupt ({error}); download or export it again"
            ) from error


def _opened(path: Path, scratch: Path) -> NormalisedMap:
    plain, map_format = unpack(path, scratch)
    if map_format == "json":
        return _normalised(json_records(plain), scratch)
    if map_format == "xml" and _is_unusual_xml(plain):
        return _normalised(xml_records(plain), scratch)
    file = File(plain, map_format)
    if map_format == "pbf":
        index = _index_pbf(plain, scratch)
        if index.looks_truncated:
            log.warning(
                "%s ends as a PBF file does that was cut between two blocks; "
                "compare its checksum with its source's",
                path,
            )
        if _has_plain_header(file) and index.is_sorted:
            return NormalisedMap(index.chunks, scratch)
    if map_format == "xml":
        # The lift makes several passes, and PBF is much quicker to read than XML.
        (copy,) = filtered_copies([file], scratch / "copy", "pbf,pbf_compression=none")
        index = _index_pbf(copy, scratch)
        if index.is_sorted:
            return NormalisedMap(index.chunks, scratch)
    return _normalised(osmium_records(file), scratch)


def _normalised(records: Iterable[Record], scratch: Path) -> NormalisedMap:
    opl = scratch / "normalised"
    try:
        deleted = write_normalised(records, opl)
    except KeyError as error:
        raise MapError(
            f"has an object with a missing or unknown {error}; export it again"
        ) from error
    except (TypeError, AttributeError) as error:
        raise MapError(f"has a malformed object ({error}); export it again") from error
    whole = [lambda: File(opl, "opl")] if opl.stat().st_size else []
    return NormalisedMap(dict.fromkeys(_KINDS, whole), scratch, True, deleted)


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


@dataclass(frozen=True)
class _Chunk:
    """Consecutive blocks of a PBF file. With the file's header, they are a PBF file themselves."""

    path: Path
    header_end: int
    start: int
    end: int

    def open(self) -> FileBuffer:
        with self.path.open("rb") as file:
            header = file.read(self.header_end)
            file.seek(self.start)
            return FileBuffer(header + file.read(self.end - self.start), "pbf")


@dataclass(frozen=True)
class _PbfIndex:
    chunks: dict[str, list[Callable[[], Readable]]]  # by the kind of object that they hold
    is_sorted: bool  # of each kind, the ids are positive and rising
    looks_truncated: bool


def _index_pbf(path: Path, scratch: Path) -> _PbfIndex:
    by_kind: dict[str, list[Callable[[], Readable]]] = {kind: [] for kind in _KINDS}
    highest, is_sorted = dict.fromkeys(_KINDS, 0), True
    chunks, letters = _chunks(path), b""
    listings = filtered_copies(map(_Chunk.open, chunks), scratch / "ids", "ids")  # lines like n17
    for chunk, listing in zip(chunks, map(Path.read_bytes, listings), strict=True):
        letters = listing.translate(None, b"-0123456789\n")
        ids = np.fromstring(listing.translate(None, b"nwr"), np.int64, sep="\n")
        for kind in _KINDS:
            if len(own := ids[np.frombuffer(letters, np.uint8) == ord(kind)]):
                by_kind[kind].append(chunk.open)
                is_sorted &= bool(own[0] > highest[kind] and (own[1:] > own[:-1]).all())
                highest[kind] = own[-1]
    looks_truncated = bool(chunks) and _looks_truncated(chunks[-1], letters, scratch)
    return _PbfIndex(by_kind, is_sorted, looks_truncated)


def _chunks(path: Path) -> list[_Chunk]:
    """The file's data in chunks. The last block is a chunk of its own."""
    bounds = _block_bounds(path)[1:]
    cuts = bounds[:1]
    for bound in bounds[1:]:
        if bound - cuts[-1] >= _CHUNK_BYTES or bound >= bounds[-2]:
            cuts.append(bound)
    return [_Chunk(path, bounds[0], start, end) for start, end in pairwise(cuts)]


def _block_bounds(path: Path) -> list[int]:
    """Where each block starts, and the file's end.

    Checked here, as osmium takes a cut-off block length, or a tail of zeros, for the end."""
    size, starts = path.stat().st_size, []
    with path.open("rb") as file:
        while (start := file.tell()) < size:
            starts.append(start)
            length = int.from_bytes(file.read(4))
            header = _BLOCK_HEADER.fullmatch(file.read(min(length, _LONGEST_BLOCK_HEADER)))
            if header:
                # The block's size is the header's last field: a varint, seven bits a byte.
                file.seek(sum((byte & 127) << 7 * i for i, byte in enumerate(header[1])), 1)
            if not header or file.tell() > size:
                raise MapError(f"is truncated or corrupt after byte {start}; download it again")
    return [*starts, size]


def _looks_truncated(last_block: _Chunk, letters: bytes, scratch: Path) -> bool:
    """PBF marks no end. But a last block is seldom full, or of nodes that no way follows."""
    if len(letters) == _FULL_BLOCK:
        return True
    nodes, block = letters.count(b"n"), last_block.open()
    if nodes <= len(letters) / 2:
        return False
    if osmium.FileProcessor(block).header.get("sorting") != "Type_then_ID":
        return False
    has_tags = osmium.filter.EmptyTagFilter()
    (tagged,) = filtered_copies([block], scratch / "ids", "ids", osmium.osm.NODE, [has_tags])
    return nodes - tagged.read_bytes().count(b"n") > len(letters) / 2
