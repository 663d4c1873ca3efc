"""GeoSPARQL for Oxigraph: its functions, its relations as shorthand for them, and a store."""

import json
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import count
from typing import Any

import numpy as np
import shapely
from pyoxigraph import Literal, NamedNode, QuerySolutions, Store, Variable
from shapely import Geometry

from harness.geo import Geometries, metric, topology
from harness.rdf import vocabulary
from harness.rdf.sparql.tree import (
    NUMERIC,
    Call,
    Constant,
    Construct,
    Element,
    Filter,
    Select,
    Term,
    Triple,
    find,
    rewrite,
)
from harness.rdf.sparql.writer import write_query
from harness.rdf.vocabulary import GEOF, UOM, XSD
from harness.support.errors import InputError
from harness.support.signals import noting_interrupts

_METRE, _SQUARE_METRE = NamedNode(f"{UOM}metre"), NamedNode(f"{UOM}square_metre")
GEO_HAS_GEOMETRY = NamedNode(vocabulary.HAS_GEOMETRY)
GEO_AS_WKT = NamedNode(vocabulary.AS_WKT)
WKT = NamedNode(vocabulary.WKT_LITERAL)
DISTANCES = (NamedNode(f"{GEOF}distance"), NamedNode(f"{GEOF}metricDistance"))
BUFFERS = (NamedNode(f"{GEOF}buffer"), NamedNode(f"{GEOF}metricBuffer"))
BOUNDARY, RELATE = NamedNode(f"{GEOF}boundary"), NamedNode(f"{GEOF}relate")
_AREAS = (NamedNode(f"{GEOF}area"), NamedNode(f"{GEOF}metricArea"))
_LENGTHS = (NamedNode(f"{GEOF}length"), NamedNode(f"{GEOF}metricLength"))
MEASURES = (*DISTANCES, *_AREAS, *_LENGTHS)
RELATION_FUNCTIONS = {NamedNode(GEOF + name): name for name in topology.RELATIONS}
RELATION_PREDICATES: dict[object, NamedNode] = {
    NamedNode(vocabulary.GEO + name): function for function, name in RELATION_FUNCTIONS.items()
}
_DIMENSIONS = {
    prefix + kind: Literal(dimension)
    for dimension, kind in enumerate(("POINT", "LINESTRING", "POLYGON"))
    for prefix in ("", "MULTI")
}
_WIDEST_BUFFER = 100_000
_CRS84 = re.compile(r"\s*<https?://www\.opengis\.net/def/crs/OGC/1\.3/CRS84>")
Functions = Mapping[NamedNode, Callable[..., Constant | None]]


@dataclass(frozen=True)
class Function:
    """A function of geometries. A measure may take the unit as one more argument."""

    compute: Callable[..., Any]
    geometries: int
    takes_unit: bool = False
    unit: NamedNode = _METRE
    value: str | None = None  # what it takes after the geometries, in words

    def __call__(self, *arguments: object) -> Literal | None:
        values = arguments[self.geometries :][: bool(self.value)]
        result = self.compute(*map(_shape, arguments[: self.geometries]), *values)
        return result if isinstance(result, Literal | None) else Literal(result)


class _Dimension(Function):
    """geof:dimension, read off the text where it can be: a rule may call it on a whole map."""

    def __call__(self, *arguments: object) -> Literal | None:
        kind = arguments[0].value.partition("(")[0] if isinstance(arguments[0], Literal) else ""
        return _DIMENSIONS.get(kind) or super().__call__(*arguments)


@lru_cache(maxsize=4096)
def _buffer(shape: Geometry, radius: object) -> Literal | None:
    try:
        if not isinstance(radius, Literal) or radius.datatype not in NUMERIC:
            raise ValueError("that is not a number")
        if not abs(metres := float(radius.value)) <= _WIDEST_BUFFER:
            raise ValueError(f"the most is {_WIDEST_BUFFER:,} metres")
        return _wkt(metric.buffer(shape, metres))
    except ValueError as error:
        raise InputError(f"a buffer has the radius {radius}: {error}") from error


