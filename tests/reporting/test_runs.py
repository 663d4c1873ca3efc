import json
import re
import tempfile
from pathlib import Path

import pytest

from harness import InputError, open_run, save_run
from harness.formats import run_folder
from harness.formats.run_folder import choose_folder
from tests.helpers.made_up_runs import made_up_document, result

RUN = made_up_document({"a": [result()]})


def test_default_folders_are_new_and_under_runs():
    first = choose_folder(None, "../a b")
    save_run(RUN, first)
    assert first.parent == Path("runs")
    assert choose_folder(None, "../a b") != first


def test_results_survive_a_folder_that_was_taken_meanwhile():
    folder = choose_folder(Path("run"), "town")
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(OSError, match="cannot save") as caught:
        save_run(RUN, folder)
    kept = re.search("kept in (.*);", str(caught.value))[1]
    assert open_run(kept)["results"] == RUN["results"]
    assert [path.name for path in folder.iterdir()] == ["notes.txt"]


def test_results_are_printed_when_nothing_can_be_written(monkeypatch, capsys):
    Path("file").touch()
    monkeypatch.setattr(run_folder, "cache_folder", lambda: Path("file/cache"))
    monkeypatch.setattr(tempfile, "tempdir", "file")
    with pytest.raises(OSError, match="standard output"):
        save_run(RUN, Path("file/run"))
    assert json.loads(capsys.readouterr().out)["results"] == RUN["results"]


def test_a_run_counts_once_and_a_damaged_one_stops_the_report(harness):
    report = save_run(RUN, Path("run")).read_text()
    assert harness("report", "run", "run/results.json").stdout == report
    save_run(RUN, Path("damaged"))
    index = Path("damaged/results.json")
    index.write_text(index.read_text().replace('"systems"', '"other"'))
    for other, message in (("damaged", "is damaged"), ("absent", "is not a run")):
        done = harness("report", "run", other)
        assert (done.exit_code, done.stdout) == (2, "")
        assert message in done.stderr


def test_unknown_keys_are_saved_and_handed_out_again():
    run = RUN | {"steps": [1], "results": [RUN["results"][0] | {"basis": "computed"}]}
    assert "a is exact on q1" in save_run(run, "run").read_text()
    assert open_run("run").items() >= {"steps": [1], "results": run["results"]}.items()


def test_a_run_with_an_odd_value_is_saved_whole_and_says_what_to_mend(caplog):
    odd = RUN | {"interrupted": "no"}
    assert "at interrupted: interrupted must be true or false" in save_run(odd, "run").read_text()
    assert "saved without a report" in caplog.text
    assert json.loads(Path("run/results.json").read_text())["results"] == RUN["results"]
    with pytest.raises(InputError, match="damaged at interrupted"):
        open_run("run")


@pytest.mark.parametrize("value", [float("nan"), Path("path")])
def test_results_are_printed_when_json_has_no_form_for_a_value(value, capsys):
    with pytest.raises(OSError, match="standard output"):
        save_run(RUN | {"note": value}, "run")
    assert json.loads(capsys.readouterr().out)["results"] == RUN["results"]
