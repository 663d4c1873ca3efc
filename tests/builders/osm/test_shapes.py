import json

import pytest
import shapely

from harness import build
from harness.builders.osm import vocabulary as terms
from harness.geo.metric import length
from tests.helpers.maps import converted, lifted, saved, shapes
from tests.helpers.suites import map_from_opl

SQUARE = "n1 x0 y0\nn2 x1 y0\nn3 x1 y1\nn4 x0 y1\n"
ANTIMERIDIAN = """\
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


@pytest.mark.parametrize("form", ["opl", "pbf"])
@pytest.mark.parametrize(
    ("objects", "name", "kind", "skipped"),
    [
        ("w1 Nn1,n2,n3,n1", "way/1", "Polygon", None),
        ("w1 Tarea=no Nn1,n2,n3,n1", "way/1", "LineString", None),
        ("w1 Tarea=yes Nn1,n2,n3", "way/1", "LineString", None),
        ("w1 Nn1,n3,n2,n4,n1", "way/1", "LineString", "not valid polygons"),
        ("w1 Nn1,n2,n1", "way/1", "LineString", "not valid polygons"),
        ("w1 Nn9,n1,n2", "way/1", None, "missing nodes"),
        ("w1 Nn1,n2,n9,n3,n1", "way/1", None, "missing nodes"),
        ("w1 Nn1,n1", "way/1", None, "fewer than two"),
        ("n5 Ta=b", "node/5", None, "coordinates"),
        ("w1 Nn1,n2,n3,n1\nr1 Ttype=boundary Mw1@", "relation/1", "MultiPolygon", None),
        ("w1 Nn1,n2,n3,n1\nr1 Ttype=route Mw1@", "relation/1", None, None),
        ("w1 Nn1,n2,n3,n1\nr1 Ttype=multipolygon Mw1@,w2@inner", "relation/1", None, "members"),
        ("w1 Nn1,n2,n9,n3,n1\nr1 Ttype=multipolygon Mw1@", "relation/1", None, "members"),
        ("w1 Nn1,n2,n3\nr1 Ttype=multipolygon Mw1@", "relation/1", None, "invalid"),
    ],
)
def test_geometry(form, objects, name, kind, skipped):
    triples, reasons = lifted(saved(converted(f"{SQUARE}{objects}\n", "opl", form)))
    assert getattr(shapes(triples).get(name), "geom_type", None) == kind
    assert any(s == terms.OSM + name for s, _, _ in triples)
    if skipped:
        assert [count for reason, count in reasons.items() if skipped in reason] == [1]
    else:
        assert reasons == {}


def test_osm_testdata(shared_data):
    folder = shared_data / "osm-testdata"
    found = shapes(lifted(folder / "all.osm")[0])
    assert all(shape.is_valid and not shape.is_empty for shape in found.values())
    cases = [case for case in json.loads((folder / "tests.json").read_text()) if "areas" in case]

    def agrees(area):
        shape = found.get(f"{area['from_type']}/{area['from_id']}")
        is_area = shape is not None and shape.area > 0
        if area["wkt"] == "INVALID":
            return not is_area
        return is_area and shape.equals(shapely.from_wkt(area["wkt"]))

    assert len(cases) == 102
    # A case lists a strict reading and, where there is one, a repair that is also right.
    wrong = [
        case["test_id"]
        for case in cases
        if not any(all(map(agrees, reading)) for reading in case["areas"].values())
    ]
    assert wrong == []


def test_a_way_over_the_antimeridian_is_split_and_not_turned_inside_out(tmp_path):
    path = map_from_opl(ANTIMERIDIAN, tmp_path / "map.osm.pbf")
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
