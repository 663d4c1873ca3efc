from pathlib import Path

import pytest

from harness.builders.rules import evaluation
from harness.builders.rules.workspace import Workspace
from harness.support.errors import InputError
from tests.helpers.paths import ROOT
from tests.helpers.suites import lines_of, map_from_opl, model, program_of, store_of

# Each is a suite, a map and the ABox that they give.
CASES = sorted((ROOT / "tests/cases/rules").iterdir())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case(case, harness, tmp_path):
    path = map_from_opl((case / "map.opl").read_text(), tmp_path / "map.osm.pbf")
    result = harness("build", "--osm", path, "--suite", case, "--out", "build")
    assert result.exit_code == 0, result.stderr
    assert "every pair" not in result.stderr
    derived = set(Path("build/abox.nt").read_bytes().splitlines())
    assert derived == lines_of((case / "expected.ttl").read_text())


@pytest.mark.parametrize(
    "body",
    ["?x :r ?z . ?z :e ?y", "?x :r/:r ?y", "?x :r+ ?y", "?x (:r|:e)/:e ?y", "?x ?p ?z . ?z :e ?y"],
)
def test_recursion_reaches_the_fixpoint(tmp_path, body):
    derived = model(
        tmp_path,
        " ".join(f":n{i} :e :n{i + 1} ." for i in range(9)),
        f"CONSTRUCT {{ ?x :r ?y }} WHERE {{ {body} }}",
        "CONSTRUCT { ?x :r ?y } WHERE { ?x :e ?y }",
    )
    assert derived == lines_of(" ".join(f":n{i} :r :n{j} ." for j in range(10) for i in range(j)))


def test_recursion_joins_only_what_is_new(tmp_path):
    facts = ":n0 a :R . " + " ".join(f":n{i} :e :n{i + 1} ." for i in range(50))
    program = program_of(tmp_path, "CONSTRUCT { ?y a :R } WHERE { ?x a :R ; :e ?y }")
    run = evaluation.Evaluation(program, Workspace(store_of(facts)))
    assert len(run.run()) == run.costs[program.rules[0]].rows == 50


def test_recursion_that_computes_for_ever_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(evaluation, "_MAX_ROUNDS", 20)
    counter = "CONSTRUCT {{ ?x :n ?m }} WHERE {{ ?x :n ?n BIND (?n + 1 AS ?m) {} }}"
    assert len(model(tmp_path, ":a :n 0 .", counter.format("FILTER (?m <= 10)"))) == 10
    with pytest.raises(InputError, match=r"r0\.rq: this recursive rule still computes"):
        model(tmp_path, ":a :n 0 .", counter.format(""))


def test_an_empty_pattern_still_gives_an_aggregate_its_result(tmp_path):
    rules = [
        "CONSTRUCT { :a :n ?n } WHERE { SELECT (COUNT(*) AS ?n) { ?x a :Absent } }",
        "CONSTRUCT { ?x a :B } WHERE { ?x a :A OPTIONAL { ?x :absent ?y } }",
        "CONSTRUCT { ?x a :C } WHERE { ?x a :A ; :absent ?y }",
    ]
    assert model(tmp_path, ":a a :A .", *rules) == lines_of(":a :n 0 ; a :B .")


def test_what_a_deleting_rule_constructs_is_dropped_after_all_else(tmp_path):
    (tmp_path / "suite" / "delete").mkdir(parents=True)
    (tmp_path / "suite" / "delete" / "private.rq").write_text(
        "PREFIX : <http://example.org/> CONSTRUCT { ?x a :A } WHERE { ?x a :B, :Private }"
    )
    rules = [
        f"CONSTRUCT {{ ?x a :{new} }} WHERE {{ ?x a :{old} }}"
        for new, old in (("A", "Thing"), ("B", "A"))
    ]
    derived = model(tmp_path, ":a a :Thing . :b a :Thing, :Private .", *rules)
    assert derived == lines_of(":a a :A, :B . :b a :B .")
