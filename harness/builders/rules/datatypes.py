"""The types of parameters and table columns, and conversions to and from RDF terms."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from numbers import Integral, Real

import shapely
from pyoxigraph import Literal, NamedNode

from harness.geo.geosparql import WKT, shapes
from harness.rdf.sparql.tree import Constant
from harness.rdf.vocabulary import XSD
from harness.support.errors import InputError

NUMBER_TYPES = ("integer", "number", "metres")
TYPES = ("string", *NUMBER_TYPES, "boolean", "iri", "wkt")
_SCHEMES = ("http", "https", "urn", "tag", "mailto", "file")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_LARGEST_INTEGER = 2**63 - 1  # beyond it, Oxigraph no longer computes with the value
_DECIMAL = NamedNode(f"{XSD}decimal")


def typed_term(text: str, type_name: str, prefixes: Mapping[str, str]) -> Constant:
    """The term that the text stands for; ValueError says why there is none."""
    if type_name == "string":
        return Literal(text.encode().decode())
    text = text.strip()
    if type_name == "iri":
        return _iri(text, prefixes)
    if type_name == "wkt":
        return _geometry(text)
    if type_name == "boolean":
        if text.lower() not in _TRUTH:
            raise ValueError(f"{text!r} is neither true nor false")
        return Literal(_TRUTH[text.lower()])
    text = text.replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{text!r} is not a number")
    number = Decimal(text)
    if abs(number) > _LARGEST_INTEGER:
        raise ValueError(f"{text} is too large")
    if number == int(number):
        return Literal(int(number))
    if type_name == "integer":
        raise ValueError(f"{text} is not a whole number")
    return Literal(float(number))


def plain_value(term: Constant) -> str | int | float | bool:
    """The term as JSON holds it."""
    datatype = term.datatype.value.removeprefix(XSD) if isinstance(term, Literal) else None
    if datatype == "integer":
        return int(term.value)
    if datatype in ("double", "float"):
        return float(term.value)
    return term.value == "true" if datatype == "boolean" else term.value


def python_value(term: Constant) -> object:
    """The term as a suite's Python code is given it."""
    if isinstance(term, NamedNode):
        return term
    if term.datatype == WKT:
        return shapes([term])[0]
    return Decimal(term.value) if term.datatype == _DECIMAL else plain_value(term)


def term_of(value: object) -> Constant | None:
    """The term for a value that a suite's Python code returns."""
    match value:
        case None | NamedNode() | Literal():
            return value
        case str() | bool():
            return Literal(value)
        case Integral():
            return Literal(int(value))
        case Decimal():
            return Literal(f"{value:f}", datatype=_DECIMAL)
        case Real():
            return Literal(float(value))
        case shapely.Geometry():
            return Literal(text_of(value), datatype=WKT)
    if hasattr(value, "dtype") and getattr(value, "shape", None) == ():
        return term_of(value.item())  # type: ignore[attr-defined]
    raise TypeError(
        f"a {type(value).__name__} is no RDF term; give text, a number, a truth value, "
        "a geometry, a NamedNode or None"
    )


def text_of(value: object) -> str:
    """A value in a source's row, as text for `typed_term`."""
    match value:
        case None:
            return ""
        case NamedNode():
            return str(value)
        case Literal():
            return value.value
        case shapely.Geometry():
            return str(shapely.to_wkt(value, rounding_precision=-1))
        case date():
            return value.isoformat()
        case list() | tuple() | dict() | set() | bytes():
            raise ValueError(f"a {type(value).__name__} is not one value")
    return str(value)


def _geometry(text: str) -> Literal:
    term = Literal(text.removeprefix("SRID=4326;"), datatype=WKT)
    try:
        shapes([term])
    except InputError as error:
        raise ValueError(
            f"{text[:60]!r} is not WKT in longitude and latitude; "
            "PostGIS gives that as ST_AsText(ST_Transform(geometry, 4326))"
        ) from error
    return term


def _iri(text: str, prefixes: Mapping[str, str]) -> NamedNode:
    prefix, colon, local = text.partition(":")
    if text.startswith("<") and text.endswith(">"):
        iri = text[1:-1]
    elif colon and prefix in prefixes:
        iri = prefixes[prefix] + local
    elif colon and prefix in _SCHEMES:
        iri = text
    else:
        raise ValueError(f"{text!r} is not an IRI, and has no prefix listed under [prefixes]")
    try:
        return NamedNode(iri)
    except ValueError as error:
        raise ValueError(f"{text!r} is not an IRI: {error}") from error
