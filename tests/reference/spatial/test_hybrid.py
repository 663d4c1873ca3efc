"""Hybrid queries: the index against pairwise tests, and the tolerance on a real engine."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyoxigraph import QueryResultsFormat, RdfFormat, Store
from pyproj import Geod

from harness import build, evaluate
from harness.formats.queries import Query
from harness.geo import metric
from harness.geo.geosparql import FUNCTIONS
from harness.reference.engine import Reference
from harness.reference.explain.causes import Answerer, causes_of_misses
from harness.reference.explain.claims import read_claims
from tests.helpers.small_builds import PREFIXES, small_build
from tests.helpers.villages import village_map

GEO = "http://www.opengis.net/ont/geosparql#"
OWN = f"""{PREFIXES}PREFIX geo: <{GEO}>
PREFIX geof: <http://www.opengis.net/def/function/geosparql/>
PREFIX uom: <http://www.opengis.net/def/uom/OGC/1.0/>
PREFIX regions: <urn:harness:regions#>
"""
A, B = "?a a :A ; geo:hasGeometry/geo:asWKT ?x .", "?b a :B ; geo:hasGeometry/geo:asWKT ?y ."
BUFFER = "geof:buffer(?x, 1000, uom:metre)"
DISTANCE = "geof:distance(?x, ?y, uom:metre)"


def query(text):
    return Query("q", OWN + text, Path("q.rq"))


def build_of(folder, shapes, **queries):
    """Each shape's name begins with the letter of its class."""
    abox = " ".join(f":{name} a :{name[0].upper()} ." for name in shapes)
    texts = {name: OWN.removeprefix(PREFIXES) + text for name, text in queries.items()}
    made = small_build(folder, ":A a owl:Class . :B a owl:Class .", abox, **texts)
    made.geometry.write_text(
        "".join(
            f"<http://example.org/{name}> <{GEO}hasGeometry> <urn:of:{name}> .\n"
            f'<urn:of:{name}> <{GEO}asWKT> "{shape.wkt}"^^<{GEO}wktLiteral> .\n'
            for name, shape in shapes.items()
        )
    )
    return made


@pytest.fixture(scope="module")
def scattered(tmp_path_factory):
    random, shapes = np.random.default_rng(1), {}
    for number in range(24):
        (x, y), (width, height) = random.integers(0, 9, 2), random.integers(1, 6, 2)
        kinds = [shapely.box(x, y, x + width, y + height)] * 3
        kinds += [shapely.Point(x, y), shapely.LineString([(x, y), (x + width, y + height)])]
        shapes[f"{'ab'[number % 2]}{number}"] = shapely.transform(
            kinds[number % 5], lambda positions: positions / 1024 + (7, 47)
        )
    made = build_of(tmp_path_factory.mktemp("scattered") / "build", shapes)
    with Reference(made) as reference:
        yield made, reference


@pytest.fixture(scope="module")
def ray(tmp_path_factory):
    """Points east of `a`, where a sphere measures 0.3 % short."""
    shapes = {"a": shapely.Point(7, 47)}
    for metres in (500, 980, 999, 1002, 1020):
        shapes[f"b{metres}"] = shapely.Point(Geod(ellps="WGS84").fwd(7, 47, 90, metres)[:2])
    made = build_of(
        tmp_path_factory.mktemp("ray") / "build",
        shapes,
        near=f"SELECT ?b {{ {A} {B} FILTER ({DISTANCE} < 1000) }}",
        far=f"SELECT ?b {{ {B} FILTER NOT EXISTS {{ {A} FILTER (1000 > {DISTANCE}) }} }}",
        how_far=f"SELECT ?b ({DISTANCE} / 1000 AS ?km) {{ {A} {B} }}",
        within=f"SELECT ?b {{ {A} {B} FILTER geof:sfWithin(?y, {BUFFER}) }}",
    )
    with Reference(made) as reference:
        yield made, reference


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"SELECT ?a ?b {{ {A} {B} FILTER geof:{name}(?x, ?y) }}"
            for name in ("sfTouches", "sfDisjoint", "rcc8po")
        ),
        f"SELECT ?a ?b {{ {A} {B} BIND ({DISTANCE} AS ?d) FILTER (?d > 80 && ?d <= 200) }}",
        f"SELECT ?a {{ {A} FILTER NOT EXISTS {{ {B} FILTER geof:sfOverlaps(?x, ?y) }} }}",
        f"SELECT ?a ?b {{ {A} OPTIONAL {{ {B} FILTER geof:sfContains(?x, ?y) }} }}",
        f"SELECT ?a ?b {{ {A} {B} FILTER (geof:sfWithin(?x, ?y) || {DISTANCE} > 500) }}",
        f"""SELECT ?a ?b {{ {A} BIND (geof:metricBuffer(?x, 90) AS ?z)
            {B} FILTER geof:sfWithin(?y, ?z) }}""",
        f"SELECT ?a ?b {{ {A} {B} FILTER (geof:metricDistance(geof:boundary(?x), ?y) < 70) }}",
        f"""SELECT ?a ?b {{ ?a a :A OPTIONAL {{ {A} FILTER (geof:metricArea(?x) > 50000) }}
            OPTIONAL {{ {B} FILTER geof:sfIntersects(?x, ?y) }} }}""",
        f"""SELECT ?a (COUNT(*) AS ?n) {{ {A} {B} FILTER geof:sfIntersects(?x, ?y)
            FILTER STRENDS(STR(geof:geometryType(?y)), "#Polygon") }} GROUP BY ?a""",
    ],
)
def test_both_engines_agree_with_testing_every_pair(scattered, harness, text):
    made, reference = scattered
    store = Store()
    for path in (made.abox, made.geometry):
        store.load(path=path, format=RdfFormat.N_TRIPLES)
    tsv = QueryResultsFormat.TSV
    plain = store.query(OWN + text, custom_functions=FUNCTIONS).serialize(format=tsv)
    expected = sorted(plain.decode().splitlines()[1:])
    assert 1 < len(expected) < 144
    rows = (re.sub(r'"(\d+)"\S*', r"\1", "\t".join(row)) for row in reference.rows(query(text)))
    assert sorted(rows) == expected
    printed = harness("query", "--build", made.folder, OWN + text).stdout
    assert sorted(printed.splitlines()[1:]) == expected


