import json
from pathlib import Path

from tests.helpers.small_builds import small_build

STUDY = 'builds = "small"\nreasoners = "oxigraph"\nruns = 1\nwarmup = 0\nscales = '


def test_each_factor_is_a_build_and_is_reused(harness):
    small_build(Path("small"), "", ":a a :A . :b a :A .", q1="SELECT ?x { ?x a :A }")
    Path("study.toml").write_text(f"{STUDY}[3, 1, 3]")
    assert "2 new" in harness("run", "study.toml", "--out", "out").output
    runs = [json.loads(path.read_text()) for path in Path("out").glob("runs/*/results.json")]
    builds = {run["results"][0]["answers"]: run["build"]["manifest"] for run in runs}
    assert builds.keys() == {2, 6}
    assert builds[6]["command"] == "harness scale --build ../small --factor 3"
    assert "0 new, 2 from before" in harness("run", "study.toml", "--out", "out").output


def test_a_factor_below_one_is_refused(harness):
    Path("study.toml").write_text(f"{STUDY}[0]")
    assert "line 5: scales are whole" in harness("run", "study.toml", "--out", "out").output
