"""Without --out, a build replaces only itself."""

import shutil
from pathlib import Path

import pytest

import harness
from harness.support.locations import shipped
from tests.helpers.maps import VILLAGE
from tests.helpers.small_builds import small_build
from tests.helpers.suites import write_suite

RULE = "CONSTRUCT { ?x a :Place } WHERE { ?x osmkey:amenity [] }"
LONG = "x" * 120
SETTINGS = f'[parameters.{LONG}]\ntype = "integer"\ndefault = 1'


def build(**options):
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
    folder = build(**first)
    manifest = (folder / "manifest.json").read_text()
    assert build(**second) == build(**second) == Path(f"{folder}-2")
    assert (folder / "manifest.json").read_text() == manifest
    assert build(**first) == folder
    shutil.rmtree(folder)
    assert build(**second) == Path(f"{folder}-2")


def test_the_same_build_has_the_plain_name_however_it_is_asked_for():
    assert build() == Path("builds/village-rules")
    assert build(suite="./other/../rules", ontology=shipped("ontology") / "bundled.ttl") == build()
    write_suite(Path("rules"), RULE.replace("Place", "Edited"))
    assert "Edited" in (build() / "abox.nt").read_text()
    assert [folder.name for folder in Path("builds").iterdir()] == ["village-rules"]


def test_an_edited_ontology_makes_another_build(caplog):
    folder = build(ontology="o.ttl")
    Path("o.ttl").write_text(Path("o.ttl").read_text().replace("urn:A", "urn:B"))
    assert build(ontology="o.ttl") != folder
    assert f"{folder} holds another build" in caplog.text


def test_generated_queries_of_other_options_keep_their_own_folders(harness):
    source = small_build(Path("b"), ":p rdfs:domain :A .", ":a :p :b . :b :p :c .").folder
    for atoms in (1, 2, 1):
        result = harness("generate", "queries", "--build", source, "--count", 1, "--atoms", atoms)
        assert result.exit_code == 0, result.output
    assert sorted(each.name for each in Path("builds").iterdir()) == ["b-queries", "b-queries-2"]
