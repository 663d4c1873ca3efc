"""A generated town: a real map file of any size, the same for the same seed."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from random import Random

import osmium
from osmium.osm import mutable

from harness.support.errors import InputError

Point = tuple[float, float]  # metres east and north of the centre
Crossing = tuple[int, int]  # column and row of the street grid
Member = tuple[str, int, str]  # kind, id and role
Tags = dict[str, str]

_CENTRE = 15.0, 47.0
_METRES_PER_LON, _METRES_PER_LAT = 76_056, 111_171  # a degree, at the centre
_SQUARE_METRES_PER_POI = 16_000  # a point of interest is a shop or an amenity
_POIS_PER_AREA = 4
_BLOCK = 200  # metres between streets
_BLOCKS_PER_WAY = 6
_LARGEST_SIZE = 2_000_000  # the town is made in memory

# Each town begins with these, in and around its central park, so that every shipped query has
# answers whatever the seed.
_CENTRAL_POIS: tuple[tuple[Point, Tags], ...] = (
    ((60, 60), {"amenity": "restaurant", "name": "Park Terrace", "cuisine": "italian"}),
    ((-30, 20), {"shop": "supermarket", "name": "Spar", "brand": "Spar"}),
    ((20, -30), {"amenity": "bank", "name": "Erste Bank", "operator": "Erste Bank"}),
)

# Each value has a weight. The last ones of each table have no class in the shipped suites.
# fmt: off
_AMENITIES = {
    "restaurant": 16, "cafe": 9, "fast_food": 7, "pub": 6, "bank": 6, "parking": 6, "bench": 6,
    "pharmacy": 4, "bar": 3, "atm": 3, "school": 3, "post_box": 3, "doctors": 2, "fuel": 2,
    "kindergarten": 2, "place_of_worship": 2, "cinema": 1, "library": 1, "theatre": 1,
    "fountain": 2, "veterinary": 1, "charging_station": 2,
}
_SHOPS = {
    "supermarket": 12, "clothes": 10, "bakery": 8, "hairdresser": 8, "kiosk": 4, "butcher": 3,
    "books": 3, "florist": 3, "shoes": 3, "chemist": 2, "optician": 2, "electronics": 2,
    "bicycle": 2, "pet": 2, "toys": 2, "tattoo": 1,
}
_CUISINES = {
    "italian": 8, "pizza": 6, "chinese": 5, "indian": 4, "greek": 3, "thai": 3, "austrian": 3,
    "french": 2, "italian;pizza": 2, "Japanese; sushi": 1, "regional": 3,
}
_AREAS = {
    "leisure=park": 8, "leisure=playground": 6, "leisure=garden": 4, "leisure=sports_centre": 2,
    "leisure=swimming_pool": 1, "leisure=stadium": 1, "leisure=pitch": 4, "landuse=residential": 6,
    "landuse=grass": 4, "landuse=retail": 2, "landuse=forest": 2,
}
_SUPERMARKETS = {"Spar": 4, "Billa": 3, "Hofer": 2, "Lidl": 2, "Corner Market": 1}
_BANKS = {"Erste Bank": 3, "Bank Austria": 3, "Raiffeisen": 3, "Volksbank": 2, "Town Savings": 1}
_WORDS = (
    "Alder", "Birch", "Bridge", "Castle", "Clover", "Copper", "Ferry", "Harbour", "Hazel", "Heron",
    "Lantern", "Linden", "Meadow", "Mill", "Orchard", "Otter", "Quarry", "Tower", "Willow", "Wren",
)
# fmt: on


@dataclass(frozen=True)
class _Town:
    """The objects so far. An object's id is its position in its list, counted from one."""

    nodes: list[tuple[Point, Tags]] = field(default_factory=list)
    ways: list[tuple[list[int], Tags]] = field(default_factory=list)
    relations: list[tuple[list[Member], Tags]] = field(default_factory=list)

    def node(self, point: Point, tags: Tags | None = None) -> int:
        self.nodes.append((point, tags or {}))
        return len(self.nodes)

    def way(self, nodes: list[int], tags: Tags) -> int:
        self.ways.append((nodes, tags))
        return len(self.ways)

    def ring(self, points: list[Point], tags: Tags) -> int:
        nodes = [self.node(point) for point in points]
        return self.way([*nodes, nodes[0]], tags)


