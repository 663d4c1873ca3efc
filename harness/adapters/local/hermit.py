"""HermiT, kept alive in this process and asked for the extension of each atom."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import jpype
from jpype import JClass
from pyoxigraph import Literal, NamedNode

from harness.adapters import java
from harness.adapters.inputs import TINY_QUERY, tiny_setup
from harness.adapters.literal_limits import beyond_owl
from harness.adapters.local import owl_api
from harness.adapters.local.atoms import JoiningAdapter
from harness.adapters.owl_dl import DlInput
from harness.adapters.protocol import Answers, InconsistentError, Setup
from harness.adapters.queries import annotation_refused
from harness.formats.queries import Query
from harness.owl.graph import Graph, builds_expression, reserved_name
from harness.owl.signature import ANNOTATION, DATA, OBJECT

_PRECOMPUTED = (
    "CLASS_HIERARCHY",
    "OBJECT_PROPERTY_HIERARCHY",
    "DATA_PROPERTY_HIERARCHY",
    "CLASS_ASSERTIONS",
    "OBJECT_PROPERTY_ASSERTIONS",
)
_SUBPROPERTY = ("rdfs:subPropertyOf", "owl:equivalentProperty")
_EXISTENTIAL = (
    *("owl:someValuesFrom", "owl:minCardinality", "owl:minQualifiedCardinality"),
    *("owl:cardinality", "owl:qualifiedCardinality"),
)


class Hermit(JoiningAdapter):
    def start(self) -> Mapping[str, str]:
        java.start_jvm([java.bundled("hermit") / "HermiT.jar"], self._setup.settings["heap_mb"])
        with java.java_errors():
            self._join.answer(TINY_QUERY, _Reasoner(tiny_setup(self._setup)).loaded())
        self._reasoner = _Reasoner(self._setup)
        return {**java.hermit_status(), "JPype": jpype.__version__, **self._join.versions}

    def load(self) -> None:
        with java.java_errors():
            self._reasoner.loaded()

    def omitted(self) -> Mapping[str, str]:
        dl_input = self._reasoner.input
        with java.java_errors():
            dl_input.omit_misread(*owl_api.parse_report(self._reasoner.ontology))
        return dl_input.omitted

    def query(self, query: Query) -> Answers:
        with java.java_errors():
            return self._reasoner.input.deskolemised(self._join.answer(query, self._reasoner))


@dataclass(frozen=True)
class _Candidates:
    """The values that a data property may have without their being stated for it."""

    literals: tuple[Literal, ...]  # which axioms name
    # An axiom may demand a value, and a functional superproperty make it one that is stated for:
    properties: tuple[str, ...]


class _Reasoner:
    """HermiT on one knowledge base, as the `Extensions` that a join needs.

    An extension crosses from Java as one string: a call per term would cost more than HermiT.
    """

    def __init__(self, setup: Setup) -> None:
        self.input, self._file = DlInput(setup, beyond_owl), setup.scratch / "hermit.ttl"
        owl_api.write_turtle(self.input.triples(), self._file)
        self._candidates = _value_candidates(self.input)

    def loaded(self) -> Self:
        self.ontology = owl_api.parse(self._file)
        self._factory = self.ontology.getOWLOntologyManager().getOWLDataFactory()
        self._hermit = JClass("org.semanticweb.HermiT.Reasoner")(self.ontology)
        if not self._hermit.isConsistent():
            raise InconsistentError
        inference = JClass("org.semanticweb.owlapi.reasoner.InferenceType")
        self._hermit.precomputeInferences(*map(inference.valueOf, _PRECOMPUTED))
        return self

    def instances(self, class_iri: str) -> Sequence[str]:
        return self._members(self._factory.getOWLClass(_iri(class_iri)))

    def pairs(self, property_iri: str) -> tuple[Sequence[str], Sequence[str]]:
        kind = self.input.kinds.get(property_iri)
        if kind == DATA:
            found = self._data_pairs(property_iri, self._candidates[property_iri])
            return [subject for subject, _ in found], [value for _, value in found]
        if kind == OBJECT:
            return self._object_pairs(self._factory.getOWLObjectProperty(_iri(property_iri)))
        if kind == ANNOTATION:
            raise annotation_refused(property_iri)
        return [], []

    def _members(self, expression: Any) -> list[str]:
        found = self._hermit.getInstances(expression, False)
        listed = _text(found.getFlattened())[1:-1]  # [<a>, <b>]
        return listed.split(", ") if listed else []

    def _object_pairs(self, role: Any) -> tuple[list[str], list[str]]:
        subjects: list[str] = []
        values: list[str] = []
        listed = _text(self._hermit.getObjectPropertyInstances(role))[1:-2]  # {<a>=[<b>, <c>], …}
        for entry in listed.split(">], ") if listed else []:
            subject, _, successors = entry.removesuffix(">").partition(">=[")
            found = f"{successors}>".split(", ")
            subjects += [f"{subject}>"] * len(found)
            values += found
        return subjects, values

    def _data_pairs(self, iri: str, candidates: _Candidates) -> list[tuple[str, str]]:
        """HermiT lists only stated values. For any other, it has to be asked whether it follows."""
        factory, queried = self._factory, self._factory.getOWLDataProperty(_iri(iri))
        equivalents = self._hermit.getEquivalentDataProperties(queried).getEntities().toArray()
        found = {pair for each in {queried, *equivalents} for pair, _, _ in self._stated(each)}
        for relative in candidates.properties:
            for pair, individual, value in self._stated(factory.getOWLDataProperty(_iri(relative))):
                fact = factory.getOWLDataPropertyAssertionAxiom(queried, individual, value)
                if pair not in found and self._hermit.isEntailed(fact):
                    found.add(pair)
        for literal in candidates.literals:
            having = factory.getOWLDataHasValue(queried, owl_api.java_literal(factory, literal))
            found.update((subject, str(literal)) for subject in self._members(having))
        return sorted(found)

    def _stated(self, data_property: Any) -> Iterator[tuple[tuple[str, str], Any, Any]]:
        for individual in self.ontology.getIndividualsInSignature().toArray():
            for value in self._hermit.getDataPropertyValues(individual, data_property).toArray():
                yield (_text(individual), str(owl_api.literal_of(value))), individual, value


def _iri(iri: str) -> Any:
    return JClass("org.semanticweb.owlapi.model.IRI").create(owl_api.hide_genid(iri))


def _text(individuals: Any) -> str:
    return owl_api.show_genid(individuals.toString())


def _value_candidates(dl_input: DlInput) -> dict[str, _Candidates]:
    """The values that HermiT has to be asked about, for each data property."""
    graph = Graph(dl_input.axioms)
    families = {iri: {iri} for iri, kind in dl_input.kinds.items() if kind == DATA}
    restrictions = []
    for subject, predicate, value in graph.triples:
        if isinstance(value, NamedNode) and value.value in families:
            if reserved_name(predicate) == "owl:onProperty":
                restrictions.append((value.value, subject))
            elif reserved_name(predicate) in _SUBPROPERTY and subject.value in families:
                joined = families[subject.value] | families[value.value]
                families |= dict.fromkeys(joined, joined)
    # A value in a range or a datatype's definition may reach any property.
    direct = ("owl:hasValue", "owl:hasSelf")
    anywhere = {
        triple.object
        for triple in graph.triples
        if isinstance(triple.object, Literal)
        and builds_expression(triple)
        and reserved_name(triple.predicate) not in direct
        and not reserved_name(triple.predicate).endswith("ardinality")
    }
    candidates = {}
    for iri, family in families.items():
        parts = [graph.expression(node) for name, node in restrictions if name in family]
        named = {part["owl:hasValue"] for part in parts if "owl:hasValue" in part}
        is_demanded = any(key in part for part in parts for key in _EXISTENTIAL)
        literals = (t for t in named | (anywhere if is_demanded else set()) if type(t) is Literal)
        others = family - {iri} if is_demanded else ()
        candidates[iri] = _Candidates(tuple(sorted(literals, key=str)), tuple(sorted(others)))
    return candidates
