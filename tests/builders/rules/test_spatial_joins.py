"""The indexed joins against the naive implementation: Oxigraph calling a function on each pair."""

import random

import pytest
import shapely

from harness.builders.rules.spatial_joins import SpatialJoins, direct_join
from harness.builders.rules.workspace import Workspace
from harness.geo import geosparql
from harness.support.errors import InputError
from tests.helpers.suites import evaluate, lines_of, model, program_of, store_of

A = "?a a :A ; geo:hasGeometry/geo:asWKT ?wa ."
B = "?b a :B ; geo:hasGeometry/geo:asWKT ?wb ."
DISTANCE = "geof:distance(?wa, ?wb, uom:metre)"
NEAR = f"FILTER ({DISTANCE} <= 120)"
PAIR, ONE = "?a :r ?b", "?a a :C"

DIRECT = [
    (PAIR, f"{A} {B} {NEAR}"),
    (PAIR, f"{A} {B} FILTER (60 * 2 > geof:metricDistance(?wa, ?wb) && ?a != ?b)"),
    (PAIR, f"{A} {B} FILTER ({DISTANCE} <= 0)"),
    (PAIR, f"{A} {B} FILTER (geof:sfIntersects(?wa, ?wb) = true)"),
    (PAIR, f"{A} {B} ?a :n ?n FILTER (?n > 1 && NOT EXISTS {{ ?b :n 0 }}) {NEAR}"),
    ("?a :r ?n . ?n :r ?a . ?b :s 'x\\n'", f"{A} {B} ?b :n ?n {NEAR}"),
    ("?a :r ?n", f"{A} {B} {{ ?b :n ?n }} UNION {{ ?b :n 0 }} {NEAR}"),
    *(
        (PAIR, f"?a a :A . ?b a :B . ?a geo:{name} ?b")
        for name in geosparql.RELATION_FUNCTIONS.values()
    ),
    (PAIR, "?a geo:hasGeometry ?g . ?b a :B . ?g geo:sfWithin ?b"),
]
INDEXED = [
    (PAIR, f"{A} {B} ?a :n ?n . ?b :n ?n {NEAR}"),
    (PAIR, f"{A} {B} ?a :n ?n . ?b :n ?m FILTER (?n != ?m) {NEAR}"),
    (PAIR, f"{A} {B} {NEAR} FILTER (geof:sfDisjoint(?wa, ?wb))"),
    ("?a :r ?d", f"{A} {B} BIND ({DISTANCE} AS ?d) FILTER (?d < 120)"),
    (ONE, f"{A} FILTER NOT EXISTS {{ {B} FILTER ({DISTANCE} < 20) }}"),
    (ONE, f"{A} FILTER EXISTS {{ {B} {NEAR} }}"),
    (ONE, "?a a :A FILTER NOT EXISTS { ?b a :B . ?a geo:sfWithin ?b }"),
    (ONE, "?a a :A MINUS { ?b a :B . ?a geo:sfWithin ?b }"),
    (ONE, f"{A} ?a :n ?n FILTER EXISTS {{ {B} {{ ?b :n ?m FILTER (?m = ?n) }} {NEAR} }}"),
    (f"{PAIR} . {ONE}", f"{A} OPTIONAL {{ {B} {NEAR} }}"),
    (PAIR, f"{A} OPTIONAL {{ ?a :n 0 ; :n ?n }} {B} {NEAR} FILTER (!BOUND(?n))"),
    (PAIR, "?a a :A . ?b a :B { ?a geo:sfWithin ?b } UNION { ?a geo:sfTouches ?b }"),
    (PAIR, "?b :n 1 { ?a a :A OPTIONAL { ?a geo:sfWithin ?b } }"),
    ("?a :r ?n", f"{{ SELECT ?a (COUNT(*) AS ?n) {{ {A} {B} {NEAR} }} GROUP BY ?a }}"),
    (PAIR, "?a a :A ; geo:sfIntersects ?c . ?c geo:sfTouches ?b . ?b a :B"),
]
UNINDEXED = [
    (PAIR, f"{A} {B} FILTER ({DISTANCE} > 120)"),
    (PAIR, f"{A} {B} FILTER ({DISTANCE} < 50 || ?a = ?b)"),
    (PAIR, f"{A} {B} ?a :n ?n FILTER ({DISTANCE} < ?n * 50)"),
    (PAIR, f"{A} ?b a :B OPTIONAL {{ ?b :n 1 ; geo:hasGeometry/geo:asWKT ?wb }} {NEAR}"),
]


