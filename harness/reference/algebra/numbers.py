"""SPARQL's arithmetic. Oxigraph's is not borrowed: it fails beyond 18 decimal places."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from pyoxigraph import Literal, NamedNode

from harness.rdf.datatypes import value_of
from harness.rdf.vocabulary import XSD
from harness.reference.terms import Term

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


@dataclass(frozen=True)
class Number:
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
    kind = max(left.kind, right.kind, DECIMAL if symbol == "/" else INTEGER)
    if kind < FLOAT and symbol == "/" and not right.value:
        return None
    with np.errstate(all="ignore"):
        result = _OPERATIONS[symbol](left.promoted(kind), right.promoted(kind))
    return Number(kind, result if kind < FLOAT else float(result))


def rounded(function: str, number: Number) -> Number:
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
