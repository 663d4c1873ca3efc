"""What follows under OWL's RDF-based semantics is no fault of a rule engine, and the rest is."""

import pytest

import harness
from harness.adapters.descriptor_files import find_descriptors
from harness.measure.scoring import Oracle, Scorer
from harness.measure.settings import Settings
from harness.measure.shrinking import SystemUnderTest
from harness.reference import rdf_based
from harness.reference.engine import Reference
from tests.helpers.paths import ROOT
from tests.helpers.replies import faults, query_of, scorer

OWL, XSD = "http://www.w3.org/2002/07/owl#", "http://www.w3.org/2001/XMLSchema#"
TBOX = """:Cat rdfs:subClassOf :Pet . owl:Thing rdfs:subClassOf :Any .
    :self a owl:ReflexiveProperty .
    :note a owl:AnnotationProperty ; rdfs:domain :Noted ; rdfs:subPropertyOf :says .
    :says a owl:DatatypeProperty . :Noted rdfs:subClassOf :Seen ; owl:disjointWith :Cat .
    rdfs:seeAlso rdfs:range [ owl:onProperty :has ; owl:someValuesFrom owl:Thing ] ."""
ABOX = """:tom a :Cat ; :note "grey" ; :age 3 . :kit a :Cat ; rdfs:seeAlso :page ; :has :toy .
    :rex a :Pet, :Noted ."""
# Each reply's faults for any system, and for a rule engine.
CASES = {
    "?x { ?x a :Seen }": {
        ":rex, :tom": ("unsound=1", "undecided=1"),
        ":rex, :kit, :nobody": ("unsound=2", "unsound=2"),
        ":tom": ("missing=1 unsound=1", "missing=1 undecided=1"),
    },
    "?x { ?x a :Any }": {
        f":tom, :kit, :toy, :rex, :Cat, <{OWL}Nothing>, <{XSD}integer>, _:1": (
            "unsound=3 blank nodes",
            "undecided=4",
        ),
        ":tom, :kit, :toy, :rex, :nobody": ("unsound=1", "unsound=1"),
        ":tom, :kit, :toy, :rex, <http://harness.invalid/ontology>": ("", ""),
    },
    "?y { :kit rdfs:seeAlso ?x . ?x :self ?y }": {":page": ("unsound=1", "undecided=1")},
    "?x ?v { ?x :says ?v FILTER (?v != 'x') }": {':tom "grey"': ("unsound=1", "undecided=1")},
    "?x { ?x :has [] }": {":kit, :page, :tom": ("unsound=2", "unsound=1 undecided=1")},
    "?x ?y { ?x :has ?y }": {":kit :toy, :page _:1": ("blank nodes", "undecided=1")},
    "?x { ?x a :Cat }": {":tom, :kit, _:1": ("blank nodes", "blank nodes")},
    "?x { ?x a :Pet MINUS { ?x a :Noted } }": {
        ":kit": ("missing=1", ""),
        ":tom, :rex": ("missing=1 unsound=1", "missing=1 unsound=1"),
    },
    "?x { ?x a :Noted FILTER NOT EXISTS { ?x :says [] } }": {
        ":rex, :tom": ("unsound=1", "undecided=1")  # domains, but no subproperties
    },
    "(COUNT(*) AS ?n) { ?x a owl:Thing }": {
        "9": ("missing=1 unsound=1", "undecided=1"),
        "": ("missing=1", "missing=1"),
    },
    "(COUNT(*) AS ?n) { ?x a :Cat, owl:Thing }": {"3": ("missing=1 unsound=1",) * 2},
    "?x { ?x a owl:Thing } ORDER BY ?x LIMIT 2": {
        ":Any, :Cat": ("missing=2 unsound=2", "undecided=2"),
        ":Cat, :Any": ("missing=2 unsound=2 order", "undecided=2 order"),
    },
}


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    with scorer(tmp_path_factory.mktemp("rdf"), TBOX, ABOX) as score:
        assert not score.reference.uncovered
        yield score


@pytest.mark.parametrize("text", CASES)
def test_replies(score, text):
    found = {
        reply: tuple(faults(score(text, reply, rdf_based=each)) for each in (False, True))
        for reply in CASES[text]
    }
    assert found == CASES[text]


def test_equality_copies_annotations_and_joins_punned_classes(tmp_path):
    tbox = ":id a owl:InverseFunctionalProperty . :A a owl:Class . :B a owl:Class ."
    abox = ":A :id :k . :B :id :k . :a a :A ; :id :j . :c :id :i ."
    with scorer(tmp_path, tbox, abox) as score:
        assert faults(score("?x { ?x a :B }", ":a", rdf_based=True)) == "undecided=1"
        same = "?x { :a owl:sameAs ?x }"
        assert faults(score(same, ":a, :c", rdf_based=True)) == "unsound=1"


def test_the_second_closure_waits_for_a_fault_that_it_could_excuse(tmp_path, monkeypatch):
    monkeypatch.setattr(rdf_based, "wide_closure", lambda *_: pytest.fail("it was made"))
    with scorer(tmp_path, TBOX, ABOX) as score:
        assert faults(score("?x { ?x a :Pet }", ":rex", rdf_based=True)) == "missing=2"


def test_a_scorer_keeps_the_two_scores_apart(score):
    text = "?x { ?x a :Noted }"
    query, reply = query_of(text), score.written(text, ":rex, :tom")
    scorer = Scorer(score.reference, {query: Oracle()})
    assert [scorer.score(query, reply, each).unsound for each in (False, True)] == [1, None]
    assert [len(scorer.faulty_objects(query, reply, each)) for each in (False, True)] == [1, 0]


def test_the_case_on_a_real_rule_engine(tmp_path):
    folder = ROOT / "tests/cases/verdicts/rdf-semantics-called-unsound"
    build = harness.import_build(
        ontology=folder / "ontology.ttl",
        abox=folder / "data.ttl",
        queries=folder / "queries",
        out=tmp_path / "build",
    )
    system = SystemUnderTest(find_descriptors(["owl-rl"], {})[0], "owl-rl", {}, Settings())
    with Reference(build) as reference:
        replies = list(system.readable_answers(build, reference, build.queries(), tmp_path))
        assert any(reference.score(*reply).unsound for reply in replies)
        scores = [reference.score(*reply, rdf_based=True) for reply in replies]
    assert [(score.missing, score.unsound or 0, score.violations) for score in scores] == [
        (0, 0, ())
    ] * 2
