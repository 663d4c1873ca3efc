import json
from pathlib import Path
from random import Random

import osmium
import pyoxigraph
import pytest
import shapely
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from harness.builders.osm import lift as lift_module
from harness.builders.osm import vocabulary as terms
from harness.builders.osm.town import write_town
from harness.rdf.vocabulary import AS_WKT, HAS_GEOMETRY
from tests.helpers.maps import VILLAGE, converted, having, lift, lifted, saved, shapes

SQUARE = "n1 x0 y0\nn2 x1 y0\nn3 x1 y1\nn4 x0 y1\n"
PREFIXES = """
    PREFIX osm: <https://www.openstreetmap.org/>
    PREFIX osmnode: <https://www.openstreetmap.org/node/>
    PREFIX osmway: <https://www.openstreetmap.org/way/>
    PREFIX osmrel: <https://www.openstreetmap.org/relation/>
    PREFIX osmkey: <https://www.openstreetmap.org/wiki/Key:>
    PREFIX item: <urn:harness:item:>
    PREFIX geo: <http://www.opengis.net/ont/geosparql#>
"""


@pytest.mark.parametrize(
    "pattern",
    [
        "osmnode:1 a osm:node . osmway:1 a osm:way . osmrel:1 a osm:relation",
        'osmnode:5 osmkey:cuisine "Pizza; kebab;" ; item:cuisine "pizza", "kebab"',
        'FILTER NOT EXISTS { ?x item:cuisine "" }',
        'osmnode:5 geo:hasGeometry/geo:asWKT "POINT(7.005 50.005)"^^geo:wktLiteral',
        "osmway:1 osmway:member [ osmway:member_id osmnode:1 ; osmway:member_pos 0 ],"
        " [ osmway:member_id osmnode:1 ; osmway:member_pos 3 ]",
        "osmrel:1 osmrel:member"
        ' [ osmrel:member_id osmway:3 ; osmrel:member_pos 1 ; osmrel:member_role "outer" ]',
        "FILTER NOT EXISTS { ?s ?p ?o FILTER(isBlank(?s) || isBlank(?o)) }",
    ],
)
def test_vocabulary(pattern):
    store = pyoxigraph.Store()
    assert lift(VILLAGE, store) == {}
    assert store.query(f"{PREFIXES} ASK {{ {pattern} }}")


def test_only_nodes_ways_and_relations_are_objects():
    triples, _ = lifted(VILLAGE)
    names = {term for triple in triples for term in triple}
    assert set(filter(terms.is_object, names)) == {s for s, p, _ in triples if p == terms.RDF_TYPE}
    others = {p for _, p, _ in triples if not terms.is_tag_predicate(p)}
    assert others == terms.STRUCTURE_PREDICATES | {terms.RDF_TYPE, HAS_GEOMETRY, AS_WKT}


def test_keys_are_encoded_only_where_needed():
    assert terms.tag_predicate("name:größe {x}%") == f"{terms.KEY}name:größe%20%7Bx%7D%25"
    assert terms.key_of(f"{terms.KEY}n%61me") is None


TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=12)


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(TEXT, TEXT, min_size=1, max_size=8), st.sampled_from([1, -1]))
@example({'a b>#"\\#': '"\\u0041\n\r\t\x01 .\n<a> <b> <c> .', "\ue000\u2028": " ; A;a"}, -1)
def test_any_text_stays_text(tags, identifier):
    with osmium.SimpleWriter("tags.osm.pbf", overwrite=True) as writer:
        writer.add_node(osmium.osm.mutable.Node(id=identifier, location=(1, 1), tags=tags))
    triples, _ = lifted(Path("tags.osm.pbf"))
    found = [(p, o) for _, p, o in triples if terms.is_tag_predicate(p)]
    assert all(pyoxigraph.NamedNode(p) for p, _ in found)
    assert {terms.key_of(p): o for p, o in found if p.startswith(terms.KEY)} == tags
    assert {(terms.key_of(p), o) for p, o in found if p.startswith(terms.ITEM)} == {
        (key, part.strip().lower())
        for key, value in tags.items()
        for part in value.split(";")
        if part.strip()
    }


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


def restricted(triples, predicates, anchors):
    keys = {terms.tag_predicate(terms.key_of(anchor)) for anchor in anchors}
    objects = {s for s, p, _ in triples if p in keys}
    parts = {HAS_GEOMETRY, terms.WAY_MEMBER, terms.RELATION_MEMBER}
    parts |= {terms.RELATION_MEMBER_ID} & set(predicates)
    if {terms.WAY_MEMBER_ID, terms.WAY_NEXT_NODE} & set(predicates):
        parts.add(terms.WAY_MEMBER_ID)
    subjects = objects
    while further := {o for s, p, o in triples if s in subjects and p in parts} - subjects:
        subjects |= further
    return {(s, p, o) for s, p, o in triples if s in subjects and p in predicates}


def test_a_selection_is_the_full_lift_restricted(tmp_path):
    path = tmp_path / "town"
    write_town(path, 40, 1)
    full, _ = lifted(path)
    predicates = sorted({p for _, p, _ in full})
    tags = list(filter(terms.is_tag_predicate, predicates))
    random = Random(1)
    for anchors in [
        [],
        [terms.tag_predicate("type")],
        *(random.sample(tags, 3) for _ in range(12)),
    ]:
        some = random.sample(predicates, len(predicates) // 2)
        assert lifted(path, anchors=anchors)[0] == restricted(full, predicates, anchors)
        assert lifted(path, anchors=anchors, predicates=some)[0] == restricted(full, some, anchors)
    for one in [p for p in predicates if p not in tags]:
        assert lifted(path, predicates=[one])[0] == {t for t in full if t[1] == one}


def test_chunks_lose_nothing(monkeypatch):
    whole = lifted(VILLAGE)
    monkeypatch.setattr(lift_module, "_OBJECTS_AT_ONCE", 7)
    assert lifted(VILLAGE) == whole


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


@pytest.mark.parametrize(
    ("file", "counts"),
    [("cork.osm.gz", [1078, 370, 1109]), ("aachen.osm.pbf", [3578, 1132, 2811])],
)
def test_real_cities(shared_data, file, counts):
    keys = [terms.tag_predicate(key) for key in ("amenity", "shop", "leisure", "landuse")]
    predicates = [*keys, HAS_GEOMETRY, AS_WKT]
    triples, _ = lifted(shared_data / "osm" / file, anchors=keys, predicates=predicates)
    found = shapes(triples)
    points = {name for name, shape in found.items() if shape.geom_type == "Point"}
    areas = {name for name, shape in found.items() if shape.area > 0}
    assert [
        len(having(triples, "amenity") & points),
        len(having(triples, "shop") & points),
        len((having(triples, "leisure") | having(triples, "landuse")) & areas),
    ] == counts
