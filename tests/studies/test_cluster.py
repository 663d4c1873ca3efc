import json
import signal
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from harness.studies import cluster
from harness.studies.jobs import machine_lock
from tests.helpers.faulty_runs import eventually, family_of, is_alive, start_command
from tests.helpers.small_builds import small_build


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False}}
    options |= {"local_directory": str(tmp_path_factory.mktemp("dask")), "processes": False}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **options) as local:
        yield local.scheduler_address


def job_processes():
    found = []
    for child in psutil.Process().children():
        try:
            found += [child.pid] if "harness.studies.cluster" in child.cmdline() else []
        except psutil.Error:
            continue
    return found


def test_the_workers_of_one_machine_take_one_job_at_a_time(harness, scheduler):
    Path("other.toml").write_text('adapter = "oxigraph"')
    study = 'cities = "generated"\nsizes = 20\nontology = "bundled"\nqueries = "q5"\nruns = 1\n'
    Path("study.toml").write_text(study + 'reasoners = ["oxigraph", "other.toml"]')
    over, at_once = threading.Event(), set()

    def watch():
        while not over.wait(0.1):
            at_once.add(len(job_processes()))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        done = harness("run", "study.toml", "--scheduler", scheduler)
    finally:
        over.set()
        watcher.join()
    assert done.exit_code == 0, done.output
    assert max(at_once) == 1
    runs = [json.loads(path.read_text()) for path in Path("runs/study").glob("runs/*/results.json")]
    assert [run["results"][0]["status"] for run in runs] == ["ok", "ok"]
    assert "Runs: 0 new, 2 from before." in harness("run", "study.toml").stdout


def test_a_job_waits_for_the_machine_and_ends_with_its_study(scheduler):
    small_build(Path("build"), "", ":a a :A .", q1="SELECT ?x { ?x a :A }")
    Path("study.toml").write_text('builds = "build"\nreasoners = "oxigraph"')
    with machine_lock(), start_command("run", "study.toml", "--scheduler", scheduler) as main:
        try:
            assert eventually(job_processes)
            (job,) = job_processes()
            assert eventually(
                lambda: any(".lock" in f.path for f in psutil.Process(job).open_files())
            )
            assert family_of(job) == []
        finally:
            main.send_signal(signal.SIGKILL)
        assert eventually(lambda: not is_alive(job))
    assert not list(Path("runs/study/runs").iterdir())


def test_two_machines_never_measure_one_server_at_once():
    first, second, local = (SimpleNamespace(server=name) for name in ("url", "url", None))
    assert cluster._next_job([second, local], [first, local]) is local
    assert cluster._next_job([second], [first]) is None


def test_without_dask_the_remedy_is_named(harness, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    Path("study.toml").write_text('cities = "generated"\nreasoners = "oxigraph"')
    done = harness("run", "study.toml", "--scheduler", "tcp://127.0.0.1:1")
    assert done.exit_code == 2
    assert "pip install 'distributed>=2025.1'" in done.stderr
    assert not Path("runs").exists()
