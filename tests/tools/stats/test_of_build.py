import json
import re
from itertools import combinations
from pathlib import Path

import pytest

from harness.tools.stats.figures import graph_figure
from harness.tools.stats.of_build import build_statistics
from tests.helpers.small_builds import small_build

TBOX = """
:Bank rdfs:subClassOf :Amenity, :Office, [ owl:onProperty :runBy ; owl:someValuesFrom :Firm ] .
:Office rdfs:subClassOf :Amenity ; owl:equivalentClass :Bureau . :Pub rdfs:subClassOf :Amenity .
:runBy rdfs:domain :Shop . :inside rdfs:subPropertyOf :near ; owl:inverseOf :contains .
:head a :Bank .
"""
ABOX = ":b a :Bank, :Amenity ; :inside :park . :s a :Shop ; :near :b . [] a :Shop ."


@pytest.fixture
def build(tmp_path):
    return small_build(tmp_path / "build", TBOX, ABOX)


def test_counts_and_edges(harness, build):
    text = harness("stats", "--build", "build", "--format", "json").stdout
    found = json.loads(text.replace("http://example.org/", ""))
    counts = {name: tuple(n.values()) for name, n in (found["classes"] | found["roles"]).items()}
    assert counts == {
        "Amenity": (1, 0, 2),
        "Bank": (1, 1, 2),
        "Bureau": (0, 0, 2),
        "Firm": (0, 0, 0),
        "Office": (0, 0, 2),
        "Pub": (0, 0, 0),
        "Shop": (1, 0, 3),
        "contains": (0, 0, 1),
        "inside": (1, 0, 1),
        "near": (1, 0, 2),
        "runBy": (0, 0, 0),
    }
    assert {" ".join(edge.values()) for edge in found["edges"]} == {
        *("Bank Amenity subclass", "Bank Office subclass", "Pub Amenity subclass"),
        *("Office Amenity subclass", "Office Bureau subclass", "Bureau Office subclass"),
        *("Bank runBy some", "Bank Firm filler", "runBy Shop domain", "inside near subrole"),
        *("inside contains inverse", "contains inside inverse"),
    }


def test_the_table_and_the_plot(harness, build):
    result = harness("stats", "--build", "build", "--plot", "graph.svg")
    assert re.search(r"^Shop +1 +0 +3$", result.stdout, re.MULTILINE)
    assert "5 of 7 classes have instances: 3 asserted, 11 entailed." in result.stdout
    assert "<svg" in Path("graph.svg").read_text()


def test_no_text_in_the_graph_covers_another(build):
    figure = graph_figure(build_statistics(build))
    texts = [text for text in figure.axes[0].texts if text.get_text()]
    assert {"Shop", "1 / 3", "some runBy", "Bureau"} <= {text.get_text() for text in texts}
    boxes = [text.get_window_extent() for text in texts]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_an_empty_build(harness, tmp_path):
    small_build(tmp_path / "build", "", "")
    assert "0 of 0 classes" in harness("stats", "--build", "build", "--plot", "graph.png").stdout


def test_lower_bounds_are_announced(harness, tmp_path):
    small_build(tmp_path / "build", ":A rdfs:subClassOf [ owl:unionOf (:B :C) ] .", ":a a :A .")
    assert "lower bounds" in harness("stats", "--build", "build").stderr
