import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from pyoxigraph import RdfFormat, Store, parse

from harness.builders.from_map import build
from harness.formats.build import open_build
from harness.support.files import sha256
from tests.helpers.suites import map_from_opl, write_suite

MYITS = "http://www.kr.tuwien.ac.at/myits/geoconcepts/terms#"
TOWN = ("build", "--city", "generated", "--size", "60")
# n1 to n2 is 76 m, and n1 to n3 is 304 m. The park and the meadow share an edge.
MAP = """\
n1 x7.001 y47.001 Tamenity=restaurant,cuisine=Pizza;%20%kebab,name=%22%Al%5c%%a%
n2 x7.002 y47.001 Tshop=supermarket,brand=Coop,name=Other
n3 x7.005 y47.001 Tshop=unlisted,amenity=cafe;bar
n11 x7 y47
n12 x7.0015 y47
n13 x7.0015 y47.002
n14 x7 y47.002
n15 x7.0016 y47.001
w1 Tleisure=park Nn11,n12,n13,n14,n11
w2 Tlanduse=meadow Nn12,n15,n13,n12
w3 Tleisure=track Nn11,n12
w4 Tamenity=parking Nn11,n12,n13,n11
"""
ABOX = rf"""
PREFIX : <{MYITS}> PREFIX gml: <http://www.opengis.net/gml/>
PREFIX n: <https://www.openstreetmap.org/node/> PREFIX w: <https://www.openstreetmap.org/way/>
n:1 a :Restaurant ; gml:featurename "\"Al\\\n" ; :isLocatedInside w:1 ;
    :hasCuisine <urn:harness:cuisine:pizza> , <urn:harness:cuisine:kebab> ;
    :isLocatedNext n:2 , w:1 , w:2 .
<urn:harness:cuisine:pizza> a :PizzeriaCuisine .
n:2 a :Supermarket ; gml:featurename "Other" ; :isLocatedNext n:1 , w:1 , w:2 ;
    :hasSupermarketOperator <urn:harness:operator:coop> .
n:3 a :Shop , :Cafe , :Bar .
w:1 a :Park ; :isLocatedIntersect w:2 .
w:2 a :Leisure ; :isLocatedIntersect w:1 .
"""


def test_the_spatial_suite_on_a_map_small_enough_to_work_out(tmp_path):
    made = build(osm=map_from_opl(MAP, tmp_path / "m.osm.pbf"), parameters={"next": 100})
    assert set(parse(path=made.abox)) == set(parse(ABOX, RdfFormat.TURTLE))
    assert made.folder == Path("builds/m-spatial-next100")
    assert len(list(parse(path=made.geometry))) == 2 * 5
    assert made.manifest.counts.roles[MYITS + "isLocatedNext"] == 6
    assert made.manifest.counts.individuals == 8
    assert made.manifest.inputs[0].sha256 == sha256(tmp_path / "m.osm.pbf")
    assert "OpenStreetMap contributors" in made.manifest.licence
    assert [query.name for query in made.queries()] == ["q1", "q2", "q3", "q4", "q5"]


def test_every_class_and_property_of_the_abox_is_declared():
    made = build(city="generated", size=200)
    store = Store()
    store.load(path=made.tbox)
    declared = {row[0].value for row in store.query("SELECT ?term { ?term a [] }")}
    assert {*made.manifest.counts.classes, *made.manifest.counts.roles} <= declared


def test_the_recorded_command_gives_the_same_bytes_in_another_process(harness):
    harness(*TOWN, "--seed", "3", "--param", "next=80", "--out", "first")
    first = open_build("first")
    again = [sys.executable, "-m", *shlex.split(first.manifest.command), "--out", "second"]
    subprocess.run(again, check=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert open_build("second").checksums == first.checksums
    harness(*TOWN, "--seed", "4", "--param", "next=80", "--out", "first")
    assert open_build("first").checksums["abox.nt"] != first.checksums["abox.nt"]


def test_a_build_becomes_the_latest_and_names_its_ontology(harness):
    result = harness(*TOWN)
    assert "bundled ontology" in result.stderr
    assert str(open_build().folder) in result.stdout
    assert json.loads((open_build().folder / "manifest.json").read_text())["ontology"] == "bundled"


def test_a_suite_of_ones_own(harness, tmp_path):
    suite = write_suite(
        tmp_path / "mine",
        "CONSTRUCT { ?x a :Kept , <urn:mine:Hidden> } WHERE { ?x osmkey:shop [] }",
        "CONSTRUCT { ?x a :Never } WHERE { ?x a :Kpet }",
        suite_toml='auxiliary = ["urn:mine:"]',
    )
    (suite / "queries").mkdir()
    (suite / "queries" / "kept.rq").write_text("SELECT * { ?x a <http://example.org/Kept> }")
    result = harness("build", "--osm", map_from_opl(MAP, tmp_path / "m.osm.pbf"), "--suite", suite)
    assert "r1.rq reads <http://example.org/Kpet>" in result.stderr
    assert open_build().manifest.counts.classes == {"http://example.org/Kept": 2}
    assert harness("answers", "--queries", "all", "--count").stdout == "kept\t2\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["build"], "either --city NAME or --osm FILE"),
        (["build", "--osm", "nosuch.pbf"], "nosuch.pbf"),
        (["build", "--osm", "broken"], "broken"),
        (["build", "--city", "atlantis"], "unknown city 'atlantis'"),
        (["build", "--city", "cork", "--size", "5"], "--size"),
        ([*TOWN, "--param", "nxt=5"], "did you mean 'next'"),
        ([*TOWN, "--param", "next=far"], "not a number"),
        ([*TOWN, "--param", "next"], "KEY=VALUE"),
        ([*TOWN, "--suite", "spacial"], "did you mean 'spatial'"),
        ([*TOWN, "--suite", "syntax"], "r0.rq, line 1: syntax error"),
        ([*TOWN, "--suite", "literal"], "as a class"),
        ([*TOWN, "--suite", "schema"], "belongs to the schema"),
        ([*TOWN, "--ontology", "broken"], "broken"),
        ([*TOWN, "--ontology", "nosuch.owl"], "no ontology file"),
        ([*TOWN, "--ontology", "myits"], "HARNESS_OFFLINE"),
        ([*TOWN, "--out", "syntax"], "is not a build"),
        ([*TOWN, "--out", "broken/inside"], "cannot write"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(harness, tmp_path, arguments, message):
    Path("broken").write_text("<?xml version='1.0'?><osm version='0.6'><node")
    write_suite(tmp_path / "syntax", "CONSTRUCT { ?x a }")
    write_suite(tmp_path / "literal", "CONSTRUCT { :a a 'Cafe' } {}")
    write_suite(
        tmp_path / "schema", "CONSTRUCT { :a a <http://www.w3.org/2002/07/owl#Class> } WHERE {}"
    )
    before = sorted(tmp_path.rglob("*"))
    result = harness(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.count("Error: ") == 1
    assert message in result.stderr.partition("Error: ")[2]
    assert sorted(tmp_path.rglob("*")) == before


def test_a_build_never_replaces_its_own_input(harness):
    assert harness("build", "--city", "generated", "--size", 5, "--out", "b").exit_code == 0
    result = harness("build", "--city", "generated", "--ontology", "b/tbox.ttl", "--out", "b")
    assert (result.exit_code, "would replace its input" in result.stderr) == (2, True)