def _relate(a: Geometry, b: Geometry, pattern: object) -> bool:
    if not isinstance(pattern, Literal) or not re.fullmatch("[TF012*]{9}", pattern.value):
        raise InputError(f'{pattern} is not a DE-9IM pattern, such as "T*F**F***"')
    return bool(shapely.relate_pattern(a, b, pattern.value))


def _geometry_type(shape: Any) -> Literal:
    name = f"http://www.opengis.net/ont/sf#{shape.geom_type}"
    return Literal(name, datatype=NamedNode(f"{XSD}anyURI"))


def _wkt(shape: Geometry | None) -> Literal | None:
    """An empty result, such as a point's boundary, is left unbound."""
    if shape is None or shapely.is_empty(shape):
        return None
    return Literal(shapely.to_wkt(shape, rounding_precision=-1), datatype=WKT)


FUNCTIONS: dict[NamedNode, Function] = {
    **{f: Function(partial(topology.is_related, n), 2) for f, n in RELATION_FUNCTIONS.items()},
    DISTANCES[0]: Function(metric.distance, 2, takes_unit=True),
    DISTANCES[1]: Function(metric.distance, 2),
    _AREAS[0]: Function(metric.area, 1, takes_unit=True, unit=_SQUARE_METRE),
    _AREAS[1]: Function(metric.area, 1),
    _LENGTHS[0]: Function(metric.length, 1, takes_unit=True),
    _LENGTHS[1]: Function(metric.length, 1),
    BUFFERS[0]: Function(_buffer, 1, takes_unit=True, value="a radius"),
    BUFFERS[1]: Function(_buffer, 1, value="a radius"),
    BOUNDARY: Function(lambda shape: _wkt(shapely.boundary(shape)), 1),
    RELATE: Function(_relate, 2, value="a DE-9IM pattern"),
    NamedNode(f"{GEOF}geometryType"): Function(_geometry_type, 1),
    NamedNode(f"{GEOF}dimension"): _Dimension(lambda shape: int(shapely.get_dimensions(shape)), 1),
}


def call_problem(call: Call) -> str | None:
    """What is wrong with the arguments of one of these functions."""
    if not isinstance(call.function, NamedNode) or not (function := FUNCTIONS.get(call.function)):
        return None
    needed = function.geometries + bool(function.value)
    unit = call.arguments[needed:]
    if len(call.arguments) < needed or len(unit) > function.takes_unit:
        more = f" and {function.value}" if function.value else ""
        return f"{call.function} takes {function.geometries} geometries{more}"
    if unit not in ((), ((function.unit,),)):
        return f"the only unit of {call.function} is {function.unit}"
    return None


def shapes(terms: Sequence[object]) -> Geometries:
    """The geometries that WKT literals describe. They are terms, or N-Triples in bytes."""
    texts = [*map(_text, terms)]
    parsed: Geometries = shapely.from_wkt(np.array(texts, object), on_invalid="ignore")
    extent = np.abs(shapely.bounds(parsed))
    # Missing and empty geometries have no bounds, so they fail this test too.
    on_earth = (extent <= (180, 90, 180, 90)).all(axis=1)
    if not on_earth.all():
        invalid = terms[int(on_earth.argmin())]
        invalid = invalid.decode() if isinstance(invalid, bytes) else str(invalid)
        raise InputError(
            f"{invalid[:100]} is not a geometry; geof: functions take WKT in longitude and "
            "latitude, as geo:hasGeometry/geo:asWKT gives it"
        )
    return parsed


def _text(wkt: object) -> str | None:
    if isinstance(wkt, bytes) and wkt.startswith(b'"'):
        text = wkt[1 : wkt.rindex(b'"')].decode()
        if "\\" in text:
            text = json.loads(f'"{text}"')  # N-Triples, as Oxigraph writes it, has JSON's escapes
    elif isinstance(wkt, Literal):
        text = wkt.value
    else:
        return None
    return text[prefix.end() :] if "<" in text and (prefix := _CRS84.match(text)) else text


