"""All that rules can read. A triple enters the store only once a query there may match it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np
from pyoxigraph import DefaultGraph, Literal, NamedNode, RdfFormat, Store, Variable

from harness.builders.osm.lift import Selection, lift
from harness.builders.rules.facts import MANY_ROWS, NO_ROWS, Rows, Terms, ntriples
from harness.builders.rules.map_graph import Key, MapGraph
from harness.rdf.sparql.tree import RDF_TYPE, PropertyPath, Triple, find
from harness.support.capacity import require_disk, require_memory, spare_memory
from harness.support.errors import unknown_name
from harness.support.notices import working
from harness.support.temporary import staging_folder

STORED_TRIPLE_BYTES = 450  # in memory, without long texts; a little less on disk
_BYTES_IN_MEMORY, _BYTES_ON_DISK = 1 << 22, 1 << 27  # loaded at once
_BULK_SIZE = 1 << 20  # below this many bytes, starting the bulk loader's threads does not pay
_TYPE = str(RDF_TYPE).encode()
PLACES = ("auto", "memory", "disk")
_SHARE_OF_MEMORY = 0.5  # of what is free; the rules need the rest
_ELSEWHERE = "point TMPDIR to a larger disk"


@dataclass
class _Shelf:
    """The triples of one predicate, or of rdf:type and one class."""

    key: Key
    map_is_unstored: bool = False
    from_map: Rows | None = None  # numbered when first asked for
    derived: list[Rows] = field(default_factory=list)
    unstored: list[Rows] = field(default_factory=list)


class FactBase:
    def __init__(self, store: Store, is_on_disk: bool = False, lifted: MapGraph | None = None):
        self.store = store
        self.is_on_disk = is_on_disk
        self.terms = Terms()
        self._lifted = lifted
        self._shelves: dict[bytes, dict[bytes | None, _Shelf]] = {}
        self._given: dict[bytes, bool] = {}
        for key in lifted.sizes if lifted else ():
            self._shelf(key).map_is_unstored = True

    @property
    def bytes_per_triple(self) -> int:
        """The memory that one more stored triple takes."""
        return 0 if self.is_on_disk else STORED_TRIPLE_BYTES

    def add(self, rows: Rows) -> None:
        is_typing = rows[:, 1] == self.terms[_TYPE]
        names = np.where(is_typing, ~rows[:, 2], rows[:, 1])  # classes are the negative ones
        order = np.argsort(names, kind="stable")
        for part in np.split(rows[order], np.flatnonzero(np.diff(names[order])) + 1):
            if len(part):
                _, predicate, value = (self.terms.texts[number] for number in part[0])
                shelf = self._shelf((predicate, value if predicate == _TYPE else None))
                shelf.derived.append(part)
                shelf.unstored.append(part)

    def store_for(self, patterns: Iterable[Triple]) -> None:
        shelves = {shelf.key: shelf for each in patterns for shelf in self._shelves_for(each)}
        triples = sum(len(rows) for shelf in shelves.values() for rows in shelf.unstored)
        if triples > MANY_ROWS:
            work = f"storing {triples:,} triples for later rules"
            require_memory(triples * self.bytes_per_triple, work, "use --store disk")
        for predicate, _ in shelves:
            self._was_given(predicate)  # the last moment at which that can be told
        self.load(chain.from_iterable(map(self._take_unstored, shelves.values())))

    def load(self, blocks: Iterable[bytes], graph: NamedNode | None = None) -> None:
        """Put N-Triples in the store."""
        for text in _joined(blocks, _BYTES_ON_DISK if self.is_on_disk else _BYTES_IN_MEMORY):
            is_bulk = self.is_on_disk and len(text) > _BULK_SIZE
            load = self.store.bulk_load if is_bulk else self.store.load
            # Lenient spares checking the IRIs, which are valid as they are made.
            load(text, RdfFormat.N_TRIPLES, to_graph=graph, lenient=True)

    def rows_for(self, pattern: Triple) -> Rows | None:
        """At least the pattern's triples, perhaps repeated; None if the store must be asked."""
        if self.is_on_disk or self._was_given(_text(pattern.predicate)):
            return None
        shelves = self._shelves_for(pattern)
        batches = (rows for shelf in shelves for rows in (self._from_map(shelf), *shelf.derived))
        return np.concatenate([NO_ROWS, *batches])

    def may_match(self, pattern: Triple) -> bool:
        """False only if no triple has the pattern's one predicate and its object."""
        if self._was_given(_text(pattern.predicate)):
            return True
        is_constant = isinstance(pattern.object, NamedNode) or is_plain_text(pattern.object)
        for shelf in self._shelves_for(pattern):
            if not is_constant or shelf.key[1] == _text(pattern.object):
                return True
            number = self.terms.number(pattern.object)
            if any((rows[:, 2] == number).any() for rows in shelf.derived):
                return True
            if self._lifted and self._lifted.may_have(shelf.key, _text(pattern.object)):
                return True
        return False

    def _shelf(self, key: Key) -> _Shelf:
        return self._shelves.setdefault(key[0], {}).setdefault(key[1], _Shelf(key))

    def _shelves_for(self, pattern: Triple) -> list[_Shelf]:
        predicate = pattern.predicate
        if predicate == RDF_TYPE and isinstance(pattern.object, NamedNode):
            shelf = self._shelves.get(_TYPE, {}).get(_text(pattern.object))
            return [shelf] if shelf else []
        steps = [_text(step) for step in find(predicate, NamedNode)]
        # A path of no length matches every term in the store.
        if not steps or any(path.operator in "!*?" for path in find(predicate, PropertyPath)):
            steps = list(self._shelves)
        return [shelf for step in steps for shelf in self._shelves.get(step, {}).values()]

    def _was_given(self, predicate: bytes) -> bool:
        """Whether the store had such triples before any from here, as it has those of tables.

        The first answer stands, so a predicate must not be given once it has been read."""
        if predicate not in self._given:
            name = NamedNode(predicate[1:-1].decode())
            found = self.store.quads_for_pattern(None, name, None, DefaultGraph())
            self._given[predicate] = next(found, None) is not None
        return self._given[predicate]

    def _from_map(self, shelf: _Shelf) -> Rows:
        if shelf.from_map is None:
            ends = chain.from_iterable(self._lifted.ends(shelf.key) if self._lifted else ())
            pairs = self.terms.numbers(ends).reshape(-1, 2)
            shelf.from_map = np.insert(pairs, 1, self.terms[shelf.key[0]], axis=1)
        return shelf.from_map

    def _take_unstored(self, shelf: _Shelf) -> Iterator[bytes]:
        if self._lifted and shelf.map_is_unstored:
            shelf.map_is_unstored = False
            yield from self._lifted.ntriples(shelf.key)
        while shelf.unstored:
            yield from ntriples(self.terms.texts, shelf.unstored.pop())


