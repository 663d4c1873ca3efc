from pathlib import Path

import pytest

from tests.helpers.maps import VILLAGE
from tests.helpers.programs import one_fact, program
from tests.helpers.suites import write_suite

RULE = "CONSTRUCT { ?x a :Place } WHERE { ?x osmkey:amenity [] }"
SOURCE = """
[sources.t]
sql = "SELECT 1 AS n"
database = "postgresql://ann:hunter2x@localhost/d"
columns = { n = "integer" }
"""


def write_study(settings=""):
    code = "open('ran', 'w').close()\nraise ValueError('stop')"
    suite = write_suite(Path("rules"), RULE, suite_toml=f'python = "f.py"{settings}', f_py=code)
    (suite / "queries").mkdir()
    (suite / "queries/q1.rq").write_text("SELECT * { ?s ?p ?o }")
    one_fact()
    Path("study.toml").write_text(
        f"""cities = "cork"\nmaps = "{VILLAGE}"\nbuilds = "build"\nsuite = "rules"\nscales = [1, 2]
        reasoners = ["oxigraph", "{program("own", "touch ran", version=["touch", "ran"])}"]
        [parameters]\ndelete_random = 0.5"""
    )


def test_a_dry_run_shows_all_and_does_nothing(harness, monkeypatch):
    write_study(SOURCE)
    before = sorted(Path().rglob("*"))
    monkeypatch.setattr("socket.socket", lambda *_: pytest.fail("it opened a socket"))
    monkeypatch.setattr("subprocess.Popen", lambda *_: pytest.fail("it started a program"))
    result = harness("run", "study.toml", "--dry-run")
    assert result.stderr.splitlines() == [
        f"Note: the suite rules runs the Python file {Path('rules/f.py').resolve()}",
        "Note: the suite rules sends SQL and the login in $PGUSER, $PGPASSWORD or ~/.pgpass "
        "to postgresql://ann@localhost/d",
        "Note: own starts for `version`: touch ran",
        "Note: own starts for `query`: sh -c 'touch ran' sh",
    ]
    jobs = result.stdout.partition("\n\n")[0].splitlines()
    assert len(jobs) == 2 + 3 + 3 * 2 * 2
    assert {"building cork-delete_random0.5", "building build-x2", "own on build"} < set(jobs)
    assert sorted(Path().rglob("*")) == before


def test_the_suites_code_is_named_before_it_runs(harness):
    write_study()
    result = harness("-q", "run", "study.toml")
    assert result.stderr.index("runs the Python file") < result.stderr.index("ValueError: stop")


def test_a_dry_run_finds_mistakes(harness):
    write_study()
    Path("study.toml").write_text(Path("study.toml").read_text().replace("random", "randon"))
    result = harness("run", "study.toml", "--dry-run")
    assert (result.exit_code, "did you mean 'delete_random'" in result.stderr) == (2, True)


def test_two_files_of_one_name_have_a_folder_each(harness):
    one_fact()
    for folder, seed in (("a", 1), ("b", 2)):
        Path(folder).mkdir()
        text = f'builds = "../build"\nreasoners = "../{program("own")}"\nseed = {seed}\nruns = 1'
        Path(folder, "study.toml").write_text(text)
        assert harness("run", f"{folder}/study.toml").exit_code == 0
    assert "1 from before.\nReport: runs/study/" in harness("run", "a/study.toml").stdout
    assert "1 from before.\nReport: runs/study-2/" in harness("run", "b/study.toml").stdout
