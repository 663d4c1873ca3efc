import json
from pathlib import Path
from unittest.mock import Mock

import pytest

from harness.measure import judge, systems
from harness.measure.evaluation import evaluate
from harness.measure.order import shuffled
from harness.measure.probes import Probes
from harness.measure.process import StepError
from harness.reference.engine import Reference
from harness.reference.explain.claims import read_claims
from harness.reference.explain.profiles import profiles_of
from harness.reporting.formats.markdown import render_markdown
from tests.helpers.faulty_runs import describe, measure, prepare, steps, use_faulty_adapter
from tests.helpers.small_builds import small_build

ALL_A = "SELECT ?x { ?x a :A }"


def test_every_round_asks_each_query_once_in_the_seeds_order():
    names = ["q1", "q2", "q3", "q4"]
    system, _, run = measure(queries=",".join(names), warmup=1, runs=3, seed=7, timeout=50)
    rounds = [shuffled(names, 7, number) for number in range(4)]
    assert steps()[1:-1] == [name for each in rounds for name in each]
    assert len({tuple(each) for each in rounds}) > 1
    assert rounds != [shuffled(names, 8, number) for number in range(4)]
    assert (run["settings"]["seed"], run["interrupted"]) == (7, False)
    assert (system["repository_bytes"], system["warnings"]) == (1234, ["loaded", "asked"])
    assert system["versions"]["deadline"] == "50"
    assert [each["figures"] for each in run["results"]] == [{"Times asked": 4}] * 4
    assert "## Times asked" in render_markdown(run)


def test_rows_are_scored_as_sets_and_the_worst_run_counts():
    _, results, _ = measure(queries="fickle,wrong", runs=3)
    wrong, fickle = results["wrong"], results["fickle"]
    assert [wrong[key] for key in ("rows", "answers", "missing", "unsound")] == [3, 2, 1, 1]
    assert wrong["missing_examples"] == [["<http://example.org/b>"]]
    assert wrong["runs_agree"]
    assert [sample["missing"] for sample in fickle["samples"]] == [0, 1, 0]
    assert (fickle["missing"], fickle["runs_agree"]) == (1, False)
    assert [cause["example"] for cause in fickle["causes"]] == [["<http://example.org/b>"]]


def test_the_clock_and_the_deadline_cover_the_query_but_not_the_writing():
    system, results, _ = measure("slow", "slow,sluggish_writer,throttled", timeout=0.6)
    assert system["load_seconds"] >= 0.2
    assert results["slow"]["seconds"]["median"] >= 0.2
    assert results["sluggish_writer"]["status"] == "ok"
    assert results["throttled"]["seconds"]["median"] == 0.125


def test_a_false_claim_is_warned_of_and_misses_are_explained_once(monkeypatch):
    spy = Mock(wraps=judge.causes_of_misses)
    monkeypatch.setattr(judge, "causes_of_misses", spy)
    build = small_build(Path("build"), ":B rdfs:subClassOf :A .", ":a a :A . :b a :B .", q1=ALL_A)
    run = evaluate(
        build, [describe("boaster", "OWL 2 QL"), "oxigraph", describe("twin")], runs=1, warmup=0
    )
    (warning,), modest, _ = (system["warnings"] for system in run["systems"])
    assert "claims OWL 2 QL, but does not seem to reason" in warning
    assert "found 1 of 2 rows, where 1 need no reasoning" in warning
    assert modest == []
    for result in run["results"]:
        (cause,) = result["causes"]
        assert (cause["kind"], cause["rows"]) == ("class hierarchy", 1)
        assert cause["example"] == ["<http://example.org/b>"]
    assert spy.call_count == 2  # once for each claim


@pytest.mark.parametrize("step", ["ask", "unaskable"])
def test_a_probe_that_cannot_be_asked_brings_no_warning(monkeypatch, step):
    def ask(worker, query, settings, usual=systems.ask):
        if query.name == "probe":
            raise StepError("unsupported", "declined")
        return usual(worker, query, settings)

    def unaskable(_worker, queries, *_):
        return {query: "a triple" for query in queries if query.name == "probe"}

    monkeypatch.setattr(systems, step, {"ask": ask, "unaskable": unaskable}[step])
    build = small_build(
        Path("build"), ":B rdfs:subClassOf :A .", ":b a :B .", q1="SELECT ?x { ?x a :B }"
    )
    run = evaluate(build, [describe("boaster", "OWL 2 QL")], runs=1, warmup=0)
    assert run["systems"][0]["warnings"] == []


