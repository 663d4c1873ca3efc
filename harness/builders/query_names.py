"""A misspelt class or role is valid SPARQL, and would only show as missing answers."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

import pyoxigraph
from pyoxigraph import NamedNode

from harness.builders.rules.program import Program
from harness.formats.queries import Query
from harness.geo.geosparql import AS_WKT, HAS_GEOMETRY, RELATION_PREDICATES
from harness.owl.documents import read_ontology
from harness.owl.graph import Graph
from harness.owl.signature import signature_of
from harness.rdf.sparql.parser import UnsupportedSparqlError, parse_query
from harness.rdf.sparql.tree import RDF_TYPE, Triple, find
from harness.rdf.vocabulary import is_reserved
from harness.support.notices import log

Vocabulary = Mapping[str, frozenset[str]]  # the IRIs of each kind: class or role

_MOST_NAMED = 10
# Geometry has a file of its own, and MyITS's queries use gml:featurename, which it never declares.
_NEEDS_NO_AXIOM = (HAS_GEOMETRY.value, AS_WKT.value, "http://www.opengis.net/gml/featurename")
_SPATIAL = (HAS_GEOMETRY, AS_WKT, *RELATION_PREDICATES)


def warn_of_unknown_names(
    queries: Sequence[Query], tbox: Path, known: Vocabulary | None = None
) -> None:
    """`tbox` is a build's tbox.ttl, which declares all that the ABox uses.

    It is read only if the queries use more than what is `known` to be in it."""
    if known and all(iri in known[kind] for query in queries for kind, iri in _names(query)):
        return
    known = vocabulary_of(read_ontology(tbox, may_be_empty=True))
    for query in queries:
        for kind, iri in dict.fromkeys(_names(query)):
            if iri not in known[kind]:
                hint = _hint(iri, known[kind])
                log.warning("%s: the knowledge base has no %s <%s>%s", query.path, kind, iri, hint)


def warn_of_unknown_heads(program: Program, known: Vocabulary) -> None:
    """What rules derive, by name or from a table, and no axiom will ever apply to."""
    unknown: dict[tuple[str, str], Path] = {}
    for rule in program.deriving:
        for head in sorted(rule.writes, key=str):
            is_class = head.predicate == RDF_TYPE.value
            kind, iri = ("class", head.class_) if is_class else ("role", head.predicate)
            if iri and iri not in known[kind] and _needs_axioms(iri, program):
                unknown.setdefault((kind, iri), rule.path)
    for (kind, iri), path in list(unknown.items())[:_MOST_NAMED]:
        log.warning("%s: the ontology has no %s <%s>%s", path, kind, iri, _hint(iri, known[kind]))
    if (more := len(unknown) - _MOST_NAMED) > 0:
        log.warning("the ontology lacks %d more of the rules' names; is it the right one?", more)


def _needs_axioms(iri: str, program: Program) -> bool:
    is_apart = iri in _NEEDS_NO_AXIOM or iri.startswith(program.suite.auxiliary)
    return not is_apart and not is_reserved(iri)


def vocabulary_of(ontology: Iterable[pyoxigraph.Triple]) -> Vocabulary:
    signature = signature_of(Graph(ontology))
    roles = signature.object_properties | signature.data_properties
    return {"class": signature.classes, "role": roles | signature.annotation_properties}


def _names(query: Query) -> Iterator[tuple[str, str]]:
    """The classes and roles that a TBox has to declare."""
    try:
        tree = parse_query(query.text, str(query.path))
    except UnsupportedSparqlError:
        return
    for triple in find(tree, Triple):
        names = [("role", role) for role in find(triple.predicate, NamedNode)]
        if triple.predicate == RDF_TYPE and isinstance(triple.object, NamedNode):
            names.insert(0, ("class", triple.object))
        for kind, name in names:
            if not is_reserved(name.value) and name not in _SPATIAL:
                yield kind, name.value


def _hint(iri: str, known: Collection[str]) -> str:
    """The nearest by local name, since a long namespace makes any two IRIs look alike."""
    by_local: dict[str, list[str]] = {}
    for candidate in sorted(known):
        by_local.setdefault(_local(candidate), []).append(candidate)
    close = get_close_matches(_local(iri), by_local, n=1)
    if not close:
        return ""
    return f"; did you mean <{get_close_matches(iri, by_local[close[0]], n=1, cutoff=0)[0]}>?"


def _local(iri: str) -> str:
    return re.split("[#/:]", iri)[-1].lower()
