from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Literal

from harness import open_run
from harness.reference import database
from harness.reference.terms import parse_term
from harness.support.text import abridged
from tests.helpers.programs import ONCE
from tests.helpers.small_builds import PREFIXES


def import_literal(harness, text):
    Path("o.ttl").write_text(f"{PREFIXES} :p a owl:DatatypeProperty ; rdfs:subPropertyOf :q .")
    Path("d.ttl").write_text(f'{PREFIXES} :a :p "{text}" .')
    Path("q").mkdir()
    Path("q/implied.rq").write_text(PREFIXES + "SELECT ?v { ?x :q ?v }")
    Path("q/twice.rq").write_text(PREFIXES + "SELECT ?v ?w { ?x :p ?v, ?w }")
    return harness(
        "import", "--ontology", "o.ttl", "--abox", "d.ttl", "--queries", "q", "--out", "b"
    )


@pytest.mark.slow
def test_six_megabytes_pass_through_every_command(harness):
    text = "ж" * 3_000_000
    assert import_literal(harness, text).exit_code == 0
    assert text in harness("answers", "--queries", "implied").stdout
    assert harness("evaluate", "--reasoner", "oxigraph", *ONCE, "--out", "run").exit_code == 0
    implied, twice = open_run("run")["results"]
    assert (implied["missing"], twice["missing"], twice["answers"]) == (1, 0, 1)
    assert implied["causes"][0]["because"]
    explained = harness("explain", "--queries", "implied")
    assert "subPropertyOf" in explained.stdout
    assert len(explained.stdout) < 10_000
    harness("explain", "--queries", "implied", "--reasoner", "oxigraph", "--shrink", "--out", "bug")
    assert Path("bug/README.md").stat().st_size < 10_000
    assert sum(path.stat().st_size for path in Path("run").iterdir()) < 100_000


def test_past_the_limit_the_error_is_clear(harness, monkeypatch):
    monkeypatch.setattr(database, "_LONGEST_LINE", 2**20)
    result = import_literal(harness, "a" * 6_000_000)
    assert (result.exit_code, "takes more than 1 MB" in result.stderr) == (2, True)


def test_a_literal_beyond_the_parsers_limit(harness):
    result = import_literal(harness, "a" * 17_000_000)
    assert (result.exit_code, "more than 16 MB" in result.stderr) == (2, True)


def test_short_lines_get_no_larger_buffer():
    Path("lines").write_text("a line\n" * 2_000_000)
    assert "buffer_size" not in database.lines_of(Path("lines"))


@given(st.text('a\\"\n\x01', min_size=1, max_size=9))
def test_an_abridged_literal_is_a_literal(piece):
    short = abridged(str(Literal(piece * 3000, language="de")))
    assert len(short) < 600
    assert parse_term(short).language == "de"
