"""What a map holds: its objects by layer, their top tags, and frequent tag sets."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from harness.builders.osm.layers import LAYERS, Tags, tagged_objects
from harness.builders.osm.tag_sets import TagSet, frequent_tag_sets
from harness.support.notices import log, working

DEFAULT_KEYS = (
    *("amenity", "shop", "cuisine", "leisure", "landuse", "tourism", "sport", "religion", "place"),
    *("operator", "access", "public_transport", "highway", "railway", "route", "service"),
    *("surface", "bridge", "tunnel", "junction", "toll", "barrier", "boundary", "waterway"),
    *("natural", "building"),
)
RELATIONS, OTHER = "relations", "other"


@dataclass(frozen=True)
class Layer:
    """The size of one of osm2pgsql's layers."""

    objects: int
    relations: int  # among the objects


@dataclass(frozen=True)
class KeyStatistics:
    """How many objects have a key, and its most frequent values."""

    objects: int
    values: int  # different ones
    top: Mapping[str, int]


@dataclass(frozen=True)
class MapStatistics:
    """A map's objects by kind and layer, their tags, and the frequent tag sets."""

    name: str
    tagged: Mapping[str, int]  # nodes, ways and relations
    layers: Mapping[str, Layer]
    # Nodes and ways stand under their layers or under `other`; all relations under `relations`.
    tags: Mapping[str, Mapping[str, KeyStatistics]]
    tag_sets: Sequence[TagSet]


def map_statistics(name: str, path: Path, keys: Sequence[str] = (), top: int = 6) -> MapStatistics:
    wanted = keys or DEFAULT_KEYS
    seen_keys: set[str] = set()
    kinds, layers, relations = (Counter[str]() for _ in range(3))
    values: dict[str, dict[str, Counter[str]]] = {
        group: defaultdict(Counter) for group in (*LAYERS, RELATIONS, OTHER)
    }

    def counted_tags() -> Iterator[Tags]:
        """Count the objects, and pass their tags on, so that the map is read once."""
        tallied = frozenset(wanted)
        for found in tagged_objects(path):
            kinds[found.kind] += 1
            layers.update(found.layers)
            seen_keys.update(found.tags)
            groups = found.layers or (OTHER,)
            if found.kind == "relation":
                relations.update(found.layers)
                groups = (RELATIONS,)
            for key in tallied.intersection(found.tags):
                for group in groups:
                    values[group][key][found.tags[key]] += 1
            yield found.tags

    with working(f"Reading {path.name}"):
        tag_sets = list(islice(frequent_tag_sets(counted_tags(), keys=keys), top))
    for key in keys:
        if key not in seen_keys:
            close = get_close_matches(key, sorted(seen_keys), n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            log.warning("nothing in the map has the key %r%s", key, hint)
    tagged = {f"{kind}s": kinds[kind] for kind in ("node", "way", "relation")}
    sizes = {layer: Layer(layers[layer], relations[layer]) for layer in LAYERS}
    tags = {
        group: {key: _top(by_key[key], top) for key in wanted if key in by_key}
        for group, by_key in values.items()
    }
    return MapStatistics(name, tagged, sizes, tags, tag_sets)


def _top(values: Counter[str], top: int) -> KeyStatistics:
    ranked = sorted(values.items(), key=lambda pair: (-pair[1], pair[0]))
    return KeyStatistics(values.total(), len(values), dict(ranked[:top]))
