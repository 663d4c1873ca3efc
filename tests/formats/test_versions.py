"""What an earlier release wrote must open, and what a later one wrote must say so."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from harness import build, evaluate, save_run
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


@pytest.mark.parametrize("seed", ["7", 1.5, True, None])
def test_a_build_opens_with_any_seed_that_a_program_may_pass(seed):
    build(city="generated", size=6, ontology="bundled", seed=seed, out="town")
    assert open_build("town").manifest.seed == seed


def test_a_run_is_kept_with_any_number_that_a_program_may_pass():
    options = {"runs": True, "warmup": False, "seed": True, "timeout": np.float64(30)}
    run = evaluate(open_build(KEPT[0] / "build"), ["oxigraph"], "q4", **options)
    run["results"][0]["seconds"]["median"] = np.float64(0.5)
    assert "500 ms" in save_run(run, "run").read_text()
    assert open_run("run")["settings"].items() >= options.items()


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
