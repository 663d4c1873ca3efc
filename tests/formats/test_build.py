"""Without --out, a build replaces only itself."""

import shutil
from pathlib import Path

import pytest

import harness
from harness.formats.build import open_build, remember_latest
from harness.formats.queries import Query, select_queries
from harness.support.errors import InputError
from harness.support.installation import shipped
from tests.helpers.maps import VILLAGE
from tests.helpers.small_builds import small_build
from tests.helpers.suites import write_suite

NAMES = ["q1", "q2", "q10", "a-b", "a-c"]
RULE = "CONSTRUCT { ?x a :Place } WHERE { ?x osmkey:amenity [] }"
LONG = "x" * 120
SETTINGS = f'[parameters.{LONG}]\ntype = "integer"\ndefault = 1'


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


def build_village(**options):
    usual = {"osm": VILLAGE, "suite": "rules", "ontology": "bundled"}
    return harness.build(**usual | options).folder


@pytest.fixture(autouse=True)
def inputs():
    Path("other").mkdir()
    write_suite(Path("rules"), RULE)
    write_suite(Path("other/rules"), RULE.replace("Place", "Spot"))
    write_suite(Path("long"), RULE, suite_toml=SETTINGS)
    Path("other/village.osm").write_text(VILLAGE.read_text().replace("amenity", "shop"))
    Path("o.ttl").write_text("<urn:A> a <http://www.w3.org/2002/07/owl#Class> .")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {"ontology": "o.ttl"}),
        ({}, {"osm": "other/village.osm"}),
        ({}, {"suite": "other/rules"}),
        ({"suite": "long"}, {"suite": "long", "parameters": {LONG: 2}}),
        ({"suite": "long"}, {"suite": "long", "seed": 1}),
    ],
)
def test_different_builds_keep_their_own_folders(first, second):
    folder = build_village(**first)
    manifest = (folder / "manifest.json").read_text()
    assert build_village(**second) == build_village(**second) == Path(f"{folder}-2")
    assert (folder / "manifest.json").read_text() == manifest
    assert build_village(**first) == folder
    shutil.rmtree(folder)
    assert build_village(**second) == Path(f"{folder}-2")


def test_the_same_build_has_the_plain_name_however_it_is_asked_for():
    assert build_village() == Path("builds/village-rules")
    assert (
        build_village(suite="./other/../rules", ontology=shipped("ontology") / "bundled.ttl")
        == build_village()
    )
    write_suite(Path("rules"), RULE.replace("Place", "Edited"))
    assert "Edited" in (build_village() / "abox.nt").read_text()
    assert [folder.name for folder in Path("builds").iterdir()] == ["village-rules"]


def test_an_edited_ontology_makes_another_build(caplog):
    folder = build_village(ontology="o.ttl")
    Path("o.ttl").write_text(Path("o.ttl").read_text().replace("urn:A", "urn:B"))
    assert build_village(ontology="o.ttl") != folder
    assert f"{folder} holds another build" in caplog.text


def test_generated_queries_of_other_options_keep_their_own_folders(harness):
    source = small_build(Path("b"), ":p rdfs:domain :A .", ":a :p :b . :b :p :c .").folder
    for atoms in (1, 2, 1):
        result = harness("generate", "queries", "--build", source, "--count", 1, "--atoms", atoms)
        assert result.exit_code == 0, result.output
    assert sorted(each.name for each in Path("builds").iterdir()) == ["b-queries", "b-queries-2"]
