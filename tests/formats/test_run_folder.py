import json
import re
import shutil
from pathlib import Path

import pytest

from harness import InputError, open_build, open_run
from harness.formats.study import read_runs
from tests.helpers.paths import ROOT

GONE = object()


def damage(file, keys, value):
    shutil.copytree(ROOT / "tests/cases/formats/1", ".", dirs_exist_ok=True)
    inner = document = json.loads(Path(file).read_text())
    for key in keys[:-1]:
        inner = inner[key]
    inner[keys[-1]] = value
    if value is GONE:
        del inner[keys[-1]]
    Path(file).write_text(json.dumps(document))


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        (["systems"], GONE, "systems: the key systems is missing"),
        (["environment", "memory_bytes"], 10**400, "environment.memory_bytes: the number is too"),
        (["queries"], [], "queries: there must be at least one"),
        (["settings", "runs"], "2", "settings.runs: runs must be a whole number"),
        (["results", 1, "status"], "okay", "results[1].status: unknown status 'okay' (did you"),
        (["results", 1, "seconds"], None, "results[1].seconds: it must not be null"),
        (["results", 1, "missing"], None, "results[1].missing: it must not be null"),
        (["results", 0, "reasoner"], "other", "results[0].reasoner: it must name one of"),
        (["results", 0, "orders"], {"skipped": None}, "results[0].orders.tried: it must list"),
        (["results", 0, "samples", 2, "seconds"], [], "results[0].samples[2].seconds: seconds"),
        (["build", "manifest", "counts"], 1, "build.manifest.counts: counts must be a table"),
        (["map", "objects", 0, 1], 7, "map.objects[0][1]: each of objects must be text"),
        (["map", "objects", 0], {}, "map.objects[0]: each of objects must be a list"),
        (["map", "background", 1], "circle", "map.background[1]: the shape must be"),
        (["map", "layers", 0, "views", 0, "outcomes"], "f" * 99, "map.layers[0].views: there"),
    ],
    ids=lambda value: str(value)[:30] if isinstance(value, int) else None,
)
def test_a_damaged_run_names_the_key(keys, value, message):
    damage("run/results.json", keys, value)
    with pytest.raises(InputError) as raised:
        open_run("run")
    assert str(raised.value).startswith(f"run/results.json is damaged at {message}")
    assert str(raised.value).endswith("; evaluate again")


@pytest.mark.parametrize("keys", [["files"], ["counts", "roles"], ["inputs", 0, "name"]])
def test_a_damaged_build_names_the_key(keys):
    damage("build/manifest.json", keys, GONE)
    with pytest.raises(InputError, match=f"at .*: the key {keys[-1]} is missing; build again"):
        open_build("build")


def test_a_build_may_have_unknown_keys():
    damage("build/manifest.json", ["counts", "later"], 1)
    assert open_build("build").manifest.counts.assertions == 44


def test_a_damaged_study_names_the_key():
    damage("study/study.json", ["runs", 0, "folder"], 1)
    with pytest.raises(InputError, match=re.escape("study.json is damaged at runs[0].folder")):
        read_runs(["study"])


def test_a_lone_surrogate_for_a_status_is_refused():
    damage("run/results.json", ["results", 0, "status"], "\udcff")
    with pytest.raises(InputError, match=r"is damaged: it holds bytes that are not UTF-8"):
        open_run("run")
