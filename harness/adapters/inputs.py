"""The build's TBox and ABox as the systems are given them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, Triple, parse, serialize

from harness.adapters.protocol import Setup
from harness.formats.queries import Query
from harness.owl.documents import read_ontology
from harness.rdf.syntaxes.reading import prefix_blank_nodes, read_ntriples
from harness.rdf.vocabulary import OWL, TYPE

# Systems would fetch an import, and Owlready2 would run a Python module that an ontology names.
_WITHHELD = {
    NamedNode(f"{OWL}imports"),
    NamedNode(
        "http://www.lesfleursdunormal.fr/static/_downloads/owlready_ontology.owl#python_module"
    ),
}
_IMPORT = re.compile(rb"\s*\S+\s*<%simports>" % re.escape(OWL.encode()))
_TINY_TBOX = f"""
<urn:tiny:Class> a <{OWL}Class> .
<urn:tiny:role> a <{OWL}ObjectProperty> .
"""
_TINY_ABOX = f"""
<urn:tiny:a> <{TYPE}> <urn:tiny:Class> .
<urn:tiny:a> <urn:tiny:role> <urn:tiny:b> .
"""
TINY_QUERY = Query(
    "tiny", "SELECT DISTINCT ?y { ?x a <urn:tiny:Class> ; <urn:tiny:role> ?y }", Path("tiny.rq")
)


def triples(setup: Setup) -> Iterator[Triple]:
    """Those of the TBox, and then those of the ABox."""
    yield from tbox_triples(setup.tbox)
    yield from abox_triples(setup.abox)


def tbox_triples(path: Path) -> list[Triple]:
    """The TBox's triples. Blank nodes get the same labels each time, and none of the ABox's."""
    ontology = prefix_blank_nodes(read_ontology(path, may_be_empty=True), "t")
    return [triple for triple in ontology if triple.predicate not in _WITHHELD]


def abox_triples(source: Path | bytes) -> Iterator[Triple]:
    """The triples of an N-Triples file, or of some of its lines."""
    syntax = RdfFormat.N_TRIPLES
    quads = parse(source, syntax) if isinstance(source, bytes) else read_ntriples(source)
    for quad in quads:
        if quad.predicate in _WITHHELD:
            continue
        if type(quad.subject) is BlankNode or type(quad.object) is BlankNode:
            yield from prefix_blank_nodes([quad.triple], "a")
        else:
            yield quad.triple


def tiny_setup(setup: Setup) -> Setup:
    """A setup with two facts. TINY_QUERY on them loads a system's code before the clock runs."""
    folder = setup.scratch / "tiny"
    folder.mkdir()
    tiny = replace(setup, tbox=folder / "tbox.ttl", abox=folder / "abox.nt", scratch=folder)
    tiny.tbox.write_text(_TINY_TBOX)
    tiny.abox.write_text(_TINY_ABOX)
    return tiny


def upload_file(setup: Setup) -> Path:
    return setup.scratch / "upload.nt"


def write_upload(
    setup: Setup, limit: Callable[[Literal], str | None] | None = None
) -> dict[str, str]:
    """Write TBox and ABox to `upload_file`, as N-Triples without imports for a server to follow.

    Returns the triples whose literals are beyond the `limit`, as `Adapter.omitted` does.
    """
    omitted = {}

    def is_taken(triple: Triple) -> bool:
        if limit and isinstance(triple.object, Literal) and (reason := limit(triple.object)):
            omitted[str(triple)] = reason
            return False
        return True

    with upload_file(setup).open("wb") as out, setup.abox.open("rb") as lines:
        serialize(filter(is_taken, tbox_triples(setup.tbox)), out, RdfFormat.N_TRIPLES)
        for line in lines:
            typed = abox_triples(line) if limit and b"^^" in line else ()
            if not _IMPORT.match(line) and all(map(is_taken, typed)):
                out.write(line)
    return omitted
