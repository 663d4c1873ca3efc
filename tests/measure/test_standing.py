"""A reply is held against what its system claims, and earns nothing unchecked."""

from pathlib import Path

import pytest

import harness as api
from harness.reporting.results import par2
from harness.reporting.sections.findings import findings
from tests.helpers.programs import program
from tests.helpers.small_builds import small_build


def claiming(claims):
    Path("plain.toml").write_text(f'adapter = "oxigraph"\nclaims = "{claims}"')
    return "plain.toml"


@pytest.fixture
def owners():
    return small_build(
        Path("b"),
        ":owns rdfs:domain :Person .",
        ":p a :Agent ; :owns :a . :q a :Agent .",
        q="SELECT ?x { ?x a :Agent FILTER NOT EXISTS { ?x a :Person } }",
    )


@pytest.mark.parametrize(
    ("claims", "standing", "words"),
    [
        ("none", "outside", "which is no fault"),
        ("hierarchies and inverses", "outside", "which is no fault"),
        ("not stated", "unknown", "cannot be told"),
        ("OWL 2 QL", "within", "is unsound on q"),
    ],
)
def test_a_wrong_row_for_want_of_reasoning(owners, claims, standing, words):
    run = api.evaluate(owners, [claiming(claims)], runs=1, warmup=0)
    assert (run["results"][0]["unsound"], run["results"][0]["unsound_claims"]) == (1, standing)
    assert words in findings(run)[0]


@pytest.mark.slow
def test_such_a_row_is_no_bug_report(owners, harness):
    shrunk = harness("explain", "--build", "b", "--reasoner", "oxigraph", "--shrink", "--out", "s")
    assert "it is no bug report" in shrunk.stdout


def test_a_limit_that_is_filled_with_undecided_rows_earns_nothing():
    query = "SELECT ?x ?c { ?x a ?c } LIMIT 1"
    build = small_build(Path("b"), ":A a owl:Class .", ":a a :A . :b a :A .", q=query)
    junk = program("junk", r"printf '?x\t?c\n<urn:junk>\t<urn:more>\n'")
    run = api.evaluate(build, [junk], runs=1, warmup=0)
    assert par2(run, run["systems"][0]) is None
    assert "q is only timed: junk filled its LIMIT" in " ".join(findings(run))


@pytest.mark.parametrize(("age", "is_warned"), [('"30"^^xsd:int', False), ("30", True)])
def test_the_probe_does_not_rest_on_equal_values(age, is_warned):
    tbox = "[ a owl:Restriction ; owl:onProperty :age ; owl:hasValue 30 ] rdfs:subClassOf :Thirty ."
    build = small_build(Path("b"), tbox, f":a :age {age} .", q="SELECT ?x { ?x :age ?n }")
    run = api.evaluate(build, [claiming("OWL 2 RL")], runs=1, warmup=0)
    assert bool(run["systems"][0]["warnings"]) == is_warned


def test_a_row_outside_the_window_is_not_excused_by_the_rdf_based_semantics():
    query = "SELECT ?x { ?x a :A } ORDER BY ?x LIMIT 1"
    build = small_build(Path("b"), ":A a owl:Class .", ":a a :A . :b a :A .", q=query)
    late = program("late", r"printf '?x\n<http://example.org/b>\n'")
    (result,) = api.evaluate(build, [late], runs=1, warmup=0)["results"]
    assert (result["missing"], result["unsound"], result["undecided"]) == (1, 1, 0)


def test_a_row_that_needs_what_the_system_has_shown_is_not_put_down_to_the_hierarchy():
    tbox = ":owns rdfs:domain :Person . :breeds rdfs:domain :Breeder ."
    build = small_build(
        Path("b"),
        f"{tbox} :Breeder rdfs:subClassOf :Person .",
        ":a :owns :x . :b :breeds :y .",
        q="SELECT ?x { ?x a :Person }",
    )
    (result,) = api.evaluate(build, [program("one")], runs=1, warmup=0)["results"]
    assert [cause["kind"] for cause in result["causes"]] == ["unknown"]
