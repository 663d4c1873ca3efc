"""SIGKILL before every change to the disk, a disk that fills, and commands that run at once."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from harness.formats.build import open_build
from harness.support.temporary import staging_folder
from tests.helpers.maps import VILLAGE, converted
from tests.helpers.mirrors import mirror_fixture  # noqa: F401
from tests.helpers.mishaps import attempts
from tests.helpers.paths import ROOT
from tests.helpers.suites import write_suite

CLI = "from harness.cli.main import cli; "
BUILDING = CLI + "import harness.builders.from_map, harness.reporting.formats.terminal"
BUILD = ["build", "--osm", "map.osm", "--suite", "suite", "--ontology", "o.ttl", "--out", "out"]
RULE = "CONSTRUCT { ?x a :%s } WHERE { ?x osmkey:amenity [] }"
MISHAPS = pytest.mark.parametrize("mishap", ["killed", "full"])


@pytest.fixture
def start(tmp_path, monkeypatch):
    folder = tmp_path / "try"
    folder.mkdir()
    monkeypatch.chdir(folder)
    shutil.copy(VILLAGE, "map.osm")
    Path("o.ttl").write_text("<urn:A> a <http://www.w3.org/2002/07/owl#Class> .")
    write_suite(folder / "suite", RULE % "Old")
    return folder


def content(path):
    files = [path] if path.is_file() else [each for each in path.rglob("*") if each.is_file()]
    return {each.relative_to(path): each.read_bytes() for each in files}


def check(mishap, tries, start, name, needs_next_command=False):
    *failed, (last, code, errors) = tries
    assert code == 0, errors
    assert len(failed) >= 5
    earlier, later = content(start / name), content(last / name)
    assert earlier != later
    displaced = [
        folder for folder, _, _ in failed if content(folder / name) not in (earlier, later)
    ]
    assert len(displaced) == needs_next_command
    for folder, code, errors in failed:
        if mishap == "killed":
            assert code == -signal.SIGKILL
        else:
            assert code == 1
            assert "File too large" in errors
            assert content(folder / name) == earlier
        for parent in ((folder / name).parent, folder / "tmp"):
            with staging_folder(parent):  # as the next command does
                left = [path for each in parent.glob(".harness-*") for path in each.rglob("*")]
            assert [path for path in left if not path.name.startswith(".lock")] == []
        assert content(folder / name) in (earlier, later)


@MISHAPS
def test_a_build(harness, start, mishap):
    assert harness(*BUILD).exit_code == 0
    write_suite(start / "suite", RULE % "New")
    tries = attempts(mishap, BUILDING, f"cli({BUILD})", start)
    check(mishap, tries, start, "out")
    assert not any("Raised" in errors or "corrupt" in errors for _, _, errors in tries)


@MISHAPS
def test_a_download(start, mirror, mishap):
    (start / "cache" / "maps").mkdir(parents=True)
    (start / "cache" / "maps" / "cork.osm.pbf").write_bytes(b"earlier")
    mirror.serve_city("Cork", b"later" * 200)
    imports = CLI + "import requests, harness.builders.inputs"
    tries = attempts(mishap, imports, "cli(['fetch', '--refresh', 'cork'])", start)
    check(mishap, tries, start, "cache/maps/cork.osm.pbf")


@pytest.mark.parametrize(("mishap", "swaps"), [("killed", True), ("killed", False), ("full", True)])
def test_a_run(start, mishap, swaps):
    shutil.copytree(ROOT / "tests" / "cases" / "formats" / "1" / "run", start / "out")
    imports = "from harness import open_run, save_run; from harness.support import temporary"
    job = "save_run(open_run('out') | {'command': 'later'}, 'out')"
    if not swaps:  # as on NFS, and on other systems than Linux
        job = f"temporary._exchange = lambda *_: False; {job}"
    needs_next_command = mishap == "killed" and not (swaps and sys.platform == "linux")
    check(mishap, attempts(mishap, imports, job, start), start, "out", needs_next_command)


def test_work_under_way_is_not_cleared(tmp_path):
    (tmp_path / ".harness-notes").mkdir()
    with staging_folder(tmp_path) as first:
        (first / "work").touch()
        with staging_folder(tmp_path):
            assert (first / "work").exists()
    assert [path.name for path in tmp_path.iterdir()] == [".harness-notes"]


def test_two_builds_at_once_share_the_cache_and_even_the_folder(start, mirror):
    mirror.serve_city("Cork", converted(VILLAGE.read_text(encoding="utf-8")))
    command = [sys.executable, "-m", "harness", "build", "--city", "cork", *BUILD[3:]]
    both = [subprocess.Popen([*command, "--seed", seed]) for seed in "12"]
    assert [process.wait() for process in both] == [0, 0]
    latest = open_build()
    assert (latest.changed_files(), latest.manifest.counts.assertions) == ([], 1)
    assert list(start.glob(".harness-*")) == []


def test_a_mount_point_is_refused_before_the_work(harness, start, monkeypatch):
    monkeypatch.setattr(Path, "is_mount", lambda path: path.name == "out")
    assert "name a folder inside it" in harness(*BUILD).stderr
