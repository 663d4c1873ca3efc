"""The shipped suites against counts made with PostGIS and clingo on the same extracts."""

import re

import pytest

from harness.builders.from_map import build
from harness.reference.engine import Reference

MYITS = "http://www.kr.tuwien.ac.at/myits/geoconcepts/terms#"
OBJECTS = {"cork": (1078, 370, 1109), "aachen": (3578, 1132, 2811), "vienna-pois": (8587, 5259, 0)}
TOPOLOGY = {"cork": (118, 1276), "aachen": (3230, 5052), "vienna-pois": (0, 0)}


@pytest.mark.parametrize(
    ("city", "metres", "pairs"),
    [
        ("cork", 50, 1853),
        ("cork", 100, 4441),
        ("cork", 500, 41442),
        ("aachen", 50, 27721),
        ("aachen", 250, 300945),
        ("vienna-pois", 100, 58776),
    ],
)
@pytest.mark.slow
def test_counts(shared_data, monkeypatch, city, metres, pairs):
    monkeypatch.setenv("HARNESS_DATA", str(shared_data))
    manifest = build(city=city, parameters={"next": metres}).manifest
    kinds = (f"urn:harness:aux:{name}" for name in ("AmenityNode", "ShopNode", "LeisureArea"))
    roles = (f"{MYITS}isLocated{name}" for name in ("Inside", "Intersect"))
    assert manifest.ontology == "myits"
    assert tuple(manifest.counts.auxiliary.get(kind, 0) for kind in kinds) == OBJECTS[city]
    assert tuple(manifest.counts.roles.get(role, 0) for role in roles) == TOPOLOGY[city]
    assert manifest.counts.roles[f"{MYITS}isLocatedNext"] == pytest.approx(pairs, rel=0.0005)


def test_both_ontologies_give_the_same_answers_on_cork(shared_data):
    def answers(ontology):
        made = build(osm=shared_data / "osm" / "cork.osm.gz", ontology=ontology)
        with Reference(made) as reference:
            semantics = ("named", "certain")
            return [list(reference.rows(query, s)) for query in made.queries() for s in semantics]

    original = answers(shared_data / "myits.owl")
    assert all(original)
    assert answers("bundled") == original


@pytest.mark.parametrize(
    ("city", "path", "counts"),
    [
        ("cork", "secondary", (6476, 45465, 278, 36, 46024, 52261, 937, 1661136)),
        ("bern-streets", "none", (17995, 130855, 1539, 120, 134650, 152350, 12043, 0)),
    ],
)
@pytest.mark.slow
def test_street_counts(shared_data, monkeypatch, city, path, counts):
    monkeypatch.setenv("HARNESS_DATA", str(shared_data))
    made = build(city=city, suite="streets", parameters={"path": path})
    found = made.manifest.counts
    by_name = {**found.auxiliary, **found.classes, **found.roles}
    by_name = {re.split("[#:]", iri)[-1]: count for iri, count in by_name.items()}
    names = "Road Point NamedShop Bank connected isPartOf isLocatedNext path"
    assert tuple(by_name.get(name, 0) for name in names.split()) == counts
    if city == "cork":
        with Reference(made) as reference:
            assert all(map(reference.count, made.queries()))
