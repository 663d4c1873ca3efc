"""The rounds of one system, and what a failure does to them."""

import pytest

from harness import save_run
from harness.measure.workload import shuffled
from tests.helpers.faulty_runs import (
    CLEANED_UP,
    is_alive,
    measure,
    noted_processes,
    seed_for,
    steps,
)


def test_every_round_executes_each_query_once_in_the_seeds_order():
    names = ["q1", "q2", "q3", "q4"]
    system, _, run = measure(queries=",".join(names), warmup=1, runs=3, seed=7, timeout=50)
    rounds = [shuffled(names, 7, number) for number in range(4)]
    assert steps()[1:-1] == [name for each in rounds for name in each]
    assert len({tuple(each) for each in rounds}) > 1
    assert rounds != [shuffled(names, 8, number) for number in range(4)]
    assert (run["settings"]["seed"], run["interrupted"]) == (7, False)
    assert (system["repository_bytes"], system["warnings"]) == (1234, ["loaded", "executed"])
    assert system["versions"]["deadline"] == "50"
    assert [each["figures"] for each in run["results"]] == [{"Times executed": 4}] * 4
    assert "## Times executed" in save_run(run, "run").read_text()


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


def test_each_failure_gets_its_status_and_spares_the_other_queries():
    statuses = {
        **{"unsupported": "unsupported", "daemon-hang": "timeout", "overdue": "timeout"},
        **{"memory": "memory", "fine": "ok"},
        **dict.fromkeys(("crash", "error", "partial", "malformed"), "error"),
    }
    system, results, run = measure(queries=",".join(statuses), timeout=1.5, warmup=1)
    assert {name: result["status"] for name, result in results.items()} == statuses
    fine = results.pop("fine")
    for result in results.values():
        assert [result[key] for key in ("answers", "missing", "unsound", "seconds")] == [None] * 4
        assert result["expected"] == 2
    assert (fine["answers"], fine["missing"]) == (2, 0)
    reloading = [name for name in shuffled(results, 0, 0) if name != "unsupported"]
    assert [load["after_query"] for load in system["loads"]] == [None, *reloading]
    assert "exit code 3" in results["crash"]["message"]
    assert "last words" in results["crash"]["message"]
    assert results["error"]["message"] == "RuntimeError: no such luck"
    assert results["partial"]["message"] == "capped at 2 rows"
    assert [is_alive(pid) for pid in noted_processes()] == [False, False]
    assert ", ".join(reloading[:2]) in save_run(run, "run").read_text()
    after = dict(zip(steps(), steps()[1:], strict=False))
    assert (after["daemon-hang"], after["crash"], after["overdue"]) == (
        CLEANED_UP,
        CLEANED_UP,
        "close",
    )


@pytest.mark.parametrize(
    ("fault", "status"), [("hang", "timeout"), ("killed", "error"), ("unavailable", "unavailable")]
)
def test_a_failed_load_fails_every_query(fault, status):
    system, results, _ = measure(fault, "q1,q2", load_timeout=2 if fault == "hang" else 60)
    assert (system["status"], system["load_seconds"], len(system["loads"])) == (status, None, 1)
    assert [(each["status"], each["missing"]) for each in results.values()] == [(status, None)] * 2
    assert not any(map(is_alive, noted_processes()))


def test_a_failed_reload_keeps_the_earlier_answers():
    _, results, run = measure("once", "fine,crash,last", seed=seed_for("fine", "crash", "last"))
    assert [result["status"] for result in results.values()] == ["ok", "error", "error"]
    assert (
        "failed on crash. It could not be loaded again for last" in save_run(run, "run").read_text()
    )


def test_after_a_reload_the_system_warms_up_again_and_the_runs_go_on():
    _, results, _ = measure(queries="fine,later-crash", warmup=1, runs=3)
    samples = results["fine"]["samples"]
    assert [each["load"] for each in samples if each["warmup"]] == [0, 1]
    assert sum(not each["warmup"] for each in samples) == 3
    assert (results["later-crash"]["status"], results["later-crash"]["seconds"]) == ("error", None)