@lru_cache(maxsize=4096)
def _shape(term: object) -> object:
    return shapes([term])[0]


def computed_relations(roles: Collection[str]) -> set[object]:
    """The topological predicates that geometry decides: all that are not among the roles."""
    names = (vocabulary.GEO + name for name in topology.RELATIONS)
    return {NamedNode(iri) for iri in names if iri not in roles}


def with_relations_as_functions(rule: Construct, roles: Collection[str] = ()) -> Construct:
    """Expand `?a geo:sfWithin ?b` in the body, as GeoSPARQL's query rewrite does.

    A relation that is among the `roles` is left as it is, to match what is stated of it.
    """
    computed = computed_relations(roles)
    triples = list(find(rule.body, Triple))
    geometries = {triple.object for triple in triples if triple.predicate == GEO_HAS_GEOMETRY}
    geometries |= {triple.subject for triple in triples if triple.predicate == GEO_AS_WKT}
    taken = set(find(rule, Variable))
    fresh = (variable for n in count() if (variable := Variable(f"_shape{n}")) not in taken)

    def to_wkt(term: Term, wkt: Variable) -> list[Element]:
        if term in geometries:
            return [Triple(term, GEO_AS_WKT, wkt)]
        geometry = next(fresh)
        return [Triple(term, GEO_HAS_GEOMETRY, geometry), Triple(geometry, GEO_AS_WKT, wkt)]

    def expanded(node: object) -> list[object]:
        if not isinstance(node, Triple) or node.predicate not in computed:
            return [rewrite(node, in_group)]
        left, right = next(fresh), next(fresh)
        test = Call(RELATION_PREDICATES[node.predicate], ((left,), (right,)))
        return [*to_wkt(node.subject, left), *to_wkt(node.object, right), Filter((test,))]

    def in_group(node: object) -> tuple[object, ...] | None:
        if not isinstance(node, tuple):
            return None
        return tuple(part for element in node for part in expanded(element))

    return Construct(rule.template, rewrite(rule.body, in_group))


class GeoStore:
    """A store with its custom functions, whose failures are raised and not dropped."""

    def __init__(self, store: Store, functions: Functions | None = None) -> None:
        self.store = store
        self._shapes: dict[object, object] = {}
        self._failures: list[BaseException] = []
        known: Functions = {**FUNCTIONS, **(functions or {})}
        self._functions: dict[NamedNode, Any] = {
            name: partial(self._call, function) for name, function in known.items()
        }

    def shapes(self, literals: Sequence[object]) -> Geometries:
        """The geometries of WKT literals. Each is parsed once, however many rules join it."""
        new = [each for each in dict.fromkeys(literals) if each not in self._shapes]
        self._shapes.update(zip(new, shapes(new), strict=True))
        return np.fromiter(map(self._shapes.__getitem__, literals), object, len(literals))

    def select(self, query: Select) -> list[tuple[Any, ...]]:
        with self.running(query) as solutions:
            assert isinstance(solutions, QuerySolutions)
            return [tuple(solution) for solution in solutions]

    @contextmanager
    def running(self, query: Select | Construct) -> Iterator[object]:
        """The result, to be read inside the block. A function's failure is raised after it."""
        self._failures.clear()
        with noting_interrupts(self._failures.append):
            yield self.store.query(write_query(query), custom_functions=self._functions)
        if self._failures:
            raise self._failures[0]

    def _call(self, function: Callable[..., Constant | None], *arguments: object) -> object:
        """Oxigraph drops exceptions, and with them rows; keep the first to raise it later."""
        if not self._failures:
            try:
                return function(*arguments)
            except BaseException as failure:
                self._failures.append(failure)
        return None
