"""From an awkward map to the files of a build."""

from pathlib import Path

import osmium
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from pyoxigraph import parse
from pyproj import Geod

from harness.builders.from_map import build
from harness.formats.build import open_build
from tests.helpers.maps import VILLAGE, saved
from tests.helpers.suites import write_suite

TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=12)


def facts(made, name):
    found = (fact for fact in parse(path=made.abox) if fact.predicate.value.endswith(name))
    return {tuple(t.value.split(".org/")[-1] for t in (f.subject, f.object)) for f in found}


@pytest.mark.parametrize(
    ("lon", "lat", "azimuth", "metres"),
    [(15.6, 78.2, 90, 250), (179.999, -16.8, 80, 250), (0, 89.9995, 10, 250), (6, 48, 40, 800_000)],
    ids=["far north", "antimeridian", "over the pole", "across a country"],
)
def test_distances_agree_with_the_geodesic(harness, lon, lat, azimuth, metres):
    lines = [f"n1 Tshop=bakery x{lon} y{lat}"]
    for node, distance in ((2, metres - 0.05), (3, metres + 0.05)):
        x, y, _ = Geod(ellps="WGS84").fwd(lon, lat, azimuth, distance)
        lines.append(f"n{node} Tamenity=cafe x{x:.7f} y{y:.7f}")
    harness("build", "--osm", saved("\n".join(lines)), "--param", f"next={metres}m")
    assert facts(open_build(), "isLocatedNext") == {("node/1", "node/2"), ("node/2", "node/1")}


def test_a_clipped_map_has_one_notice_and_is_counted(harness):
    clipped = "\n".join(
        line for line in VILLAGE.read_text("utf-8").split("\n") if '<node id="2"' not in line
    )
    result = harness("build", "--osm", saved(clipped, "mein Städtchen.PBF"), "--out", "é b")
    made = open_build()
    assert made.manifest.skipped == {
        "multipolygons with missing members": 1,
        "ways with missing nodes": 1,
    }
    assert result.stderr.count("missing members: 1; ways with missing nodes: 1") == 1
    assert "POLYGON" not in made.geometry.read_text()


def test_a_node_and_a_way_with_one_id_stay_apart():
    made = build(osm=saved(VILLAGE.read_text("utf-8").replace('<way id="1"', '<way id="5"')))
    assert ("node/5", "way/5") in facts(made, "isLocatedNext")


def test_a_map_that_the_suite_does_not_match_says_so(harness):
    result = harness("build", "--osm", saved("n1 Tnatural=tree x1 y1\n"))
    assert result.exit_code == 0
    assert "the rules match nothing in map" in result.stderr


@pytest.mark.parametrize(("city", "file"), [("Zürich", "zurich"), ("Wien", "Vienna")])
def test_options_do_what_they_appear_to_say(harness, monkeypatch, city, file):
    saved(VILLAGE.read_bytes(), f"{file}.osm")
    monkeypatch.setenv("HARNESS_DATA", ".")
    harness("build", "--city", city, "--param", "next=0.3 km", "--ontology", "Bundled")
    assert open_build().manifest.parameters == {"next": 300}
    assert [len(open_build().queries(spec)) for spec in ("Q1-Q5", "1-5")] == [5, 5]


@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(TEXT, min_size=1, max_size=20))
@example(['"\\u0041\n\r\t\x01\x7f\x85\u2028 .\n<a> <b> <c> .', "\\", "", " ", "🍺\ufffe", "^^<a>"])
def test_any_tag_text_reaches_the_abox_unchanged(names):
    suite = write_suite(Path("s"), "CONSTRUCT { ?x :name ?n } WHERE { ?x osmkey:name ?n }")
    with osmium.SimpleWriter("tags.osm.pbf", overwrite=True) as writer:
        for node, name in enumerate(names, 1):
            writer.add_node(osmium.osm.mutable.Node(id=node, location=(1, 1), tags={"name": name}))
    made = build(osm="tags.osm.pbf", suite=suite, ontology=saved("<a:A> <a:p> <a:B> ."))
    found = {int(f.subject.value.rpartition("/")[2]): f.object.value for f in parse(path=made.abox)}
    assert found == dict(enumerate(names, 1))
