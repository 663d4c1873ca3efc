"""The `map` of results.json, read for drawing and as GeoJSON."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from harness.geo.polylines import decoded
from harness.reporting.blocks import Block, Heading, Map
from harness.reporting.results import Record

OUTCOMES = {"f": "found", "m": "missed", "w": "wrong"}
_TYPES = {"point": "Point", "line": "LineString", "area": "Polygon"}
GEOJSON_OPENING = '{"type": "FeatureCollection", "generator": "harness"'

Place = tuple[str, str, str]  # IRI, name, encoded geometry


@dataclass(frozen=True)
class Layer:
    """One query's objects. Each view tells their outcomes for one system, or for None."""

    query: str
    places: tuple[Place, ...]
    views: dict[str | None, Record] = field(default_factory=dict)


def section(run: Record, number: int) -> Iterator[Block]:
    if sources := [source for source in run["sources"] if source.get("map")]:
        yield Heading(2, "Map")
        maps = [(source["map"], source["labels"]) for source in sources]
        yield Map(number, maps, run["build"]["manifest"]["licence"])


def layers_of(block: Map) -> list[Layer]:
    """Runs that sampled the same objects share a layer. No system is in two layers of a query."""
    layers: dict[object, Layer] = {}
    with_expected = set()
    for record, labels in block.maps:
        for entry in record["layers"]:
            places = tuple(tuple(record["objects"][int(n)]) for n in entry["objects"].split())
            layer = layers.setdefault((entry["query"], places), Layer(entry["query"], places))
            for view in entry["views"]:
                if len(view["outcomes"]) != len(places):
                    raise ValueError(f"the map of {layer.query} lacks outcomes")
                if view["reasoner"] is not None:
                    layer.views[labels.get(view["reasoner"], view["reasoner"])] = view
                elif layer.query not in with_expected:
                    with_expected.add(layer.query)
                    layer.views[None] = view
    return list(layers.values())


def check_map(record: Record) -> None:
    """Raises what drawing a damaged map would raise."""
    int(record["places"])
    for shape in [*record["background"], *(shape for _, _, shape in record["objects"])]:
        decoded(shape)
    for layer in layers_of(Map(0, [(record, {})], "")):
        for view in layer.views.values():
            shown_and_all(view)


def shown_and_all(view: Record) -> tuple[int, int]:
    outcomes = view["outcomes"]
    return len(outcomes) - outcomes.count("-"), sum(view[name] for name in OUTCOMES.values())


def as_geojson(block: Map) -> str:
    """A feature for each query and object, with a property for each system's outcome."""
    layers = layers_of(block)
    sampled = (
        layer.query
        for layer in layers
        if any(shown < every for shown, every in map(shown_and_all, layer.views.values()))
    )
    members = {"attribution": block.credit, "sampled": list(dict.fromkeys(sampled))}
    features = (
        json.dumps(_feature(layer, position), separators=(",", ":"))
        for layer in layers
        for position in range(len(layer.places))
    )
    body = ",\n".join(features)
    return f'{GEOJSON_OPENING}, {json.dumps(members)[1:-1]}, "features": [\n{body}\n]}}\n'


def _feature(layer: Layer, position: int) -> Record:
    iri, name, shape = layer.places[position]
    outcomes = {
        f"outcome:{system}": OUTCOMES.get(view["outcomes"][position])
        for system, view in layer.views.items()
        if system is not None
    }
    properties = {"iri": iri, "name": name or None, "query": layer.query, **outcomes}
    return {"type": "Feature", "properties": properties, "geometry": _geometry(shape)}


def _geometry(shape: str) -> Mapping[str, object]:
    kind, parts = decoded(shape)
    coordinates: list[Any] = [[path.tolist() for path in part] for part in parts]
    if kind != "area":
        coordinates = [path[0] if kind == "point" else path for (path,) in coordinates]
    if len(parts) == 1:
        return {"type": _TYPES[kind], "coordinates": coordinates[0]}
    return {"type": f"Multi{_TYPES[kind]}", "coordinates": coordinates}
