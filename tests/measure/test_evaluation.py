"""What a killed or a finished command keeps, and what it leaves behind."""

import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from harness import evaluate, open_run
from harness.measure.workload import Workload
from harness.reference import database
from harness.reporting import bundle
from harness.support.signals import Interrupted
from tests.helpers.faulty_runs import describe, eventually, prepare, use_faulty_adapter
from tests.helpers.programs import ONCE, one_fact, program
from tests.helpers.small_builds import small_build

HANG = 'touch "$TMPDIR/own" hanging; sleep 120'


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    folder = tmp_path / "tmp"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def folders_in(temporary):
    return [path.name for path in temporary.iterdir() if path.suffix != ".lock"]


def kill_when_hanging(kill, temporary, *arguments):
    command = [sys.executable, "-m", "harness", *arguments]
    with subprocess.Popen(command, start_new_session=True) as main:
        try:
            assert eventually(Path("hanging").exists)
            assert folders_in(temporary)
        finally:
            kill(main.pid, signal.SIGKILL)
    assert eventually(lambda: not folders_in(temporary))


def write_study(*reasoners):
    text = f'builds = "build"\nreasoners = {list(reasoners)}\nruns = 1\nwarmup = 0'
    Path("study.toml").write_text(text)


@pytest.mark.parametrize("kill", [os.kill, os.killpg])
def test_a_killed_evaluation_keeps_the_finished_systems(temporary, kill):
    one_fact()
    systems = f"{program('first')},{program('second', HANG)}"
    options = ["--build", "build", "--reasoner", systems, *ONCE, "--out", "run"]
    kill_when_hanging(kill, temporary, "evaluate", *options)
    run = open_run("run")
    assert run["interrupted"]
    assert [(each["reasoner"], each["missing"]) for each in run["results"]] == [("first", 0)]
    assert not list(Path().glob(".harness-*"))


def test_a_killed_study_keeps_the_finished_runs(temporary):
    one_fact()
    write_study(program("first"), program("second", HANG))
    kill_when_hanging(os.killpg, temporary, "run", "study.toml", "--out", "out")
    (run,) = map(open_run, Path("out/runs").iterdir())
    assert [(each["reasoner"], each["missing"]) for each in run["results"]] == [("first", 0)]


def test_a_system_that_is_unavailable_does_not_replace_an_earlier_run(harness, temporary):
    one_fact()
    options = ["--build", "build", *ONCE, "--out", "run", "--reasoner"]
    harness("evaluate", *options, program("first"))
    earlier = open_run("run")
    systems = f"{program('absent', query=['no-such-program'])},{program('second', HANG)}"
    kill_when_hanging(os.kill, temporary, "evaluate", *options, systems)
    assert open_run("run") == earlier


def test_a_study_with_an_unscored_query_closes_its_databases(harness, temporary, monkeypatch):
    connections = []

    def connect(real=database.duckdb.connect, **options):
        connections.append(real(**options))
        return connections[-1]

    monkeypatch.setattr(database.duckdb, "connect", connect)
    monkeypatch.setattr(bundle, "find_spec", lambda _name: None)
    queries = {"missed": "SELECT ?x { ?x a :B }", "unscored": "SELECT ?x { BIND(RAND() AS ?x) }"}
    build = small_build(Path("build"), ":A rdfs:subClassOf :B .", ":a a :A .", **queries)
    write_study("oxigraph")
    gc.disable()
    try:
        assert harness("run", "study.toml").exit_code == 0
        run = evaluate(build, ["oxigraph"], runs=1, warmup=0)
        assert run["results"][0]["causes"]
        assert run["queries"][1]["unscored"]
        assert folders_in(temporary) == []
        for connection in connections:
            with pytest.raises(database.duckdb.ConnectionException):
                connection.execute("SELECT 1")
    finally:
        gc.enable()


def test_with_no_system_at_hand_the_remedy_is_shown(harness, monkeypatch):
    use_faulty_adapter(monkeypatch)
    prepare("fine")
    done = harness("-q", "evaluate", "--build", "build", "--reasoner", describe("unavailable"))
    assert done.exit_code == 0
    assert done.stderr.endswith("nothing was measured.\n  unavailable: install it\n")


def test_evaluate_gives_plain_values_even_when_it_is_interrupted(monkeypatch):
    def measure(workload, system, usual=Workload.measure):
        if system.name == "second":
            raise Interrupted(signal.SIGINT)
        usual(workload, system)

    monkeypatch.setattr(Workload, "measure", measure)
    build, first = one_fact(), program("first")
    finished = evaluate(build, [first], runs=1, warmup=0)
    with pytest.raises(KeyboardInterrupt) as caught:
        evaluate(build, [first, program("second")], runs=1, warmup=0)
    for run, interrupted in ((finished, False), (caught.value.run, True)):
        assert repr(run) == repr(json.loads(json.dumps(run)))  # no enum, and no tuple
        assert (run["interrupted"], len(run["results"])) == (interrupted, 1)