def test_a_buffer_keeps_its_distance_all_round():
    line = shapely.LineString([(25, 69), (25.05, 69.02)])
    corners = shapely.points(shapely.get_coordinates(metric.buffer(line, 300)))
    assert [metric.distance(line, each) for each in corners[::7]] == pytest.approx(
        [300] * len(corners[::7]), rel=1e-3
    )


def test_a_spherical_engine_is_not_called_wrong_and_others_are_not_asked(ray):
    run = evaluate(ray[0], ["oxigraph-geo", "oxigraph"], runs=1, warmup=0)
    keys = ("status", "answers", "expected", "missing", "unsound")
    found = {(r["reasoner"], r["query"]): tuple(map(r.get, keys)) for r in run["results"]}
    assert found["oxigraph-geo", "near"] == ("ok", 4, 2, 0, 0)  # the ellipsoid has three
    assert found["oxigraph-geo", "far"] == ("ok", 1, 1, 0, 0)
    assert found["oxigraph-geo", "how_far"] == ("ok", 5, 5, 0, 0)
    assert found["oxigraph-geo", "within"][0] == "unsupported"
    assert {(r["status"], len(r["samples"])) for r in run["results"][4:]} == {("unsupported", 0)}
    assert [each["borderline"] for each in run["queries"]] == [2, 0, 2, 2]


@pytest.mark.parametrize("name", ["near", "within"])
def test_rows_beyond_the_tolerance_are_scored(ray, name):
    made, reference = ray
    Path("rows.tsv").write_text("?b\n<http://example.org/b500>\n<http://example.org/b1020>\n")
    score = reference.score(made.queries(name)[0], Path("rows.tsv"))
    assert score.missing_examples == (("<http://example.org/b980>",),)
    assert score.unsound_examples == (("<http://example.org/b1020>",),)
    assert (score.expected, reference.count(made.queries(name)[0])) == (2, 3)
    (cause,) = causes_of_misses(
        reference, made.queries(name)[0], Path("rows.tsv"), Answerer(read_claims("none"))
    ).groups
    assert (cause.kind, cause.rows) == ("geometry or reasoning", 1)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (f"SELECT (COUNT(*) AS ?n) {{ {A} {B} FILTER ({DISTANCE} < 700) }}", None),
        (f"SELECT (COUNT(*) AS ?n) {{ {A} {B} FILTER ({DISTANCE} < 1000) }}", "borderline"),
        ("SELECT ?n { ?a a :A ; :p ?n FILTER (1 < ?n && ?n < 5) }", None),
        (f"SELECT ?b {{ {A} {B} }} ORDER BY {DISTANCE} LIMIT 1", "no tolerance"),
        (f"SELECT ?b {{ {A} {B} FILTER ({DISTANCE} - 999 < 1) }}", "no tolerance"),
        (f"SELECT (geof:metricBuffer(?x, 5) AS ?z) {{ {A} }}", "computed geometry"),
        (f"SELECT ?b {{ {A} {B} FILTER (geof:distance(?x, ?y, uom:degree) < 1) }}", "only unit"),
        (f"SELECT ?a {{ {A} FILTER geof:isSimple(?x) }}", "not a function"),
        (f"SELECT ?a {{ {A} FILTER (geof:metricArea(?a) > 1) }}", "not a geometry"),
        ("SELECT ?b { :a geo:sfTouches+ ?b }", "property path"),
    ],
)
def test_what_cannot_be_scored_is_only_timed(ray, text, reason):
    found = ray[1].unscored(query(text))
    assert reason in found if reason else found is None


def test_an_rcc8_pair_that_geosparql_leaves_out_is_borderline():
    pond = shapely.box(7.001, 47.001, 7.002, 47.002)
    shapes = {"a": shapely.box(7, 47, 7.003, 47.003).difference(pond), "b": pond}
    with Reference(build_of(Path("build"), shapes)) as reference:
        touching = query("SELECT ?a ?b { ?a a :A ; geo:rcc8ec ?b . ?b a :B }")
        assert (reference.count(touching), reference.borderline(touching)) == (1, 1)


def test_a_declared_relation_is_a_role_and_any_other_is_computed(harness, tmp_path):
    made = build(osm=village_map(tmp_path), suite="regions")
    shutil.rmtree(made.folder / "queries")
    church = "<https://www.openstreetmap.org/way/6>"
    with Reference(made) as reference:
        for name, is_hybrid, rows in (("rcc8ec", 0, 1), ("rcc8dc", 0, 0), ("sfDisjoint", 1, 9)):
            asked = query(f"SELECT ?x {{ {church} geo:{name} ?x }}")
            assert (reference.is_hybrid(asked), reference.count(asked)) == (is_hybrid, rows)
            done = harness("query", "--build", made.folder, asked.text)
            assert done.stdout.count("/way/") == rows
            assert ("never asserts" in done.stderr) == (name == "rcc8dc")
