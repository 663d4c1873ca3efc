"""Memory, processes and files of a worker; and a full disk, which is no system's result."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from itertools import count
from pathlib import Path

import pytest

from harness import open_run
from harness.adapters.programs import OwnServer
from harness.measure import process
from harness.measure.scoring import Scorer
from tests.helpers.faulty_runs import (
    CLEANED_UP,
    describe,
    eventually,
    family_of,
    is_alive,
    measure,
    noted_processes,
    prepare,
    seed_for,
    start_command,
    steps,
)
from tests.helpers.http_servers import serving
from tests.helpers.programs import ANSWER, ONCE, one_fact, program

MIB = 2**20
SIZE = 8 * 2**20
FILL = f'head -c {SIZE} /dev/zero > "$TMPDIR/fill" 2>/dev/null'


def test_a_kill_that_the_kernel_counts_is_out_of_memory(monkeypatch):
    monkeypatch.setattr(process, "oom_kills", count().__next__)
    assert measure("killed")[0]["status"] == "memory"


def test_the_memory_limit_stops_the_tree_and_the_system_is_loaded_again():
    order = "hog", "spike", "fine"
    system, results, run = measure(queries=",".join(order), memory="200M", seed=seed_for(*order))
    assert [result["status"] for result in results.values()] == ["memory", "memory", "ok"]
    assert results["hog"]["message"] == "query took more than 200M of memory"
    assert steps() == [
        "load",
        "hog",
        CLEANED_UP,
        "load",
        "spike",
        CLEANED_UP,
        "load",
        "fine",
        "close",
    ]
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
    assert steps() == ["load", *order, CLEANED_UP]
    assert not Path(Path("scratch-folder").read_text()).parent.exists()
    if ending == signal.SIGKILL:
        assert not Path("run").exists()
        return
    run = open_run("run")
    assert (main.returncode, run["interrupted"]) == (128 + ending, True)
    assert [system["name"] for system in run["systems"]] == ["sound"]
    assert [result["query"] for result in run["results"]] == ["unsupported"]
    assert [(each["query"], len(each["samples"])) for each in run["unfinished"]] == [("fine", 1)]


@pytest.fixture
def small_disk(tmp_path, monkeypatch):
    """TMPDIR is a small tmpfs. Without the right to mount, it only reports that size."""
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", f"size={SIZE}", "tmpfs", folder]
    is_mounted = shutil.which("mount") and not subprocess.run(mount, capture_output=True).returncode
    if not is_mounted:
        monkeypatch.setattr(os, "statvfs", lambda _path: as_if_small(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    if is_mounted:
        subprocess.run(["umount", "--lazy", folder], check=True)


def as_if_small(folder):
    sizes = subprocess.run(["du", "-sk", folder], capture_output=True, text=True).stdout
    free = max(0, SIZE // 1024 - int(sizes.split()[0]))
    return os.statvfs_result((1024, 1024, SIZE // 1024, free, free, 0, 0, 0, 0, 255))


def evaluate_after_first(harness, *systems):
    one_fact()
    reasoners = ",".join([program("first"), *systems])
    return harness("evaluate", "--build", "build", "--reasoner", reasoners, *ONCE, "--out", "run")


def assert_stopped_after_the_first(result):
    assert (result.exit_code, "the disk is full" in result.stderr) == (1, True), result.output
    run = open_run("run")
    assert run["interrupted"]
    assert [system["name"] for system in run["systems"]] == ["first"]
    assert [(each["status"], each["missing"]) for each in run["results"]] == [("ok", 0)]


@pytest.mark.parametrize(
    "script",
    [
        f"{FILL}; echo internal error 17 >&2; exit 3",
        f"echo '?x'; {FILL}; exit 0",
        f"{FILL.replace(str(SIZE), str(SIZE - 2**21))}; echo '?x'",
        f"{FILL}; kill -SEGV $PPID",
        f'{FILL}; sleep 2; rm "$TMPDIR/fill"; exit 1',
        "echo '?x'; echo 'cat: write error: No space left on device' >&2",
    ],
    ids=["fails", "truncates", "grows-in-steps", "crashes", "cleans-up", "another-disk"],
)
def test_under_a_program(harness, small_disk, script):
    assert_stopped_after_the_first(evaluate_after_first(harness, program("second", script)))
    assert list(small_disk.iterdir()) == []


def test_under_virtuoso(harness, small_disk):
    if not shutil.which("virtuoso-t"):
        pytest.skip("needs Virtuoso")
    assert_stopped_after_the_first(evaluate_after_first(harness, "virtuoso"))


def test_a_server_that_only_logs_it(tmp_path):
    script = "echo Out of disk space; seq 1000; echo online; exec sleep 60"
    server = OwnServer("It", ["sh", "-c", script], tmp_path)
    try:
        with pytest.raises(OSError, match="No space left"):
            server.wait_until(lambda: "online" in server.output())
    finally:
        server.stop()


def test_while_scoring(harness, small_disk, monkeypatch):
    def score(scorer, query, answers, *options, real=Scorer.score):
        if answers.read_text().count("\n") > 2:
            subprocess.run(["sh", "-c", FILL], env=os.environ | {"TMPDIR": str(answers.parent)})
            raise RuntimeError("could not write block 7")
        return real(scorer, query, answers, *options)

    monkeypatch.setattr(Scorer, "score", score)
    assert_stopped_after_the_first(
        evaluate_after_first(harness, program("second", f"{ANSWER}; echo '<a:b>'"))
    )


def test_a_failure_on_a_small_disk_with_room_is_a_result(harness, small_disk):
    assert evaluate_after_first(harness, program("second", "exit 3")).exit_code == 0
    assert [each["status"] for each in open_run("run")["results"]] == ["ok", "error"]


def test_the_full_disk_of_the_users_server_is_its_result(harness):
    with serving(lambda request: request.send(500, "No space left on device")) as server:
        Path("far.toml").write_text(f'adapter = "endpoint"\n[settings]\nendpoint = "{server.url}"')
        assert evaluate_after_first(harness, "far.toml").exit_code == 0
    result = open_run("run")["results"][1]
    assert (result["status"], "No space left" in result["message"]) == ("error", True)


def test_a_servers_reply_that_we_have_no_room_for(harness, small_disk):
    with serving(lambda request: request.send(200, "x" * 2 * SIZE)) as server:
        Path("far.toml").write_text(f'adapter = "endpoint"\n[settings]\nendpoint = "{server.url}"')
        assert_stopped_after_the_first(evaluate_after_first(harness, "far.toml"))


@pytest.mark.parametrize(
    ("script", "status"),
    [
        (f"echo 'watch failed: No space left on device' >&2; {ANSWER}", "ok"),
        ("echo 'store: No space left on device' >&2; exit 1", "unavailable"),
        ("echo 'abox.nt: File too large for the free edition' >&2; exit 1", "error"),
    ],
)
def test_words_alone_end_no_run_that_has_room(harness, script, status):
    assert evaluate_after_first(harness, program("second", script), program("third")).exit_code == 0
    assert [each["status"] for each in open_run("run")["results"]] == ["ok", status, "ok"]


def test_a_system_can_open_a_socket_in_its_temporary_folder(harness, monkeypatch):
    with tempfile.TemporaryDirectory(prefix="t" * 30, dir="/tmp") as folder:
        monkeypatch.setenv("TMPDIR", folder)
        monkeypatch.setattr(tempfile, "tempdir", folder)
        script = f"{sys.executable} -c 'import multiprocessing as m; m.Manager()' && {ANSWER}"
        assert evaluate_after_first(harness, program("second", script)).exit_code == 0
    assert open_run("run")["results"][1]["status"] == "ok"
