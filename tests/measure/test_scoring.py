"""A reply is scored against its oracle and its system's claims, and earns nothing unchecked."""

import csv
import io
from pathlib import Path

import pytest

from harness import evaluate, save_run
from tests.helpers.faulty_runs import ALL_A, describe, use_faulty_adapter
from tests.helpers.programs import program
from tests.helpers.small_builds import small_build


def findings(run):
    """The list at the top of its report."""
    return save_run(run, "run").read_text().split("\n\n")[1].splitlines()


@pytest.fixture
def owners():
    return small_build(
        Path("b"),
        ":owns rdfs:domain :Person .",
        ":p a :Agent ; :owns :a . :q a :Agent .",
        q="SELECT ?x { ?x a :Agent FILTER NOT EXISTS { ?x a :Person } }",
    )


@pytest.mark.parametrize(
    ("claims", "status", "words"),
    [
        ("none", "outside", "which is no fault"),
        ("hierarchies and inverses", "outside", "which is no fault"),
        ("not stated", "unknown", "cannot be told"),
        ("OWL 2 QL", "within", "is unsound on q"),
    ],
)
def test_a_wrong_row_for_lack_of_reasoning(owners, claims, status, words):
    run = evaluate(owners, [describe("plain", claims)], runs=1, warmup=0)
    assert (run["results"][0]["unsound"], run["results"][0]["unsound_claims"]) == (1, status)
    assert words in findings(run)[0]


@pytest.mark.slow
def test_such_a_row_is_no_bug_report(owners, harness):
    shrunk = harness("explain", "--build", "b", "--reasoner", "oxigraph", "--shrink", "--out", "s")
    assert "it is no bug report" in shrunk.stdout


def test_a_limit_that_is_filled_with_undecided_rows_earns_nothing(harness):
    query = "SELECT ?x ?c { ?x a ?c } LIMIT 1"
    build = small_build(Path("b"), ":A a owl:Class .", ":a a :A . :b a :A .", q=query)
    junk = program("junk", r"printf '?x\t?c\n<urn:junk>\t<urn:more>\n'")
    run = evaluate(build, [junk], runs=1, warmup=0)
    assert "q is only timed: junk filled its LIMIT" in " ".join(findings(run))
    (line,) = csv.DictReader(io.StringIO(harness("report", "run", "--format", "csv").stdout))
    assert line["par2_seconds"] == ""


def test_a_row_outside_the_window_is_not_excused_by_the_rdf_based_semantics():
    query = "SELECT ?x { ?x a :A } ORDER BY ?x LIMIT 1"
    build = small_build(Path("b"), ":A a owl:Class .", ":a a :A . :b a :A .", q=query)
    late = program("late", r"printf '?x\n<http://example.org/b>\n'")
    (result,) = evaluate(build, [late], runs=1, warmup=0)["results"]
    assert (result["missing"], result["unsound"], result["undecided"]) == (1, 1, 0)


def test_a_row_that_needs_what_the_system_has_shown_is_not_put_down_to_the_hierarchy():
    tbox = ":owns rdfs:domain :Person . :breeds rdfs:domain :Breeder ."
    build = small_build(
        Path("b"),
        f"{tbox} :Breeder rdfs:subClassOf :Person .",
        ":a :owns :x . :b :breeds :y .",
        q="SELECT ?x { ?x a :Person }",
    )
    (result,) = evaluate(build, [program("one")], runs=1, warmup=0)["results"]
    assert [cause["kind"] for cause in result["causes"]] == ["unknown"]


def test_a_query_without_comparable_answers_is_only_timed():
    limited = "SELECT * { { SELECT ?x { ?x a :A } LIMIT 1 } }"
    build = small_build(Path("build"), "", ":a a :A . :b a :A .", q1=limited, q2=ALL_A)
    run = evaluate(build, ["oxigraph"], runs=2)
    assert [bool(query["unscored"]) for query in run["queries"]] == [True, False]
    keys = ("status", "answers", "expected", "missing", "unsound")
    assert [[result[key] for key in keys] for result in run["results"]] == [
        ["ok", 1, None, None, None],
        ["ok", 2, 2, 0, 0],
    ]
    assert run["results"][0]["seconds"]["interval"]["confidence"] == 0.5


def test_a_system_may_be_the_reference_unless_it_is_disproved(monkeypatch):
    use_faulty_adapter(monkeypatch)
    # That :b is an :A takes reasoning by cases, which the harness's own reference lacks.
    tbox = """:B rdfs:subClassOf [ owl:unionOf (:C :D) ] .
        :C rdfs:subClassOf :A . :D rdfs:subClassOf :A ."""
    queries = {"fine": ALL_A, "fickle": ALL_A, "error": ALL_A, "few": "SELECT ?x { ?x a :E }"}
    build = small_build(Path("build"), tbox, ":a a :A . :b a :B . :c a :E .", **queries)
    run = evaluate(build, [describe("sound")], runs=1, reference=describe("oracle"))
    assert (run["reference"]["system"], len(run["systems"])) == ("oracle", 1)
    assert "--reference oracle.toml" in run["command"]
    assert {r["query"]: (r["expected"], r["missing"]) for r in run["results"]} == {
        **{"fine": (2, 0), "fickle": (2, 1)},
        **dict.fromkeys(("error", "few"), (None, None)),
    }
    reasons = {query["name"]: query["unscored"] for query in run["queries"]}
    assert "oracle, gave no answers" in reasons["error"]
    assert "oracle, is not complete: it misses 1 of 1" in reasons["few"]
