"""`--permute`, on a system whose time and answers depend on the first atom, and on Oxigraph."""

import csv
import io
from itertools import permutations
from pathlib import Path

import pytest

from harness import InputError, evaluate, open_run, save_run
from harness.formats.queries import Query
from harness.measure import evaluation
from harness.measure.permutations import permutations_of
from tests.helpers.moody_adapter import Moody
from tests.helpers.paths import ROOT
from tests.helpers.small_builds import PREFIXES, small_build

TBOX = ":A a owl:Class ."
ABOX = " ".join(f":{x} a :Quick, :Slow, :Late, :Lossy, :Usual ." for x in "ab")


def permutations_in(text):
    return permutations_of(Query("q", PREFIXES + text, Path("q.rq")))


def measured(monkeypatch, classes, **options):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setattr(evaluation, "make_adapter", Moody)
    build = small_build(Path("build"), TBOX, ABOX, q=f"SELECT ?x {{ ?x a {classes} }}")
    run = evaluate(build, ["oxigraph"], **{"runs": 3, "warmup": 0, "permute": "all", **options})
    return run, run["results"][0]["orders"]


def test_all_orders_come_once_and_a_sample_follows_the_seed():
    found = permutations_in("SELECT ?x { ?x a :A, :B, :C, :D }")
    assert sorted(found.chosen("all", 0)) == sorted(permutations(range(4)))
    assert found.chosen(100, 0) == found.chosen("all", 0)
    one, same, other = (found.chosen(6, seed) for seed in (1, 1, 2))
    assert one == same != other
    assert one[0] == (0, 1, 2, 3)
    assert len(set(one)) == 6


def test_atoms_stay_inside_their_basic_graph_pattern():
    found = permutations_in(
        """SELECT ?x { ?x a :A FILTER NOT EXISTS { ?x a :B, :C } ?x a :D
        OPTIONAL { ?x :p ?y } ?x a :E, :F }"""
    )
    assert sorted(found.blocks) == [(0, 3), (1, 2), (4,), (5, 6)]
    assert len({found.text(order) for order in found.chosen("all", 0)}) == found.possible == 8


def test_best_worst_and_changed_answers_reach_every_format(harness, monkeypatch):
    run, found = measured(monkeypatch, ":Lossy, :Slow, :Quick")
    assert [found[pick]["order"][0] for pick in ("best", "median", "worst")] == ["3", "1", "2"]
    assert [found[pick]["seconds"] for pick in ("best", "median", "worst")] == [0.01, 0.1, 2.0]
    assert [each["missing"] for each in found["answer_sets"]] == [1, 0]
    assert len(run["systems"][0]["loads"]) == 1
    save_run(run, "run")
    for form in ("markdown", "html", "latex"):
        text = harness("report", "run", "--format", form).stdout
        assert found["worst"]["order"] in text
        assert "2 different sets" in text
        assert " 200 " in text
    (line,) = csv.DictReader(io.StringIO(harness("report", "run", "--format", "csv").stdout))
    assert (line["orders_factor"], line["best_order"]) == ("200.0", found["best"]["order"])


def test_a_timeout_is_the_worst_order_and_bounds_the_factor(monkeypatch):
    run, found = measured(monkeypatch, ":Late, :Quick", timeout=5)
    assert run["results"][0]["status"] == found["worst"]["status"] == "timeout"
    assert (found["best"]["order"], found["best"]["samples"]) == ("2 1", [0.01] * 3)
    assert "at least 500 times as long" in save_run(run, "run").read_text()


def test_one_slow_run_is_not_taken_for_the_worst_order(monkeypatch):
    _, found = measured(monkeypatch, ":Quick, :Slow, :Jittery")
    assert max(seconds for _, _, seconds, _ in found["tried"]) == 9
    assert found["worst"]["order"][0] == "2"


def test_the_command_on_real_systems(harness):
    small_build(Path("b"), TBOX, ABOX, q1="SELECT ?x { ?x a :Quick, :Slow, :Usual }")
    options = ["--build", "b", "--runs", 1, "--out", "run", "--permute", 4]
    done = harness("evaluate", "--reasoner", "oxigraph", *options)
    assert "a sample of 4 orders of 6" in done.stdout
    run = open_run("run")
    assert "--permute 4" in run["command"]
    (counts,) = run["results"][0]["orders"]["answer_sets"]
    assert counts == {"answers": 2, "missing": 0, "unsound": 0, "violations": []}


def test_a_system_whose_atoms_the_harness_joins_is_not_permuted(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setattr(evaluation, "make_adapter", Moody)
    Path("joined.toml").write_text('adapter = "hermit"\nclaims = "none"')
    build = small_build(Path("b"), TBOX, ABOX, q="SELECT ?x { ?x a :Quick, :Slow }")
    run = evaluate(build, ["joined.toml"], runs=1, permute=2)
    assert "never sees their order" in save_run(run, "run").read_text()


@pytest.mark.parametrize("permute", [0, 1, -3, "many", 2.5, 10**9, "all"])
def test_bad_numbers_of_orders_are_refused(permute):
    atoms = ", ".join(f":C{n}" for n in range(9))
    build = small_build(Path("b"), TBOX, ABOX, q=f"SELECT ?x {{ ?x a {atoms} }}")
    with pytest.raises(InputError, match="--permute"):
        evaluate(build, ["oxigraph"], permute=permute)
