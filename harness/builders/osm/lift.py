"""The lift: an OpenStreetMap file becomes a GeoSPARQL graph."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from pyoxigraph import Literal

from harness.builders.osm import vocabulary as terms
from harness.builders.osm.entities import Entity
from harness.builders.osm.reading import open_map
from harness.builders.osm.selection import Chosen, Selection
from harness.builders.osm.shapes import Shapes
from harness.rdf.vocabulary import AS_WKT, HAS_GEOMETRY, WKT_LITERAL

# Terms are as Oxigraph writes them in N-Triples.
Key = tuple[str, str | None]  # a predicate, and for rdf:type the class
Ends = list[str]  # subjects and objects, taking turns
Triples = Mapping[Key, Ends]

_OBJECTS_AT_ONCE = 5_000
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
        is_located = selection.wants(HAS_GEOMETRY) or selection.wants(AS_WKT)
        objects = _objects(Chosen(source, selection), shapes if is_located else None)
        while some := list(islice(objects, _OBJECTS_AT_ONCE)):
            for entity, wkt in some:
                batch.add(entity, wkt)
            receive(batch.take())
    skipped = {**shapes.skipped, "deleted objects": source.deleted}
    return {reason: count for reason, count in sorted(skipped.items()) if count}


def write_graph(path: Path, file: BinaryIO, selection: Selection = _EVERYTHING) -> dict[str, int]:
    """The same, as N-Triples."""

    def write(triples: Triples) -> None:
        lines = (
            f"{subject} {predicate} {value} .\n"
            for (predicate, _), ends in triples.items()
            for subject, value in zip(ends[::2], ends[1::2], strict=True)
        )
        file.write("".join(sorted(lines)).encode())  # which keeps a subject's lines together

    return lift(path, selection, write)


def _objects(chosen: Chosen, shapes: Shapes | None) -> Iterator[tuple[Entity, str | None]]:
    if shapes is None:
        yield from ((entity, None) for kind in "nwr" for entity in chosen.read(kind))
        return
    for node in chosen.read("n", *shapes.locators):
        yield node, shapes.of_node(node)
    for way in chosen.read("w", *shapes.locators):
        yield way, shapes.of_way(way)
    relations = list(chosen.read("r"))
    areas = shapes.of_relations(relations)
    for relation in relations:
        yield relation, areas.get(relation.id)


class _Batch:
    """Collects the wanted triples. Where a predicate is not wanted, its list is None."""

    def __init__(self, selection: Selection) -> None:
        self._triples: dict[Key, Ends] = {}

        def ends(predicate: str | None, class_: str | None = None) -> Ends | None:
            if predicate is None or not selection.wants(predicate):
                return None
            return self._triples.setdefault((f"<{predicate}>", class_ and f"<{class_}>"), [])

        @cache
        def of_key(key: str) -> tuple[Ends | None, Ends | None]:
            return ends(terms.tag_predicate(key)), ends(terms.item_predicate(key))

        self._of_key = of_key
        self._types = {kind: ends(terms.RDF_TYPE, class_) for kind, class_ in _CLASSES.items()}
        self._has_geometry, self._as_wkt = ends(HAS_GEOMETRY), ends(AS_WKT)
        self._structure = {kind: [*map(ends, own)] for kind, own in _STRUCTURE.items()}

    def take(self) -> Triples:
        taken = {key: ends.copy() for key, ends in self._triples.items() if ends}
        for key in taken:
            self._triples[key].clear()
        return taken

    def add(self, entity: Entity, wkt: str | None) -> None:
        kind = entity.kind
        subject = f"<{_CLASSES[kind]}/{entity.id}>"
        if (types := self._types[kind]) is not None:
            types += subject, f"<{_CLASSES[kind]}>"
        for key, value in entity.tags():
            tags, items = self._of_key(key)
            if tags is not None:
                tags += subject, _literal(value)
            if items is not None:
                for item in terms.items_of(value):
                    items += subject, _literal(item)
        if wkt:
            geometry = f"<{terms.GEOMETRY}{_GEOMETRY_NAMES[kind]}_{entity.id}>"
            if self._has_geometry is not None:
                self._has_geometry += subject, geometry
            if self._as_wkt is not None:
                self._as_wkt += geometry, f'"{wkt}"^^<{WKT_LITERAL}>'
        if kind != "n" and any(ends is not None for ends in self._structure[kind]):
            members = entity.members() if kind == "r" else [("n", n, "") for n in entity.nodes()]
            self._add_members(entity, subject, members)

    def _add_members(
        self, entity: Entity, subject: str, members: Sequence[tuple[str, str, str]]
    ) -> None:
        links, ids, positions, roles, successors = self._structure[entity.kind]
        previous = ""
        for position, (kind, identifier, role) in enumerate(members):
            member = f"<{terms.MEMBER}{entity.kind}{entity.id}:{position}>"
            target = f"<{_CLASSES[kind]}/{identifier}>"
            if successors is not None and previous:
                successors += previous, target
            if links is not None:
                links += subject, member
            if ids is not None:
                ids += member, target
            if positions is not None:
                positions += member, f'"{position}"^^<{terms.XSD_INTEGER}>'
            if roles is not None:
                roles += member, _literal(role)
            previous = member


def _literal(text: str) -> str:
    needs_no_escape = text.isprintable() and '"' not in text and "\\" not in text
    return f'"{text}"' if needs_no_escape else str(Literal(text))
