"""Warnings about the classes and roles that queries or rules use, and that nothing defines.

A misspelt name is valid SPARQL, and would only show as missing answers or a smaller benchmark.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

import pyoxigraph
from pyoxigraph import NamedNode

from harness.builders.rules.demand import is_in_map
from harness.builders.rules.dependencies import overlap
from harness.builders.rules.program import Program
from harness.builders.rules.rule import relations_read
from harness.formats.queries import Query
from harness.formats.relational.relations import local_name
from harness.geo.geosparql import GEO_AS_WKT, GEO_HAS_GEOMETRY, RELATION_PREDICATES
from harness.owl.documents import read_ontology
from harness.owl.graph import Graph
from harness.owl.signature import signature_of
from harness.rdf.sparql.parser import UnsupportedSparqlError, parse_query
from harness.rdf.sparql.tree import RDF_TYPE, Triple, find
from harness.rdf.vocabulary import AS_WKT, HAS_GEOMETRY, is_reserved
from harness.support.notices import log

Vocabulary = Mapping[str, frozenset[str]]  # the IRIs of each kind: class or role

_MOST_NAMED = 10
# Geometry has a file of its own, and MyITS's queries use gml:featurename, which it never declares.
_NEEDS_NO_AXIOM = (HAS_GEOMETRY, AS_WKT, "http://www.opengis.net/gml/featurename")
_SPATIAL = (GEO_HAS_GEOMETRY, GEO_AS_WKT, *RELATION_PREDICATES)


def vocabulary_of(ontology: Iterable[pyoxigraph.Triple]) -> Vocabulary:
    """The classes and the roles of an ontology."""
    signature = signature_of(Graph(ontology))
    roles = signature.object_properties | signature.data_properties
    return {"class": signature.classes, "role": roles | signature.annotation_properties}


def warn_of_unknown_names(
    queries: Sequence[Query], tbox: Path, known: Vocabulary | None = None
) -> None:
    """Warn of each class and role in the queries that a build's tbox.ttl does not declare.

    That file declares all that the ABox uses too. It is read only if the queries use more than
    what is `known` to be in it.
    """
    if known and all(iri in known[kind] for query in queries for kind, iri in _names(query)):
        return
    known = vocabulary_of(read_ontology(tbox, may_be_empty=True))
    for query in queries:
        for kind, iri in dict.fromkeys(_names(query)):
            if iri not in known[kind]:
                hint = _hint(iri, known[kind])
                log.warning("%s: the knowledge base has no %s <%s>%s", query.path, kind, iri, hint)


def warn_of_unknown_heads(program: Program, known: Vocabulary) -> None:
    """Warn of what rules derive, by name or from a table, and no axiom will ever apply to."""
    unknown: dict[tuple[str, str], Path] = {}
    for rule in program.deriving:
        for head in sorted(rule.writes, key=str):
            is_class = head.predicate == RDF_TYPE.value
            kind, iri = ("class", head.class_) if is_class else ("role", head.predicate)
            if not iri or iri in known[kind] or iri in _NEEDS_NO_AXIOM:
                continue
            if not is_reserved(iri) and not iri.startswith(program.suite.auxiliary):
                unknown.setdefault((kind, iri), rule.path)
    for (kind, iri), path in list(unknown.items())[:_MOST_NAMED]:
        log.warning("%s: the ontology has no %s <%s>%s", path, kind, iri, _hint(iri, known[kind]))
    if (more := len(unknown) - _MOST_NAMED) > 0:
        log.warning("the ontology lacks %d more of the rules' names; is it the right one?", more)


def warn_of_empty_patterns(program: Program) -> None:
    """Warn of what rules read, and no map, table or rule supplies."""
    for rule in program.rules:
        read = relations_read([rule])
        for relation in sorted(read.difference(overlap(read, program.writes)), key=str):
            if not is_in_map(relation) and not relation.is_column:
                log.warning(
                    "%s reads %s, which is in no map and no rule derives", rule.path, relation
                )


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
    """The nearest known IRI by local name, since a long namespace makes any two look alike."""
    by_local: dict[str, list[str]] = {}
    for candidate in sorted(known):
        by_local.setdefault(local_name(candidate).lower(), []).append(candidate)
    close = get_close_matches(local_name(iri).lower(), by_local, n=1)
    if not close:
        return ""
    return f"; did you mean <{get_close_matches(iri, by_local[close[0]], n=1, cutoff=0)[0]}>?"
