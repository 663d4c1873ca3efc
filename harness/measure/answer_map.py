"""The `map` of results.json: the objects in the answers, and what each system made of them.

It keeps to a budget of bytes, so it may hold only a sample. Its counts are always of all.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from harness.formats.build import Build
from harness.formats.features import geometries_of, names_of
from harness.geo.polylines import encoded
from harness.support.notices import log

FOUND, MISSED, WRONG, ABSENT = "f", "m", "w", "-"
OUTCOMES = {FOUND: "found", MISSED: "missed", WRONG: "wrong"}
_OSM_PLACES = 7
_FINEST_SHARE = 1 / 20_000  # of the map's width; the background is five times coarser
_SURELY_SHOWN = 5  # objects of each system's misses, and of its wrong rows
_BACKGROUND_SHARE = 0.3
_OVERHEAD, _LONGEST_NAME = 60, 200

Faults = Mapping[str, str]  # MISSED or WRONG, by IRI in N-Triples


@dataclass(frozen=True)
class Budget:
    size: float  # in bytes, roughly
    simplifies: bool = True
    has_background: bool = True


RUN, STUDY = Budget(200_000), Budget(25_000)
PAGE = Budget(8_000_000, simplifies=False)  # what a browser still draws with ease
EVERYTHING = Budget(math.inf, simplifies=False, has_background=False)


@dataclass(frozen=True)
class Layer:
    query: str
    expected: frozenset[str]  # the IRIs in its answers
    faults: Mapping[str, Faults]  # of each system that answered


def map_record(build: Build, layers: Sequence[Layer], budget: Budget) -> dict[str, Any] | None:
    """None if nothing in the build has a place."""
    if not (places := geometries_of(build)):
        return None
    west, south, east, north = shapely.total_bounds(list(places.values()))
    finest = max(east - west, north - south) * _FINEST_SHARE
    background = []
    if budget.has_background:
        background = _background(places, finest * 5, budget.size * _BACKGROUND_SHARE)
    left = budget.size - sum(map(len, background))
    shapes = _Shapes(places, finest if budget.simplifies else 0)
    candidates = {layer.query: _candidates(layer, places) for layer in layers}
    for layer in layers:
        if absent := len(layer.expected.difference(places)):
            log.info("%s: %d of its objects have no geometry to draw", layer.query, absent)
    shown = {}
    # Small queries first: what they leave of their share goes to the others.
    for done, layer in enumerate(sorted(layers, key=lambda each: len(candidates[each.query]))):
        share = left / (len(layers) - done)
        shown[layer.query], spent = shapes.take(candidates[layer.query], share, len(layer.faults))
        left -= spent
    numbers = {iri: number for number, iri in enumerate(sorted(shapes.texts))}
    names = names_of(build, numbers)
    return {
        "places": len(places),
        "background": background,
        "objects": [
            [iri[1:-1], names.get(iri, "")[:_LONGEST_NAME], shapes.texts[iri]] for iri in numbers
        ],
        "layers": [
            _layer_record(layer, candidates[layer.query], sorted(shown[layer.query]), numbers)
            for layer in layers
        ],
    }


class _Shapes:
    def __init__(self, places: Mapping[str, Geometry], tolerance: float) -> None:
        self._places, self._tolerance = places, tolerance
        self.texts: dict[str, str] = {}

    def take(self, iris: Iterable[str], size: float, systems: int) -> tuple[list[str], int]:
        """The first objects, as many as fit, and their size. Each shape is paid for once."""
        taken, spent = [], 0
        for iri in iris:
            text = self.texts.get(iri) or _text(self._places[iri], self._tolerance)
            cost = 7 + systems + (0 if iri in self.texts else _OVERHEAD + len(iri) + len(text))
            if cost > size / 2:
                continue  # one huge outline must not push out all the others
            if spent + cost > size:
                break
            self.texts[iri], spent = text, spent + cost
            taken.append(iri)
        return taken, spent


def _candidates(layer: Layer, places: Mapping[str, Geometry]) -> list[str]:
    """All its objects that have a place: a few of each fault, and then the rest at random."""
    iris = _shuffled(layer.expected.union(*layer.faults.values()) & places.keys())
    rare = (
        list(islice((iri for iri in iris if faults.get(iri) == outcome), _SURELY_SHOWN))
        for faults in layer.faults.values()
        for outcome in (MISSED, WRONG)
    )
    first = filter(None, chain.from_iterable(zip_longest(*rare)))
    return list(dict.fromkeys(chain(first, iris)))


def _layer_record(
    layer: Layer, every: Sequence[str], shown: Sequence[str], numbers: Mapping[str, int]
) -> dict[str, Any]:
    views = []
    for reasoner, faults in [(None, {}), *layer.faults.items()]:
        outcomes = {i: faults.get(i, FOUND if i in layer.expected else ABSENT) for i in every}
        counts = Counter(outcomes.values())
        views.append(
            {
                "reasoner": reasoner,
                "outcomes": "".join(outcomes[iri] for iri in shown),
                **{name: counts[letter] for letter, name in OUTCOMES.items()},
            }
        )
    objects = " ".join(str(numbers[iri]) for iri in shown)
    return {"query": layer.query, "objects": objects, "views": views}


def _background(places: Mapping[str, Geometry], tolerance: float, size: float) -> list[str]:
    texts, spent = [], 0
    for shape in _most_telling(places):
        text = _text(shape, tolerance)
        if len(text) > size / 10:
            continue
        if (spent := spent + len(text) + 10) > size:
            break
        texts.append(text)
    return texts


def _most_telling(places: Mapping[str, Geometry]) -> Iterator[Geometry]:
    """The largest outlines, in turn with points at random."""
    shapes = np.array([places[iri] for iri in _shuffled(places)])
    lengths = shapely.length(shapes)
    outlines = shapes[np.argsort(-lengths, kind="stable")][: np.count_nonzero(lengths)]
    pairs = zip_longest(outlines, shapes[lengths == 0])
    return (shape for shape in chain.from_iterable(pairs) if shape is not None)


def _text(shape: Geometry, tolerance: float) -> str:
    if not tolerance:
        return encoded(shape, _OSM_PLACES)
    places = min(_OSM_PLACES, max(0, math.ceil(-math.log10(tolerance))))
    return encoded(shapely.simplify(shape, tolerance), places)


def _shuffled(iris: Iterable[str]) -> list[str]:
    return sorted(iris, key=lambda iri: sha256(iri.encode()).digest())
