"""The outcome of an expression, for a batch of solutions at once.

Logic, comparison, arithmetic, casts to numbers and the functions on terms are computed here.
Those on strings and dates are Oxigraph's.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from harness.geo.geosparql import FUNCTIONS
from harness.rdf.datatypes import DATETIME_TYPES, STRING, is_number_datatype, key_of, value_of
from harness.rdf.sparql.expressions import Nested, call, operands
from harness.rdf.sparql.tree import Call, find
from harness.rdf.vocabulary import RDF
from harness.reference.algebra.comparisons import COMPARISONS, are_datetimes, compare
from harness.reference.algebra.lexical_forms import stored_forms
from harness.reference.algebra.oxigraph_functions import Row, oxigraph_values
from harness.reference.algebra.values import (
    BOOLEAN,
    CASTS,
    FALSE,
    INTEGER,
    ROUNDINGS,
    TRUE,
    TRUTHS,
    Number,
    Outcome,
    Result,
    calculate,
    cast,
    number_of,
    one_of,
    possible,
    rounded,
)
from harness.reference.queries import IncomparableError, NoAnswersError
from harness.reference.spatial.operators import spatial_values
from harness.reference.terms import Term

Column = list[Outcome]

_MOST_COMBINATIONS = 10_000


def truth(term: Result) -> bool | None:
    """The effective Boolean value."""
    if term is TRUE or term is FALSE:
        return term is TRUE
    if not isinstance(term, Literal):
        return None
    if number := number_of(term):
        return number.is_true
    if term.datatype == BOOLEAN or is_number_datatype(term.datatype.value):
        return value_of(term) == value_of(TRUE)  # an ill-formed one is false
    return bool(term.value) if term.datatype.value == STRING or term.language else None


def outcomes(
    expression: Nested, size: int, columns: Mapping[Variable, Column], open_comparisons: set[Row]
) -> Column:
    """One for each of `size` solutions, whose terms the columns hold.

    `open_comparisons` gains the pairs of times that were compared and are too close to order.
    """
    batch = partial(_Batch, size, columns, open_comparisons)
    found = batch(_STRICT).outcomes(expression)
    if all(part.function != "LANG" for part in find(expression, Call)):
        return found
    # A system writes all language tags in lower case, or all as BCP 47 recommends.
    recommended = batch({**_STRICT, "LANG": partial(_language, _recommended_case)})
    return list(map(one_of, found, recommended.outcomes(expression)))


@dataclass(frozen=True)
class _Batch:
    size: int
    columns: Mapping[Variable, Column]
    open_comparisons: set[Row]
    strict: Mapping[object, Callable[..., Outcome]]  # the functions for which an error is passed on

    def outcomes(self, expression: Nested) -> Column:
        if isinstance(expression, Variable):
            return self.columns.get(expression, [None] * self.size)
        if isinstance(expression, NamedNode | Literal):
            return [expression] * self.size
        assert isinstance(expression, Call)
        function, parts = expression.function, operands(expression)
        if function != "IN":
            return self._apply(function, list(map(self.outcomes, parts)))
        found: Column = [FALSE] * self.size
        for listed in parts[1:]:
            found = self._apply("||", [found, self.outcomes(call("=", parts[0], listed))])
        return found

    def _apply(self, function: NamedNode | str, arguments: Sequence[Column]) -> Column:
        rows: list[Any] = list(zip(*arguments, strict=True)) if arguments else [()] * self.size
        if not any(frozenset in map(type, column) for column in arguments):
            return self._results(function, rows)
        combinations = {row: _combinations(function, row) for row in rows}
        distinct = list(dict.fromkeys(one for several in combinations.values() for one in several))
        results = dict(zip(distinct, self._results(function, distinct), strict=True))
        return [one_of(*map(results.__getitem__, combinations[row])) for row in rows]

    def _results(self, function: NamedNode | str, rows: Sequence[Row]) -> Column:
        if function in _TAKING_ERRORS:
            return [_TAKING_ERRORS[function](*row) for row in rows]
        distinct = list(dict.fromkeys(row for row in rows if None not in row))
        results: Mapping[Row, Outcome]
        if function in self.strict:
            results = {row: self.strict[function](*row) for row in distinct}
            if function in COMPARISONS:
                failed = (row for row, result in results.items() if result is None)
                self.open_comparisons.update(row for row in failed if are_datetimes(*row))
        elif isinstance(function, NamedNode) and function in FUNCTIONS:
            results = spatial_values(function, distinct)
        else:
            results = oxigraph_values(function, distinct)
        return [results.get(row) for row in rows]


def _combinations(function: NamedNode | str, row: Sequence[Outcome]) -> list[Row]:
    choices = [tuple(possible(outcome)) for outcome in row]
    if math.prod(map(len, choices)) > _MOST_COMBINATIONS:
        raise IncomparableError(f"gives {function} values that systems may write in several ways")
    return list(product(*choices))


def _arithmetic(symbol: str, *terms: Term) -> Result:
    *left, right = map(number_of, terms)
    if not left:
        left, symbol = [Number(INTEGER, Fraction(f"{symbol}1"))], "*"
    if left[0] and right:
        result = calculate(symbol, left[0], right)
        return result.literal if result else None
    for term in terms:
        if isinstance(term, Literal) and value_of(term).family in ("duration", *DATETIME_TYPES):
            raise IncomparableError(f"calculates with {term}, which SPARQL leaves to each system")
    return None


def _rounded(function: str, term: Term) -> Result:
    number = number_of(term)
    return rounded(function, number).literal if number else None


def _connective(decisive: bool, *terms: Result) -> Result:
    truths = list(map(truth, terms))
    return TRUTHS[decisive if decisive in truths else None if None in truths else not decisive]


def _choose(test: Result, then: Result, otherwise: Result) -> Result:
    return {True: then, False: otherwise, None: None}[truth(test)]


def _text(term: Term) -> Outcome:
    if isinstance(term, Literal):
        return one_of(*(Literal(each.value) for each in stored_forms(term)))
    return Literal(term.value) if isinstance(term, NamedNode) else None


def _datatype(term: Term) -> Outcome:
    return one_of(*(e.datatype for e in stored_forms(term))) if isinstance(term, Literal) else None


def _same_term(left: Term, right: Term) -> Outcome:
    """A store may make one term of two lexical forms, such as 01 and 1."""
    return TRUE if left == right else one_of(FALSE, TRUTHS[key_of(left) == key_of(right)])


def _language(case: Callable[[str], str], term: Term) -> Outcome:
    if not isinstance(term, Literal):
        return None
    return one_of(*(Literal(case(each.language or "")) for each in stored_forms(term)))


def _recommended_case(tag: str) -> str:
    """As in sr-Latn-RS. From a subtag of one letter on, all is lower case."""
    subtags = tag.lower().split("-")
    for n in range(1, len(subtags)):
        if len(subtags[n - 1]) == 1:
            break
        case = {2: str.upper, 4: str.capitalize}.get(len(subtags[n]), str.lower)
        subtags[n] = case(subtags[n])
    return "-".join(subtags)


def _typed(text: Term, datatype: Term) -> Result:
    if not (isinstance(text, Literal) and isinstance(datatype, NamedNode)):
        return None
    is_valid = text.datatype.value == STRING and datatype.value != f"{RDF}langString"
    return Literal(text.value, datatype=datatype) if is_valid else None


def _substring(source: Term, *bounds: Term) -> Outcome:
    numbers = [number for bound in bounds if (number := number_of(bound))]
    if not isinstance(source, Literal) or len(numbers) < len(bounds):
        return None
    value = value_of(source)
    if value.family != "text":
        return None
    if any(n.kind > INTEGER and not math.isfinite(n.value) for n in numbers):
        raise NoAnswersError("needs SUBSTR at a position that is no finite number")
    start, *length = (int(rounded("ROUND", number).value) for number in numbers)
    end = max(start + length[0] - 1, 0) if length else None
    part = Literal(value.form[max(start - 1, 0) : end], language=value.language or None)
    # SPARQL takes only strings and integers here, and XPath any number.
    is_plain = len(stored_forms(source)) == 1 and all(n.kind == INTEGER for n in numbers)
    return part if is_plain else one_of(None, part)


_TAKING_ERRORS: dict[object, Callable[..., Result]] = {
    "||": partial(_connective, True),
    "&&": partial(_connective, False),
    "!": lambda term: _choose(term, FALSE, TRUE),
    "IF": _choose,
    "BOUND": lambda term: TRUTHS[term is not None],
    "COALESCE": lambda *terms: next((term for term in terms if term is not None), None),
}
_STRICT: dict[object, Callable[..., Outcome]] = {
    **{symbol: partial(compare, symbol) for symbol in COMPARISONS},
    **{symbol: partial(_arithmetic, symbol) for symbol in "+-*/"},
    **{name: partial(_rounded, name) for name in ROUNDINGS},
    **{datatype: partial(cast, datatype) for datatype in CASTS},
    "STR": _text,
    NamedNode(STRING): _text,
    "LANG": partial(_language, str.lower),
    "DATATYPE": _datatype,
    "SAMETERM": _same_term,
    "STRDT": _typed,
    "SUBSTR": _substring,
    "ISIRI": lambda term: TRUTHS[isinstance(term, NamedNode)],
    "ISURI": lambda term: TRUTHS[isinstance(term, NamedNode)],
    "ISBLANK": lambda term: TRUTHS[isinstance(term, BlankNode)],
    "ISLITERAL": lambda term: TRUTHS[isinstance(term, Literal)],
    "ISNUMERIC": lambda term: TRUTHS[number_of(term) is not None],
}
