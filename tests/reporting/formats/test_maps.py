"""Answers on a map: what is stored, the GeoJSON, and the page in a real browser."""

import json
from pathlib import Path

import pytest
import shapely
from msgspec import to_builtins

from harness import InputError, build, evaluate, open_run, save_run
from harness.formats.features import geometries_of
from harness.formats.run_folder import as_run
from harness.geo.polylines import decoded, encoded
from harness.measure.answer_map import MISSED, Budget, Layer, map_of_answers
from harness.reporting.bundle import render, write_report
from tests.helpers.browser import chromium
from tests.helpers.villages import ODD_NAME, village_map

WAY = "https://www.openstreetmap.org/way/"
# Of the parks with a lake, 2 and 8, it misses the first, and it adds 12.
SLOPPY = f"""adapter = "command"
claims = "none"
[settings]
query = ["printf", '?park\\n<{WAY}8>\\n<{WAY}12>\\n']
"""
BLUE, ORANGE, BLACK = "rgb(0, 114, 178)", "rgb(230, 159, 0)", "rgb(0, 0, 0)"
VISIBLE = """Object.fromEntries([...document.querySelectorAll('.layer path')]
    .filter(each => each.getBoundingClientRect().width)
    .map(each => [each.textContent.split('/').pop(), getComputedStyle(each).stroke]))"""


@pytest.fixture(scope="module")
def village(tmp_path_factory):
    folder = tmp_path_factory.mktemp("village")
    (folder / "sloppy.toml").write_text(SLOPPY)
    return build(osm=village_map(folder), suite="regions", out=folder / "build")


@pytest.fixture(scope="module")
def run(village):
    sloppy = str(village.folder.parent / "sloppy.toml")
    return evaluate(village, [sloppy], "q1,q5", runs=1, warmup=0)


def outcomes(path, system):
    features = json.loads(Path(path).read_text())["features"]
    return {
        each["properties"]["iri"].removeprefix(WAY): each["properties"][f"outcome:{system}"]
        for each in features
        if f"outcome:{system}" in each["properties"]
    }


def test_the_polyline_of_googles_example_and_a_round_trip():
    line = shapely.LineString([(-120.2, 38.5), (-120.95, 40.7), (-126.453, 43.252)])
    assert encoded(line, 5) == "line5:_p~iF~ps|U_ulLnnqC_mqNvxq`@"
    area = shapely.box(-179.9999999, -5, 1, 1).difference(shapely.box(-3, -3, -2, -2))
    kind, ((shell, hole),) = decoded(encoded(area, 7))
    assert kind == "area"
    assert shapely.Polygon(shell, [hole]).equals(area)


def test_the_page_in_a_browser(run, tmp_path):
    Path("report.html").write_text(render([as_run(run)], "html"), encoding="utf-8")
    with chromium(tmp_path / "profile") as browser:
        browser.open("report.html")
        assert browser.value(VISIBLE) == {"8": BLUE, "2": ORANGE, "12": BLACK}
        assert "1 object in a wrong row" in browser.value(
            "document.querySelector('.key').innerText"
        )
        under_the_pointer = """document.querySelector('.map').scrollIntoView();
            const box = document.querySelector('.q0 .f1').getBoundingClientRect();
            document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2)
                .querySelector('title').textContent"""
        assert browser.value(under_the_pointer) == f"{ODD_NAME}\n{WAY}8"
        painted = {colour[:3] for _, colour in browser.screenshot().getcolors(2**24)}
        assert {(0, 114, 178), (230, 159, 0)} <= painted
        browser.choose("q5")
        assert browser.value(VISIBLE) == {}
        browser.choose("expected answers")
        assert browser.value(VISIBLE) == {"6": BLUE, "7": BLUE}
        assert "OpenStreetMap" in browser.value("document.querySelector('.map').innerText")
        assert browser.value("document.scripts.length") == 0
        assert {url.partition(":")[0] for url in browser.requests()} <= {"file", "data"}


def test_merged_runs_keep_their_systems_apart_in_the_geojson(run):
    write_report([as_run(run), as_run({**run, "started": "later"})], "report")
    for system in ("sloppy", "sloppy (2)"):
        assert outcomes("report/map-1.geojson", system) == {
            "2": "missed",
            "8": "found",
            "12": "wrong",
        }


def test_a_sample_keeps_to_its_budget_shows_rare_misses_and_says_so(run):
    town = build(city="generated", size=400)
    iris = sorted(geometries_of(town))
    layer = Layer("q1", frozenset(iris), {"sloppy": {iris[-1]: MISSED}})
    record = to_builtins(map_of_answers(town, [layer], Budget(5000)))
    assert len(json.dumps(record, indent=2)) < 7000
    view = record["layers"][0]["views"][1]
    assert (view["found"], view["missed"], view["outcomes"].count("m")) == (len(iris) - 1, 1, 1)
    page = render([as_run({**run, "map": record})], "html")
    assert f"A sample is drawn: {len(record['objects'])} of the {len(iris):,} objects" in page


def test_a_damaged_map_is_refused(run):
    save_run({**run, "map": {**run["map"], "objects": []}}, "run")
    with pytest.raises(InputError, match=r"damaged at map.layers\[0\].objects"):
        open_run("run")


def test_query_draws_its_rows_with_their_exact_geometry(village, harness):
    query = "SELECT ?park { ?park a :Park }"
    for name in ("m.geojson", "m.html", "m.html"):
        done = harness("query", "--build", village.folder, query, "--map", name)
        assert done.stdout.count(WAY) == 3
    document, geometries = json.loads(Path("m.geojson").read_text()), geometries_of(village)
    assert "OpenStreetMap" in document["attribution"]
    assert len(document["features"]) == Path("m.html").read_text().count(WAY) == 3
    for feature in document["features"]:
        shape = shapely.geometry.shape(feature["geometry"])
        assert shape.equals(geometries[f"<{feature['properties']['iri']}>"])


def test_query_draws_a_systems_misses(village, harness):
    query = "SELECT ?x { ?x a <urn:harness:regions#Building> }"
    options = ["--map", "m.geojson", "--reasoner", "oxigraph"]
    assert "found 2 of 3" in harness("query", "--build", village.folder, query, *options).stdout
    assert outcomes("m.geojson", "oxigraph") == {"5": "found", "6": "missed", "7": "found"}


@pytest.mark.parametrize(
    ("query", "name", "message"),
    [
        ("SELECT * { ?x a :Park }", "mine.html", "left alone"),
        ("SELECT * { ?x a :Park }", "m.png", ".html or .geojson"),
        ("ASK { ?x a :Park }", "m.html", "SELECT"),
    ],
)
def test_what_cannot_be_drawn_is_refused(village, harness, query, name, message):
    Path("mine.html").write_text("mine")
    done = harness("query", "--build", village.folder, query, "--map", name)
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert Path("mine.html").read_text() == "mine"
