"""Makes one ontology of many: resolves owl:imports, and leaves one header."""

from collections.abc import Sequence
from pathlib import Path

from pyoxigraph import NamedNode, Triple

from harness.builders.importing.files import base_iri
from harness.owl.graph import Graph, keyword
from harness.owl.signature import signature_of
from harness.rdf.vocabulary import OWL, TYPE, is_reserved


def merged(axioms: Sequence[Triple], files: Sequence[Path]) -> list[Triple]:
    """The only imports left are those that none of the files holds."""
    headers = [
        t for t in axioms if t.predicate.value == TYPE and keyword(t.object) == "owl:Ontology"
    ]
    versions = [t for t in axioms if keyword(t.predicate) == "owl:versionIRI"]
    known = {_bare(t.subject) for t in headers} | {_bare(t.object) for t in versions}
    names = {base_iri(path).rpartition("/")[2] for path in files}

    def is_resolved(triple: Triple) -> bool:
        iri = _bare(triple.object)
        is_held = iri in known or iri.rpartition("/")[2] in names
        return is_held and keyword(triple.predicate) == "owl:imports"

    later = {t.subject for t in headers[1:]}
    dropped = {*headers[1:], *(t for t in versions if t.subject in later)}
    # Without its header, an annotation is known as one only by a declaration.
    used = {t.predicate.value for t in axioms if t.subject in later}
    declarations = [
        Triple(NamedNode(iri), NamedNode(TYPE), NamedNode(f"{OWL}AnnotationProperty"))
        for iri in sorted(used & signature_of(Graph(axioms)).annotation_properties)
        if not is_reserved(iri)
    ]
    return [t for t in axioms if t not in dropped and not is_resolved(t)] + declarations


def _bare(node: object) -> str:
    return str(node).strip("<>").rstrip("#/")
