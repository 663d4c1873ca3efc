"""Reading an ontology file, and writing it as a build's tbox.ttl."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from pyoxigraph import BlankNode, NamedNode, RdfFormat, Triple, serialize

from harness.owl.graph import Graph
from harness.owl.signature import signature_of
from harness.rdf.syntaxes.reading import stream_triples
from harness.rdf.vocabulary import OWL, PREFIXES, TYPE
from harness.support.errors import InputError
from harness.support.notices import log

# For relative IRIs. The file's own address would make the bytes depend on where it lies.
PLACEHOLDER_BASE = "http://harness.invalid/"
_BASE_IRI = f"{PLACEHOLDER_BASE}ontology"


def read_ontology(path: Path, *, may_be_empty: bool = False) -> list[Triple]:
    """The triples of a file in any syntax that is read, in order. Imports are not followed."""
    triples = _numbered(stream_triples(path, _BASE_IRI))
    if not triples and not may_be_empty:
        raise InputError(f"{path} holds no RDF triples; is this the right file?")
    return triples


def tbox_turtle(
    ontology: Sequence[Triple],
    classes: Collection[str],
    object_properties: Collection[str],
    data_properties: Collection[str],
) -> bytes:
    """The ontology without its imports, declaring all that it and the ABox use."""
    triples = [triple for triple in ontology if triple.predicate.value != f"{OWL}imports"]
    imports = [str(t.object) for t in ontology if t.predicate.value == f"{OWL}imports"]
    if imports:
        log.warning(
            "owl:imports is not followed, so the build lacks the axioms of %s; "
            "to use them, give their files too (`harness import`), or merge them into the ontology",
            ", ".join(imports),
        )
    signature = signature_of(Graph(triples), classes, object_properties, data_properties)
    header = Triple(NamedNode(_BASE_IRI), NamedNode(TYPE), NamedNode(f"{OWL}Ontology"))
    if not any((t.predicate, t.object) == (header.predicate, header.object) for t in triples):
        triples.insert(0, header)
    comments = "".join(f"# Left out: owl:imports {imported}\n" for imported in imports)
    triples += signature.declarations()
    turtle = serialize(_numbered(triples), None, RdfFormat.TURTLE, prefixes=PREFIXES)
    return comments.encode() + (turtle or b"")


def _numbered(triples: Iterable[Triple]) -> list[Triple]:
    """Each triple once, with blank nodes numbered as they appear: parsers name them at random."""
    numbers: dict[BlankNode, BlankNode] = {}

    def renamed(node: Any) -> Any:
        is_blank = isinstance(node, BlankNode)
        return numbers.setdefault(node, BlankNode(f"b{len(numbers)}")) if is_blank else node

    return [Triple(renamed(s), p, renamed(o)) for s, p, o in dict.fromkeys(triples)]