def test_the_probe_comes_last_and_passes_a_system_that_reasons(monkeypatch):
    use_faulty_adapter(monkeypatch)
    build = small_build(Path("build"), ":B rdfs:subClassOf :A .", ":a a :A . :b a :B .", q1=ALL_A)
    run = evaluate(build, [describe("sound", "RDFS")], runs=1)
    assert steps() == ["load", "q1", "q1", "probe", "close"]
    assert run["systems"][0]["warnings"] == ["loaded", "asked"]


@pytest.mark.parametrize(
    ("tbox", "abox", "expected"),
    [
        (":p rdfs:domain :A .", ":a :p :b .", [("a <http://example.org/A>", 1, 0)]),
        (":p a owl:SymmetricProperty .", ":a :p :b .", [("<http://example.org/p>", 2, 1)]),
        (":B rdfs:subClassOf :A . :b a :A .", ":b a :B .", []),
        (":B rdfs:subClassOf :A .", "[] a :A, :B .", []),
        (
            ":p rdfs:domain :A . :B rdfs:subClassOf :C . :p rdfs:subPropertyOf :q .",
            ":a :p :b . :b a :B . [] a :C .",
            [("a <http://example.org/C>", 2, 1), ("<http://example.org/q>", 1, 0)],
        ),
    ],
)
def test_probes_are_found_for_any_ontology_that_entails_something(tbox, abox, expected):
    build = small_build(Path("build"), tbox, abox)
    with Reference(build) as reference:
        probes = list(
            Probes(build, reference, profiles_of(build.tbox, build.abox)).within(
                read_claims("OWL 2 RL")
            )
        )
    for probe, (pattern, entailed, asserted) in zip(probes, expected, strict=True):
        assert pattern in probe.query.text
        assert (probe.entailed, probe.asserted) == (entailed, asserted)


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
    run = evaluate(build, [describe("sound")], runs=1, reference=describe("judge"))
    assert (run["reference"]["system"], len(run["systems"])) == ("judge", 1)
    assert "--reference judge.toml" in run["command"]
    assert {r["query"]: (r["expected"], r["missing"]) for r in run["results"]} == {
        **{"fine": (2, 0), "fickle": (2, 1)},
        **dict.fromkeys(("error", "few"), (None, None)),
    }
    reasons = {query["name"]: query["unscored"] for query in run["queries"]}
    assert "judge, gave no answers" in reasons["error"]
    assert "judge, is not complete: it misses 1 of 1" in reasons["few"]


def test_no_secret_is_recorded_or_shown(harness, monkeypatch):
    use_faulty_adapter(monkeypatch)
    prepare("tattle,tattle_dying")
    url = "http://127.0.0.1:1/sparql?api_key=second-secret"
    options = ["--endpoint", url, "--user", "me", "--password", "first secret", "--out", "run"]
    done = harness("evaluate", "--build", "build", "--reasoner", "endpoint", *options)
    written = "".join(path.read_text() for path in Path("run").iterdir() if path.is_file())
    for secret in ("first secret", "second-secret", "bWU6Zmlyc3Qgc2VjcmV0"):
        assert secret not in done.output + written
    run = json.loads(Path("run/results.json").read_text())
    assert ["*** Basic ***" in result["message"] for result in run["results"]] == [True, True]
    assert "--set endpoint=http://127.0.0.1:1/sparql --set user=me " in run["command"]


def test_with_no_system_at_hand_the_remedy_is_shown(harness, monkeypatch):
    use_faulty_adapter(monkeypatch)
    prepare("fine")
    done = harness("-q", "evaluate", "--build", "build", "--reasoner", describe("unavailable"))
    assert done.exit_code == 0
    assert done.stderr.endswith("nothing was measured.\n  unavailable: install it\n")
