"""The part of a map that is wanted, and the objects that it takes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import osmium

from harness.builders.osm import vocabulary as terms
from harness.builders.osm.entities import Entity
from harness.builders.osm.reading import CleanMap


@dataclass(frozen=True)
class Selection:
    """The part of the map graph to lift. None means no restriction."""

    predicates: frozenset[str] | None = None
    """Lift only triples with these predicates."""

    anchors: frozenset[str] | None = None
    """Lift only objects that have the key of one of these tag or item predicates.

    If members are asked for, these are lifted too, and so are theirs."""

    values: Mapping[str, frozenset[str]] = field(default_factory=dict, hash=False)
    """For some of the anchors, the only values that count."""

    def wants(self, predicate: str) -> bool:
        return self.predicates is None or predicate in self.predicates


class Chosen:
    """The objects of a map that a selection takes."""

    def __init__(self, source: CleanMap, selection: Selection) -> None:
        self._source = source
        self._selection = selection
        self._anchors: dict[str, list[str]] = {}  # by key
        for anchor in selection.anchors or ():
            if (key := terms.key_of(anchor)) is not None:
                self._anchors.setdefault(key, []).append(anchor)
        self._ids: dict[str, set[str]] = {}  # for the kinds that members are taken from
        if selection.anchors is not None:
            self._add_members()

    def read(self, kind: str, *locators: Any) -> Iterator[Entity]:
        """The locators see every node, and give the ways their points."""
        if self._selection.anchors is None or kind in self._ids:
            return self._source.read(kind, *locators, ids=self._ids.get(kind))
        if not self._anchors:
            return iter(())
        has_key = osmium.filter.KeyFilter(*self._anchors)
        handlers = [*locators, has_key] if kind == "n" else [has_key, *locators]
        found = self._source.read(kind, *handlers)
        return filter(self._is_anchored, found) if self._selection.values else found

    def _is_anchored(self, entity: Entity) -> bool:
        for key, value in entity.tags():
            for anchor in self._anchors.get(key, ()):
                counting = self._selection.values.get(anchor)
                own = terms.items_of(value) if anchor.startswith(terms.ITEM) else (value,)
                if counting is None or not counting.isdisjoint(own):
                    return True
        return False

    def _add_members(self) -> None:
        """At any depth. Relations come first, since their ways have members too."""
        wants = self._selection.wants
        if wants(terms.RELATION_MEMBER_ID):
            searched: set[str] = set()
            while waiting := self._taken("r") - searched:
                searched |= waiting
                for relation in list(self._source.read("r", ids=waiting)):
                    for kind, ref, _ in relation.members():
                        self._taken(kind).add(ref)
        of_ways = wants(terms.WAY_MEMBER_ID) or wants(terms.WAY_NEXT_NODE)
        if of_ways and (nodes := {node for way in self.read("w") for node in way.nodes()}):
            self._taken("n").update(nodes)

    def _taken(self, kind: str) -> set[str]:
        if kind not in self._ids:
            self._ids[kind] = {entity.id for entity in self.read(kind)}
        return self._ids[kind]
