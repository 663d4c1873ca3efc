"""The `map` of results.json: the objects in the answers, and what each system made of them.

It keeps to a budget of bytes, so it may hold only a sample. Its counts are always of all.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from itertools import chain, islice, zip_longest

import numpy as np
import shapely
from shapely import Geometry

from harness.formats.build import Build
from harness.formats.features import geometries_of, names_of
from harness.formats.run import AnswerMap, MapLayer, MapObject, MapView
from harness.geo.polylines import encoded
from harness.support.notices import log

FOUND, MISSED, WRONG, ABSENT = "f", "m", "w", "-"
_OSM_DECIMALS = 7
_FINEST_SHARE = 1 / 20_000  # of the map's width; the background is five times coarser
_SURELY_SHOWN = 5  # objects of each system's misses, and of its wrong rows
_BACKGROUND_SHARE = 0.3
_OVERHEAD, _LONGEST_NAME = 60, 200

Faults = Mapping[str, str]  # MISSED or WRONG, by IRI in N-Triples


@dataclass(frozen=True)
class Budget:
    """How large a map may be, and what it may leave out."""

    size: float  # in bytes, roughly
    simplifies: bool = True
    has_background: bool = True


RUN_BUDGET, STUDY_BUDGET = Budget(200_000), Budget(25_000)
PAGE = Budget(8_000_000, simplifies=False)  # what a browser still draws with ease
EVERYTHING = Budget(math.inf, simplifies=False, has_background=False)


@dataclass(frozen=True)
class Layer:
    """The objects in one query's answers."""

    query: str
    expected: frozenset[str]  # the IRIs in its answers
    faults: Mapping[str, Faults]  # of each system that answered


def map_of_answers(build: Build, layers: Sequence[Layer], budget: Budget) -> AnswerMap | None:
    """The map, or None if nothing in the build has a geometry."""
    if not (geometries := geometries_of(build)):
        return None
    west, south, east, north = shapely.total_bounds(list(geometries.values()))
    finest = max(east - west, north - south) * _FINEST_SHARE
    background = []
    if budget.has_background:
        background = _background(geometries, finest * 5, budget.size * _BACKGROUND_SHARE)
    left = budget.size - sum(map(len, background))
    shapes = _Shapes(geometries, finest if budget.simplifies else 0)
    candidates = {layer.query: _candidates(layer, geometries) for layer in layers}
    for layer in layers:
        if absent := len(layer.expected.difference(geometries)):
            log.info("%s: %d of its objects have no geometry to draw", layer.query, absent)
    shown = {}
    # Small queries first: what they leave of their share goes to the others.
    for done, layer in enumerate(sorted(layers, key=lambda each: len(candidates[each.query]))):
        share = left / (len(layers) - done)
        shown[layer.query], spent = shapes.take(candidates[layer.query], share, len(layer.faults))
        left -= spent
    numbers = {iri: number for number, iri in enumerate(sorted(shapes.texts))}
    names = names_of(build, numbers)
    return AnswerMap(
        places=len(geometries),
        background=background,
        objects=[
            MapObject(iri[1:-1], names.get(iri, "")[:_LONGEST_NAME], shapes.texts[iri])
            for iri in numbers
        ],
        layers=[
            _layer_record(layer, candidates[layer.query], sorted(shown[layer.query]), numbers)
            for layer in layers
        ],
    )


class _Shapes:
    """The encoded geometries that are on the map so far."""

    def __init__(self, geometries: Mapping[str, Geometry], tolerance: float) -> None:
        self._geometries, self._tolerance = geometries, tolerance
        self.texts: dict[str, str] = {}

    def take(self, iris: Iterable[str], size: float, systems: int) -> tuple[list[str], int]:
        """The first objects, as many as fit, and their size. Each shape is paid for once."""
        taken, spent = [], 0
        for iri in iris:
            text = self.texts.get(iri) or _text(self._geometries[iri], self._tolerance)
            cost = 7 + systems + (0 if iri in self.texts else _OVERHEAD + len(iri) + len(text))
            if cost > size / 2:
                continue  # one huge outline must not push out all the others
            if spent + cost > size:
                break
            self.texts[iri], spent = text, spent + cost
            taken.append(iri)
        return taken, spent


def _candidates(layer: Layer, geometries: Mapping[str, Geometry]) -> list[str]:
    """All its objects that have a geometry: a few of each fault, and then the rest at random."""
    iris = _shuffled(layer.expected.union(*layer.faults.values()) & geometries.keys())
    rare = (
        list(islice((iri for iri in iris if faults.get(iri) == outcome), _SURELY_SHOWN))
        for faults in layer.faults.values()
        for outcome in (MISSED, WRONG)
    )
    first = filter(None, chain.from_iterable(zip_longest(*rare)))
    return list(dict.fromkeys(chain(first, iris)))


def _layer_record(
    layer: Layer, every: Sequence[str], shown: Sequence[str], numbers: Mapping[str, int]
) -> MapLayer:
    views = []
    for reasoner, faults in [(None, {}), *layer.faults.items()]:
        outcomes = {i: faults.get(i, FOUND if i in layer.expected else ABSENT) for i in every}
        counts = Counter(outcomes.values())
        view = MapView(
            reasoner=reasoner,
            outcomes="".join(outcomes[iri] for iri in shown),
            found=counts[FOUND],
            missed=counts[MISSED],
            wrong=counts[WRONG],
        )
        views.append(view)
    objects = " ".join(str(numbers[iri]) for iri in shown)
    return MapLayer(query=layer.query, objects=objects, views=views)


def _background(geometries: Mapping[str, Geometry], tolerance: float, size: float) -> list[str]:
    texts, spent = [], 0
    for shape in _background_order(geometries):
        text = _text(shape, tolerance)
        if len(text) > size / 10:
            continue
        if (spent := spent + len(text) + 10) > size:
            break
        texts.append(text)
    return texts


def _background_order(geometries: Mapping[str, Geometry]) -> Iterator[Geometry]:
    """The largest outlines, in turn with points at random."""
    shapes = np.array([geometries[iri] for iri in _shuffled(geometries)])
    lengths = shapely.length(shapes)
    outlines = shapes[np.argsort(-lengths, kind="stable")][: np.count_nonzero(lengths)]
    pairs = zip_longest(outlines, shapes[lengths == 0])
    return (shape for shape in chain.from_iterable(pairs) if shape is not None)


def _text(shape: Geometry, tolerance: float) -> str:
    if not tolerance:
        return encoded(shape, _OSM_DECIMALS)
    decimals = min(_OSM_DECIMALS, max(0, math.ceil(-math.log10(tolerance))))
    return encoded(shapely.simplify(shape, tolerance), decimals)


def _shuffled(iris: Iterable[str]) -> list[str]:
    return sorted(iris, key=lambda iri: sha256(iri.encode()).digest())