def scattered_shapes():
    """Points, lines and boxes on a coarse grid, so that many touch or coincide."""
    chance = random.Random(1)
    facts = []
    for n in range(30):
        x, y = chance.randint(0, 4), chance.randint(0, 3)
        w, e, s, t = (v / 1024 for v in (x, x + chance.randint(1, 2), y, y + chance.randint(1, 2)))
        wkt = [
            f"POINT({w} {s})",
            f"LINESTRING({w} {s}, {e} {t})",
            f"POLYGON(({w} {s}, {e} {s}, {e} {t}, {w} {t}, {w} {s}))",
        ][n % 3]
        classes = chance.choice([":A", ":B", ":A , :B"])
        facts.append(f":x{n} a {classes} ; :n {chance.randint(0, 3)} ; geo:hasGeometry :g{n} .")
        facts.append(f':g{n} geo:asWKT "{wkt}"^^geo:wktLiteral .')
    for n in (1, 2):  # one area well inside another, away from the rest
        wkt = shapely.box(1 - n / 1000, 1 - n / 1000, 1 + n / 1000, 1 + n / 1000)
        facts.append(f":nested{n} a :A, :B ; :n 1 ; geo:hasGeometry :box{n} .")
        facts.append(f':box{n} geo:asWKT "{wkt}"^^geo:wktLiteral .')
    return "\n".join(facts)


@pytest.mark.parametrize(("head", "body"), DIRECT + INDEXED + UNINDEXED)
def test_same_triples_as_pair_by_pair(tmp_path, head, body):
    (rule,) = program_of(tmp_path, f"CONSTRUCT {{ {head} }} WHERE {{ {body} }}").rules
    workspace = Workspace(store_of(scattered_shapes()))

    def constructed(query):
        return set(map(tuple, workspace.construct(query).tolist()))

    plain = constructed(rule.query)
    assert plain
    joins = SpatialJoins(workspace, rule.query)
    assert constructed(joins.query) == plain
    assert bool(joins.pair_by_pair) == ((head, body) in UNINDEXED)
    direct = direct_join(workspace, rule.query)
    assert (direct is not None) == ((head, body) in DIRECT)
    assert direct is None or set(map(tuple, direct.tolist())) == plain


@pytest.mark.parametrize(("head", "body"), [c for c in DIRECT + INDEXED if "BIND" not in c[1]])
def test_the_index_leaves_no_call_to_make(tmp_path, monkeypatch, head, body):
    monkeypatch.setattr(geosparql.Function, "__call__", lambda *_: pytest.fail("called"))
    assert model(tmp_path, scattered_shapes(), f"CONSTRUCT {{ {head} }} WHERE {{ {body} }}")


def test_a_test_of_every_pair_is_announced(tmp_path, caplog):
    model(tmp_path, scattered_shapes(), "CONSTRUCT {{ {} }} WHERE {{ {} }}".format(*UNINDEXED[0]))
    assert "r0.rq calls" in caplog.text


def test_measures_are_in_metres(tmp_path):
    rule = """CONSTRUCT { :x :length ?length ; :area ?area } WHERE {
        BIND (ROUND(geof:metricLength("LINESTRING(0 0, 1 0)")) AS ?length)
        BIND (ROUND(geof:metricArea("POLYGON((0 0, .001 0, .001 .001, 0 .001, 0 0))")) AS ?area)
    }"""
    values = {float(line.split(b'"')[1]) for line in model(tmp_path, "", rule)}
    assert values == {111_319, 12_309}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("?a a :A . ?b a :B FILTER (geof:distance(?a, ?b) < 5)", "is not a geometry"),
        ("?a a :A . ?b a :B FILTER (geof:dimension(?a) = 0)", "is not a geometry"),
        (f"{A} {B} FILTER (geof:sfWithin(?wa, 'POINT(200 0)'))", "longitude and latitude"),
        (f"{A} {B} FILTER ({DISTANCE} < '5')", "not a number"),
    ],
)
def test_a_failing_function_stops_the_build_and_names_the_rule(tmp_path, body, message):
    program = program_of(tmp_path, f"CONSTRUCT {{ {PAIR} }} WHERE {{ {body} }}")
    with pytest.raises(InputError, match=f"r0.rq: .*{message}"):
        evaluate(program, store_of(scattered_shapes()))


def test_relations_see_geometry_that_rules_derive(tmp_path):
    derived = model(
        tmp_path,
        ":p a :A ; geo:hasGeometry [ geo:asWKT 'POINT(1 1)' ] .",
        "CONSTRUCT { ?a a :Inside } WHERE { ?a a :A ; geo:sfWithin :zone }",
        "CONSTRUCT { :zone geo:hasGeometry :g . :g geo:asWKT 'POLYGON((0 0,3 0,0 3,0 0))' } {}",
    )
    assert lines_of(":p a :Inside .") < derived
