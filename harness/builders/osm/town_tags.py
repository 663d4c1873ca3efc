"""What stands in the generated town: the tags of its shops, amenities and areas."""

from random import Random

Tags = dict[str, str]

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


def place_tags(random: Random) -> Tags:
    """A shop or an amenity, never both."""
    key, values = ("shop", _SHOPS) if random.random() < 0.35 else ("amenity", _AMENITIES)
    value = _weighted(random, values)
    tags = {key: value}
    if value not in ("bench", "parking", "post_box"):
        tags["name"] = name(random, value)
    if value == "restaurant" and random.random() < 0.8:
        tags["cuisine"] = _weighted(random, _CUISINES)
    if value in ("supermarket", "bank"):
        # Mappers put the company under any of these keys.
        company = _weighted(random, _BANKS if value == "bank" else _SUPERMARKETS)
        tags[random.choice(("brand", "operator", "name"))] = company
    return tags


def area_tags(random: Random) -> Tags:
    key, value = _weighted(random, _AREAS).split("=")
    tags = {key: value}
    if key == "leisure":
        tags["name"] = name(random, value)
        if random.random() < 0.1:
            tags["access"] = "private"
    return tags


def name(random: Random, kind: str) -> str:
    return f"{random.choice(_WORDS)} {kind.replace('_', ' ').title()}"


def _weighted(random: Random, weights: dict[str, int]) -> str:
    return random.choices(list(weights), list(weights.values()))[0]
