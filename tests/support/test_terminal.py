import pytest
from rich.cells import cell_len

from harness.support.terminal import on_stderr, paragraph, table, terminal_width


@pytest.fixture(autouse=True)
def columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def test_a_table_has_its_numbers_at_the_right_and_rules_between_its_parts():
    assert table([("a", 1200), ("bcdef", "–")], ("name", "n"), footer=[("all", 7)]) == (
        "name       n\n-----  -----\na      1,200\nbcdef      –\n-----  -----\nall        7"
    )
    assert table([("a", "b"), ("cc", "dd")], align="rl") == " a  b\ncc  dd"
    assert table([]) == ""


def test_long_text_is_wrapped_between_its_words():
    lines = table([("a", "some words " * 20, 3)]).splitlines()
    assert max(map(len, lines)) == 80
    assert " ".join(lines).count("some") == 20
    assert lines[0].endswith(" 3")


def test_columns_that_do_not_fit_go_below_with_the_labels():
    header = ["query", "expected", *(f"system-{n}" for n in range(9))]
    row = ["q1", 5, *(f"{n}.00 ms, 100 %" for n in range(9))]
    text = table([row], header, align="l" + "r" * 10, labels=2)
    assert max(map(len, text.splitlines())) <= 80
    assert [part.split()[:2] for part in text.split("\n\n")] == [["query", "expected"]] * 3
    assert all(text.count(cell) == 1 for cell in (*header[2:], *row[2:]))


@pytest.mark.parametrize("width", [1, 60, 80, 200])
def test_no_character_of_a_long_name_is_lost(monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    text = table([("x" * 150, "y" * 90, "z" * 300)], align="lrr", labels=2)
    assert max(map(len, text.splitlines())) <= terminal_width()
    assert [text.count(letter) for letter in "xyz"] == [150, 90, 300]


def test_a_paragraph_keeps_a_path_whole():
    path = "/a-b" * 30
    assert paragraph(f"see {path} there", "- ") == f"- see\n  {path}\n  there"


def test_a_message_is_wrapped_only_on_a_terminal(monkeypatch):
    text = "word " * 20 + "end\n  next"
    assert on_stderr(text) == text
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert on_stderr(text).splitlines()[1:] == ["  word word word word end", "  next"]


def test_wide_characters_take_two_columns_and_accents_none():
    rows = [("東京", 1), ("Zu\u0308rich", 22), ("Bern", 3)]
    assert table(rows) == "東京     1\nZu\u0308rich  22\nBern     3"
    assert table([("東",), ("abc",)], align="r") == " 東\nabc"


@pytest.mark.parametrize("text", ["東京都" * 40, "東京 都 " * 40, "a東京b都" * 40])
def test_wide_characters_do_not_overrun_the_terminal(text):
    for written in (table([(text, 7)]), paragraph(text, "- ")):
        assert 76 <= max(map(cell_len, written.splitlines())) <= 80
        assert [written.count(each) for each in "東京都"] == [40] * 3


def test_a_paragraph_keeps_a_path_of_wide_characters_whole():
    path = "/東京" * 30
    assert paragraph(f"see {path}") == f"see\n{path}"
