import json
import re
import shutil
import subprocess
from collections import Counter
from itertools import combinations
from pathlib import Path

import osmium
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.builders.osm.layers import LAYERS, tagged_objects
from harness.builders.osm.tag_sets import frequent_tag_sets
from harness.support.postgres import connect
from harness.tools.stats.of_map import map_statistics
from tests.helpers.maps import saved
from tests.helpers.postgres import postgres  # noqa: F401

CORNERS = """\
n1 x8 y50 Tamenity=pub,name=$\\frac$
n2 x8.001 y50 Tcraft=brewery
n3 x8.001 y50.001 Tele=3
n4 x8 y50.001 Ttracktype=grade1
n5 x8 y50.001 Tnatural=coastline
w1 Tbuilding=yes Nn1,n2,n3,n1
w2 Tbuilding=yes,area=no Nn1,n2,n3,n1
w3 Thighway=primary Nn1,n2,n3,n1
w4 Thighway=primary,area=yes Nn1,n2,n3,n1
w5 Tlanduse=farm Nn1,n2,n3
w6 Tbuilding=yes Nn1,n3,n2,n4,n1
w7 Trailway=rail Nn1,n99,n2
w8 Thighway=path Nn1,n99
w9 Thighway=path Nn4,n5
w10 Tnatural=coastline Nn1,n2
w11 Tnatural=coastline,name=Isle Nn1,n2,n3,n1
w12 Nn1,n2,n3,n4,n1
w13 Tarea:highway=path Nn1,n2,n3,n1
r1 Ttype=multipolygon,leisure=park Mw12@outer
r2 Ttype=multipolygon Mw1@outer
r3 Ttype=boundary,boundary=administrative Mw12@outer
r4 Ttype=route,route=bus Mw5@,w99@
r5 Ttype=route,route=bus Mn1@,w99@
r6 Ttype=site,name=Site Mw12@
r7 Ttype=multipolygon,boundary=national_park Mw5@outer
"""


@pytest.mark.skipif(not shutil.which("osm2pgsql"), reason="needs Debian's osm2pgsql")
def test_the_layers_are_osm2pgsqls(postgres):  # noqa: F811
    path, url = saved(CORNERS, "map.opl"), postgres(postgis=True)
    subprocess.run(["osm2pgsql", "--database", url, path], check=True, capture_output=True)
    objects = list(tagged_objects(path))
    with connect(url) as connection:
        for layer, table in zip(LAYERS, ("point", "line", "roads", "polygon"), strict=True):
            ours = {-o.id if o.kind == "relation" else o.id for o in objects if layer in o.layers}
            theirs = connection.execute(f"SELECT osm_id FROM planet_osm_{table}")
            assert ours == {number for (number,) in theirs} != set(), layer


def published_tags(path):
    for line in path.read_text(encoding="utf-8").splitlines()[2:]:
        if line.startswith("TABLE"):
            layer = line[6:-1].lower()
        else:
            _, key, values = line.lower().split(",", 2)
            yield layer, key.strip(), re.findall(r" (.+?) \((\d+)\),", values)


def test_cork_gives_the_published_tags(shared_data):
    path = shared_data / "osm" / "cork.osm.gz"
    cork = map_statistics("cork", path, top=1000)
    assert [layer.objects for layer in cork.layers.values()] == [6068, 14134, 1266, 4890]
    differences, compared = Counter(), 0
    for layer, key, values in published_tags(shared_data / "published/cork-tag-statistics.csv"):
        ours = cork.tags[layer][key].top if key in cork.tags[layer] else {}
        listed = [(value.lower(), count) for value, count in ours.items()]
        for (value, count), (_, at_this_rank) in zip(values, listed[:6], strict=True):
            compared += 1
            if (value, int(count)) not in listed or int(count) != at_this_rank:
                differences[layer, key, value] = ours[value] - int(count)
    assert compared == 164
    # In 2014, osm2pgsql moved the tags of these outer ways to their untagged multipolygons.
    outer = {
        member.ref
        for relation in osmium.FileProcessor(path, osmium.osm.RELATION)
        if dict(relation.tags) == {"type": "multipolygon"}
        for member in relation.members
        if member.role == "outer"
    }
    ways = osmium.FileProcessor(path, osmium.osm.WAY)
    moved = Counter(("polygons", *tag) for way in ways if way.id in outer for tag in way.tags)
    assert sorted(differences.values()) == [1, 1, 7]
    assert all(moved[tag] == count for tag, count in differences.items())


@given(
    st.lists(st.dictionaries(st.sampled_from("abcd"), st.sampled_from("xy")), max_size=25),
    st.sets(st.sampled_from("abcd"), max_size=2),
    st.integers(1, 3),
)
def test_tag_sets_against_counting_every_subset(objects, keys, least):
    subsets = (c for tags in objects for n in (1, 2, 3) for c in combinations(tags.items(), n))
    counts = Counter(frozenset(s) for s in subsets if not keys or keys & dict(s).keys())
    found = list(frequent_tag_sets(objects, keys=keys, min_objects=least, min_size=1))
    expected = {tags: count for tags, count in counts.items() if count >= least}
    assert {frozenset(each.tags.items()): each.objects for each in found} == expected
    assert [each.objects for each in found] == sorted(expected.values(), reverse=True)


def test_bookkeeping_tags_are_left_out_unless_asked_for():
    objects = [{"source:date": "2014", "building": "yes"}] * 2
    assert list(frequent_tag_sets(objects)) == []
    assert len(list(frequent_tag_sets(objects, keys=["source:date"]))) == 1


def test_the_command(harness):
    options = ("stats", "--osm", saved(CORNERS, "map.opl"), "--key", "name", "--key", "biulding")
    result = harness(*options, "--plot", "map.png")
    assert "$\\frac$ (1)" in result.stdout
    assert "did you mean 'building'" in result.stderr
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")
    found = json.loads(harness(*options, "--format", "json").stdout)
    assert found["tags"]["relations"] == {"name": {"objects": 1, "values": 1, "top": {"Site": 1}}}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--osm missing.osm --plot a.jpeg", "end it in .png"),
        ("--osm missing.osm", "cannot read the map"),
        ("--osm missing.osm --ontology bundled", "only one of"),
        ("--ontology bundled --key shop", "--key goes with"),
        ("", "no build yet"),
    ],
)
def test_refusals(harness, options, message):
    result = harness("stats", *options.split())
    assert result.exit_code == 2
    assert message in result.stderr
