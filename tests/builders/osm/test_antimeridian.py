import pytest
import shapely

from harness import build
from harness.geo.metric import length
from tests.helpers.maps import lifted, shapes
from tests.helpers.suites import map_from_opl

MAP = """\
n1 x179.999 y-16.001
n2 x-179.999 y-16.001
n3 x-179.999 y-15.999
n4 x179.999 y-15.999
n5 x-179.9995 y-16 Tamenity=cafe
n6 x0 y-16 Tamenity=cafe
n7 x0.001 y-16
n8 x-0.001 y-16
w1 Tleisure=park Nn1,n2,n3,n4,n1
w2 Nn1,n2
w3 Nn7,n8
r1 Ttype=multipolygon,leisure=garden Mw1@outer
"""


def test_a_way_over_the_antimeridian_is_split_and_not_turned_inside_out(tmp_path):
    path = map_from_opl(MAP, tmp_path / "map.osm.pbf")
    triples, skipped = lifted(path)
    found = shapes(triples)
    assert shapely.area(found["way/1"]) == pytest.approx(0.002**2)
    assert length(found["way/2"]) == pytest.approx(length(found["way/3"]), abs=0.01)
    assert "relation/1" not in found
    assert skipped == {"multipolygons that are not split at the antimeridian": 1}
    located = [
        line for line in build(osm=path).abox.read_text().splitlines() if "isLocated" in line
    ]
    assert [line.split(">")[0][-6:] for line in located] == ["node/5", "node/5"]
