import pytest

from tests.helpers.small_builds import small_build

TBOX = ":A rdfs:subClassOf :B, [ owl:onProperty :p ; owl:someValuesFrom owl:Thing ] ."
QUERIES = {"q1": "SELECT ?x ?n { ?x a :B ; :name ?n }", "q2": "SELECT ?x { ?x :p [] }"}


@pytest.fixture
def build(tmp_path):
    abox = r':b a :A ; :name "é\t" . :a a :B ; :name "x" .'
    return small_build(tmp_path / "build", TBOX, abox, **QUERIES).folder


def test_one_query_is_printed_as_tsv(harness, build):
    result = harness("answers", "--build", build, "--queries", "q1")
    assert result.stdout == '?x\t?n\n<http://example.org/a>\t"x"\n<http://example.org/b>\t"é\\t"\n'


def test_counts_under_both_semantics(harness, build):
    assert harness("answers", "--build", build, "--count").stdout == "q1\t2\nq2\t0\n"
    certain = harness("answers", "--build", build, "--count", "--semantics", "certain")
    assert certain.stdout == "q1\t2\nq2\t1\n"


def test_several_queries_need_count(harness, build):
    result = harness("answers", "--build", build)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "--count" in result.stderr


def test_uncovered_axioms_are_a_notice(harness, tmp_path):
    build = small_build(tmp_path / "build", ":A owl:unionOf ( :B :C ) .", "", **QUERIES)
    result = harness("answers", "--build", build.folder, "--queries", "q2")
    assert (result.exit_code, result.stdout) == (0, "?x\n")
    assert "lower bound" in result.stderr
    assert ":A owl:unionOf ( :B :C )" in result.stderr


def test_a_query_without_answers_does_not_stop_the_counts(harness, tmp_path):
    queries = {
        "q1": "SELECT * { { SELECT ?x { ?x a :B } LIMIT 1 } }",
        "q2": "SELECT ?x { ?x a :B }",
    }
    build = small_build(tmp_path / "build", TBOX, ":a a :A . :b a :B .", **queries).folder
    result = harness("answers", "--build", build, "--count")
    assert (result.exit_code, result.stdout) == (0, "q1\t-\nq2\t2\n")
    assert "no total order" in result.stderr
    assert harness("answers", "--build", build, "--queries", "q1").exit_code == 2
