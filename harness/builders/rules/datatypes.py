"""The types of parameters and table columns, and how text becomes an RDF term of each."""

import re
from collections.abc import Mapping
from decimal import Decimal

from pyoxigraph import Literal, NamedNode

from harness.geo.geosparql import WKT, shapes
from harness.rdf.sparql.tree import XSD, Constant
from harness.support.errors import InputError

NUMBER_TYPES = ("integer", "number", "metres")
TYPES = ("string", *NUMBER_TYPES, "boolean", "iri", "wkt")
_SCHEMES = ("http", "https", "urn", "tag", "mailto", "file")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_LARGEST_INTEGER = 2**63 - 1  # beyond it, Oxigraph no longer computes with the value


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
