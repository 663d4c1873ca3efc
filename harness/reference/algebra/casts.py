"""Casts to numbers and to xsd:boolean. Oxigraph's take "inf" for a double, and 300 for a byte."""

import math
from fractions import Fraction

import numpy as np
from pyoxigraph import Literal, NamedNode

from harness.rdf.datatypes import STRING, WHITE_SPACE, has_value, value_of
from harness.rdf.vocabulary import XSD
from harness.reference.algebra.numbers import DATATYPES, FLOAT, INTEGER, Number, number_of
from harness.reference.algebra.outcomes import TRUTHS, Outcome, one_of
from harness.reference.terms import Term

BOOLEAN = NamedNode(f"{XSD}boolean")
CASTS = (BOOLEAN, *DATATYPES)


def cast(datatype: NamedNode, term: Term) -> Outcome:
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
