"""The lift: turns a map file, or a selected part of it, into a GeoSPARQL graph."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import osmium
from pyoxigraph import Literal

from harness.builders.osm import vocabulary as terms
from harness.builders.osm.entities import Entity
from harness.builders.osm.reading import NormalisedMap, open_map
from harness.builders.osm.shapes import Shapes
from harness.rdf.vocabulary import AS_WKT, HAS_GEOMETRY, TYPE, WKT_LITERAL, XSD

# Terms are as Oxigraph writes them in N-Triples.
PartitionKey = tuple[str, str | None]  # a predicate, and for rdf:type the class
Pairs = list[str]  # subjects and objects, alternating
Triples = Mapping[PartitionKey, Pairs]
TagFilter = Mapping[str, frozenset[str] | None]  # by tag or item predicate, its values; None: any

_OBJECTS_AT_ONCE = 5_000
_CLASSES = {"n": terms.NODE, "w": terms.WAY, "r": terms.RELATION}
_GEOMETRY_NAMES = {"n": "osmnode", "w": "osmway", "r": "osmrel"}
# By kind, the predicates to a member, to its id, position and role, and to the next node.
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


@dataclass(frozen=True)
class Selection:
    """The part of the map graph to lift. None means no restriction."""

    predicates: frozenset[str] | None = None  # only triples with one of these
    # Only objects with one of these tags; if members are wanted, also those, at any depth.
    tags: TagFilter | None = field(default=None, hash=False)

    def wants(self, predicate: str) -> bool:
        return self.predicates is None or predicate in self.predicates


def lift(path: Path, selection: Selection, receive: Callable[[Triples], object]) -> dict[str, int]:
    """Pass the triples on in batches. Returns what was skipped: reason and count."""
    with open_map(path) as source:
        shapes, batch = Shapes(source), _Batch(selection)
        is_located = selection.wants(HAS_GEOMETRY) or selection.wants(AS_WKT)
        selected = _SelectedObjects(source, selection)
        objects = _with_geometry(selected, shapes if is_located else None)
        while some := list(islice(objects, _OBJECTS_AT_ONCE)):
            for entity, wkt in some:
                batch.add(entity, wkt)
            receive(batch.take())
    skipped = {**shapes.skipped, "deleted objects": source.deleted}
    return {reason: count for reason, count in sorted(skipped.items()) if count}


def write_graph(path: Path, file: BinaryIO, selection: Selection | None = None) -> dict[str, int]:
    """Lift the map into an N-Triples file. Returns what was skipped."""

    def write(triples: Triples) -> None:
        lines = (
            f"{subject} {predicate} {value} .\n"
            for (predicate, _), pairs in triples.items()
            for subject, value in zip(pairs[::2], pairs[1::2], strict=True)
        )
        file.write("".join(sorted(lines)).encode())  # which keeps a subject's lines together

    return lift(path, selection or Selection(), write)


class _SelectedObjects:
    """The objects of a map that a selection takes."""

    def __init__(self, source: NormalisedMap, selection: Selection) -> None:
        self._source = source
        self._selection = selection
        self._tags = selection.tags or {}
        self._predicates: dict[str, list[str]] = {}  # those of the selection's tags, by key
        for predicate in self._tags:
            if (key := terms.key_of(predicate)) is not None:
                self._predicates.setdefault(key, []).append(predicate)
        self._ids: dict[str, set[str]] = {}  # for the kinds that members are taken from
        if selection.tags is not None:
            self._add_members()

    def read(self, kind: str, *locators: Any) -> Iterator[Entity]:
        """Those of one kind. The locators see every node, and give the ways their points."""
        if self._selection.tags is None or kind in self._ids:
            return self._source.read(kind, *locators, ids=self._ids.get(kind))
        if not self._predicates:
            return iter(())
        has_key = osmium.filter.KeyFilter(*self._predicates)
        handlers = [*locators, has_key] if kind == "n" else [has_key, *locators]
        found = self._source.read(kind, *handlers)
        takes_any_value = all(values is None for values in self._tags.values())
        return found if takes_any_value else filter(self._has_selected_value, found)

    def _has_selected_value(self, entity: Entity) -> bool:
        for key, value in entity.tags():
            for predicate in self._predicates.get(key, ()):
                selected = self._tags[predicate]
                own = terms.items_of(value) if predicate.startswith(terms.ITEM) else (value,)
                if selected is None or not selected.isdisjoint(own):
                    return True
        return False

    def _add_members(self) -> None:
        """At any depth. Relations come first, since their ways have members too."""
        wants = self._selection.wants
        if wants(terms.RELATION_MEMBER_ID):
            searched: set[str] = set()
            while pending := self._ids_of("r") - searched:
                searched |= pending
                for relation in list(self._source.read("r", ids=pending)):
                    for kind, ref, _ in relation.members():
                        self._ids_of(kind).add(ref)
        of_ways = wants(terms.WAY_MEMBER_ID) or wants(terms.WAY_NEXT_NODE)
        if of_ways and (nodes := {node for way in self.read("w") for node in way.nodes()}):
            self._ids_of("n").update(nodes)

    def _ids_of(self, kind: str) -> set[str]:
        if kind not in self._ids:
            self._ids[kind] = {entity.id for entity in self.read(kind)}
        return self._ids[kind]


def _with_geometry(
    selected: _SelectedObjects, shapes: Shapes | None
) -> Iterator[tuple[Entity, str | None]]:
    if shapes is None:
        yield from ((entity, None) for kind in "nwr" for entity in selected.read(kind))
        return
    for node in selected.read("n", *shapes.locators):
        yield node, shapes.of_node(node)
    for way in selected.read("w", *shapes.locators):
        yield way, shapes.of_way(way)
    relations = list(selected.read("r"))
    areas = shapes.of_relations(relations)
    for relation in relations:
        yield relation, areas.get(relation.id)


class _Batch:
    """Collects the wanted triples. Where a predicate is not wanted, its list is None."""

    def __init__(self, selection: Selection) -> None:
        self._triples: dict[PartitionKey, Pairs] = {}

        def pairs(predicate: str | None, class_: str | None = None) -> Pairs | None:
            if predicate is None or not selection.wants(predicate):
                return None
            return self._triples.setdefault((f"<{predicate}>", class_ and f"<{class_}>"), [])

        @cache
        def of_key(key: str) -> tuple[Pairs | None, Pairs | None]:
            return pairs(terms.tag_predicate(key)), pairs(terms.item_predicate(key))

        self._of_key = of_key
        self._types = {kind: pairs(TYPE, class_) for kind, class_ in _CLASSES.items()}
        self._has_geometry, self._as_wkt = pairs(HAS_GEOMETRY), pairs(AS_WKT)
        self._structure = {kind: [*map(pairs, own)] for kind, own in _STRUCTURE.items()}

    def take(self) -> Triples:
        taken = {key: pairs.copy() for key, pairs in self._triples.items() if pairs}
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
        if kind != "n" and any(pairs is not None for pairs in self._structure[kind]):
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
                positions += member, f'"{position}"^^<{XSD}integer>'
            if roles is not None:
                roles += member, _literal(role)
            previous = member


def _literal(text: str) -> str:
    needs_no_escape = text.isprintable() and '"' not in text and "\\" not in text
    return f'"{text}"' if needs_no_escape else str(Literal(text))
