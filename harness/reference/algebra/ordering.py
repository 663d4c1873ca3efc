"""The order of terms in ORDER BY, MIN and MAX, as far as SPARQL defines it."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from pyoxigraph import BlankNode, Literal

from harness.rdf.datatypes import value_of
from harness.rdf.datetimes import DATETIME_TYPES, Instant, instant_of
from harness.reference.algebra.numbers import FLOAT, number_of
from harness.reference.model import IncomparableError
from harness.reference.terms import Term


def sort_keys(terms: Sequence[Term | None]) -> list[tuple[int, Any]]:
    """A key for each of some distinct terms: unbound first, then a blank node, IRIs, literals."""
    if len({term for term in terms if isinstance(term, BlankNode)}) > 1:
        raise IncomparableError("orders two blank nodes, whose order SPARQL leaves open")
    values = {term: _comparable(term) for term in terms if isinstance(term, Literal)}
    kinds = {kind: term for term, (kind, _) in values.items()}
    if len(kinds) > 1:
        raise _left_open(*sorted(kinds.values(), key=str)[:2])
    keys = {term: value for term, (_, value) in values.items()}
    if any((number := number_of(term)) and number.kind >= FLOAT for term in keys):
        keys = {term: float(value) for term, value in keys.items()}
    if any(isinstance(value, Instant) for value in keys.values()):
        for first, second in pairwise(sorted(keys, key=lambda term: keys[term].seconds)):
            if not keys[first].is_comparable(keys[second]):
                raise _left_open(first, second)
        keys = {term: instant.seconds for term, instant in keys.items()}

    def key(term: Term | None) -> tuple[int, Any]:
        if isinstance(term, Literal):
            return 3, keys[term]
        return (
            (0, 0) if term is None else (1, 0) if isinstance(term, BlankNode) else (2, term.value)
        )

    return list(map(key, terms))


def _left_open(first: Literal, second: Literal) -> IncomparableError:
    return IncomparableError(f"orders {first} and {second}, whose order SPARQL leaves open")


def _comparable(literal: Literal) -> tuple[object, Any]:
    """A kind, and a value that can be compared with the others of that kind."""
    if number := number_of(literal):
        is_nan = number.kind >= FLOAT and math.isnan(number.value)
        return (literal, 0) if is_nan else ("number", number.value)
    value = value_of(literal)
    if value.family in ("text", "boolean") and not value.language:
        return value.family, value.form
    if value.family in DATETIME_TYPES:
        return value.family, instant_of(value.family, value.form)
    return literal, 0
