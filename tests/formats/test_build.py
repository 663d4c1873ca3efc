import shutil
from pathlib import Path

import pytest

from harness.formats.build import open_build, remember_latest
from harness.formats.queries import Query, select_queries
from harness.support.errors import InputError
from tests.helpers.small_builds import small_build

NAMES = ["q1", "q2", "q10", "a-b", "a-c"]


@pytest.fixture
def build(tmp_path):
    return small_build(tmp_path / "b", "", ":a a :A .", **dict.fromkeys(NAMES, "SELECT * {}"))


@pytest.mark.parametrize(
    ("spec", "names"),
    [
        ("all", ["a-b", "a-c", "q1", "q2", "q10"]),
        ("q1-q10", ["q1", "q2", "q10"]),
        ("q10, q1,q10", ["q10", "q1"]),
        ("a-b", ["a-b"]),
        ("a-c-q1", ["a-c", "q1"]),
    ],
)
def test_query_specs(build, spec, names):
    assert [query.name for query in build.queries(spec)] == names


@pytest.mark.parametrize(
    ("spec", "message"),
    [("q1-q7", "unknown query 'q7'"), ("q2-q1", "runs backwards"), ("", "unknown query ''")],
)
def test_bad_query_specs(build, spec, message):
    with pytest.raises(InputError, match=message):
        build.queries(spec)


def test_edits_after_the_build_are_noticed(build):
    assert build.changed_files() == []
    build.abox.write_text("")
    assert build.changed_files() == ["abox.nt"]
    (build.folder / "queries" / "q1.rq").rename(build.folder / "queries" / "q7.rq")
    (build.folder / "notes.txt").write_text("harmless")
    assert build.changed_files() == ["abox.nt", "queries/q1.rq", "queries/q7.rq"]


def test_a_stamp_tells_that_another_build_took_the_folder(build):
    before = build.stamp()
    assert open_build(build.folder).stamp() == before
    small_build(build.folder, "", ":b a :A .")
    assert build.stamp() != before


@pytest.mark.parametrize(
    "command",
    [["answers", "--count"], ["stats"], ["query", "ASK {}"], ["rcc8"]],
)
def test_every_command_names_an_edit(harness, tmp_path, command):
    build = small_build(tmp_path / "b", "", ":a a :A .", q1="SELECT ?x { ?x a :A }")
    build.tbox.write_text("# edited")
    result = harness(*command, "--build", build.folder)
    assert result.stderr.count("changed since the build was made: tbox.ttl") == 1


def test_the_answers_follow_an_edit(harness, tmp_path):
    build = small_build(tmp_path / "b", "", ":a a :A .", q1="SELECT ?x { ?x a :A }")
    assert harness("answers", "--build", "b", "--count").stdout == "q1\t1\n"
    build.abox.write_text(build.abox.read_text().replace("/A>", "/B>"))
    assert harness("answers", "--build", "b", "--count").stdout == "q1\t0\n"


def test_the_latest_build(build):
    with pytest.raises(InputError, match="no build yet"):
        open_build()
    remember_latest(build)
    assert open_build().manifest == build.manifest
    shutil.rmtree(build.folder)
    with pytest.raises(InputError, match="is gone"):
        open_build()


@pytest.mark.parametrize("spec", ["Q1-Q3", "1-3", "q1 - q3", "1,02,Q3", "ALL"])
def test_queries_may_be_named_loosely(spec):
    queries = [Query(f"q{number}", "", Path()) for number in (1, 2, 3)]
    assert select_queries(queries, spec) == queries


def test_a_number_that_fits_two_queries_is_refused():
    with pytest.raises(InputError, match="unknown query '1'"):
        select_queries([Query(name, "", Path()) for name in ("a1", "b1")], "1")
