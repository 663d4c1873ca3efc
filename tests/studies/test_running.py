import json
import shlex
import shutil
from pathlib import Path

from harness.builders.osm.town import write_town
from harness.studies import jobs
from tests.helpers.faulty_runs import (
    describe,
    eventually,
    family_of,
    is_alive,
    noted_processes,
    prepare,
    start_command,
    steps,
    use_faulty_adapter,
)
from tests.helpers.small_builds import small_build

SCALED = 'builds = "small"\nreasoners = "oxigraph"\nruns = 1\nwarmup = 0\nscales = '
RUN = ("run", "study.toml", "--out", "out")


def contents(pattern):
    return {
        path: (path.read_bytes(), path.stat().st_mtime_ns) for path in Path("out").glob(pattern)
    }


def results():
    return contents("runs/*/results.json")


def test_a_study_of_maps_reuses_what_has_the_same_inputs(harness, tmp_path, monkeypatch):
    Path("input").mkdir()
    write_town(Path("input/town.osm.pbf"), 20, 0)
    Path("input/mine.toml").write_text('adapter = "oxigraph"')
    study = 'maps = "town.osm.pbf"\nontology = "bundled"\nreasoners = "mine.toml"\nqueries = "q5"\n'
    Path("input/study.toml").write_text(study + "runs = 1\n[parameters]\nnext = [50, 100, 50]")
    arguments = "run", "input/study.toml", "--out", "out"
    done = harness(*arguments)
    assert done.exit_code == 0, done.output
    assert "Runs: 2 new, 0 from before." in done.stdout
    index = json.loads(Path("out/study.json").read_text())
    assert (index["format_version"], index["finished"]) == (1, True)
    runs = [
        json.loads(Path("out", each["folder"], "results.json").read_text())
        for each in index["runs"]
    ]
    assert [run["build"]["manifest"]["parameters"] for run in runs] == [{"next": 50}, {"next": 100}]
    assert done.stdout.endswith("Report: out/report/report.md\n")
    for path in Path("out").rglob("*.*"):
        assert str(tmp_path).encode() not in (path.read_bytes() if path.is_file() else b""), path
    assert "--osm ../input/town.osm.pbf" in runs[0]["build"]["command"]
    assert "--reasoner ../input/mine.toml" in runs[0]["command"]

    # Other settings need new runs, but no new builds.
    builds = contents("builds/*/abox.nt")
    Path("input/study.toml").write_text(study + "runs = 2\n[parameters]\nnext = 50")
    assert "Runs: 1 new, 0 from before." in harness(*arguments).stdout
    assert (len(results()), len(contents("superseded/*/results.json"))) == (1, 2)
    assert contents("builds/*/abox.nt") == builds

    # Another map under the same name needs both.
    Path("input/town.osm.pbf").unlink()
    write_town(Path("input/town.osm.pbf"), 20, 1)
    assert "Runs: 1 new, 0 from before." in harness(*arguments).stdout
    assert (len(results()), len(contents("builds/*/abox.nt"))) == (1, 3)

    # As in a clone: elsewhere, and without the builds.
    for name in ("input", "out"):
        shutil.copytree(name, Path("clone", name), ignore=shutil.ignore_patterns("builds"))
    monkeypatch.chdir("clone/out")
    assert "Runs: 0 new, 1 from before." in harness(*shlex.split(index["command"])[1:]).stdout
    assert not Path("builds").exists()


def test_a_killed_study_resumes_without_repeating_finished_work(harness):
    prepare("fine")
    systems = [describe(name) for name in ("sound", "unavailable", "hang")]
    study = f'builds = "build"\nruns = 1\nwarmup = 0\nreasoners = {systems}\n'
    Path("study.toml").write_text(study)
    with start_command(*RUN) as main:
        try:
            assert eventually(noted_processes)
            family = family_of(main.pid)
            second = harness(*RUN)
        finally:
            main.kill()
    assert second.exit_code == 2
    assert "a study is already running in out" in second.stderr
    assert eventually(lambda: not any(map(is_alive, family)))
    assert not json.loads(Path("out/study.json").read_text())["finished"]
    finished = contents("runs/*sound*/results.json")
    Path("out/runs/.harness-half-written").mkdir()

    # Now the real adapter runs, so the other two systems work.
    done = harness(*RUN)
    assert "Runs: 2 new, 1 from before." in done.stdout
    assert len(finished) == 1
    assert finished.items() < results().items()
    assert len(list(Path("out/runs").iterdir())) == len(results()) == 3


def test_changed_input_is_never_taken_for_finished_work(harness, monkeypatch):
    use_faulty_adapter(monkeypatch)
    build = prepare("fine")
    Path("study.toml").write_text(f'builds = "build"\nruns = 1\nreasoners = "{describe("sound")}"')
    harness(*RUN)
    first, facts = results(), build.abox.read_text()
    build.abox.write_text(facts.replace("/b>", "/c>"))
    assert "1 unsound" in harness(*RUN).stdout
    assert not first.keys() & results().keys()

    build.abox.write_text(facts)
    assert "1 exact" in harness(*RUN).stdout
    assert (results(), steps().count("load")) == (first, 2)

    describe("sound", claims="RDFS")
    perform = jobs.MeasureJob.perform
    monkeypatch.setattr(
        jobs.MeasureJob, "perform", lambda job: (build.abox.write_text(""), perform(job))
    )
    done = harness(*RUN)
    assert done.exit_code == 2
    assert "not those that the study began with" in done.stderr
    assert not results()
    assert not Path("out/report").exists()


def test_each_factor_is_a_build_and_is_reused(harness):
    small_build(Path("small"), "", ":a a :A . :b a :A .", q1="SELECT ?x { ?x a :A }")
    Path("study.toml").write_text(f"{SCALED}[3, 1, 3]")
    assert "2 new" in harness("run", "study.toml", "--out", "out").output
    runs = [json.loads(path.read_text()) for path in Path("out").glob("runs/*/results.json")]
    builds = {run["results"][0]["answers"]: run["build"]["manifest"] for run in runs}
    assert builds.keys() == {2, 6}
    assert builds[6]["command"] == "harness scale --build ../small --factor 3"
    assert "0 new, 2 from before" in harness("run", "study.toml", "--out", "out").output


def test_a_factor_below_one_is_refused(harness):
    Path("study.toml").write_text(f"{SCALED}[0]")
    assert "line 5: scales are whole" in harness("run", "study.toml", "--out", "out").output
