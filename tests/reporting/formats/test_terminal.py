from pathlib import Path

import pytest

from harness.builders.summary import build_summary
from harness.formats.build import Build
from harness.formats.run import Membership
from harness.reporting.formats import terminal
from tests.helpers.made_up_runs import failed, made_up_run, result

LONG = "a-name-that-goes-on-and-on-for-more-than-half-of-a-line"


@pytest.fixture(autouse=True)
def columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def fitting(text):
    """Its words, if no line is too long."""
    assert max(map(len, text.splitlines())) <= 80
    return " ".join(text.split())


def summary(results):
    return fitting(terminal.run_summary(made_up_run(results), Path("run/report.md")))


def test_nine_systems_fit_with_every_cell():
    text = summary({f"system-{n}": [result(n + 1, missing=1, unsound=2)] for n in range(9)})
    assert all(f"{n + 1}.00 s, 90.0 %, 2 wrong" in text for n in range(9))
    assert text.count("128 MiB") == 9


def test_long_names_fit():
    worst = result(unsound=1, violations=["order", "distinct", "limit", "blank nodes"])
    grid = summary({LONG: [worst], f"{LONG}-2": [result()]}).partition(" load ")[0]
    assert "1 wrong, violation: order, distinct, limit, blank nodes" in grid


def test_each_cause_of_a_failure_is_printed_with_its_queries():
    long = f"it began {'and went on ' * 100}until the disk broke"
    results = [failed("error", "no such class"), failed("error", long)] * 2
    text = summary({"a": [*results, failed("timeout", "too slow")]})
    assert "- a on q1 and q3: no such class - a on q2 and q4: it began and" in text
    assert "until the disk broke - a on q5: too slow" in text
    assert text.count("went on") < 50


def test_many_causes_are_counted_and_each_status_has_one():
    results = [failed("error", f"cause {n}") for n in range(8)]
    text = summary({"a": [*results, failed("memory", "too large")]})
    assert "q5: cause 4 - a on q9: too large - a: the report has the causes of 3 more" in text


def test_a_study_fits_and_prints_its_causes_once():
    run = made_up_run({"a": [result(), result(missing=1), failed("error", "no such class")]})
    text = fitting(terminal.study_summary({LONG: run, LONG * 2: run}, 1, Path("report.md")))
    assert text.count("a on q3: no such class") == 1
    assert "Runs: 1 new, 1 from before." in text


def test_a_build_and_its_profiles_fit():
    manifest = made_up_run({"a": [result()]}, word=LONG[:35]).build.manifest
    assert LONG in fitting(build_summary(Build(Path(LONG), manifest, {})))
    outside = Membership(holds=False, reason="it is not allowed", example=":a :b :c . " * 20)
    assert fitting(terminal.profile_summary({"QL": outside})).count(":a :b :c .") == 20
