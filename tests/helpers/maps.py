"""Small maps and their graphs, for the tests of the lift."""

from io import BytesIO
from pathlib import Path

import osmium
import pyoxigraph
import shapely
from pyoxigraph import RdfFormat

from harness.builders.osm import vocabulary as terms
from harness.builders.osm.lift import Selection, write_graph
from harness.rdf.vocabulary import AS_WKT, HAS_GEOMETRY
from tests.helpers.paths import ROOT

VILLAGE = ROOT / "tests/cases/maps/village.osm"


def lift(path, store, selection=Selection()):  # noqa: B008
    graph = BytesIO()
    skipped = write_graph(path, graph, selection)
    store.load(graph.getvalue(), RdfFormat.N_TRIPLES)
    return skipped


def lifted(path, predicates=None, tags=None):
    """The triples as strings, and what was skipped. The tags may have any value."""
    selection = Selection(
        None if predicates is None else frozenset(predicates),
        None if tags is None else dict.fromkeys(tags),
    )
    skipped = lift(path, store := pyoxigraph.Store(), selection)
    return {(q.subject.value, q.predicate.value, q.object.value) for q in store}, skipped


def shapes(triples):
    """Geometries by object, such as "way/1". Fails if an object has two."""
    pairs = [(s, o) for s, p, o in triples if p == AS_WKT]
    wkt = dict(pairs)
    owners = [(s.removeprefix(terms.OSM), o) for s, p, o in triples if p == HAS_GEOMETRY]
    assert len(pairs) == len(wkt) == len(owners) == len(dict(owners))
    return {owner: shapely.from_wkt(wkt[geometry]) for owner, geometry in owners}


def having(triples, key, value=None):
    predicate = terms.tag_predicate(key)
    found = (s for s, p, o in triples if p == predicate and value in (None, o))
    return {subject.removeprefix(terms.OSM) for subject in found}


def saved(content, name="map"):
    path = Path(name)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def converted(text, source="xml", target="pbf", **header_fields):
    """The same objects in the same order, in another format."""
    header = osmium.io.Header()
    for key, value in header_fields.items():
        header.set(key, value)
    file = osmium.io.File("converted", target)
    with osmium.SimpleWriter(file, header=header, overwrite=True) as writer:
        osmium.apply(osmium.io.FileBuffer(text.encode(), source), writer)
    return Path("converted").read_bytes()
