"""Lifts a map into a store, which is in memory if it fits and otherwise on disk."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pyoxigraph import Store, Variable

from harness.builders.osm.lift import lift
from harness.builders.osm.selection import Selection
from harness.builders.rules.holdings import STORED_TRIPLE_BYTES, Holdings
from harness.builders.rules.map_graph import MapGraph
from harness.rdf.sparql.tree import Triple
from harness.support.capacity import require_disk, require_memory, spare_memory
from harness.support.errors import unknown_name
from harness.support.notices import working
from harness.support.staging import staging_folder

PLACES = ("auto", "memory", "disk")
_SHARE_OF_MEMORY = 0.5  # of what is free; the rules need the rest
_ELSEWHERE = "point TMPDIR to a larger disk"


@dataclass(frozen=True)
class MapStore:
    holdings: Holdings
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
            holdings = Holdings(Store(folder / "store"), is_on_disk, graph)
            with working(f"Storing {triples:,} triples on disk"):
                holdings.store_for([Triple(*map(Variable, "spo"))])
        else:
            require_memory(size, work, "use --store disk")
            holdings = Holdings(Store(), is_on_disk, graph)
        yield MapStore(holdings, graph, skipped)
