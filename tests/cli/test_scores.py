"""What evaluate, import and explain say of systems that give chosen rows."""

import csv
import io
import json
from pathlib import Path

import pytest

from harness import open_build, open_run
from harness.measure.evaluation import evaluate
from tests.helpers.faulty_runs import describe
from tests.helpers.paths import ROOT
from tests.helpers.small_builds import small_build

ONCE = ("--runs", "1", "--warmup", "0", "--out", "run")
FIRST_TWO = "SELECT DISTINCT ?x { ?x a :A } ORDER BY ?x LIMIT 2"


def giving(names, claims="none", header="?x"):
    rows = [name if name[0] == "_" else f"<http://example.org/{name}>" for name in names.split()]
    return running(["printf", "%s\\n", header, *rows], claims)


def running(command, claims="none"):
    text = f'adapter = "command"\nclaims = "{claims}"\n[settings]\nquery = {json.dumps(command)}'
    Path("it.toml").write_text(text)
    return "it.toml"


def imported(harness, case):
    folder = ROOT / "tests" / "cases" / "verdicts" / case
    files = {"--ontology": "ontology.ttl", "--abox": "data.ttl", "--queries": "queries"}
    options = [word for key, name in files.items() for word in (key, str(folder / name))]
    return harness("import", *options, "--out", "b").output


@pytest.mark.parametrize(
    ("rows", "failed"),
    [
        ("a b", ""),
        ("b a", "unsound"),
        ("a a", "missing unsound"),
        ("a _:pad", "missing unsound"),
        ("a b c", "unsound"),
        ("a", "missing"),
    ],
)
def test_fail_on(harness, rows, failed):
    small_build(Path("b"), "", ":a a :A . :b a :A . :c a :A .", q1=FIRST_TWO)
    options = ("--build", "b", "--reasoner", giving(rows), *ONCE)
    done = harness("evaluate", *options, "--fail-on", "missing,unsound,error")
    lines = [line for line in done.output.splitlines() if line.startswith("--fail-on")]
    assert {line.split()[1].rstrip(":") for line in lines} == set(failed.split())
    assert done.exit_code == bool(failed)
    (line,) = csv.DictReader(io.StringIO(harness("report", "run", "--format", "csv").output))
    assert line["solved"] == str(not failed).lower()
    assert ("is exact" in done.output) == (not failed)


def test_fail_on_takes_only_its_words_and_holds_only_them_against_a_run(harness):
    small_build(Path("b"), "", ":a a :A .", q1=FIRST_TWO)
    options = ("evaluate", "--build", "b", "--reasoner", "it.toml", *ONCE, "--fail-on")
    giving("")
    assert harness(*options, "missing,slow").exit_code == 2
    assert not Path("run").exists()
    assert harness(*options, "unsound,error").exit_code == 0
    for program in ("false", "no-such-program"):
        running([program])
        assert harness(*options[:-2], program, "--fail-on", "error").exit_code == 1


def test_a_failure_outside_the_claims_is_said_to_be(harness):
    small_build(Path("b"), "", ":a a :A ; owl:sameAs :b .", q1=FIRST_TWO)
    done = harness("evaluate", "--build", "b", "--reasoner", running(["false"], "OWL 2 QL"), *ONCE)
    said = " ".join(done.output.split())
    assert "failed on q1, on a knowledge base that is outside what it claims" in said
    assert "Not QL: SameIndividual is not allowed" in Path("run/report.md").read_text()


def test_a_missed_label_needs_no_reasoning(harness):
    assert "is in OWL 2 DL, OWL 2 EL, OWL 2 QL and OWL 2 RL." in imported(
        harness, "label-miss-wrong-cause"
    )
    harness("evaluate", "--build", "b", "--reasoner", giving("", header="?x\t?l"), *ONCE)
    (cause,) = open_run("run")["results"][0]["causes"]
    assert (cause["kind"], cause["claims"]) == ("no reasoning", "within")
    assert cause["because"] == [':Cat rdfs:label "cat"']
    assert "0 axioms and 1 assertion" in harness("explain", "--build", "b").output


def test_rdf_based_rows_are_unsound_only_under_the_direct_semantics(harness):
    imported(harness, "rdf-semantics-called-unsound")
    for claims, counts in {"owl2-rl": (None, 1), "OWL 2 DL": (1, 0)}.items():
        system = giving("tom", claims)
        harness("evaluate", "--build", "b", "--queries", "q2", "--reasoner", system, *ONCE)
        (result,) = open_run("run")["results"]
        assert (result["unsound"], result["undecided"]) == counts


def test_the_probe_asks_only_what_is_claimed(harness):
    imported(harness, "false-no-reasoning-warning")
    claims = {"ql": "OWL 2 QL", "few": "hierarchies and inverses", "rl": "OWL 2 RL"}
    run = evaluate(open_build("b"), [describe(*each) for each in claims.items()], runs=1, warmup=0)
    assert [len(system["warnings"]) for system in run["systems"]] == [0, 0, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claims", "words"),
    [("RDFS", "a fault within its claims"), ("none", "no bug report"), ("x", "cannot be told")],
)
def test_a_shrunk_case_says_whether_it_is_claimed(harness, claims, words):
    small_build(Path("b"), ":B rdfs:subClassOf :A .", ":b a :B .", q1="SELECT ?x { ?x a :A }")
    system = describe("plain", claims)
    harness("explain", "--build", "b", "--reasoner", system, "--shrink", "--out", "small")
    readme = Path("small/README.md").read_text()
    assert words in readme
    assert ("misses an answer" in readme) == (claims != "none")


@pytest.mark.parametrize(("rows", "words"), [("a a", "DISTINCT"), ("a", "does not show which")])
def test_what_cannot_be_shrunk_is_not_called_agreement(harness, rows, words):
    query = "SELECT DISTINCT ?x { ?x a :A } LIMIT 2"
    small_build(Path("b"), "", ":a a :A . :b a :A . :c a :A .", q1=query)
    said = harness("explain", "--build", "b", "--reasoner", giving(rows), "--shrink").output
    assert words in said
    assert "cannot be shrunk" in said
