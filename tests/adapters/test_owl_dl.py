"""What a system cannot be given makes a query unsupported, and is never a miss."""

import shutil

import pytest

import harness
from harness.adapters.literal_limits import beyond_owl
from harness.adapters.owl_dl import DlInput
from harness.adapters.protocol import Setup
from harness.measure.omissions import dependent_queries
from tests.helpers.small_builds import small_build

EX, XSD = "http://example.org/", "http://www.w3.org/2001/XMLSchema#"
DATED = f'<{EX}fair> <{EX}opens> "2014-07-13"^^<{XSD}date>'


def results(build, system):
    run = harness.evaluate(build, [system], runs=1, warmup=0)
    return run["systems"][0], {result["query"]: result for result in run["results"]}


@pytest.fixture
def fair(tmp_path):
    return small_build(
        tmp_path / "fair",
        ":opens a owl:DatatypeProperty ; rdfs:domain :Event ; rdfs:range xsd:date .",
        ':fair :opens "2014-07-13"^^xsd:date ; :name "Fair" ; :lasts "P2D"^^xsd:duration .',
        stated="SELECT ?d { ?x :opens ?d }",
        entailed="SELECT ?x { ?x a :Event }",
        negated="SELECT ?x { ?x :name ?n FILTER NOT EXISTS { ?x a :Event } }",
        unscored="SELECT (SAMPLE(?d) AS ?one) { ?x :opens ?d }",
        other="SELECT ?n { ?x :name ?n }",
    )


def test_only_the_queries_whose_answers_change_depend_on_a_triple(fair, tmp_path):
    dl_input = DlInput(Setup(fair.tbox, fair.abox, tmp_path, {}), beyond_owl)
    assert not any("date" in str(triple) for triple in dl_input.triples())
    found = dependent_queries(dl_input.omitted, fair.queries(), fair)
    assert {query.name for query in found} == {"stated", "entailed", "negated", "unscored"}
    assert all(DATED in message and "no datatype of OWL 2" in message for message in found.values())


@pytest.mark.slow
def test_a_date_costs_hermit_its_own_queries_alone(fair):
    system, found = results(fair, "hermit")
    assert (system["status"], found["other"]["missing"]) == ("ok", 0)
    assert found["entailed"]["status"] == "unsupported"
    assert DATED in found["entailed"]["message"]


@pytest.mark.slow
def test_a_system_that_is_the_reference_gives_no_expected_answers_without_the_triple(fair):
    run = harness.evaluate(fair, ["oxigraph"], "stated,other", runs=1, reference="hermit")
    assert DATED in run["queries"][0]["unscored"]
    assert run["queries"][1]["expected"] == 1


@pytest.mark.slow
@pytest.mark.parametrize("system", ["hermit", "owlready2", "konclude"])
def test_an_axiom_that_the_parser_loses_is_no_miss(tmp_path, system):
    if system == "konclude" and not shutil.which("Konclude"):
        pytest.skip("needs Konclude")
    build = small_build(
        tmp_path / "b",
        ":owns a owl:ObjectProperty . :Car a owl:Class ; owl:hasKey ( [ owl:inverseOf :owns ] ) .",
        ":ann :owns :one, :two . :one a :Car, :Red . :two a :Car .",
        red="SELECT ?x { ?x a :Red }",
        cars="SELECT ?x { ?x a :Car }",
    )
    _, found = results(build, system)
    assert (found["cars"]["missing"], found["red"]["status"]) == (0, "unsupported")
    assert "hasKey" in found["red"]["message"]


@pytest.mark.slow
def test_hermit_declines_what_is_not_owl_2_dl(tmp_path):
    tbox = ":in a owl:ObjectProperty, owl:TransitiveProperty, owl:FunctionalProperty ."
    build = small_build(tmp_path / "b", tbox, ":a :in :b .", q="SELECT * { ?x :in ?y }")
    system, _ = results(build, "hermit")
    assert system["status"] == "unsupported"
    assert system["message"].startswith("Non-simple property")
