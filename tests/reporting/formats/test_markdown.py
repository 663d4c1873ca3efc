from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from harness.formats.run_folder import as_run
from harness.reporting.formats.markdown import render_markdown
from harness.reporting.formats.terminal import run_summary
from harness.reporting.wording import duration, percent
from tests.helpers.made_up_runs import failed, made_up_document, made_up_run, result


@pytest.mark.parametrize(
    ("part", "shown"),
    [(10**6, "100 %"), (10**6 - 1, "99.9 %"), (1, "under 0.1 %"), (0, "0 %")],
)
def test_rounding_never_says_all_or_none(part, shown):
    assert percent(part, 10**6) == shown


def test_durations_keep_three_digits():
    shown = [duration(seconds) for seconds in (0.00123, 0.0456, 0.9999, 3600)]
    assert shown == ["1.23 ms", "45.6 ms", "1.00 s", "3,600 s"]


def test_certain_answers_are_shown_only_where_they_differ():
    assert "Certain" not in render_markdown(made_up_run({"a": [result()]}))
    report = render_markdown(made_up_run({"a": [result(certain=20, missing_certain=10)]}))
    assert "| q1 | 10 | 20 | 50.0 % (10 missing) |" in " ".join(report.split())


def test_doubtful_times_are_marked():
    assert not {"†", "‡"} & set(render_markdown(made_up_run({"a": [result()]})))
    report = render_markdown(made_up_run({"a": [result(spread=0.5, unstable=True, missing=1)]}))
    assert "1.00 s (500 ms – 1.50 s) † ‡" in report


def tokens(word):
    run = made_up_document({word: [result(missing=1), failed("error", word)]}, word=word)
    run["reference"]["uncovered"] = run["build"]["changed_files"] = [word]
    blocks = MarkdownIt().enable(["table", "strikethrough"]).parse(render_markdown(as_run(run)))
    return [token for block in blocks for token in block.children or [block]]


@pytest.mark.parametrize(
    "word",
    ["a|b\\|c", "<b>x &amp;", "*a* _b_ ~~c~~", "![a](b)", "a\n```\n# b", "1. a", "- a", "# a", "1"],
)
def test_other_peoples_text_stays_text(word):
    found = tokens(word)
    assert [token.type for token in found] == [token.type for token in tokens("word")]
    assert " ".join(word.split()) in [token.content for token in found]


def test_control_characters_reach_neither_report_nor_terminal():
    word = "\x1b[2J\udcff"
    run = made_up_run({word: [failed("error", word)]}, word=word)
    for output in (render_markdown(run), run_summary(run, Path(word))):
        assert b"\x1b" not in output.encode()


def test_intervals_rewritings_and_causes_are_shown():
    cause = {"kind": "inverse", "rows": 1, "example": ["<urn:a>"], "because": [":a :r :b"]}
    run = made_up_document({"a": [result(missing=1, causes=[cause], certain=None)]})
    run["results"][0]["seconds"]["interval"] = {"low": 0.9, "high": 1.2, "confidence": 0.9375}
    run["queries"][0]["rewriting"] = {"size": 3 * 10**400, "exact": False}
    run["systems"][0] |= {"repository_bytes": 5 * 2**20, "warnings": ["it does not reason"]}
    report = render_markdown(as_run(run))
    for text in (
        *("93.8 % confidence interval", "1.00 s (900 ms – 1.20 s)", "at most 3.0 × 10^400"),
        *("<urn:a>\nfollows from\n  :a :r :b", " 5 MiB", "a: it does not reason"),
    ):
        assert text in report
