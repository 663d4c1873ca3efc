import pytest
from pyoxigraph import RdfFormat, parse

from harness.owl.documents import read_ontology
from harness.owl.tbox import Hierarchy
from tests.helpers.small_builds import PREFIXES
from tests.helpers.tboxes import tbox_of

EX = "http://example.org/"


def tbox(turtle):
    return tbox_of(quad.triple for quad in parse(PREFIXES + turtle, RdfFormat.TURTLE))


@pytest.mark.parametrize(
    "axiom",
    [
        ":o owl:imports :other",
        "[ owl:allValuesFrom :B ; owl:onProperty :p ] rdfs:subClassOf :A",
        "[ owl:complementOf :B ] rdfs:subClassOf :A",
        '[ owl:minCardinality "2"^^xsd:int ; owl:onProperty :p ] rdfs:subClassOf :A',
        ':A rdfs:subClassOf [ owl:maxCardinality "2"^^xsd:int ; owl:onProperty :p ]',
        ":A owl:unionOf ( :B :C )",
        ":A owl:disjointUnionOf ( :B :C )",
        ':a owl:sameAs "b"',
        ":A rdfs:subClassOf [ owl:unionOf ( :B :C ) ]",
        ":A rdfs:subClassOf [ owl:onProperty :p ; owl:onProperty :q ; owl:someValuesFrom :B ]",
        ":A rdfs:subClassOf [ owl:onProperty :p ]",
        ":A rdfs:subClassOf []",
        ':A rdfs:subClassOf "B"',
        ":a a [ owl:oneOf ( :b :c ) ]",
        ":u rdfs:range xsd:gYear",
        "owl:topObjectProperty rdfs:subPropertyOf :p",
        ":A rdfs:subclassOf :B",
    ],
)
def test_an_axiom_that_is_not_horn_is_listed_as_written(axiom):
    assert tbox(f"{axiom} .").uncovered == [axiom]


@pytest.mark.parametrize(
    "turtle",
    [
        ":A rdfs:subClassOf _:x . _:x owl:onProperty :p ; owl:someValuesFrom _:x .",
        ":A rdfs:subClassOf [ owl:intersectionOf _:x ] . _:x rdf:first :B ; rdf:rest _:x .",
        "[ owl:onProperty :p ; owl:someValuesFrom :B ] .",
        "[ a owl:AllDisjointClasses ] .",
        ":u a owl:DatatypeProperty ; rdfs:subPropertyOf :p . :p a owl:ObjectProperty .",
        """[ a owl:NegativePropertyAssertion ; owl:sourceIndividual :a ;
            owl:assertionProperty :p ] .""",
        """[ a owl:Axiom ; owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ;
            owl:annotatedTarget :B ] .""",
    ],
)
def test_odd_structures_are_listed_once(turtle):
    assert len(tbox(turtle).uncovered) == 1


def test_annotations_and_declarations_are_harmless():
    some = "[ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :B ]"
    read = tbox(
        f""":o a owl:Ontology ; :author "x" . :note a owl:AnnotationProperty ; rdfs:range :Text .
        :A a owl:Class ; rdfs:label "A" ; :note :b ; rdfs:subClassOf {some} .
        [ a owl:Axiom ; owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ;
          owl:annotatedTarget {some} ; :source "y" ] ."""
    )
    assert (read.uncovered, read.facts, len(read.existentials)) == ([], [], 1)


def test_the_covered_part_of_an_axiom_is_used():
    read = tbox(":A owl:equivalentClass [ owl:intersectionOf ( [ owl:oneOf ( :a :b ) ] :B ) ] .")
    assert len(read.uncovered) == 1
    assert Hierarchy(read).concepts.above(f"{EX}A") == {f"{EX}A", f"{EX}B"}


@pytest.mark.parametrize(
    ("file", "beyond_ql"), [("npd/npd-v2-ql.owl", 0), ("lubm/univ-bench.owl", 7)]
)
def test_published_ontologies(shared_data, file, beyond_ql):
    read = tbox_of(read_ontology(shared_data / file))
    assert (read.uncovered, len({part.axiom for part in read.horn})) == ([], beyond_ql)
