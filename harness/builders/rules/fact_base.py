"""The facts that rules can read: the map graph, and what has been derived so far.

They are kept by predicate, and enter Oxigraph's store only once a query there may match them.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np
from pyoxigraph import DefaultGraph, Literal, NamedNode, RdfFormat, Store, Variable

from harness.builders.osm.lift import Selection, Triples, lift
from harness.builders.rules.facts import MANY_ROWS, NO_ROWS, Rows, Terms, ntriples
from harness.rdf.sparql.tree import RDF_TYPE, PropertyPath, Triple, find
from harness.support.capacity import require_disk, require_memory, spare_memory
from harness.support.errors import unknown_name
from harness.support.notices import working
from harness.support.temporary import staging_folder

# Of a partition: a predicate, and for rdf:type the class, as in N-Triples.
Key = tuple[bytes, bytes | None]

_STORED_TRIPLE_BYTES = 450  # in memory, without long texts; a little less on disk
_BYTES_IN_MEMORY, _BYTES_ON_DISK = 1 << 22, 1 << 27  # loaded at once
_BULK_SIZE = 1 << 20  # below this many bytes, starting the bulk loader's threads does not pay
_TYPE = str(RDF_TYPE).encode()
_STORAGES = ("auto", "memory", "disk")
_SHARE_OF_MEMORY = 0.5  # of what is free; the rules need the rest


class MapGraph:
    """The lifted triples in a file, by partition, so that each reader takes only its own."""

    def __init__(self, path: Path) -> None:
        self.size = 0  # in triples
        self.skipped: dict[str, int] = {}  # the objects that the lift left out, by reason
        self.spans: dict[Key, list[tuple[int, int]]] = {}  # offsets and lengths in the file
        self._path = path

    def add(self, triples: Triples) -> None:
        with self._path.open("ab") as file:
            for (predicate, class_), pairs in triples.items():
                key = predicate.encode(), class_.encode() if class_ else None
                span = file.tell(), file.write("\n".join(pairs).encode())
                self.spans.setdefault(key, []).append(span)
                self.size += len(pairs) // 2

    def pairs(self, key: Key) -> Iterator[list[bytes]]:
        """The partition's subjects and objects, alternating, in batches."""
        return (text.split(b"\n") for text in self._texts(key))

    def may_have(self, key: Key, value: bytes) -> bool:
        """False only if the partition has no such term."""
        return any(value in text for text in self._texts(key))

    def ntriples(self, key: Key) -> Iterator[bytes]:
        line = b"%s " + key[0].replace(b"%", b"%%") + b" %s .\n"
        return (line * (len(pairs) // 2) % tuple(pairs) for pairs in self.pairs(key))

    def _texts(self, key: Key) -> Iterator[bytes]:
        for start, size in self.spans.get(key, ()):
            with self._path.open("rb") as file:
                file.seek(start)
                text = file.read(size)
            yield text


@dataclass
class _Partition:
    """The triples of one predicate, or of rdf:type and one class."""

    key: Key
    map_is_unstored: bool = False
    from_map: Rows | None = None  # numbered when first asked for
    derived: list[Rows] = field(default_factory=list)
    unstored: list[Rows] = field(default_factory=list)


class FactBase:
    """The facts of one evaluation. The store may already hold some, such as the tables."""

    def __init__(self, store: Store, is_on_disk: bool = False, graph: MapGraph | None = None):
        self.store = store
        self.is_on_disk = is_on_disk
        self.terms = Terms()
        self.graph = graph or MapGraph(Path())
        self._partitions: dict[bytes, dict[bytes | None, _Partition]] = {}
        self._preloaded: dict[bytes, bool] = {}
        for key in self.graph.spans:
            self._partition(key).map_is_unstored = True

    @property
    def bytes_per_triple(self) -> int:
        """The memory that one more stored triple takes."""
        return 0 if self.is_on_disk else _STORED_TRIPLE_BYTES

    def add(self, rows: Rows) -> None:
        """Add derived triples."""
        is_typing = rows[:, 1] == self.terms[_TYPE]
        names = np.where(is_typing, ~rows[:, 2], rows[:, 1])  # classes are the negative ones
        order = np.argsort(names, kind="stable")
        for part in np.split(rows[order], np.flatnonzero(np.diff(names[order])) + 1):
            if len(part):
                _, predicate, value = (self.terms.texts[number] for number in part[0])
                partition = self._partition((predicate, value if predicate == _TYPE else None))
                partition.derived.append(part)
                partition.unstored.append(part)

    def store_for(self, patterns: Iterable[Triple]) -> None:
        """Put all that the patterns may match in the store."""
        partitions = {p.key: p for pattern in patterns for p in self._partitions_for(pattern)}
        triples = sum(len(rows) for each in partitions.values() for rows in each.unstored)
        if triples > MANY_ROWS:
            storing = f"storing {triples:,} triples for later rules"
            require_memory(triples * self.bytes_per_triple, storing, "use --store disk")
        for predicate, _ in partitions:
            self._is_preloaded(predicate)  # the last moment at which that can be told
        self.load(chain.from_iterable(map(self._take_unstored, partitions.values())))

    def load(self, blocks: Iterable[bytes], graph: NamedNode | None = None) -> None:
        """Put N-Triples in the store."""
        for text in _concatenated(blocks, _BYTES_ON_DISK if self.is_on_disk else _BYTES_IN_MEMORY):
            is_bulk = self.is_on_disk and len(text) > _BULK_SIZE
            load = self.store.bulk_load if is_bulk else self.store.load
            # Lenient spares checking the IRIs, which are valid as they are made.
            load(text, RdfFormat.N_TRIPLES, to_graph=graph, lenient=True)

    def rows_for(self, pattern: Triple) -> Rows | None:
        """At least the pattern's triples, perhaps repeated; None if the store must be asked."""
        if self.is_on_disk or self._is_preloaded(_ntriples_term(pattern.predicate)):
            return None
        partitions = self._partitions_for(pattern)
        batches = (rows for each in partitions for rows in (self._from_map(each), *each.derived))
        return np.concatenate([NO_ROWS, *batches])

    def may_match(self, pattern: Triple) -> bool:
        """False only if no triple has the pattern's one predicate and its object."""
        if self._is_preloaded(_ntriples_term(pattern.predicate)):
            return True
        is_constant = isinstance(pattern.object, NamedNode) or is_simple_literal(pattern.object)
        for partition in self._partitions_for(pattern):
            if not is_constant or partition.key[1] == _ntriples_term(pattern.object):
                return True
            number = self.terms.number(pattern.object)
            if any((rows[:, 2] == number).any() for rows in partition.derived):
                return True
            if self.graph.may_have(partition.key, _ntriples_term(pattern.object)):
                return True
        return False

    def _partition(self, key: Key) -> _Partition:
        return self._partitions.setdefault(key[0], {}).setdefault(key[1], _Partition(key))

    def _partitions_for(self, pattern: Triple) -> list[_Partition]:
        predicate = pattern.predicate
        if predicate == RDF_TYPE and isinstance(pattern.object, NamedNode):
            partition = self._partitions.get(_TYPE, {}).get(_ntriples_term(pattern.object))
            return [partition] if partition else []
        steps = [_ntriples_term(step) for step in find(predicate, NamedNode)]
        # A path of no length matches every term in the store.
        if not steps or any(path.operator in "!*?" for path in find(predicate, PropertyPath)):
            steps = list(self._partitions)
        return [each for step in steps for each in self._partitions.get(step, {}).values()]

    def _is_preloaded(self, predicate: bytes) -> bool:
        """Whether the store had such triples before any from here, as it has those of tables.

        The first answer is kept, so a predicate must not be preloaded once it has been read."""
        if predicate not in self._preloaded:
            name = NamedNode(predicate[1:-1].decode())
            found = self.store.quads_for_pattern(None, name, None, DefaultGraph())
            self._preloaded[predicate] = next(found, None) is not None
        return self._preloaded[predicate]

    def _from_map(self, partition: _Partition) -> Rows:
        if partition.from_map is None:
            texts = chain.from_iterable(self.graph.pairs(partition.key))
            pairs = self.terms.numbers(texts).reshape(-1, 2)
            partition.from_map = np.insert(pairs, 1, self.terms[partition.key[0]], axis=1)
        return partition.from_map

    def _take_unstored(self, partition: _Partition) -> Iterator[bytes]:
        if partition.map_is_unstored:
            partition.map_is_unstored = False
            yield from self.graph.ntriples(partition.key)
        while partition.unstored:
            yield from ntriples(self.terms.texts, partition.unstored.pop())


def is_simple_literal(term: object) -> bool:
    """Whether it is plain text, which has one lexical form. The store takes 1 and 01 as one."""
    return isinstance(term, Literal) and term == Literal(term.value)


def _ntriples_term(term: object) -> bytes:
    return str(term).encode()


def _concatenated(blocks: Iterable[bytes], size: int) -> Iterator[bytes]:
    pending, filled = [], 0
    for block in blocks:
        pending.append(block)
        filled += len(block)
        if filled >= size:
            yield b"".join(pending)
            pending, filled = [], 0
    if pending:
        yield b"".join(pending)


@contextmanager
def fact_base_of_map(path: Path, selection: Selection, storage: str = "auto") -> Iterator[FactBase]:
    """A fact base with the selected part of a map. `storage` is the value of --store."""
    if storage not in _STORAGES:
        raise unknown_name("store", storage, _STORAGES)
    with staging_folder() as folder:
        # Through a file, so that the size is known before the store is chosen.
        graph = MapGraph(folder / "map")
        with working(f"Lifting {path.name}"):
            graph.skipped = lift(path, selection, graph.add)
        triples = graph.size
        size, what = triples * _STORED_TRIPLE_BYTES, f"a map graph of {triples:,} triples"
        is_large = size > _SHARE_OF_MEMORY * spare_memory()
        is_on_disk = storage == "disk" or (storage == "auto" and is_large)
        if is_on_disk:
            require_disk(size, folder, what, "point TMPDIR to a larger disk")
            fact_base = FactBase(Store(folder / "store"), is_on_disk, graph)
            with working(f"Storing {triples:,} triples on disk"):
                fact_base.store_for([Triple(*map(Variable, "spo"))])
        else:
            require_memory(size, what, "use --store disk")
            fact_base = FactBase(Store(), is_on_disk, graph)
        yield fact_base
