"""A map's objects, read off the XML that osmium prints. Each part is parsed when it is asked for.

XML, because osmium's OPL writer mends broken UTF-8 unasked and fails on a point off the Earth.
"""

import re
from collections.abc import Iterator, Set
from dataclasses import dataclass

from harness.builders.osm.formats import HISTORY_REMEDY, MapError

KIND_NAMES = {"n": "node", "w": "way", "r": "relation"}
_POSITION = r' lat="(-?(?:[1-8]?\d(?:\.\d+)?|90))" lon="(-?(?:(?:1[0-7]|[1-9])?\d(?:\.\d+)?|180))"'
_VISIBLE = ' visible="true"'
_NODE_POSITION = re.compile(_VISIBLE + _POSITION)
_WAY_POSITION = re.compile(r'<nd ref="-?\d+"' + _POSITION)
_WAY_NODE = re.compile(r'<nd ref="(-?\d+)"')
_MEMBER = re.compile(r'<member type="(.)[a-z]+" ref="(-?\d+)" role="([^"]*)"')
_TAG = re.compile(r'<tag k="([^"]*)" v="([^"]*)"')
_ESCAPED = {"&amp;": "&", "&quot;": '"', "&apos;": "'", "&lt;": "<", "&gt;": ">"}
_ESCAPED |= {"&#xA;": "\n", "&#xD;": "\r", "&#x9;": "\t"}
_ESCAPE = re.compile("|".join(_ESCAPED))


@dataclass(slots=True)
class Entity:
    kind: str  # n, w or r
    id: str
    _text: str  # the element, from after the id

    def tags(self) -> list[tuple[str, str]]:
        tags = _TAG.findall(self._text)
        return [(_plain(key), _plain(value)) for key, value in tags] if "&" in self._text else tags

    def point(self) -> str | None:
        """A node's longitude and latitude as in WKT, if they are on the Earth."""
        position = _NODE_POSITION.match(self._text)
        return position and f"{position[2]} {position[1]}"

    def points(self) -> list[str]:
        """The same for those nodes of a way that have one."""
        return [f"{lon} {lat}" for lat, lon in _WAY_POSITION.findall(self._text)]

    def node_count(self) -> int:
        return self._text.count("<nd ")

    def nodes(self) -> list[str]:
        return _WAY_NODE.findall(self._text)

    def members(self) -> list[tuple[str, str, str]]:
        """Kind, id and role."""
        return [(kind, ref, _plain(role)) for kind, ref, role in _MEMBER.findall(self._text)]

    def member_ways(self) -> set[str]:
        return {ref for kind, ref, _ in self.members() if kind == "w"}


def entities_in(xml: bytes, kind: str, ids: Set[str] | None = None) -> Iterator[Entity]:
    """The XML holds this kind alone. Tags cannot pass for elements, as their `<` is escaped."""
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


def _plain(text: str) -> str:
    return _ESCAPE.sub(lambda found: _ESCAPED[found[0]], text)
