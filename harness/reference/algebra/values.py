"""The outcomes of expressions, and SPARQL's numbers with their arithmetic and casts.

An *outcome* is a term, an error, or one of several on which right systems differ. Oxigraph's
arithmetic is not used, because it fails beyond 18 decimal places.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from pyoxigraph import Literal, NamedNode

from harness.rdf.datatypes import STRING, WHITE_SPACE, has_value, value_of
from harness.rdf.vocabulary import XSD
from harness.reference.terms import Term

Result: TypeAlias = Term | None  # None stands for an error
Outcome: TypeAlias = Result | frozenset[Result]

TRUE, FALSE = Literal(True), Literal(False)
TRUTHS = {True: TRUE, False: FALSE, None: None}
INTEGER, DECIMAL, FLOAT, DOUBLE = range(4)  # a result has the highest kind among its operands
DATATYPES = [NamedNode(XSD + name) for name in ("integer", "decimal", "float", "double")]
_DIGITS = Context(prec=60)
_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
ROUNDINGS: dict[str, Callable[[Fraction], Fraction | int]] = {
    "ABS": abs,
    "CEIL": math.ceil,
    "FLOOR": math.floor,
    "ROUND": lambda value: math.floor(value + Fraction(1, 2)),
}
ROUNDING_TOLERANCE = 1e-6  # relative, for computed numbers
NEAR_ZERO = 1e-9  # a sum that should cancel out may leave this much
BOOLEAN = NamedNode(f"{XSD}boolean")
CASTS = (BOOLEAN, *DATATYPES)


def possible(outcome: Outcome) -> Iterable[Result]:
    """The results that an outcome allows."""
    return outcome if isinstance(outcome, frozenset) else (outcome,)


def one_of(*outcomes: Outcome) -> Outcome:
    """The outcome that allows all that these do."""
    results = frozenset(result for outcome in outcomes for result in possible(outcome))
    return next(iter(results)) if len(results) == 1 else results


@dataclass(frozen=True)
class Number:
    """A value with its kind: INTEGER, DECIMAL, FLOAT or DOUBLE."""

    kind: int
    value: Fraction | float

    def promoted(self, kind: int) -> Any:
        if kind < FLOAT:
            return self.value
        return np.float32(float(self.value)) if kind == FLOAT else np.float64(float(self.value))

    @property
    def is_true(self) -> bool:
        return self.value > 0 or self.value < 0  # NaN is neither

    @property
    def literal(self) -> Literal:
        if isinstance(self.value, Fraction) and self.value.denominator == 1:
            text = f"{Decimal(self.value.numerator):f}"
        elif isinstance(self.value, Fraction):
            with localcontext(_DIGITS):
                text = format(Decimal(self.value.numerator) / self.value.denominator, "f")
        else:
            text = repr(self.value).replace("inf", "INF").replace("nan", "NaN")
        return Literal(text, datatype=DATATYPES[self.kind])


@lru_cache(maxsize=2**16)
def number_of(term: Term | None) -> Number | None:
    if not isinstance(term, Literal) or not term.datatype.value.startswith(XSD):
        return None
    value = value_of(term)
    if value.family == "number":
        kind = DECIMAL if term.datatype == DATATYPES[DECIMAL] else INTEGER
        return Number(kind, Fraction(value.form))
    if value.family == "float":
        return Number(FLOAT, float(np.float32(value.form)))
    return Number(DOUBLE, float(value.form)) if value.family == "double" else None


def calculate(symbol: str, left: Number, right: Number) -> Number | None:
    """The result of + - * or /; None for an error."""
    kind = max(left.kind, right.kind, DECIMAL if symbol == "/" else INTEGER)
    if kind < FLOAT and symbol == "/" and not right.value:
        return None
    with np.errstate(all="ignore"):
        result = _OPERATIONS[symbol](left.promoted(kind), right.promoted(kind))
    return Number(kind, result if kind < FLOAT else float(result))


def rounded(function: str, number: Number) -> Number:
    """`function` is one of ROUNDINGS."""
    if not math.isfinite(number.value):
        return Number(number.kind, math.fabs(number.value) if function == "ABS" else number.value)
    exact = Fraction(ROUNDINGS[function](Fraction(number.value)))
    if number.kind < FLOAT:
        return Number(number.kind, exact)
    return Number(number.kind, math.copysign(exact, 1 if function == "ABS" else number.value))


def total(numbers: Sequence[tuple[Number, int]]) -> Number:
    """The sum of numbers that each occur some times, whatever their order."""
    kind = max((number.kind for number, _ in numbers), default=INTEGER)
    unbounded = [n.value for n, _ in numbers if n.kind >= FLOAT and not math.isfinite(n.value)]
    if unbounded:
        return Number(kind, sum(unbounded))
    exact = sum((Fraction(number.value) * times for number, times in numbers), Fraction())
    return Number(kind, exact if kind < FLOAT else float(exact))


def cast(datatype: NamedNode, term: Term) -> Outcome:
    """To one of CASTS. Oxigraph's would take "inf" for a double, and 300 for a byte."""
    if not isinstance(term, Literal):
        return None
    if term.datatype.value == STRING:
        read = Literal(term.value.strip(WHITE_SPACE), datatype=datatype)
        result = cast(datatype, read) if has_value(read) else None
        return result if read.value == term.value else one_of(None, result)
    value, number = value_of(term), number_of(term)
    if value.family == "boolean":
        number = Number(INTEGER, Fraction(value.form == "true"))
    if number is None:
        return None
    if datatype == BOOLEAN:
        return TRUTHS[number.is_true]
    kind = DATATYPES.index(datatype)
    if kind >= FLOAT:
        with np.errstate(over="ignore"):
            return Number(kind, float(number.promoted(kind))).literal
    if number.kind >= FLOAT and not math.isfinite(number.value):
        return None
    exact = Fraction(number.value)
    if kind == INTEGER:
        return Number(kind, Fraction(math.trunc(exact))).literal
    # The shortest digits that tell a float from its neighbours.
    return Number(kind, exact if number.kind < FLOAT else Fraction(value.form)).literal
