"""A map's nodes, ways and relations, parsed from the XML that osmium prints for them.

Text in bulk is far quicker than osmium's Python objects. It is XML, because osmium's OPL writer
silently repairs broken UTF-8 and fails on a point off the Earth.
"""

import ctypes
import errno
import os
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import osmium
from osmium.io import File, FileBuffer, Reader, ThreadPool
from osmium.osm import osm_entity_bits

from harness.builders.osm.formats import HISTORY_REMEDY, MapError

Readable = File | FileBuffer

KIND_NAMES = {"n": "node", "w": "way", "r": "relation"}
_ALL_KINDS = osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION
_WRITING_FAILURES = ("Write failed", "Close failed", "Can not write")

_LAT_LON = r' lat="(-?(?:[1-8]?\d(?:\.\d+)?|90))" lon="(-?(?:(?:1[0-7]|[1-9])?\d(?:\.\d+)?|180))"'
_VISIBLE = ' visible="true"'
_NODE_LOCATION = re.compile(_VISIBLE + _LAT_LON)
_WAY_LOCATION = re.compile(r'<nd ref="-?\d+"' + _LAT_LON)
_WAY_NODE = re.compile(r'<nd ref="(-?\d+)"')
_MEMBER = re.compile(r'<member type="(.)[a-z]+" ref="(-?\d+)" role="([^"]*)"')
_TAG = re.compile(r'<tag k="([^"]*)" v="([^"]*)"')
_ESCAPED = {"&amp;": "&", "&quot;": '"', "&apos;": "'", "&lt;": "<", "&gt;": ">"}
_ESCAPED |= {"&#xA;": "\n", "&#xD;": "\r", "&#x9;": "\t"}
_ESCAPE = re.compile("|".join(_ESCAPED))


@dataclass(slots=True)
class Entity:
    """A node, a way or a relation. Each part is parsed when it is asked for."""

    kind: str  # n, w or r
    id: str
    _text: str  # the element, from after the id

    def tags(self) -> list[tuple[str, str]]:
        tags = _TAG.findall(self._text)
        if "&" not in self._text:
            return tags
        return [(_unescaped(key), _unescaped(value)) for key, value in tags]

    def point(self) -> str | None:
        """A node's longitude and latitude as in WKT, if they are on the Earth."""
        location = _NODE_LOCATION.match(self._text)
        return location and f"{location[2]} {location[1]}"

    def points(self) -> list[str]:
        """The points of those nodes of a way that have one."""
        return [f"{lon} {lat}" for lat, lon in _WAY_LOCATION.findall(self._text)]

    def node_count(self) -> int:
        return self._text.count("<nd ")

    def nodes(self) -> list[str]:
        return _WAY_NODE.findall(self._text)

    def members(self) -> list[tuple[str, str, str]]:
        """The kind, id and role of each of a relation's members."""
        return [(kind, ref, _unescaped(role)) for kind, ref, role in _MEMBER.findall(self._text)]

    def member_ways(self) -> set[str]:
        return {ref for kind, ref, _ in self.members() if kind == "w"}


def entities_in(xml: bytes, kind: str, ids: Set[str] | None = None) -> Iterator[Entity]:
    """The objects in XML that holds this kind alone; with `ids`, only those.

    Tags cannot pass for elements, as their `<` is escaped."""
    name = KIND_NAMES[kind]
    try:
        text = xml.decode()
    except UnicodeDecodeError as error:
        owner = xml[: error.start].rpartition(b' id="')[2].partition(b'"')[0].decode()
        raise MapError(f"has text that is not UTF-8 in {name} {owner}; export it again") from error
    for element in text.split(f'<{name} id="')[1:]:
        identifier, _, rest = element.partition('"')
        if ids is None or identifier in ids:
            if not rest.startswith(_VISIBLE):
                raise MapError(
                    f"is a history file: {name} {identifier} is deleted; {HISTORY_REMEDY}"
                )
            yield Entity(kind, identifier, rest)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: _ESCAPED[found[0]], text)


def filtered_copies(
    sources: Iterable[Readable],
    target: Path,
    output_format: str,
    kinds: osm_entity_bits = _ALL_KINDS,
    handlers: Sequence[Any] = (),
) -> Iterator[Path]:
    """The objects of each source that pass the handlers, in one of osmium's output formats.

    Each is written to the target in turn, while osmium's threads decode the next source."""
    target.touch()  # so that a failure is not taken for a fault in the map
    pool = ThreadPool(min(os.cpu_count() or 1, 4))
    readers = ((source, Reader(source, kinds, thread_pool=pool)) for source in sources)
    opened = deque(islice(readers, 1))
    try:
        while opened:
            opened.extend(islice(readers, 1))
            _, reader = opened[0]
            _write(reader, handlers, File(target, f"{output_format},add_metadata=false"), pool)
            reader.close()
            opened.popleft()
            yield target
    finally:
        for _, reader in opened:
            reader.close()


def _write(reader: Reader, handlers: Sequence[Any], file: File, pool: ThreadPool) -> None:
    writer = osmium.SimpleWriter(file, overwrite=True, thread_pool=pool)
    try:
        with writer:
            osmium.apply(reader, *handlers, writer)
    except RuntimeError as error:
        if not str(error).startswith(_WRITING_FAILURES):
            raise
        # Freeing a writer that has failed aborts the process, so this one is never freed.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object((writer, pool)))
        raise OSError(errno.ENOSPC, "cannot write a working copy of the map") from error
