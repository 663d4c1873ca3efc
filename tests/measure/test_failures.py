import signal
from itertools import count
from pathlib import Path

import pytest

from harness.measure import process
from harness.measure.order import shuffled
from harness.reporting.formats.markdown import render_markdown
from harness.reporting.runs import open_run
from tests.helpers.faulty_runs import (
    describe,
    eventually,
    family_of,
    is_alive,
    measure,
    noted_processes,
    prepare,
    start_command,
    steps,
)

MIB = 2**20
TIDIED = "what the killed one made"


def seed_for(*names):
    """A seed whose first round asks the queries in this order."""
    return next(seed for seed in count() if shuffled(names, seed, 0) == list(names))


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
    assert ", ".join(reloading[:2]) in render_markdown(run)
    after = dict(zip(steps(), steps()[1:], strict=False))
    assert (after["daemon-hang"], after["crash"], after["overdue"]) == (TIDIED, TIDIED, "close")


@pytest.mark.parametrize(
    ("fault", "status"), [("hang", "timeout"), ("killed", "error"), ("unavailable", "unavailable")]
)
def test_a_failed_load_fails_every_query(fault, status):
    system, results, _ = measure(fault, "q1,q2", load_timeout=2 if fault == "hang" else 60)
    assert (system["status"], system["load_seconds"], len(system["loads"])) == (status, None, 1)
    assert [(each["status"], each["missing"]) for each in results.values()] == [(status, None)] * 2
    assert not any(map(is_alive, noted_processes()))


def test_a_kill_that_the_kernel_counts_is_out_of_memory(monkeypatch):
    monkeypatch.setattr(process, "oom_kills", count().__next__)
    assert measure("killed")[0]["status"] == "memory"


def test_a_failed_reload_keeps_the_earlier_answers():
    _, results, run = measure("once", "fine,crash,last", seed=seed_for("fine", "crash", "last"))
    assert [result["status"] for result in results.values()] == ["ok", "error", "error"]
    assert "failed on crash. It could not be loaded again for last" in render_markdown(run)


def test_after_a_reload_the_system_warms_up_again_and_the_runs_go_on():
    _, results, _ = measure(queries="fine,later-crash", warmup=1, runs=3)
    samples = results["fine"]["samples"]
    assert [each["load"] for each in samples if each["warmup"]] == [0, 1]
    assert sum(not each["warmup"] for each in samples) == 3
    assert (results["later-crash"]["status"], results["later-crash"]["seconds"]) == ("error", None)


def test_the_memory_limit_stops_the_tree_and_the_system_is_loaded_again():
    order = "hog", "spike", "fine"
    system, results, run = measure(queries=",".join(order), memory="200M", seed=seed_for(*order))
    assert [result["status"] for result in results.values()] == ["memory", "memory", "ok"]
    assert results["hog"]["message"] == "query took more than 200M of memory"
    assert steps() == ["load", "hog", TIDIED, "load", "spike", TIDIED, "load", "fine", "close"]
    assert system["peak_memory_bytes"] > run["settings"]["memory_bytes"] == 200 * MIB


def test_a_normal_end_closes_the_system_and_leaves_nothing():
    measure("daemon")
    assert steps() == ["load", "fine", "close"]
    assert [is_alive(pid) for pid in noted_processes()] == [False]
    assert not Path(Path("scratch-folder").read_text()).parent.exists()


@pytest.mark.parametrize(("system", "least"), [("sound", 5), ("spike", 300), ("twins", 600)])
def test_peak_memory_is_the_workers_tree_and_not_ours(system, least):
    ballast = b"x" * (200 * MIB)
    peak = measure(system)[0]["peak_memory_bytes"]
    assert least * MIB < peak < least * MIB + len(ballast) / 2


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_or_file_outlives_the_command(ending):
    order = "unsupported", "fine", "daemon-hang"
    prepare(",".join(order))
    systems = ",".join(map(describe, ("sound", "unreached")))
    options = ["--reasoner", systems, "--seed", str(seed_for(*order)), "--out", "run"]
    with start_command("evaluate", "--build", "build", *options) as main:
        try:
            assert eventually(lambda: len(noted_processes()) == 2)
            family = family_of(main.pid)
        finally:
            main.send_signal(ending)
            main.send_signal(ending)  # an impatient user
    assert eventually(lambda: not any(map(is_alive, family + noted_processes())))
    assert steps() == ["load", *order, TIDIED]
    assert not Path(Path("scratch-folder").read_text()).parent.exists()
    if ending == signal.SIGKILL:
        assert not Path("run").exists()
        return
    run = open_run("run")
    assert (main.returncode, run["interrupted"]) == (128 + ending, True)
    assert [system["name"] for system in run["systems"]] == ["sound"]
    assert [result["query"] for result in run["results"]] == ["unsupported"]
    assert [(each["query"], len(each["samples"])) for each in run["unfinished"]] == [("fine", 1)]
