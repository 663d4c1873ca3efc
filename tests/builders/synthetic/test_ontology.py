import csv
import shlex
import shutil
from pathlib import Path

import pytest

from harness.builders.from_map import build
from harness.builders.synthetic.ontology.build import write_suite
from harness.builders.synthetic.ontology.tags import select_tags
from harness.builders.synthetic.ontology.tbox import NAMESPACE
from harness.formats.build import open_build
from harness.owl.axioms import read_axioms
from harness.owl.documents import read_ontology
from harness.owl.profiles import profile_violations
from harness.owl.tbox import Preorder
from harness.reference.engine import Reference

ODD = 'a "b", c> .'
POIS = [
    *[{"amenity": "restaurant", "cuisine": "pizza", "diet:vegan": "yes", "name": "Roma"}] * 2,
    *[{"amenity": "restaurant", "cuisine": "pizza"}, {"amenity": "restaurant"}],
    *[{"amenity": ODD}, {"amenity": "A B C"}, {"amenity": "кафе"}, {"shop": "=1+1"}] * 2,
    *[{"amenity": "rare"}, {"highway": "stop", "cuisine": "pizza"}],
]


@pytest.fixture
def town():
    def tags(poi):
        return "".join(f"<tag k='{key}' v='{value}'/>" for key, value in poi.items())

    nodes = "".join(
        f"<node id='{n}' lat='50' lon='{8 + n / 2000}'>{tags(poi)}</node>"
        for n, poi in enumerate(POIS, start=1)
    )
    Path("town.osm").write_text(f"<osm version='0.6'>{nodes}</osm>", encoding="utf-8")
    return "town.osm"


@pytest.mark.parametrize("profile", ["ql", "el"])
def test_the_classes_hold_the_objects_with_their_tags(town, profile):
    write_suite(Path("suite"), select_tags(POIS, ["amenity", "shop"], 100), profile, 3)
    made = build(osm=town, suite="suite", ontology="suite/ontology.ttl", out="build")
    axioms = read_axioms(read_ontology(made.tbox) + read_ontology(made.abox))
    assert not profile_violations(axioms)[profile.upper()]
    with Path("suite/tags.csv").open(encoding="utf-8") as file:
        classes = {row["value"]: row["class"][1:] for row in csv.DictReader(file)}
    assert classes.keys() == {"restaurant", ODD, "A B C", "кафе"}
    expected = {
        "CuisinePizza": [],
        "AmenityRestaurant_CuisinePizza": [1, 2, 3],
        "AmenityRestaurant_CuisinePizza_DietVeganYes": [1, 2],
        "WithCuisine": [1, 2, 3, 4],  # the last by the existential axiom
        classes[ODD]: [5, 9],
        classes["A B C"]: [6, 10],
        "Shop": [8, 12],
        "MapObject": list(range(1, 14)),
    }
    with Reference(made) as reference:
        for name, numbers in expected.items():
            members = (x for x in reference.members(NAMESPACE + name) if "/node/" in x)
            assert sorted(int(x[:-1].rpartition("/")[2]) for x in members) == numbers, name
        assert reference.count_pairs(f"{NAMESPACE}near") == 2 * 12


@pytest.mark.parametrize("depth", [2, 3, 12])
def test_depth_and_width(depth):
    pois = [{"shop": f"v{n}"} for n in range(30) for _ in range(2 + n)]
    write_suite(Path("suite"), select_tags(pois, ["shop"], 20), "ql", depth)
    axioms = read_axioms(read_ontology(Path("suite/ontology.ttl")))
    order = Preorder((a.parts[0].iri, a.parts[1].iri) for a in axioms if a.kind == "SubClassOf")
    steps = [len(order.above(f"{NAMESPACE}ShopV{n}")) - 1 for n in range(30)]
    assert steps == [0] * 10 + [depth] * 20


def test_the_suite_builds_again_and_edits_are_not_lost(harness, town):
    options = ("--osm", town, "--keys", "shop,amenity", "--classes", 1, "--count", 3)
    made = harness("generate", "ontology", *options, "--out", "first")
    assert made.exit_code == 0, made.output
    first = open_build("first")
    assert len(first.queries()) == 3
    again = shlex.split(first.manifest.command)[1:]
    assert harness(*again, "--out", "first").exit_code == 0
    assert open_build("first") == first

    shutil.copytree("first/suite", "mine")
    second = build(osm=town, suite="mine", ontology="mine/ontology.ttl", out="second")
    assert second.checksums.items() <= first.checksums.items() and len(second.queries()) == 3

    Path("first/suite/tags.csv").write_text("edited")
    refused = harness(*again, "--out", "first")
    assert refused.exit_code == 2 and "tags.csv was edited" in refused.stderr


def test_a_map_without_the_keys(harness, town):
    failed = harness("generate", "ontology", "--osm", town, "--keys", "craft")
    assert failed.exit_code == 2 and "most frequent keys: amenity, cuisine" in failed.stderr