def is_plain_text(term: object) -> bool:
    """Such a literal has one spelling. The store takes 1 and 01, for one, as the same."""
    return isinstance(term, Literal) and term == Literal(term.value)


def _text(term: object) -> bytes:
    return str(term).encode()


def _joined(blocks: Iterable[bytes], size: int) -> Iterator[bytes]:
    waiting, filled = [], 0
    for block in blocks:
        waiting.append(block)
        filled += len(block)
        if filled >= size:
            yield b"".join(waiting)
            waiting, filled = [], 0
    if waiting:
        yield b"".join(waiting)


@dataclass(frozen=True)
class MapStore:
    fact_base: FactBase
    graph: MapGraph
    skipped: Mapping[str, int]


@contextmanager
def map_store(path: Path, selection: Selection, place: str = "auto") -> Iterator[MapStore]:
    if place not in PLACES:
        raise unknown_name("store", place, PLACES)
    with staging_folder() as folder:
        # Through a file, so that the size is known before the store is chosen.
        graph = MapGraph(folder / "map")
        with working(f"Lifting {path.name}"):
            skipped = lift(path, selection, graph.add)
        triples = len(graph)
        size, work = triples * STORED_TRIPLE_BYTES, f"a map graph of {triples:,} triples"
        is_large = size > _SHARE_OF_MEMORY * spare_memory()
        is_on_disk = place == "disk" or (place == "auto" and is_large)
        if is_on_disk:
            require_disk(size, folder, work, _ELSEWHERE)
            fact_base = FactBase(Store(folder / "store"), is_on_disk, graph)
            with working(f"Storing {triples:,} triples on disk"):
                fact_base.store_for([Triple(*map(Variable, "spo"))])
        else:
            require_memory(size, work, "use --store disk")
            fact_base = FactBase(Store(), is_on_disk, graph)
        yield MapStore(fact_base, graph, skipped)
