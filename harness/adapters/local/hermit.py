"""HermiT, kept alive in this process and asked atom by atom."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import jpype
from jpype import JClass

from harness.adapters import java
from harness.adapters.inputs import TINY_QUERY, tiny_setup
from harness.adapters.literal_limits import beyond_owl
from harness.adapters.local import owl_api
from harness.adapters.local.atoms import AtomJoin, annotation_refused
from harness.adapters.local.owl_dl import ANNOTATION, DATA, OBJECT, DlInput
from harness.adapters.local.queries import instance_query
from harness.adapters.local.value_candidates import Candidates, value_candidates
from harness.adapters.protocol import Answers, InconsistentError, Setup
from harness.formats.queries import Query

_PRECOMPUTED = (
    "CLASS_HIERARCHY",
    "OBJECT_PROPERTY_HIERARCHY",
    "DATA_PROPERTY_HIERARCHY",
    "CLASS_ASSERTIONS",
    "OBJECT_PROPERTY_ASSERTIONS",
)


class Hermit:
    protocol_version = 2

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._join = AtomJoin(setup.scratch)

    def start(self) -> Mapping[str, str]:
        java.start_jvm([java.bundled("hermit") / "HermiT.jar"], self._setup.settings["heap_mb"])
        with java.java_errors():
            self._join.answer(TINY_QUERY, _Reasoner(tiny_setup(self._setup)).loaded())
        self._reasoner = _Reasoner(self._setup)
        return {
            "HermiT": java.hermit_version(),
            "Java": java.java_version(),
            "JPype": jpype.__version__,
            **self._join.versions,
        }

    def load(self) -> None:
        with java.java_errors():
            self._reasoner.loaded()

    def omitted(self) -> Mapping[str, str]:
        given = self._reasoner.given
        with java.java_errors():
            given.note_reading(*owl_api.reading(self._reasoner.ontology))
        return given.omitted

    def prepare(self, query: Query) -> None:
        instance_query(query)

    def query(self, query: Query) -> Answers:
        with java.java_errors():
            return self._reasoner.given.restored(self._join.answer(query, self._reasoner))

    def close(self) -> None:
        self._join.close()


class _Reasoner:
    """Extensions cross from Java as one string: a call per term would cost more than HermiT."""

    def __init__(self, setup: Setup) -> None:
        self.given, self._file = DlInput(setup, beyond_owl), setup.scratch / "hermit.ttl"
        owl_api.write_turtle(self.given.triples(), self._file)
        self._candidates = value_candidates(self.given)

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
        kind = self.given.kinds.get(property_iri)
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

    def _data_pairs(self, iri: str, candidates: Candidates) -> list[tuple[str, str]]:
        """HermiT lists only stated values. For any other, it has to be asked whether it follows."""
        factory, asked = self._factory, self._factory.getOWLDataProperty(_iri(iri))
        equivalents = self._hermit.getEquivalentDataProperties(asked).getEntities().toArray()
        found = {pair for each in {asked, *equivalents} for pair, _, _ in self._stated(each)}
        for relative in candidates.properties:
            for pair, individual, value in self._stated(factory.getOWLDataProperty(_iri(relative))):
                fact = factory.getOWLDataPropertyAssertionAxiom(asked, individual, value)
                if pair not in found and self._hermit.isEntailed(fact):
                    found.add(pair)
        for literal in candidates.literals:
            having = factory.getOWLDataHasValue(asked, owl_api.java_literal(factory, literal))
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