def write_town(path: Path, size: int, seed: int) -> None:
    """Write a town with `size` shops and amenities as PBF."""
    if not 1 <= size <= _LARGEST_SIZE:
        raise InputError(
            f"a generated town has 1 to {_LARGEST_SIZE:,} shops and amenities, not {size:,}"
        )
    random = Random(str(seed))  # as a number, the seed would lose its sign
    radius = math.sqrt(size * _SQUARE_METRES_PER_POI / math.pi)
    town = _Town()
    for point, tags in _CENTRAL_POIS[:size]:
        town.node(point, tags)
    for _ in range(size - len(_CENTRAL_POIS)):
        town.node(_random_point(random, radius), _poi_tags(random))
    _add_areas(town, random, radius, size // _POIS_PER_AREA)
    _add_streets(town, random, blocks=max(3, math.ceil(radius / _BLOCK)))
    _write(town, path)


def _random_point(random: Random, radius: float) -> Point:
    """A point in town. The density at the centre is ten times that at the edge."""
    while True:
        x, y = random.uniform(-1, 1), random.uniform(-1, 1)
        inwards = 1 - math.hypot(x, y)
        if inwards >= 0 and random.random() < 0.1 + 0.9 * inwards**2:
            return x * radius, y * radius


def _add_areas(town: _Town, random: Random, radius: float, count: int) -> None:
    park = _outline(random, (100, 100), 120)
    pond = _outline(random, (120, 120), 20)
    _add_multipolygon(town, park, pond, {"leisure": "park", "name": "Town Park"})
    town.ring(_outline(random, (170, 100), 60), {"leisure": "playground"})
    for _ in range(count):
        centre, tags = _random_point(random, radius), _area_tags(random)
        reach = random.uniform(60, 180) if "landuse" in tags else random.uniform(25, 110)
        outline = _outline(random, centre, reach)
        if random.random() < 0.1:
            _add_multipolygon(town, outline, _outline(random, centre, reach / 3), tags)
        else:
            town.ring(outline, tags)


def _outline(random: Random, centre: Point, reach: float) -> list[Point]:
    """A ring that cannot cross itself, and holds all within 0.6 × reach of the centre."""
    (x, y), corners, turn = centre, random.randint(6, 9), random.random()
    points = []
    for corner in range(corners):
        angle, distance = math.tau * (turn + corner / corners), reach * random.uniform(0.7, 1)
        points.append((x + distance * math.cos(angle), y + distance * math.sin(angle)))
    return points


def _add_multipolygon(town: _Town, outer: list[Point], hole: list[Point], tags: Tags) -> None:
    members = [("w", town.ring(outer, {}), "outer"), ("w", town.ring(hole, {}), "inner")]
    town.relations.append((members, {"type": "multipolygon", **tags}))


def _add_streets(town: _Town, random: Random, blocks: int) -> None:
    """A slightly crooked grid, cut to a disc. Each street crosses one of the two axes."""
    span = range(-blocks, blocks + 1)
    crossings = {
        (column, row): town.node(_jittered(random, column, row))
        for column in span
        for row in span
        if column**2 + row**2 <= blocks**2 + blocks
    }
    for offset in span:
        for street in ([(i, offset) for i in span], [(offset, i) for i in span]):
            course = [crossing for crossing in street if crossing in crossings]
            tags = {"highway": _road_class(offset), "name": _name(random, "street")}
            ways = _add_street(town, random, course, crossings, tags)
            if offset in (0, 2):
                stops = [crossings[c] for c in course if c[0] % 2 == c[1] % 2 == 0]
                _add_bus_route(town, random, stops, ways)


def _jittered(random: Random, column: float, row: float) -> Point:
    return column * _BLOCK + random.uniform(-20, 20), row * _BLOCK + random.uniform(-20, 20)


def _road_class(offset: int) -> str:
    if offset % 12 == 0:
        return "primary"
    return {2: "tertiary", 3: "secondary"}.get(offset % 6, "residential")


def _add_street(
    town: _Town, random: Random, course: list[Crossing], crossings: dict[Crossing, int], tags: Tags
) -> list[int]:
    nodes = [crossings[course[0]]]
    for start, end in pairwise(course):
        bend = _jittered(random, (start[0] + end[0]) / 2, (start[1] + end[1]) / 2)
        nodes += [town.node(bend), crossings[end]]
    step = 2 * _BLOCKS_PER_WAY
    return [town.way(nodes[i : i + step + 1], tags) for i in range(0, len(nodes) - 1, step)]


def _add_bus_route(town: _Town, random: Random, stops: list[int], ways: list[int]) -> None:
    for stop in stops:
        _, tags = town.nodes[stop - 1]
        tags.update(highway="bus_stop", name=_name(random, "cross"))
    number = 1 + sum(tags["type"] == "route" for _, tags in town.relations)
    members = [("n", stop, "stop") for stop in stops] + [("w", way, "") for way in ways]
    route = {"type": "route", "route": "bus", "ref": str(number), "name": f"Bus {number}"}
    town.relations.append((members, route))


def _write(town: _Town, path: Path) -> None:
    header = osmium.io.Header()
    header.set("generator", "harness")
    header.set("sorting", "Type_then_ID")
    path.parent.mkdir(parents=True, exist_ok=True)
    file = osmium.io.File(path.resolve(), "pbf,add_metadata=false")
    with osmium.SimpleWriter(file, header=header, overwrite=True) as writer:
        for number, ((x, y), tags) in enumerate(town.nodes, 1):
            location = _CENTRE[0] + x / _METRES_PER_LON, _CENTRE[1] + y / _METRES_PER_LAT
            writer.add_node(mutable.Node(id=number, location=location, tags=tags))
        for number, (nodes, tags) in enumerate(town.ways, 1):
            writer.add_way(mutable.Way(id=number, nodes=nodes, tags=tags))
        for number, (members, tags) in enumerate(town.relations, 1):
            writer.add_relation(mutable.Relation(id=number, members=members, tags=tags))


def _poi_tags(random: Random) -> Tags:
    """A shop or an amenity, never both."""
    key, values = ("shop", _SHOPS) if random.random() < 0.35 else ("amenity", _AMENITIES)
    value = _weighted(random, values)
    tags = {key: value}
    if value not in ("bench", "parking", "post_box"):
        tags["name"] = _name(random, value)
    if value == "restaurant" and random.random() < 0.8:
        tags["cuisine"] = _weighted(random, _CUISINES)
    if value in ("supermarket", "bank"):
        # Mappers put the company under any of these keys.
        company = _weighted(random, _BANKS if value == "bank" else _SUPERMARKETS)
        tags[random.choice(("brand", "operator", "name"))] = company
    return tags


def _area_tags(random: Random) -> Tags:
    key, value = _weighted(random, _AREAS).split("=")
    tags = {key: value}
    if key == "leisure":
        tags["name"] = _name(random, value)
        if random.random() < 0.1:
            tags["access"] = "private"
    return tags


def _name(random: Random, kind: str) -> str:
    return f"{random.choice(_WORDS)} {kind.replace('_', ' ').title()}"


def _weighted(random: Random, weights: dict[str, int]) -> str:
    return random.choices(list(weights), list(weights.values()))[0]
