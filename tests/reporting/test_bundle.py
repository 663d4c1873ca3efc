import csv
import io
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

from harness.reporting import bundle
from harness.reporting.bundle import render, write_report
from harness.reporting.runs import save_run
from harness.support.errors import InputError
from tests.helpers.made_up_runs import failed, made_up_document, made_up_run, result

ODD = '=_$\\frac{a$ <script>&"%#{~^}'


def runs_with(word):
    unscored = result(expected=None, certain=None, missing=None, unsound=None)
    results = {word: [result(missing=1), unscored], "b": [failed("error", word), unscored]}
    return [made_up_run(results, word=word, size=size) for size in (10, 1000)]


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(bundle, "find_spec", lambda _name: None)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_the_folder_has_every_format_and_plot():
    pytest.importorskip("matplotlib")
    report = write_report(runs_with(ODD), "report")
    links = re.findall(r"^!\[\w+\]\((.*)\)$", report.read_text(), re.MULTILINE)
    assert [Path(link).stem for link in links] == [
        *("scaling-1", "completeness-1", "times-1", "completeness-2", "times-2")
    ]
    for link in links:
        assert "&lt;script&gt;" in Path("report", link).read_text()  # as a comment by its outline
        assert Path("report", link).with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    sources = re.findall(r'(?:src|href)="([^"]{5})', Path("report/report.html").read_text())
    assert [each for each in sources if each[0] != "#"] == ["data:"] * len(links)
    assert Path("report/results.csv").is_file()
    assert Path("report/tables.tex").is_file()


def test_without_matplotlib_there_are_tables_and_a_notice(no_plots):
    text = write_report(runs_with("a"), "report").read_text()
    assert "need matplotlib" in text
    assert "90.0 % (1 missing)" in text
    assert not Path("report/plots").exists()


def test_a_failure_keeps_the_earlier_report(no_plots, monkeypatch):
    before = write_report(runs_with("a"), "report").read_text()
    monkeypatch.setattr(bundle.latex, "render_latex", lambda _runs: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        write_report(runs_with("c"), "report")
    assert Path("report/report.md").read_text() == before


def test_text_stays_text_in_html(no_plots):
    odd, plain = (Page(render(runs_with(word), "html")) for word in (ODD, "word"))
    assert odd.tags == plain.tags
    assert ODD in odd.texts


def test_csv_has_plain_figures_and_no_formulas():
    rows = list(csv.DictReader(io.StringIO(render(runs_with(ODD), "csv"))))
    assert len(rows) == 8
    keys = ("reasoner", "assertions", "missing", "median_seconds", "par2_seconds")
    assert [rows[0][key] for key in keys] == [f"'{ODD}", "10", "1", "1.0", "1200.0"]
    assert [rows[2][key] for key in ("status", "missing", "median_seconds")] == ["error", "", ""]
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_text_stays_text_in_latex():
    text = render(runs_with("[a]_$\\x{%--é猫"), "latex")
    assert r"Query & Expected & {[}a{]}\_\$\textbackslash{}x\{\%-{-}é(U+732B) & b \\" in text
    assert r"q1 & 10 & 1.00 s (90.0 \%) \ddag{} & error \\" in text


def test_out_is_a_file_or_a_folder_and_replaces_only_reports(harness, no_plots):
    save_run(runs_with("a")[0].as_document(), "run")
    for out in ("page.html", "page.html", "tables/t.tex", "folder", "folder"):
        assert harness("report", "run", "--out", out).exit_code == 0
    assert Path("page.html").read_text() == Path("folder/report.html").read_text()
    assert harness("report", "run", "--format", "latex").stdout == Path("tables/t.tex").read_text()
    Path("mine.csv").write_text("mine")
    for options in (["mine.csv"], ["run"], ["run/results.json", "--format", "csv"]):
        done = harness("report", "run", "--out", *options)
        assert done.exit_code == 2
        assert "left alone" in done.stderr
    with pytest.raises(InputError, match="not a report"):
        write_report(runs_with("a"), "tables")


def test_a_study_stands_for_its_runs(harness):
    Path("study").mkdir()
    planned = [{"folder": f"runs/{name}"} for name in ("z", "a", "pending")]
    index = {"kind": "study", "format_version": 1, "runs": planned}
    Path("study/study.json").write_text(json.dumps(index))
    assert "no finished run" in harness("report", "study").stderr
    for name in ("a", "z"):
        save_run(made_up_document({name: [result()]}), f"study/runs/{name}")
    done = harness("report", "study")
    assert "z and a are exact" in done.stdout
    assert "1 of its 3 runs" in done.stderr
