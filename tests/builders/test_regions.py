"""The regions suite, against PostGIS and HermiT."""

import re

import psycopg
import pytest

from harness import build, evaluate
from harness.geo import rcc8
from harness.reference.engine import Reference
from harness.tools.rcc8 import check_network, constraints_in_build
from tests.helpers.de9im import by_matrix
from tests.helpers.postgres import postgres  # noqa: F401
from tests.helpers.villages import BOXES, village_map


@pytest.fixture
def village(tmp_path):
    return village_map(tmp_path)


def answers(made):
    with Reference(made) as reference:
        rows = {query.name: list(reference.rows(query)) for query in made.queries("q1-q5")}
    return {name: sorted(re.findall(r"\d+", " ".join(row)) for row in rows[name]) for name in rows}


def postgis_relations(made, url):
    shapes = re.findall(r'#osm(way|rel)_(\d+)> \S+ "([^"]*)"', made.geometry.read_text())
    kinds = {"way": "way", "rel": "relation"}
    with psycopg.connect(url) as connection:
        connection.execute("CREATE TABLE regions (iri text, shape geometry)")
        with connection.cursor().copy("COPY regions FROM STDIN") as copy:
            for kind, number, wkt in shapes:
                copy.write_row((f"<https://www.openstreetmap.org/{kinds[kind]}/{number}>", wkt))
        connection.execute("CREATE INDEX ON regions USING gist (shape)")
        rows = connection.execute("""SELECT a.iri, ST_Relate(a.shape, b.shape), b.iri
            FROM regions a JOIN regions b ON a.shape && b.shape AND a.iri <> b.iri""")
        return sorted((a, name, b) for a, m, b in rows if (name := by_matrix(m)) != "DC")


def test_the_answers_on_a_village(village):
    assert answers(build(osm=village, suite="regions")) == {
        "q1": [["2"], ["8"]],
        "q2": [["1", "8", "9"], ["10", "8", "9"]],
        "q3": [["1", "8", "9"]],
        "q4": [["5", "1"], ["6", "1"], ["7", "1"]],
        "q5": [["7", "6"]],
    }


def test_on_request_every_pair_has_one_relation(village):
    made = build(osm=village, suite="regions", parameters={"disconnected": True})
    pairs = [(a, b) for a, _, b in constraints_in_build(made)]
    assert len(pairs) == len(set(pairs)) == len(BOXES) * (len(BOXES) - 1)


def test_withheld_relations_still_follow(village):
    whole, thin = (build(osm=village, suite="regions", parameters={"withhold": n}) for n in (0, 1))
    left = constraints_in_build(thin)
    withheld = {
        (a, rcc8.name_of(r), b) for a, r, b in {*constraints_in_build(whole)} - {*left} if a < b
    }
    assert len(withheld) == 4
    assert withheld <= set(check_network(left, closed=False)[1])
    assert answers(thin) == answers(whole)
    results = evaluate(thin, ["hermit"], "q1,q2,q4,q5", runs=1, warmup=0)["results"]
    assert [(each["missing"], each["answers"] - each["expected"]) for each in results] == [
        (0, 0)
    ] * 4


def test_a_real_map_agrees_with_postgis_and_is_path_consistent(shared_data, postgres):  # noqa: F811
    made = build(osm=shared_data / "osm" / "bern-centre.osm.pbf", suite="regions")
    ours = constraints_in_build(made)
    assert len(ours) > 500
    named = sorted((a, rcc8.name_of(relation), b) for a, relation, b in ours)
    assert named == postgis_relations(made, postgres(postgis=True))
    assert check_network(ours, closed=True)[0].startswith("path-consistent")
