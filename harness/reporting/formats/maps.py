"""The answers on a map: as SVG inside a page, and as GeoJSON.

In the page, radio buttons and CSS choose what is shown, so it needs no script.
"""

import html
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harness.formats.run import MapObject, MapView
from harness.geo.polylines import Parts, decoded
from harness.reporting.blocks import Map
from harness.support.text import counted, one_line

GEOJSON_OPENING = '{"type": "FeatureCollection", "generator": "harness"'
_GEOJSON_TYPES = {"point": "Point", "line": "LineString", "area": "Polygon"}
_OUTCOMES = {"f": "found", "m": "missed", "w": "wrong"}
# Okabe and Ito's blue, orange and black differ in lightness too, so they need no colour vision.
_COLOURS = {"f": "#0072b2", "m": "#e69f00", "w": "#000000"}
_MEANINGS = {"f": "only in rows that it found", "m": "in a missed row", "w": "in a wrong row"}
_UNITS, _MARGIN = 20_000, 0.02
_ZOOMS = (1, 3, 9)
_METRES_A_DEGREE = 111_200

STYLE = """
.map fieldset { border: 0; margin: 0; padding: .1rem 0 } .map legend { float: left; width: 4.5rem }
.map label { margin-right: 1rem; white-space: nowrap; cursor: pointer }
.map .frame { overflow: auto; height: min(80vh, 48rem); border: 1px solid #ccd2d9;
  scroll-snap-type: both proximity; margin: .4rem 0 }
.map .sheet { position: relative;
  width: calc(var(--zoom) * 100%); height: calc(var(--zoom) * 100%) }
.map .middle { position: absolute; left: 50%; top: 50%; width: 1px; height: 1px;
  scroll-snap-align: center; pointer-events: none }
.map svg { display: block; width: 100%; height: 100% }
.map path { vector-effect: non-scaling-stroke; stroke-linejoin: round; stroke-linecap: round }
.map .ground path { fill: none; stroke: #c3c8ce; stroke-width: .6 }
.map .ground .area { fill: #f0f2f4 } .map .ground .point { stroke-width: 3 }
.map .layer, .map .layer path, .map .key p { display: none }
.map .layer path { stroke: currentColor; stroke-width: 1.6; fill: none }
.map .layer .area { fill: currentColor; fill-opacity: .3 }
.map .layer .line { stroke-width: 2.5 } .map .layer .point { stroke-width: 7 }
.map .layer path:hover { stroke-width: 4; fill-opacity: .6 }
.map .layer .point:hover { stroke-width: 12 }
.map .key { min-height: 3em } .map .key p { margin: .3rem 0; max-width: none }
.map .key span { margin-right: 1.2rem; display: inline-block }
.map .key i { display: inline-block; width: .85em; height: .85em; margin-right: .35em }
"""


@dataclass(frozen=True)
class _Layer:
    """One query's objects. Each view tells their outcomes for one system, or for None."""

    query: str
    objects: tuple[MapObject, ...]
    views: dict[str | None, MapView] = field(default_factory=dict)


def _layers(block: Map) -> list[_Layer]:
    """Runs that sampled the same objects share a layer. No system is in two layers of a query."""
    layers: dict[object, _Layer] = {}
    with_expected = set()
    for answer_map, labels in block.maps:
        for entry in answer_map.layers:
            objects = answer_map.objects_of(entry)
            layer = layers.setdefault((entry.query, objects), _Layer(entry.query, objects))
            for view in entry.views:
                if view.reasoner is not None:
                    layer.views[labels.get(view.reasoner, view.reasoner)] = view
                elif layer.query not in with_expected:
                    with_expected.add(layer.query)
                    layer.views[None] = view
    return list(layers.values())


def as_geojson(block: Map) -> str:
    """A feature for each query and object, with a property for each system's outcome."""
    layers = _layers(block)
    sampled = (
        layer.query
        for layer in layers
        if any(view.drawn < view.total for view in layer.views.values())
    )
    members = {"attribution": block.credit, "sampled": list(dict.fromkeys(sampled))}
    features = (
        json.dumps(_feature(layer, position), separators=(",", ":"))
        for layer in layers
        for position in range(len(layer.objects))
    )
    body = ",\n".join(features)
    return f'{GEOJSON_OPENING}, {json.dumps(members)[1:-1]}, "features": [\n{body}\n]}}\n'


