"""What HermiT infers from random knowledge bases: `python -m tests.helpers.hermit_oracle FILE…`.

Each N-Triples file gives one line of JSON: the entailed facts, "inconsistent", or a refusal.
Each fact is a satisfiability test of its own, which does not depend on HermiT's shortcuts.
"""

import json
import os
import sys
from itertools import product

import jpype
from jpype import JClass

from harness.adapters import java
from tests.helpers.random_knowledge import CLASSES, DATA, INDIVIDUALS, PROPERTIES, VALUES

TIMEOUT_MS = 5000


def iri(name):
    return JClass("org.semanticweb.owlapi.model.IRI").create(f"http://example.org/{name[1:]}")


def entailed(path):
    manager = JClass("org.semanticweb.owlapi.apibinding.OWLManager").createOWLOntologyManager()
    ontology, owl = manager.createOntology(), manager.getOWLDataFactory()
    parser = JClass("uk.ac.manchester.cs.owl.owlapi.turtle.parser.TurtleOntologyParser")()
    parser.setOWLOntologyManager(manager)
    source = JClass("org.semanticweb.owlapi.io.FileDocumentSource")
    parser.parse(source(JClass("java.io.File")(path)), ontology)
    settings = JClass("org.semanticweb.HermiT.Configuration")()
    settings.individualTaskTimeout = TIMEOUT_MS
    hermit = JClass("org.semanticweb.HermiT.Reasoner")(settings, ontology)
    if not hermit.isConsistent():
        return "inconsistent"
    individuals = {name: owl.getOWLNamedIndividual(iri(name)) for name in INDIVIDUALS}
    concepts = {("a", name): owl.getOWLClass(iri(name)) for name in CLASSES}
    for p, o in product(PROPERTIES, INDIVIDUALS):
        concepts[p, o] = owl.getOWLObjectHasValue(owl.getOWLObjectProperty(iri(p)), individuals[o])
    for p, o in product(DATA, VALUES):
        concepts[p, o] = owl.getOWLDataHasValue(
            owl.getOWLDataProperty(iri(p)), owl.getOWLLiteral(o.strip('"'), "")
        )

    def must_be(individual, concept):
        parts = owl.getOWLObjectOneOf(individual), concept.getObjectComplementOf()
        return not hermit.isSatisfiable(owl.getOWLObjectIntersectionOf(*parts))

    return [
        (s, *rest)
        for s, (rest, concept) in product(INDIVIDUALS, concepts.items())
        if must_be(individuals[s], concept)
    ]


if __name__ == "__main__":
    jar = java.bundled("hermit") / "HermiT.jar"
    java.start_jvm([jar], heap_mb=1024)
    for path in sys.argv[1:]:
        try:
            result = entailed(path)
        except jpype.JException as error:
            result = f"refused: {str(error)[:60]}"
        print(json.dumps(result), flush=True)
    os._exit(0)  # the JVM's threads may abort an orderly exit
