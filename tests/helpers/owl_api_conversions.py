"""A program: the OWL API inside HermiT's jar as a second opinion on converting to RDF.

`write FOLDER` saves each .ofn file as OWL/XML. `compare FOLDER` prints the axioms in which each
NAME.SYNTAX.ttl differs from NAME.ofn.
"""

import json
import os
import re
import sys
from itertools import combinations
from pathlib import Path

from jpype import JClass

from harness.adapters import java
from harness.adapters.local import owl_api


def load(path):
    manager = JClass("org.semanticweb.owlapi.apibinding.OWLManager").createOWLOntologyManager()
    return manager.loadOntologyFromOntologyDocument(JClass("java.io.File")(str(path)))


def write(path):
    ontology, text = load(path), JClass("org.semanticweb.owlapi.io.StringDocumentTarget")()
    syntax = JClass("org.semanticweb.owlapi.io.OWLXMLOntologyFormat")()
    ontology.getOWLOntologyManager().saveOntology(ontology, syntax, text)
    path.with_suffix(".owx").write_text(text.toString(), encoding="utf-8")


def meaning(ontology):
    """Its axioms, with those about many in pairs."""
    found = set()
    for annotated in ontology.getAxioms():
        axiom = annotated.getAxiomWithoutAnnotations()
        kind = str(axiom.getAxiomType())
        if kind == "ObjectPropertyAssertion":
            axiom = axiom.getSimplified()
        if kind.startswith(("Equivalent", "Same", "Disjoint")) and kind != "DisjointUnion":
            getters = ("getClassExpressions", "getProperties", "getIndividuals")
            members = next(getattr(axiom, name)() for name in getters if hasattr(axiom, name))
            pairs = set(map(frozenset, combinations(map(str, members), 2)))
            if not kind.startswith("Disjoint"):
                earlier = {m for k, pair in found if k == kind for m in pair}
                pairs = set(map(frozenset, combinations({*earlier, *map(str, members)}, 2)))
            found.update((kind, pair) for pair in pairs)
        elif kind != "Declaration":
            text = re.sub(r"_:\S*\w", "_:", str(axiom)).replace("^^xsd:string", "")
            found.add((kind, frozenset([text])))
    return found


if __name__ == "__main__":
    java.start_jvm([java.bundled("hermit") / "HermiT.jar"], 512)
    differences = {}
    for source in sorted(Path(sys.argv[2]).glob("*.ofn")):
        if sys.argv[1] == "write":
            write(source)
        for converted in source.parent.glob(f"{source.stem}.*.ttl"):
            right = meaning(load(source))
            differing = right ^ meaning(owl_api.parse(converted))
            differences[converted.name] = [len(right), [[k, *sorted(p)] for k, p in differing]]
    print(json.dumps(differences), flush=True)
    os._exit(0)
