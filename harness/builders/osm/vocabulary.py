"""The IRIs of the map graph. All but the items are osm2rdf's, so that rules carry over."""

import re
from urllib.parse import quote, unquote

OSM = "https://www.openstreetmap.org/"
KEY = f"{OSM}wiki/Key:"
ITEM = "urn:harness:item:"
GEOMETRY = "https://osm2rdf.cs.uni-freiburg.de/rdf/geom#"
MEMBER = "urn:harness:member:"

NODE = f"{OSM}node"
WAY = f"{OSM}way"
RELATION = f"{OSM}relation"

WAY_MEMBER = f"{WAY}/member"
WAY_MEMBER_ID = f"{WAY}/member_id"
WAY_MEMBER_POS = f"{WAY}/member_pos"
WAY_NEXT_NODE = f"{WAY}/next_node"
RELATION_MEMBER = f"{RELATION}/member"
RELATION_MEMBER_ID = f"{RELATION}/member_id"
RELATION_MEMBER_POS = f"{RELATION}/member_pos"
RELATION_MEMBER_ROLE = f"{RELATION}/member_role"

MEMBER_LINKS = (WAY_MEMBER, WAY_MEMBER_ID, WAY_NEXT_NODE, RELATION_MEMBER, RELATION_MEMBER_ID)
STRUCTURE_PREDICATES = frozenset(
    {*MEMBER_LINKS, WAY_MEMBER_POS, RELATION_MEMBER_POS, RELATION_MEMBER_ROLE}
)

_OBJECT = re.compile(re.escape(OSM) + r"(?:node|way|relation)/-?[0-9]+")
# Everything but the characters that RFC 3987 allows in a path, and white space of any script.
_NEEDS_ENCODING = re.compile(
    r"\s|[^A-Za-z0-9\-._~!$&'()*+,;=:@/\u00a0-\ud7ff\uf900-\ufdcf\ufdf0-\uffef"
    r"\U00010000-\U0001fffd\U00020000-\U0002fffd\U00030000-\U0003fffd]"
)


def tag_predicate(key: str) -> str:
    return KEY + _encode(key)


def item_predicate(key: str) -> str:
    return ITEM + _encode(key)


def items_of(value: str) -> list[str]:
    """The parts of a tag's value, in lower case."""
    return [*filter(None, map(str.strip, value.lower().split(";")))]


def is_tag_predicate(iri: str) -> bool:
    """Whether the IRI is that of a tag or of a tag's items."""
    return iri.startswith((KEY, ITEM))


def key_of(iri: str) -> str | None:
    """The key that is lifted to this tag or item predicate, if there is one."""
    key = unquote(iri.removeprefix(KEY if iri.startswith(KEY) else ITEM))
    return key if iri in (tag_predicate(key), item_predicate(key)) else None


def is_object(iri: str) -> bool:
    """Whether the IRI names a node, a way or a relation."""
    return _OBJECT.fullmatch(iri) is not None


def _encode(key: str) -> str:
    return _NEEDS_ENCODING.sub(lambda found: quote(found[0], safe=""), key)
