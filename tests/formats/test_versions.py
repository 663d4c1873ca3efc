"""What an earlier release wrote must open, and what a later one wrote must say so."""

import json
import shutil
from pathlib import Path

import pytest

from harness.formats.build import BUILD, open_build
from harness.formats.run_folder import RUN, open_run
from harness.formats.study import STUDY
from harness.studies.folder import check_usable
from tests.helpers.paths import ROOT

FORMATS = ROOT / "tests" / "cases" / "formats"
KEPT = sorted(FORMATS.glob("[0-9]*"))
each_version = pytest.mark.parametrize("kept", KEPT, ids=lambda folder: folder.name)


@pytest.mark.parametrize("kind", [BUILD, RUN, STUDY], ids=lambda kind: kind.name)
def test_every_version_is_kept(kind):
    versions = {kind.read_index(kept / kind.name)["format_version"] for kept in KEPT}
    assert versions == set(range(1, kind.format_version + 1))


@each_version
def test_a_kept_build_gives_its_answers(harness, kept):
    assert open_build(kept / "build").changed_files() == []
    counted = harness("answers", "--build", kept / "build", "--count")
    assert counted.stdout == (kept / "counts.tsv").read_text()


@each_version
@pytest.mark.parametrize("name", ["run", "study"])
def test_a_kept_run_or_study_is_reported(harness, kept, name):
    check_usable(kept / "study")
    for form in ("markdown", "csv", "latex"):
        result = harness("report", kept / name, "--format", form)
        assert result.exit_code == 0, result.stderr
        assert "oxigraph" in result.stdout.lower()


@each_version
def test_a_kept_run_has_its_results(kept):
    counts = [f"{each['query']}\t{each['expected']}" for each in open_run(kept / "run")["results"]]
    assert counts == (kept / "counts.tsv").read_text().splitlines()


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        (BUILD, ["answers", "--build", "build"]),
        (BUILD, ["build", "--city", "generated", "--out", "build"]),
        (RUN, ["report", "run"]),
        (STUDY, ["report", "study"]),
        (STUDY, ["run", "study.toml", "--out", "study"]),
    ],
)
def test_a_newer_version_asks_for_an_upgrade(harness, kind, arguments):
    shutil.copytree(KEPT[0], ".", dirs_exist_ok=True)
    index = Path(kind.name, kind.index)
    index.write_text(json.dumps({"kind": kind.name, "format_version": 99}))
    result = harness(*arguments)
    assert result.exit_code == 2
    assert "format version 99" in result.stderr
    assert "upgrade harness" in result.stderr
