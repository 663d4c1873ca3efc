"""The lift: an OpenStreetMap file becomes a GeoSPARQL graph."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import BinaryIO

from pyoxigraph import Literal

from harness.osm import vocabulary as terms
from harness.osm.entities import Entity
from harness.osm.reading import open_map
from harness.osm.selection import Chosen, Selection
from harness.osm.shapes import Shapes

Triples = list[tuple[str, str, str]]  # the terms as Oxigraph writes them in N-Triples

_TRIPLES_AT_ONCE = 50_000
_CLASSES = {"n": terms.NODE, "w": terms.WAY, "r": terms.RELATION}
_GEOMETRY_NAMES = {"n": "osmnode", "w": "osmway", "r": "osmrel"}
# To the member; its id, position and role; to the next node.
_STRUCTURE = {
    "w": (terms.WAY_MEMBER, terms.WAY_MEMBER_ID, terms.WAY_MEMBER_POS, None, terms.WAY_NEXT_NODE),
    "r": (
        terms.RELATION_MEMBER,
        terms.RELATION_MEMBER_ID,
        terms.RELATION_MEMBER_POS,
        terms.RELATION_MEMBER_ROLE,
        None,
    ),
}
_EVERYTHING = Selection()


def lift(path: Path, selection: Selection, receive: Callable[[Triples], object]) -> dict[str, int]:
    """Pass the triples on in batches. Returns what was skipped: reason and count."""
    with open_map(path) as source:
        shapes, batch = Shapes(source), _Batch(selection)
        is_located = selection.wants(terms.HAS_GEOMETRY) or selection.wants(terms.AS_WKT)
        for entity, wkt in _objects(Chosen(source, selection), shapes if is_located else None):
            batch.add(entity, wkt)
            if len(batch.triples) >= _TRIPLES_AT_ONCE:
                receive(batch.triples)
                batch.triples = []
        receive(batch.triples)
    skipped = {**shapes.skipped, "deleted objects": source.deleted}
    return {reason: count for reason, count in sorted(skipped.items()) if count}


def write_graph(path: Path, file: BinaryIO, selection: Selection = _EVERYTHING) -> dict[str, int]:
    """The same, as N-Triples."""

    def write(triples: Triples) -> None:
        file.write("".join([f"{s} {p} {o} .\n" for s, p, o in triples]).encode())

    return lift(path, selection, write)


def _objects(chosen: Chosen, shapes: Shapes | None) -> Iterator[tuple[Entity, str | None]]:
    if shapes is None:
        yield from ((entity, None) for kind in "nwr" for entity in chosen.read(kind))
        return
    for node in chosen.read("n", shapes.locator):
        yield node, shapes.of_node(node)
    for way in chosen.read("w", shapes.locator):
        yield way, shapes.of_way(way)
    relations = list(chosen.read("r"))
    areas = shapes.of_relations(relations)
    for relation in relations:
        yield relation, areas.get(relation.id)


class _Batch:
    """Collects the wanted triples."""

    def __init__(self, selection: Selection) -> None:
        def if_wanted(predicate: str | None) -> str | None:
            return f"<{predicate}>" if predicate and selection.wants(predicate) else None

        @cache
        def of_key(key: str) -> tuple[str | None, str | None]:
            return if_wanted(terms.tag_predicate(key)), if_wanted(terms.item_predicate(key))

        self.triples: Triples = []
        self._of_key = of_key
        self._type, self._has_geometry, self._as_wkt = map(
            if_wanted, (terms.RDF_TYPE, terms.HAS_GEOMETRY, terms.AS_WKT)
        )
        self._structure = {kind: [*map(if_wanted, own)] for kind, own in _STRUCTURE.items()}

    def add(self, entity: Entity, wkt: str | None) -> None:
        kind, add = entity.kind, self.triples.append
        subject = f"<{_CLASSES[kind]}/{entity.id}>"
        if self._type:
            add((subject, self._type, f"<{_CLASSES[kind]}>"))
        for key, value in entity.tags():
            tag, item = self._of_key(key)
            if tag:
                add((subject, tag, _literal(value)))
            if item:
                for part in terms.items_of(value):
                    add((subject, item, _literal(part)))
        if wkt:
            geometry = f"<{terms.GEOMETRY}{_GEOMETRY_NAMES[kind]}_{entity.id}>"
            if self._has_geometry:
                add((subject, self._has_geometry, geometry))
            if self._as_wkt:
                add((geometry, self._as_wkt, f'"{wkt}"^^<{terms.WKT_LITERAL}>'))
        if kind != "n" and any(self._structure[kind]):
            members = entity.members() if kind == "r" else [("n", n, "") for n in entity.nodes()]
            self._add_members(entity, subject, members)

    def _add_members(
        self, entity: Entity, subject: str, members: Sequence[tuple[str, str, str]]
    ) -> None:
        has_member, has_id, has_position, has_role, has_next = self._structure[entity.kind]
        add, previous = self.triples.append, ""
        for position, (kind, identifier, role) in enumerate(members):
            member = f"<{terms.MEMBER}{entity.kind}{entity.id}:{position}>"
            target = f"<{_CLASSES[kind]}/{identifier}>"
            if has_next and previous:
                add((previous, has_next, target))
            if has_member:
                add((subject, has_member, member))
            if has_id:
                add((member, has_id, target))
            if has_position:
                add((member, has_position, f'"{position}"^^<{terms.XSD_INTEGER}>'))
            if has_role:
                add((member, has_role, _literal(role)))
            previous = member


def _literal(text: str) -> str:
    needs_no_escape = text.isprintable() and '"' not in text and "\\" not in text
    return f'"{text}"' if needs_no_escape else str(Literal(text))
