"""The operators = != < > <= and >=.

SPARQL lets a system give a result where the standard has an error. Dates, times and durations are
taken to be understood by all, and so are `!=` between known kinds and between language tags.
"""

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pyoxigraph import Literal

from harness.rdf.datatypes import STRING, Value, has_value, value_of
from harness.rdf.datetimes import DATETIME_TYPES, instant_of
from harness.reference.algebra.numbers import number_of
from harness.reference.algebra.outcomes import FALSE, TRUE, TRUTHS, Outcome, one_of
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
    holds = COMPARISONS[symbol]
    if not (isinstance(left, Literal) and isinstance(right, Literal)):
        return TRUTHS[holds(left, right)] if symbol in _EQUALITIES else _terms(symbol, left, right)
    if left.datatype.value == right.datatype.value == STRING:
        return TRUTHS[holds(left.value, right.value)]
    first, second = number_of(left), number_of(right)
    if first and second:
        kind = max(first.kind, second.kind)
        return TRUTHS[bool(holds(first.promoted(kind), second.promoted(kind)))]
    if symbol in _EQUALITIES and (left.language or right.language or left == right):
        return TRUTHS[holds(value_of(left), value_of(right))]
    if not (has_value(left) and has_value(right)):
        return _terms(symbol, left, right)
    by_value = _values(symbol, value_of(left), value_of(right))
    return by_value if _all_know(left) and _all_know(right) else one_of(None, by_value)


def are_moments(*terms: Term | None) -> bool:
    """Whether all are dates or times of one datatype."""
    families = {value_of(term).family if isinstance(term, Literal) else "" for term in terms}
    return len(families) == 1 and families <= set(DATETIME_TYPES)


def _all_know(literal: Literal) -> bool:
    return (
        literal.datatype.value == STRING
        or number_of(literal) is not None
        or value_of(literal).family in ("boolean", "duration", *DATETIME_TYPES)
    )


def _terms(symbol: str, left: Term, right: Term) -> Outcome:
    """An error, though some systems find any term as large as itself."""
    return one_of(None, TRUTHS[COMPARISONS[symbol](0, 0)]) if left == right else None


def _values(symbol: str, left: Value, right: Value) -> Outcome:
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
    return _durations(symbol, left, right) if left.family == "duration" else None


def _durations(symbol: str, left: Value, right: Value) -> Outcome:
    months, seconds = (
        Fraction(first) - Fraction(second)
        for first, second in zip(left.form.split(), right.form.split(), strict=True)
    )
    differences = (months * length + seconds for length in (_SHORTEST_MONTH, _LONGEST_MONTH))
    found = one_of(*(TRUTHS[COMPARISONS[symbol](difference, 0)] for difference in differences))
    # XPath orders only durations of months, and those of seconds, among themselves.
    return one_of(None, found) if months and seconds else found
