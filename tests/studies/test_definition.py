from pathlib import Path

import pytest

from harness.studies.definition import read_definition
from tests.helpers.docs import code_blocks
from tests.helpers.paths import ROOT

TOWN = 'reasoners = "oxigraph"\ncities = ["generated"]\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cities = [", "not valid TOML"),
        ('cities = ["generated"]', "write reasoners ="),
        ('reasoners = ["oxigraph"]', "name cities, maps or builds"),
        (TOWN + "timout = 1", "line 3: unknown key 'timout' (did you mean 'timeout'?)"),
        (TOWN + "runs = true", "line 3: runs must be a whole number"),
        (TOWN + "load_timeout = 0", "line 3: load_timeout must be a number of seconds above 0"),
        (TOWN + 'memory = "8"', "line 3: memory must be a size with a unit"),
        (TOWN + 'ontology = ""', "line 3: ontology is empty"),
        (TOWN + 'maps = "~no-such-user/a.pbf"', "~no-such-user is no user's home folder"),
        (TOWN + "maps = []", "line 3: maps is empty"),
        (TOWN + "maps = 1", "line 3: maps must be text in quotes, or a list of such"),
        (TOWN + "scales = [1, 2.5]", "line 3: each of scales must be a whole number"),
        (TOWN + "[settings]\na = [1]", "line 4, [settings]: a must be a text, a number, true or"),
        (TOWN + "sizes = [0]", "line 3: sizes are numbers from 1 up"),
        (TOWN + 'queries = "q9"', "generated-1000: unknown query 'q9'"),
        (TOWN + 'maps = ["none.pbf"]', "there is no map file"),
        (TOWN + 'builds = ["none"]', "is not a build"),
        (TOWN + "[parameters]\nnext = []", "line 4, [parameters]: next is empty"),
        (TOWN + "[parameters]\nnext = [50, -1]", "below the minimum"),
        (TOWN + "[parameters]\nruns = 3", "unknown parameter 'runs'"),
        (TOWN + "[settings]\nheap_mb = 1", "has the setting 'heap_mb'"),
        ('reasoners = "hermitt"\ncities = "generated"', "did you mean 'hermit'"),
        ('reasoners = "hermit"\nbuilds = "b"\n[parameters]', "line 3: parameters is for cities"),
    ],
)
def test_a_bad_study_is_refused_before_anything_is_written(harness, text, message):
    Path("study.toml").write_text(text)
    done = harness("run", "study.toml")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "Error: study.toml" in done.stderr
    assert message in done.stderr
    assert not Path("runs").exists()


def test_another_folder_is_left_alone(harness):
    Path("study.toml").write_text(TOWN)
    done = harness("run", "study.toml", "--out", ".")
    assert (done.exit_code, [path.name for path in Path().iterdir()]) == (2, ["study.toml"])
    assert "is not a study, so it is left alone" in done.stderr


def test_the_shipped_study_and_the_manuals_can_be_read():
    paper = read_definition(ROOT / "reports" / "ore-2014.toml")
    assert (len(paper.cities), paper.parameters) == (4, {"next": [50, 100, 250, 500]})
    Path("study.toml").write_text(code_blocks("docs/reference/reports.md", "toml")[0])
    assert read_definition(Path("study.toml")).parameters
