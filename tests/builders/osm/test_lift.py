from pathlib import Path
from random import Random

import osmium
import pyoxigraph
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from harness.builders.osm import lift as lift_module
from harness.builders.osm import vocabulary as terms
from harness.builders.osm.town import write_town
from harness.rdf.vocabulary import AS_WKT, HAS_GEOMETRY, TYPE
from tests.helpers.maps import VILLAGE, having, lift, lifted, shapes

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
    assert set(filter(terms.is_object, names)) == {s for s, p, _ in triples if p == TYPE}
    others = {p for _, p, _ in triples if not terms.is_tag_predicate(p)}
    assert others == terms.STRUCTURE_PREDICATES | {TYPE, HAS_GEOMETRY, AS_WKT}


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


def restricted(triples, predicates, selected):
    keys = {terms.tag_predicate(terms.key_of(tag)) for tag in selected}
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
    for selected in [
        [],
        [terms.tag_predicate("type")],
        *(random.sample(tags, 3) for _ in range(12)),
    ]:
        some = random.sample(predicates, len(predicates) // 2)
        assert lifted(path, tags=selected)[0] == restricted(full, predicates, selected)
        assert lifted(path, tags=selected, predicates=some)[0] == restricted(full, some, selected)
    for one in [p for p in predicates if p not in tags]:
        assert lifted(path, predicates=[one])[0] == {t for t in full if t[1] == one}


def test_batches_lose_nothing(monkeypatch):
    whole = lifted(VILLAGE)
    monkeypatch.setattr(lift_module, "_OBJECTS_AT_ONCE", 7)
    assert lifted(VILLAGE) == whole


@pytest.mark.parametrize(
    ("file", "counts"),
    [("cork.osm.gz", [1078, 370, 1109]), ("aachen.osm.pbf", [3578, 1132, 2811])],
)
def test_real_cities(shared_data, file, counts):
    keys = [terms.tag_predicate(key) for key in ("amenity", "shop", "leisure", "landuse")]
    predicates = [*keys, HAS_GEOMETRY, AS_WKT]
    triples, _ = lifted(shared_data / "osm" / file, tags=keys, predicates=predicates)
    found = shapes(triples)
    points = {name for name, shape in found.items() if shape.geom_type == "Point"}
    areas = {name for name, shape in found.items() if shape.area > 0}
    assert [
        len(having(triples, "amenity") & points),
        len(having(triples, "shop") & points),
        len((having(triples, "leisure") | having(triples, "landuse")) & areas),
    ] == counts
