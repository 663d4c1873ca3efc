"""What the fuzzer has found, and that its targets still run."""

from pathlib import Path

import pytest

from harness import InputError
from harness.builders.rules.sources.datalog import datalog_rows
from harness.rdf.results.reading import MalformedResultsError, ResultsReader
from harness.support.files import read_text
from tests.fuzz.targets import TARGETS
from tests.helpers.maps import lifted, saved, shapes


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_accepts_its_seeds(name):
    assert all(TARGETS[name].check(seed) for seed in TARGETS[name].seeds)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("out(a).\nout(café).", "line 2: é cannot stand outside quotes"),
        ("out(\N{ARABIC-INDIC DIGIT ONE}).", "cannot stand outside quotes"),
        ('out("é\\q").', "is no string: it must end on its line, and its only escapes"),
        ('out("é).', "is no string"),
        ("out(2147483648000000000).", "is larger than 2,147,483,647,999,999,999"),
        pytest.param(f"out({'9' * 5000}).", "is larger than", id="5000 digits"),
    ],
)
def test_datalog_that_clingo_would_misread_or_die_of_is_refused(program, message):
    with pytest.raises(InputError, match=message):
        datalog_rows([saved(program)], [], "out", 1)


def test_datalog_takes_any_text_in_strings_and_comments():
    program = 'out("é \\"x\\""). % "né\nout(2147483647999999999).'
    rows = datalog_rows([saved(program)], [], "out", 1)
    assert rows == [['é "x"'], [2147483647999999999]]


@pytest.mark.parametrize(
    ("way", "reason"),
    [("", "multipolygons with missing members"), ("w0 Nn1,n2,n3,n1\n", "invalid multipolygons")],
)
def test_a_member_with_the_id_zero_does_not_crash_osmium(way, reason):
    triples, skipped = lifted(
        saved(
            f"n1 x1 y1\nn2 x2 y1\nn3 x2 y2\n{way}w1 Nn1,n2,n3,n1\n"
            "r1 Ttype=multipolygon Mw0@outer\nr2 Ttype=multipolygon Mw1@outer\n"
        )
    )
    assert skipped == {reason: 1}
    assert {name for name in shapes(triples) if "relation" in name} == {"relation/2"}


@pytest.mark.parametrize("content", [b"\xef", b"\xef\xbb"])
def test_a_file_that_ends_inside_a_byte_order_mark_is_not_utf8(content, caplog):
    assert read_text(saved(content)) == content.decode("cp1252")
    assert "is not UTF-8" in caplog.text


def test_a_variable_has_no_control_character():
    Path("reply").write_text('{"head": {"vars": ["\\u0000x"]}, "results": {"bindings": []}}')
    with pytest.raises(MalformedResultsError, match="no list of names"):
        ResultsReader(Path("reply")).variables()
