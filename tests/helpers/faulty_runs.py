"""Measuring the system of faulty_adapters.py, in this process or by the real command."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from unittest.mock import patch

import psutil

from harness.measure import evaluation
from harness.measure.workload import shuffled
from tests.helpers.faulty_adapters import PROCESS_IDS, STEPS, Faulty
from tests.helpers.paths import ROOT
from tests.helpers.small_builds import small_build

ALL_A = "SELECT ?x { ?x a :A }"
_COMMAND = """
import signal
from harness.cli.main import main
from harness.measure import evaluation
from tests.helpers.faulty_adapters import Faulty
signal.signal(signal.SIGINT, signal.default_int_handler)
evaluation.make_adapter = Faulty
main()
"""
CLEANED_UP = "what the killed one made"


def use_faulty_adapter(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setattr(evaluation, "make_adapter", Faulty)


def start_command(*arguments):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.Popen([sys.executable, "-c", _COMMAND, *arguments], env=environment)


def describe(system, claims="none"):
    Path(f"{system}.toml").write_text(f'adapter = "oxigraph"\nclaims = "{claims}"')
    return f"{system}.toml"


def prepare(queries):
    texts = dict.fromkeys(queries.split(","), ALL_A)
    return small_build(Path("build"), ":A a owl:Class .", ":a a :A . :b a :A .", **texts)


def measure(system="sound", queries="fine", **settings):
    """The system's record, its results by query, and the run."""
    settings = {"runs": 1, "warmup": 0, **settings}
    with (
        patch.dict(os.environ, PYTHONPATH=str(ROOT)),
        patch.object(evaluation, "make_adapter", Faulty),
    ):
        run = evaluation.evaluate(prepare(queries), [describe(system)], queries, **settings)
    return run["systems"][0], {result["query"]: result for result in run["results"]}, run


def steps():
    return Path(STEPS).read_text().splitlines() if Path(STEPS).exists() else []


def noted_processes():
    path = Path(PROCESS_IDS)
    return [int(line) for line in path.read_text().split()] if path.exists() else []


def is_alive(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def family_of(pid):
    return [child.pid for child in psutil.Process(pid).children(recursive=True)]


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def seed_for(*names):
    """A seed whose first round executes the queries in this order."""
    return next(seed for seed in count() if shuffled(names, seed, 0) == list(names))
