"""Comparing terms: the operators = != < > <= and >=, and the order in ORDER BY, MIN and MAX.

SPARQL lets a system give a result where the standard has an error. Dates, times and durations are
taken to be understood by all, and so are `!=` between known kinds and between language tags.
"""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode

from harness.rdf.datatypes import (
    DATETIME_TYPES,
    STRING,
    Instant,
    Value,
    has_value,
    instant_of,
    value_of,
)
from harness.reference.algebra.values import FALSE, FLOAT, TRUE, TRUTHS, Outcome, number_of, one_of
from harness.reference.queries import IncomparableError
from harness.reference.terms import Term

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_EQUALITIES = ("=", "!=")
_SHORTEST_MONTH, _LONGEST_MONTH = 28 * 86_400, 31 * 86_400


def compare(symbol: str, left: Term, right: Term) -> Outcome:
    """`symbol` is one of COMPARISONS."""
    holds = COMPARISONS[symbol]
    if not (isinstance(left, Literal) and isinstance(right, Literal)):
        if symbol in _EQUALITIES:
            return TRUTHS[holds(left, right)]
        return _compare_terms(symbol, left, right)
    if left.datatype.value == right.datatype.value == STRING:
        return TRUTHS[holds(left.value, right.value)]
    first, second = number_of(left), number_of(right)
    if first and second:
        kind = max(first.kind, second.kind)
        return TRUTHS[bool(holds(first.promoted(kind), second.promoted(kind)))]
    if symbol in _EQUALITIES and (left.language or right.language or left == right):
        return TRUTHS[holds(value_of(left), value_of(right))]
    if not (has_value(left) and has_value(right)):
        return _compare_terms(symbol, left, right)
    by_value = _compare_values(symbol, value_of(left), value_of(right))
    return by_value if _all_know(left) and _all_know(right) else one_of(None, by_value)


def are_datetimes(*terms: Term | None) -> bool:
    """Whether all are dates or times of one datatype."""
    families = {value_of(term).family if isinstance(term, Literal) else "" for term in terms}
    return len(families) == 1 and families <= set(DATETIME_TYPES)


def _all_know(literal: Literal) -> bool:
    """Whether every system understands its datatype."""
    if literal.datatype.value == STRING or number_of(literal):
        return True
    return value_of(literal).family in ("boolean", "duration", *DATETIME_TYPES)


def _compare_terms(symbol: str, left: Term, right: Term) -> Outcome:
    """An error, though some systems find any term as large as itself."""
    return one_of(None, TRUTHS[COMPARISONS[symbol](0, 0)]) if left == right else None


def _compare_values(symbol: str, left: Value, right: Value) -> Outcome:
    holds = COMPARISONS[symbol]
    if (left.family, left.language) != (right.family, right.language):
        return {"=": FALSE, "!=": TRUE}.get(symbol)
    if left.family in DATETIME_TYPES:
        first, second = (instant_of(value.family, value.form) for value in (left, right))
        return TRUTHS[holds(first.seconds, second.seconds)] if first.is_comparable(second) else None
    if symbol in _EQUALITIES or left.family in ("text", "boolean", "anyURI"):
        return TRUTHS[holds(left.form, right.form)]
    if left.family == "number":
        return TRUTHS[holds(Fraction(left.form), Fraction(right.form))]
    return _compare_durations(symbol, left, right) if left.family == "duration" else None


def _compare_durations(symbol: str, left: Value, right: Value) -> Outcome:
    months, seconds = (
        Fraction(first) - Fraction(second)
        for first, second in zip(left.form.split(), right.form.split(), strict=True)
    )
    differences = (months * length + seconds for length in (_SHORTEST_MONTH, _LONGEST_MONTH))
    found = one_of(*(TRUTHS[COMPARISONS[symbol](difference, 0)] for difference in differences))
    # XPath orders only durations of months, and those of seconds, among themselves.
    return one_of(None, found) if months and seconds else found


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
        if isinstance(term, NamedNode):
            return 2, term.value
        return (0, 0) if term is None else (1, 0)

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