def _feature(layer: _Layer, position: int) -> dict[str, object]:
    drawn = layer.objects[position]
    outcomes = {
        f"outcome:{system}": _OUTCOMES.get(view.outcomes[position])
        for system, view in layer.views.items()
        if system is not None
    }
    properties = {"iri": drawn.iri, "name": drawn.name or None, "query": layer.query, **outcomes}
    return {"type": "Feature", "properties": properties, "geometry": _geometry(drawn.shape)}


def _geometry(shape: str) -> dict[str, object]:
    kind, parts = decoded(shape)
    coordinates: list[Any] = [[path.tolist() for path in part] for part in parts]
    if kind != "area":
        coordinates = [path[0] if kind == "point" else path for (path,) in coordinates]
    if len(parts) == 1:
        return {"type": _GEOJSON_TYPES[kind], "coordinates": coordinates[0]}
    return {"type": f"Multi{_GEOJSON_TYPES[kind]}", "coordinates": coordinates}


def map_figure(block: Map) -> str:
    """The HTML element. The page needs `STYLE` too."""
    layers, name = _layers(block), f"map{block.number}"
    queries = list(dict.fromkeys(layer.query for layer in layers))
    systems = list(dict.fromkeys([None, *(each for layer in layers for each in layer.views)]))
    ground = [decoded(shape) for shape in block.maps[0][0].background]
    shapes = {each.shape: decoded(each.shape) for layer in layers for each in layer.objects}
    sheet = _Sheet([parts for _, parts in (*ground, *shapes.values())])
    query, system = _most_telling(layers)
    labels = ["expected answers", *map(str, systems[1:])]
    groups = (
        f'<g class="layer q{queries.index(layer.query)}">\n'
        f"{''.join(_objects(layer, systems, shapes, sheet))}</g>"
        for layer in layers
    )
    lines = [
        f'<figure class="map" id="{name}">',
        f"<style>{''.join(_rules(name, len(queries), len(systems)))}</style>",
        _choice(f"{name}q", "Query", queries, queries.index(query) if queries else 0),
        _choice(f"{name}s", "System", labels, systems.index(system)),
        _choice(f"{name}z", "Zoom", [f"{zoom}×" for zoom in _ZOOMS], 0),
        '<div class="frame" tabindex="0"><div class="sheet"><div class="middle"></div>',
        f'<svg viewBox="{sheet.box}" role="img" aria-label="The answers on a map">',
        f'<g class="ground">{_ground(ground, sheet)}</g>',
        *groups,
        "</svg></div></div>",
        f'<div class="key">{"".join(_keys(layers, queries, systems))}</div>',
        f"<figcaption>{escaped(_caption(block, len(ground), sheet))}</figcaption>\n</figure>",
    ]
    return "\n".join(lines)


class _Sheet:
    """Whole-numbered coordinates, true to scale at the middle latitude."""

    def __init__(self, shapes: Sequence[Parts]) -> None:
        paths = [path for parts in shapes for part in parts for path in part]
        points = np.concatenate(paths or [np.zeros((1, 2))])
        low, high = points.min(axis=0), points.max(axis=0)
        stretch = np.array([math.cos(math.radians((low[1] + high[1]) / 2)), -1])
        sides = np.maximum((high - low) * np.abs(stretch), 1e-4)
        self.metres = float(sides[0] * _METRES_A_DEGREE)
        self._middle, self._scale = (low + high) / 2, stretch * _UNITS / sides.max()
        width, height = np.rint((sides / sides.max() + 2 * _MARGIN) * _UNITS).astype(int)
        self.box = f"{-width // 2} {-height // 2} {width} {height}"

    def outline(self, kind: str, parts: Parts) -> str:
        return "".join(self._path(path, kind == "area") for part in parts for path in part)

    def _path(self, path: np.ndarray, is_ring: bool) -> str:
        points = np.rint((path - self._middle) * self._scale).astype(int)
        steps = np.diff(points[:-1] if is_ring else points, axis=0).ravel().tolist() or [0, 0]
        text = f"M{points[0, 0]} {points[0, 1]}l{' '.join(map(str, steps))}{'z' * is_ring}"
        return text.replace(" -", "-")


def _ground(shapes: Sequence[tuple[str, Parts]], sheet: _Sheet) -> str:
    return "".join(
        f'<path class="{kind}" d="{"".join(sheet.outline(*s) for s in shapes if s[0] == kind)}"/>'
        for kind in ("area", "line", "point")
    )


