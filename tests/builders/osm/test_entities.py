"""Objects parsed from osmium's text, chunk by chunk, against osmium's own objects."""

import osmium
import pytest

from harness.builders.osm import reading
from harness.builders.osm.reading import open_map
from harness.builders.osm.shapes import Shapes
from harness.support.errors import InputError
from tests.helpers.maps import converted, lifted, saved, shapes

ODD = """\
n1 x180 y-90 Ta%26%b=%3c%tag%20%k%3d%%22%x%22%%3e%,c=%26%amp;%a%%d%%9%%1%%27%%1f600%
n2 x-0.0000001 y0.1
n3 x179.9999999 y89.9999999 T=
n4 x7 y90.0000001
n5 x-180.5 y0
n6
w1 Nn1,n2,n2,n3
w2 Tname=%3c%way%20%id%3d%%22%9%22%%3e% Nn1,n4,n5,n6,n99
w3
r1 Mn1@%22%%26%,w2@,r1@a%20%b
"""


def number(text):
    return round(float(text) * 10**7)


def ours(path):
    with open_map(path) as source:
        locators = Shapes(source).locators
        for kind in "nwr":
            for entity in source.read(kind, *locators):
                points = filter(None, [entity.point()] if kind == "n" else entity.points())
                members = [("n", ref, "") for ref in entity.nodes()] + entity.members()
                located = [tuple(map(number, point.split())) for point in points]
                yield kind, entity.id, entity.tags(), located, members


def osmiums(path):
    for entity in osmium.FileProcessor(path).with_locations():
        nodes = list(entity.nodes) if entity.is_way() else []
        locations = [each.location for each in ([entity] if entity.is_node() else nodes)]
        members = [("n", str(node.ref), "") for node in nodes]
        members += [(m.type, str(m.ref), m.role) for m in getattr(entity, "members", ())]
        points = [(each.x, each.y) for each in locations if each.valid()]
        yield entity.type_str(), str(entity.id), [*map(tuple, entity.tags)], points, members


def test_odd_objects():
    path = saved(converted(ODD, "opl"), "odd.osm.pbf")
    assert list(ours(path)) == list(osmiums(path))


def test_a_real_map_in_many_chunks(shared_data, monkeypatch):
    monkeypatch.setattr(reading, "_CHUNK_BYTES", 1)
    path = shared_data / "osm" / "bern-centre.osm.pbf"
    assert list(ours(path)) == list(osmiums(path))


def test_an_untagged_node_that_comes_again_in_the_next_chunk_is_noticed(monkeypatch):
    monkeypatch.setattr(reading, "_CHUNK_BYTES", 1)
    nodes = "".join(f"n{n} x1 y1\n" for n in range(1, 8001)) + "n8000 x2 y2\n"
    with pytest.raises(InputError, match="node 8000 twice"):
        lifted(saved(converted(nodes, "opl", sorting="Type_then_ID")))


def test_broken_text_is_refused():
    whole = converted("n1 x1 y1 Tname=CafX%20%au%20%lait", "opl", "pbf,pbf_compression=none")
    with pytest.raises(InputError, match="not UTF-8 in node 1"):
        lifted(saved(whole.replace(b"CafX", b"Caf\xe9")))


def test_a_deleted_object_is_refused_though_the_header_tells_of_no_history():
    history = converted("n1 v2 dD Ta=b x1 y1", "opl", "osh.pbf,pbf_compression=none")
    feature = b"\x22\x15HistoricalInformation"
    assert feature in history
    with pytest.raises(InputError, match="node 1 is deleted"):
        lifted(saved(history.replace(feature, b"\x2a" + feature[1:])))  # as an optional feature


@pytest.mark.parametrize("identifier", [7, 2**40])
def test_a_multipolygon_with_any_ids(identifier):
    text = f"""n1 x0 y0\nn2 x1 y0\nn3 x1 y1\nw1 Nn1,n2\nw{identifier} Nn1,n2,n3,n1
r{identifier} Ttype=multipolygon Mw{identifier}@outer\n"""
    triples, _ = lifted(saved(converted(text, "opl")))
    assert shapes(triples)[f"relation/{identifier}"].area == 0.5
