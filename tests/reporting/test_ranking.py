"""What earns a system credit, and what is held against it, in all formats."""

import pytest

from harness.formats.run_folder import as_run
from harness.reporting.checks import compare
from harness.reporting.formats.latex import render_latex
from harness.reporting.formats.markdown import render_markdown
from harness.reporting.formats.spreadsheet import render_csv
from harness.reporting.sections.findings import findings
from harness.reporting.sections.outline import outline
from harness.reporting.wording import solved_cell
from tests.helpers.made_up_runs import failed, made_up_document, made_up_run, result


def timed(median):
    return result(median, expected=None, certain=None, missing=None, unsound=None)


def test_an_unscored_query_counts_in_no_ranking():
    broken = failed("error") | {"expected": None}
    run = made_up_run(
        {
            "idle": [result(4), timed(0.1)],
            "busy": [result(1), timed(9)],
            "broken": [result(3), broken],
        }
    )
    assert [run.par2(system) for system in run.systems] == [4, 1, 3]
    assert solved_cell(run, run.systems[0]) == "1 of 1; 1 more only timed"
    said = " ".join(findings(run))
    assert said.count("busy is fastest") == 2
    assert "broken failed on q2" in said


@pytest.mark.parametrize(("uncovered", "solved"), [([], "1 of 1"), (["axiom"], "0 of 0")])
def test_giving_nothing_wins_nothing(uncovered, solved):
    empty = {"answers": 0, "expected": 0, "certain": 0, "unsound": None if uncovered else 0}
    results = {"idle": [result(0.1, **empty)], "busy": [result(9, **empty)]}
    run = made_up_run(results, reference={"uncovered": uncovered})
    assert run.par2(run.systems[0]) is None
    assert solved_cell(run, run.systems[0]).startswith(solved)
    assert not any("fastest" in each or "exact" in each for each in findings(run))


def test_every_format_and_the_baseline_tell_of_a_violation():
    good, bad = (made_up_run({"a": [result(violations=each)]}) for each in ([], ["order"]))
    assert "violation: order" in render_markdown(bad)
    assert "violation: order" in render_latex([bad])
    assert ",false,order," in render_csv([bad])
    assert "violation of order" in compare([bad], [good], 1.5).regressions[0]
    assert not compare([bad], [bad], 1.5).regressions


def test_the_baseline_holds_no_time_of_an_unscored_query_against_a_run():
    slow, quick = (made_up_run({"a": [timed(median)]}) for median in (9, 1))
    comparison = compare([slow], [quick], 1.5)
    assert (comparison.timed, comparison.regressions) == (0, [])


def test_blank_rows_of_an_old_run_were_not_scored():
    assert "with blank nodes not scored" in render_markdown(
        made_up_run({"a": [result(anonymous=1)]})
    )
    new = result(anonymous=1, violations=["blank nodes"])
    report = render_markdown(made_up_run({"a": [new]}))
    assert "blank nodes not scored" not in report
    assert "which are not scored" not in report


def test_a_baseline_of_an_earlier_version_shows_no_false_regression():
    old, new = (
        made_up_document({"a": [each]}) for each in (result(), result(violations=["order"]))
    )
    old["queries"][0]["text"] = 'SELECT * { ?x ?p "a"@en-GB }'
    new["queries"][0]["text"] = 'SELECT * { ?x ?p "a"@en-gb }'
    found = compare([as_run(new)], [as_run(old)], 1.5)
    assert (found.compared, found.regressions) == (1, [])
    assert "violation of order" in found.notes[0]


def test_a_report_says_why_two_runs_of_one_build_stand_apart():
    runs = [made_up_run({"a": [result()]}), made_up_run({"b": [result(expected=11, answers=11)]})]
    assert "are one build, but" in str(outline(runs))
    assert "are one build, but" not in str(
        outline([runs[0], made_up_run({"b": [result()]}, size=3)])
    )


def test_a_password_that_an_earlier_version_recorded_is_not_shown():
    run = made_up_document({"a": [result()]})
    run["systems"][0]["settings"] = {"query": ["db", "--password", "hunter2x"]}
    assert "hunter2x" not in render_markdown(as_run(run))
