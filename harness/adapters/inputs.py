"""The build's TBox and ABox, made ready for systems that read them from one file."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pyoxigraph import BlankNode, NamedNode, RdfFormat, Triple, parse

from harness.adapters.protocol import Setup
from harness.formats.queries import Query
from harness.owl.documents import read_ontology
from harness.rdf.syntaxes.reading import blank_nodes_apart
from harness.rdf.vocabulary import OWL

# Systems would fetch an import, and Owlready2 would run a Python module that an ontology names.
_WITHHELD = {
    NamedNode(f"{OWL}imports"),
    NamedNode(
        "http://www.lesfleursdunormal.fr/static/_downloads/owlready_ontology.owl#python_module"
    ),
}

_TINY_TBOX = f"""
<urn:tiny:Class> a <{OWL}Class> .
<urn:tiny:role> a <{OWL}ObjectProperty> .
"""
_TINY_ABOX = """
<urn:tiny:a> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <urn:tiny:Class> .
<urn:tiny:a> <urn:tiny:role> <urn:tiny:b> .
"""
TINY_QUERY = Query(
    "tiny", "SELECT DISTINCT ?y { ?x a <urn:tiny:Class> ; <urn:tiny:role> ?y }", Path("tiny.rq")
)


def triples(setup: Setup) -> Iterator[Triple]:
    yield from tbox_triples(setup.tbox)
    yield from abox_triples(setup.abox)


def tbox_triples(path: Path) -> list[Triple]:
    """Its blank nodes have the same labels at each reading, and none of the ABox's."""
    ontology = blank_nodes_apart(read_ontology(path, may_be_empty=True), "t")
    return [triple for triple in ontology if triple.predicate not in _WITHHELD]


def abox_triples(source: Path | bytes) -> Iterator[Triple]:
    """Of a file, or of some of its lines."""
    syntax = RdfFormat.N_TRIPLES
    quads = parse(source, syntax) if isinstance(source, bytes) else parse(None, syntax, path=source)
    for quad in quads:
        if quad.predicate in _WITHHELD:
            continue
        if type(quad.subject) is BlankNode or type(quad.object) is BlankNode:
            yield from blank_nodes_apart([quad.triple], "a")
        else:
            yield quad.triple


def tiny_setup(setup: Setup) -> Setup:
    """Two facts. Answering TINY_QUERY on them loads a system's code before the clock runs."""
    folder = setup.scratch / "tiny"
    folder.mkdir()
    tiny = replace(setup, tbox=folder / "tbox.ttl", abox=folder / "abox.nt", scratch=folder)
    tiny.tbox.write_text(_TINY_TBOX)
    tiny.abox.write_text(_TINY_ABOX)
    return tiny