def _objects(
    layer: _Layer, systems: list[str | None], shapes: dict[str, tuple[str, Parts]], sheet: _Sheet
) -> Iterator[str]:
    """The largest first, so that each can be pointed at."""

    def extent(position: int) -> float:
        kind, parts = shapes[layer.objects[position].shape]
        corners = np.concatenate([part[0] for part in parts])
        return float(np.ptp(corners, axis=0).prod()) if kind == "area" else -(kind == "point")

    views = [(systems.index(system), view.outcomes) for system, view in layer.views.items()]
    for position in sorted(range(len(layer.objects)), key=extent, reverse=True):
        drawn = layer.objects[position]
        classes = [f"{text[position]}{n}" for n, text in views if text[position] in _COLOURS]
        title = "\n".join(map(escaped, filter(None, (drawn.name, drawn.iri))))
        yield (
            f'<path class="{" ".join([shapes[drawn.shape][0], *classes])}" '
            f'd="{sheet.outline(*shapes[drawn.shape])}"><title>{title}</title></path>\n'
        )


def _rules(name: str, queries: int, systems: int) -> Iterator[str]:
    def chosen(*choices: tuple[str, int]) -> str:
        return f"#{name}" + "".join(f":has(#{name}{kind}{n}:checked)" for kind, n in choices)

    for n, zoom in enumerate(_ZOOMS):
        yield f"{chosen(('z', n))} {{ --zoom: {zoom} }}\n"
    for n in range(queries):
        yield f"{chosen(('q', n))} .layer.q{n} {{ display: inline }}\n"
        for m in range(systems):
            yield f"{chosen(('q', n), ('s', m))} .key .q{n}.s{m} {{ display: block }}\n"
    for m in range(systems):
        for letter, colour in _COLOURS.items():
            yield f"{chosen(('s', m))} .{letter}{m} {{ display: inline; color: {colour} }}\n"


def _choice(name: str, title: str, labels: Iterable[str], checked: int) -> str:
    buttons = "".join(
        f'<label><input type="radio" name="{name}" id="{name}{n}"{" checked" * (n == checked)}> '
        f"{escaped(label)}</label> "
        for n, label in enumerate(labels)
    )
    return f"<fieldset><legend>{title}</legend>{buttons}</fieldset>"


def _keys(layers: list[_Layer], queries: list[str], systems: list[str | None]) -> Iterator[str]:
    views = {(layer.query, s): view for layer in layers for s, view in layer.views.items()}
    for n, query in enumerate(queries):
        for m, system in enumerate(systems):
            view = views.get((query, system))
            text = _key(view, system) if view else escaped(f"{system} has no answers to {query}.")
            yield f'<p class="q{n} s{m}">{text}</p>\n'


def _key(view: MapView, system: str | None) -> str:
    meanings = _MEANINGS if system is not None else {"f": "in the answers"}
    counts = {"f": view.found, "m": view.missed, "w": view.wrong}
    text = "".join(
        f'<span><i style="background: {_COLOURS[letter]}"></i>'
        f"{counted(counts[letter], 'object')} {meaning}</span>"
        for letter, meaning in meanings.items()
    )
    if view.drawn < view.total:
        text += f"<br><b>A sample is drawn: {view.drawn:,} of the {view.total:,} objects.</b>"
    return text


def _most_telling(layers: list[_Layer]) -> tuple[str, str | None]:
    """The view to open with: one with several outcomes, if there is one, and many objects."""

    def worth(choice: tuple[_Layer, str | None]) -> tuple[int, bool, int]:
        view = choice[0].views[choice[1]]
        faulty = bool(view.missed or view.wrong)
        return len(set(view.outcomes) - {"-"}), faulty, view.drawn

    choices = [(layer, system) for layer in layers for system in reversed(layer.views)]
    if not choices:
        return "", None
    layer, system = max(choices, key=worth)
    return layer.query, system


def _caption(block: Map, drawn: int, sheet: _Sheet) -> str:
    features = block.maps[0][0].places
    ground = "all" if drawn == features else f"{drawn:,} of"
    return (
        f"In grey, {ground} the build's {counted(features, 'object')}. North is up, and they span "
        f"{sheet.metres / 1000:,.1f} km from west to east. Point at an answer for its name. "
        f"{block.credit}"
    )


def escaped(value: object) -> str:
    """As one line of HTML."""
    return html.escape(one_line(value))
