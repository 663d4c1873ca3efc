import json
import re
import shlex
from pathlib import Path

import pytest

from harness.measure.driver import Driver
from tests.helpers.small_builds import small_build

EVALUATE = ("evaluate", "--build", "my build", "--reasoner", "oxigraph")


@pytest.fixture(autouse=True)
def build():
    return small_build(
        Path("my build"),
        ":Cafe rdfs:subClassOf :Amenity .",
        ":a a :Cafe . :b a :Amenity .",
        q1="SELECT ?x { ?x a :Cafe }",
        q2="SELECT ?x { ?x a :Amenity }",
    )


def test_the_baseline_is_exact_only_where_no_reasoning_is_needed(harness):
    done = harness(*EVALUATE, "--runs", 2, "--seed", 3, "--memory", "1.5G")
    assert done.exit_code == 0
    (folder,) = Path("runs").iterdir()
    run = json.loads((folder / "results.json").read_text())
    keys = ("reasoner", "query", "status", "answers", "expected", "missing", "unsound")
    assert [[result[key] for key in keys] for result in run["results"]] == [
        ["oxigraph", "q1", "ok", 1, 1, 0, 0],
        ["oxigraph", "q2", "ok", 1, 2, 1, 0],
    ]
    assert [sample["warmup"] for sample in run["results"][0]["samples"]] == [True, False, False]
    assert (
        run["environment"]["packages"]["pyoxigraph"] == run["systems"][0]["versions"]["pyoxigraph"]
    )
    assert "50.0 %" in done.stdout
    assert done.stdout.endswith(f"Report: {folder}/report.md\n")

    report = (folder / "report.md").read_text()
    assert (
        "oxigraph is incomplete on q2: in all it found 2 of 3 expected answers (66.6 %)" in report
    )
    (folder / "report.md").unlink()
    assert harness("report", folder).stdout == report

    assert harness(*shlex.split(run["command"])[1:], "--out", "again").exit_code == 0
    again = json.loads(Path("again/results.json").read_text())
    assert (again["command"], again["settings"]) == (run["command"], run["settings"])


def test_an_edited_build_is_flagged(harness, build):
    build.abox.write_text(build.abox.read_text() + "\n")
    assert harness(*EVALUATE, "--out", "run").exit_code == 0
    assert "abox.nt changed after the build" in Path("run/report.md").read_text()


def test_a_failed_query_prints_its_cause(harness):
    query = """query = ["sh", "-c", "echo 'no such index' >&2; exit 3"]"""
    Path("broken.toml").write_text(f'adapter = "command"\nclaims = "none"\n[settings]\n{query}')
    done = harness(*EVALUATE[:-1], "broken.toml", "--runs", 1)
    assert re.search("- broken on q1 and q2: .*no such index", " ".join(done.stdout.split()))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--reasoner", "hermitt"], "did you mean 'hermit'"),
        (["--reasoner", "oxigraph.toml"], "two different reasoners"),
        (["--queries", "q7"], "unknown query 'q7'"),
        (["--runs", "0"], "--runs must be"),
        (["--warmup", "-1"], "--warmup must be"),
        (["--timeout", "nan"], "--timeout must be"),
        (["--load-timeout", "0"], "--load-timeout must be"),
        (["--memory", "8"], "--memory must be a size with a unit"),
        (["--set", "heap_mb"], "--set takes KEY=VALUE"),
        (["--set", "heap=1"], "has the setting 'heap'"),
        (["--set", "user=a", "--user", "b"], "user is given twice"),
        (["--reference", "hermitt"], "did you mean 'hermit'"),
        (["--out", "my build"], "is not a run"),
        (["--out", "oxigraph.toml/run"], "cannot write to"),
        (["--build", "nowhere"], "is not a build"),
        (["--queries", "q1,broken"], "broken.rq"),
    ],
)
def test_bad_input_is_refused_before_any_system_starts(
    harness, build, monkeypatch, arguments, message
):
    monkeypatch.setattr(Driver, "load", lambda *_: pytest.fail("a system was started"))
    Path("oxigraph.toml").write_text('title="A"\nadapter="oxigraph"\nclaims="B"\nmethod="C"')
    (build.folder / "queries" / "broken.rq").write_text("SELECT ?x {")
    done = harness(*EVALUATE, *arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["my build", "oxigraph.toml"]


def test_a_run_that_measured_nothing_replaces_no_measurements(harness, tmp_path):
    small_build(tmp_path / "one", ":A a owl:Class .", ":a a :A .", q="SELECT ?x { ?x a :A }")
    (tmp_path / "absent.toml").write_text('adapter = "konclude"\n[settings]\nprogram = "absent"')
    options = ("evaluate", "--build", "one", "--runs", 1, "--out", "kept", "--reasoner")
    assert harness(*options, "oxigraph").exit_code == 0
    before = (tmp_path / "kept" / "results.json").read_bytes()
    result = harness(*options, "absent.toml")
    assert (result.exit_code, "is kept" in result.stderr) == (2, True)
    assert (tmp_path / "kept" / "results.json").read_bytes() == before
