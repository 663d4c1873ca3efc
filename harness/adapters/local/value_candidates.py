"""The values that a data property may have without their being stated for it.

A reasoner that lists only stated values has to be asked about each of these.
"""

from dataclasses import dataclass

from pyoxigraph import Literal, NamedNode

from harness.adapters.local.owl_dl import DATA, DlInput
from harness.owl.graph import Graph, builds_expression, keyword

_RELATING = ("rdfs:subPropertyOf", "owl:equivalentProperty")
_DEMANDING = (
    *("owl:someValuesFrom", "owl:minCardinality", "owl:minQualifiedCardinality"),
    *("owl:cardinality", "owl:qualifiedCardinality"),
)


@dataclass(frozen=True)
class Candidates:
    literals: tuple[Literal, ...]  # which axioms name
    # An axiom may demand a value, and a functional superproperty make it one that is stated for:
    properties: tuple[str, ...]


def value_candidates(given: DlInput) -> dict[str, Candidates]:
    graph = Graph(given.axioms)
    families = {iri: {iri} for iri, kind in given.kinds.items() if kind == DATA}
    restrictions = []
    for subject, predicate, value in graph.triples:
        if isinstance(value, NamedNode) and value.value in families:
            if keyword(predicate) == "owl:onProperty":
                restrictions.append((value.value, subject))
            elif keyword(predicate) in _RELATING and subject.value in families:
                joined = families[subject.value] | families[value.value]
                families |= dict.fromkeys(joined, joined)
    # A value in a range or a datatype's definition may reach any property.
    direct = ("owl:hasValue", "owl:hasSelf")
    anywhere = {
        triple.object
        for triple in graph.triples
        if isinstance(triple.object, Literal)
        and builds_expression(triple)
        and keyword(triple.predicate) not in direct
        and not keyword(triple.predicate).endswith("ardinality")
    }
    candidates = {}
    for iri, family in families.items():
        parts = [graph.expression(node) for name, node in restrictions if name in family]
        named = {part["owl:hasValue"] for part in parts if "owl:hasValue" in part}
        is_demanded = any(key in part for part in parts for key in _DEMANDING)
        literals = (t for t in named | (anywhere if is_demanded else set()) if type(t) is Literal)
        others = family - {iri} if is_demanded else ()
        candidates[iri] = Candidates(tuple(sorted(literals, key=str)), tuple(sorted(others)))
    return candidates
