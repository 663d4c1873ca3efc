"""Lifting only what the rules can match, against the naive implementation: lifting everything."""

import pytest
from pyoxigraph import Store

from harness.builders.osm.lift import Selection
from harness.builders.osm.town import write_town
from harness.builders.rules.demand import selection_for
from harness.builders.rules.program import read_program
from harness.builders.rules.suite import find_suite
from tests.helpers.maps import lift
from tests.helpers.suites import evaluate, map_from_opl, program_of

MAP = """\
n1 x7.001 y47.001 Tamenity=cafe,name=A
n2 x7.002 y47.001 Tshop=books,name=B
n3 x7.003 y47.001 Tname=C
n4 x7.004 y47.001 Tamenity=bench
n5 x7 y47
n6 x7.02 y47
n7 x7 y47.02
w1 Tleisure=park,name=D Nn5,n6,n7,n5
r1 Troute=bus Mn3@stop,r2@,n99@
r2 Mw1@,r1@
"""
MEMBER = "osmrel:member/osmrel:member_id"
CAFE = "CONSTRUCT { ?x a :A } WHERE { ?x osmkey:amenity [] }"
NAMES = "CONSTRUCT { ?x :name ?n } WHERE { ?x a :A ; osmkey:name ?n }"


def rule(body):
    return f"CONSTRUCT {{ ?x a :B }} WHERE {{ {body} }}"


def models(program, path):
    stores = {selection: Store() for selection in (selection_for(program), Selection())}
    for selection, store in stores.items():
        lift(path, store, selection)
    return [evaluate(program, store) for store in stores.values()]


@pytest.mark.parametrize(
    ("rules", "keys"),
    [
        ([CAFE, NAMES], {"amenity"}),
        ([rule("?x osmkey:amenity|item:shop [] ; a osm:node")], {"amenity", "shop"}),
        ([rule("?x osmkey:amenity [] FILTER NOT EXISTS { ?x osmkey:name [] }")], {"amenity"}),
        ([rule("?x osmkey:shop [] ; geo:sfWithin [ osmkey:leisure [] ]")], {"shop", "leisure"}),
        ([rule("OPTIONAL { ?x osmkey:name ?n } ?x osmkey:amenity []")], {"amenity", "name"}),
        (
            [rule("{ ?x osmkey:shop [] } UNION { ?x osmkey:amenity [] } ?x a osm:node")],
            {"amenity", "shop"},
        ),
        ([CAFE, NAMES, "CONSTRUCT { ?x a :A } WHERE { ?x a osm:way }"], None),
        ([rule("?x geo:sfWithin [ osmkey:leisure [] ]")], None),
        ([rule("?x a osm:node MINUS { ?x osmkey:amenity [] }")], None),
        ([rule("{ ?x osmkey:shop [] } UNION { } ?x a osm:node")], None),
        ([rule("?x ?p 'C'")], None),
        ([rule("?x osmkey:shop [] ; a ?class . ?y a ?class ; osmkey:name 'C'")], {"shop", "name"}),
        (
            [rule("[ osmkey:leisure [] ; osmway:member/osmway:member_id ?x ] . ?x a osm:node")],
            {"leisure"},
        ),
        (
            [rule("[ osmkey:leisure [] ; osmway:member/osmway:next_node ?x ] . ?x a osm:node")],
            {"leisure"},
        ),
        ([rule("[] osmway:member_id ?x . ?x a osm:node")], None),
        ([rule(f"[ osmkey:route [] ; {MEMBER} ?x ] . ?x osmkey:name []")], {"route"}),
        (
            [
                rule(
                    f"[ osmkey:route [] ; {MEMBER}/{MEMBER}/osmway:member ?m ] ."
                    "?m osmway:member_id ?x . ?x a osm:node"
                )
            ],
            {"route"},
        ),
        ([NAMES, "CONSTRUCT { <https://www.openstreetmap.org/node/3> a :A } {}"], None),
        (
            [NAMES, "CONSTRUCT { ?x a :A } { BIND (IRI(CONCAT(STR(osm:node), '/3')) AS ?x) }"],
            {"name"},
        ),
    ],
)
def test_a_selective_lift_gives_the_same_model(tmp_path, rules, keys):
    program = program_of(tmp_path, *rules)
    tags = selection_for(program).tags
    assert (tags and {tag.rpartition(":")[2] for tag in tags}) == keys
    found = models(program, map_from_opl(MAP, tmp_path / "map.osm.pbf"))
    assert found[0]
    assert found[0] == found[-1]


@pytest.mark.parametrize(
    ("rules", "values"),
    [
        ([rule("?x osmkey:amenity 'cafe'")], {"cafe"}),
        ([rule("?x item:amenity 'cafe'"), rule("?x item:amenity 'bank'")], {"cafe", "bank"}),
        ([rule("?x item:name 'a' ; a osm:node")], {"a"}),
        ([rule("?x osmkey:amenity ?v VALUES ?v { 'bench' }")], {"bench"}),
        ([rule("?x osmkey:amenity ?v . [] t:kind ?v")], {"cafe"}),
        ([rule("?x osmkey:amenity 'cafe'"), rule("?x osmkey:amenity []")], set()),
        ([rule("?x osmkey:amenity ?v VALUES ?v { 'bench' UNDEF }")], set()),
        ([rule("?x osmkey:amenity ?v OPTIONAL { [] t:kind ?v }")], set()),
        ([rule("?x osmkey:amenity ?v MINUS { [] t:kind ?v }")], set()),
        ([rule("?x osmkey:amenity ?v { [] t:kind ?v } UNION { ?x a osm:node }")], set()),
        (
            [rule("?x osmkey:amenity 'bench' FILTER NOT EXISTS { [] osmkey:name 'Z' }")],
            {"bench", "Z"},
        ),
    ],
)
def test_lifting_by_value_gives_the_same_model(tmp_path, rules, values):
    table = {"suite_toml": '[tables.t]\nkind = "string"', "t_csv": "kind\ncafe"}
    program = program_of(tmp_path, *rules, **table)
    assert set().union(*filter(None, (selection_for(program).tags or {}).values())) == values
    selective, whole = models(program, map_from_opl(MAP, tmp_path / "map.osm.pbf"))
    assert selective == whole != set()


@pytest.mark.parametrize(
    ("suite", "keys"),
    [
        ("spatial", {"amenity", "shop", "leisure", "landuse"}),
        ("streets", {"amenity", "shop", "highway"}),
        ("transit", {"route", "highway"}),
    ],
)
def test_a_shipped_suite_lifts_few_kinds_of_object_and_loses_nothing(tmp_path, suite, keys):
    program = read_program(find_suite(suite), {})
    assert {tag.rpartition(":")[2] for tag in selection_for(program).tags} == keys
    write_town(tmp_path / "town.osm.pbf", 200, 0)
    selective, whole = models(program, tmp_path / "town.osm.pbf")
    assert selective == whole
