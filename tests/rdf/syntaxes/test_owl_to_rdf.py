"""Every kind of axiom, from functional syntax and OWL/XML to RDF."""

import json
import re
import subprocess
import sys

import pytest

from harness.adapters.local.owl_api import write_turtle
from harness.owl.documents import read_ontology
from harness.owl.graph import Graph, builds_expression
from harness.owl.signature import signature_of
from harness.rdf.syntaxes import owl_to_rdf
from harness.rdf.vocabulary import PREFIXES
from harness.support.errors import InputError
from tests.helpers.paths import ROOT

EX = "http://example.org/"
AXIOMS = (ROOT / "tests/cases/owl/axioms.txt").read_text().splitlines()
# Declarations are not compared. The others, this OWL API does not read from RDF.
MISREAD = r"Declaration|(HasKey|Negative).*InverseOf|(DataPropertyRange|DatatypeDefinition)\(Anno"
CLASSES = "".join(f"Declaration(Class(:{name}))" for name in "ABCD")


def written(path, axioms):
    prefixes = "".join(f"Prefix({p}:=<{iri}>)\n" for p, iri in (PREFIXES | {"": EX}).items())
    path.write_text(f"{prefixes}Ontology(<{EX}o>\n{axioms}\n)")
    return path


def annotated(axiom, inner=""):
    return axiom.replace("(", f'(Annotation({inner} rdfs:comment "a note") ', 1)


def second_opinion(step, folder):
    command = [sys.executable, ROOT / "tests/helpers/owl_api_conversions.py", step, folder]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


@pytest.mark.slow
def test_the_owl_api_finds_the_same_axioms_in_our_triples(tmp_path):
    axioms = [*AXIOMS, *map(annotated, AXIOMS)]
    axioms = [axiom for axiom in axioms if not re.match(MISREAD, axiom)]
    for n, axiom in enumerate(axioms):
        written(tmp_path / f"{n}.ofn", CLASSES + axiom)
    second_opinion("write", tmp_path)
    sources = sorted(tmp_path.glob("*.o??"))
    for source in sources:
        write_turtle(read_ontology(source), tmp_path / f"{source.name}.ttl")
    compared = second_opinion("compare", tmp_path)
    assert len(compared) == 2 * len(axioms) > 3 * len(AXIOMS)
    assert {name: found for name, found in compared.items() if found[1] or not found[0]} == {}


@pytest.mark.parametrize("axiom", AXIOMS)
def test_annotations_change_nothing_else(tmp_path, axiom):
    def shown(text):
        graph = Graph(read_ontology(written(tmp_path / "o.ofn", text)))
        return {graph.show_triple(t) for t in graph.triples if not builds_expression(t)}

    plain, noted = shown(axiom), shown(annotated(axiom, 'Annotation(rdfs:label "on it")'))
    assert plain < noted
    assert all(any(text in line for line in noted - plain) for text in ("a note", "on it"))


def test_a_negative_assertion_with_an_inverse_is_turned_round(tmp_path):
    inverse, plain = (
        read_ontology(written(tmp_path / "o.ofn", f"NegativeObjectPropertyAssertion({parts})"))
        for parts in ("ObjectInverseOf(:p) :a :b", ":p :b :a")
    )
    assert inverse == plain


def test_undeclared_properties_keep_their_kinds(tmp_path):
    axioms = (
        'SubDataPropertyOf(:d :e) AnnotationAssertion(:note :a "x") FunctionalObjectProperty(:p)'
    )
    signature = signature_of(Graph(read_ontology(written(tmp_path / "o.ofn", axioms))))
    assert signature.data_properties == {f"{EX}d", f"{EX}e"}
    assert signature.object_properties == {f"{EX}p"}
    assert f"{EX}note" in signature.annotation_properties


def test_an_annotation_that_becomes_a_fact_gets_a_note(tmp_path, caplog):
    read_ontology(
        written(tmp_path / "o.ofn", "AnnotationAssertion(:p :a :b) FunctionalObjectProperty(:p)")
    )
    assert "its annotations become facts" in caplog.text


@pytest.mark.parametrize("template", [None, "ce owl:hasKey rdf:nil"])
@pytest.mark.parametrize("syntax", ["ofn", "owx"])
def test_a_lost_axiom_is_named(tmp_path, monkeypatch, template, syntax):
    path = written(tmp_path / "o", "Declaration(Class(:A)) HasKey(:A (:p) ())")
    if syntax == "owx":
        path.write_text(
            f"""<Ontology xmlns="{PREFIXES["owl"]}" xml:base="{EX}">
            <HasKey><Class IRI="A"/><ObjectProperty IRI="p"/></HasKey></Ontology>"""
        )
    assert read_ontology(path)
    monkeypatch.delitem(owl_to_rdf._STATEMENTS, "HasKey")
    if template:
        monkeypatch.setitem(owl_to_rdf._STATEMENTS, "HasKey", template)
    with pytest.raises(InputError, match=rf"HasKey\(<{EX}A> <{EX}p>\) would be lost"):
        read_ontology(path)
