from collections import Counter
from itertools import combinations
from pathlib import Path

import osmium
import pytest
import shapely
from pyproj import Geod

from harness.builders.osm.town import write_town
from harness.support.errors import InputError
from tests.helpers.maps import having, lifted, shapes


def town(size, seed=1):
    path = Path(f"town {size} {seed}")
    write_town(path, size, seed)
    return path


def objects(path, kind, *keys):
    processor = osmium.FileProcessor(osmium.io.File(path, "pbf"), kind)
    return processor.with_filter(osmium.filter.KeyFilter(*keys))


def metres(one, other):
    return Geod(ellps="WGS84").inv(*one, *other)[2]


def distances_from_centre(size):
    pois = objects(town(size), osmium.osm.NODE, "shop", "amenity")
    return sorted(metres((15, 47), (node.lon, node.lat)) for node in pois)


def test_the_seed_decides_the_bytes():
    assert town(50, 1).read_bytes() == town(50, 1).read_bytes()
    assert len({town(50, seed).read_bytes() for seed in (-1, 0, 1)}) == 3


@pytest.mark.parametrize("size", [1, 2, 3, 4, 500])
def test_size_counts_shops_and_amenities(size):
    triples, skipped = lifted(town(size))
    assert len(having(triples, "shop")) + len(having(triples, "amenity")) == size
    assert skipped == {}


@pytest.mark.parametrize("size", [0, -5, 10**9])
def test_impossible_sizes(size):
    with pytest.raises(InputError, match="generated town has 1 to 2,000,000 shops and amenities"):
        town(size)


def test_the_area_grows_and_the_centre_is_dense():
    small, large = distances_from_centre(1000), distances_from_centre(4000)
    assert large[2000] / small[500] == pytest.approx(2, rel=0.1)
    fifths_of_area = Counter(int(5 * (distance / large[-1]) ** 2) for distance in large)
    assert fifths_of_area[0] > 3 * fifths_of_area[4] > 0


@pytest.mark.parametrize("size", [1, 700])
def test_streets_are_connected_and_buses_run_on_them(size):
    path = town(size)
    streets = {
        way.id: (way.tags["highway"], {node.ref for node in way.nodes})
        for way in objects(path, osmium.osm.WAY, "highway")
    }
    classes, nodes = zip(*streets.values(), strict=True)
    assert set(classes) == {"primary", "secondary", "tertiary", "residential"}
    reached = set(nodes[0])
    while more := [street for street in nodes if street & reached and street - reached]:
        reached.update(*more)
    assert reached == set().union(*nodes)
    routes = [list(route.members) for route in objects(path, osmium.osm.RELATION, "route")]
    assert len(routes) == 4
    for members in routes:
        stops = {member.ref for member in members if member.role == "stop"}
        course = set().union(*(streets[m.ref][1] for m in members if m.type == "w"))
        assert len(stops) > 1 and stops <= course


@pytest.mark.parametrize("seed", range(5))
def test_what_the_spatial_queries_ask_for_is_there(seed):
    triples, _ = lifted(town(300, seed))
    found = shapes(triples)
    areas = [found[name] for name in having(triples, "leisure")]
    overlapping = [one for one, other in combinations(areas, 2) if one.overlaps(other)]
    overlapping += [other for one, other in combinations(areas, 2) if one.overlaps(other)]
    restaurants = [found[name] for name in having(triples, "cuisine", "italian")]
    supermarkets = [found[name] for name in having(triples, "brand", "Spar")]
    assert any(
        restaurant.within(area) and metres(restaurant.coords[0], shop.coords[0]) < 250
        for restaurant in restaurants
        for shop in supermarkets
        for area in overlapping
    )
    assert any(shapely.get_num_interior_rings(shapely.get_parts(areas)))
    assert having(triples, "landuse") and having(triples, "amenity", "bank")
