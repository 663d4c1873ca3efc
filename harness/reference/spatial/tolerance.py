"""A strict and a lenient version of a hybrid query, between which every right system's rows lie.

Systems measure on a sphere or on an ellipsoid, and draw buffers with more or fewer corners. So each
bound moves by the tolerance: against the row in one version, and in its favour in the other.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pyoxigraph import Literal, NamedNode, Variable

from harness.geo.geosparql import BOUNDARY, BUFFERS, MEASURES, RELATE, RELATION_FUNCTIONS
from harness.rdf.sparql.expressions import (
    Nested,
    nested,
    operands,
    sort_conditions,
    split,
    unbracketed,
)
from harness.rdf.sparql.tree import (
    Bind,
    Call,
    Element,
    Exists,
    Expression,
    Filter,
    Group,
    Minus,
    Optional,
    Select,
    Union,
    find,
    rewrite,
)
from harness.reference.queries import IncomparableError, has_window, summarising_feature

# A sphere of the Earth's mean radius is off by up to 0.56 % in length, and 0.9 % in area.
TOLERANCE = 0.01
STRICT, LENIENT = -1, 1

_ORDERS = {"<": 1, "<=": 1, ">": -1, ">=": -1}  # 1 if a larger right side favours the row
# For each argument: 1 if a larger buffer there favours the row, and 0 if the effect is unknown.
_GROWTH = {"sfWithin": (0, 1), "sfContains": (1, 0), "sfIntersects": (1, 1), "sfDisjoint": (-1, -1)}
# GeoSPARQL's own definitions. They put some pairs with holes or several parts in no relation.
_RCC8_PATTERNS = {
    "rcc8eq": "TFFFTFFFT",
    "rcc8dc": "FFTFFTTTT",
    "rcc8ec": "FFTFTTTTT",
    "rcc8po": "TTTTTTTTT",
    "rcc8tpp": "TFFTTFTTT",
    "rcc8tppi": "TTTFTTFFT",
    "rcc8ntpp": "TFFTFFTTT",
    "rcc8ntppi": "TTTFFTFFT",
}
_KEEPING_SCALE = ("SUM", "AVG", "MIN", "MAX")
_UNBOUNDED = "uses a measure or a buffer in a way for which no tolerance can be stated"

Buffers = Mapping[Variable, Expression]  # the buffers that BINDs have named


class ToleranceBound:
    """Makes the STRICT and the LENIENT version of a query.

    Raises IncomparableError where a small change of a measure has no known effect.
    """

    def __init__(self, query: Select) -> None:
        self._query = query
        self._buffers: set[Variable] = set()
        self._measured: set[Variable] = set()
        binds = list(find(query, Bind))
        for bind in binds * len(binds):  # one may build on another, in any order
            if self._is_buffer(bind.expression):
                self._buffers.add(bind.variable)
            elif self._is_measure(nested(bind.expression)):
                self._measured.add(bind.variable)
        # Whether a row that is sure in the strict version is there in all milder ones.
        self.is_monotonic = not any(find(query, Optional)) and not summarising_feature(query)
        drawn = {b.variable for b in binds if any(c.function == BOUNDARY for c in find(b, Call))}
        if (self._buffers | drawn - self._measured) & set(query.variables):
            raise IncomparableError("selects a computed geometry, which each system draws its way")

    @property
    def measured_columns(self) -> tuple[int, ...]:
        return tuple(n for n, v in enumerate(self._query.variables) if v in self._measured)

    @property
    def bounds_its_order(self) -> bool:
        """Whether each key of ORDER BY is exact, or no more uncertain than a measure."""
        keys = (key for key, _ in sort_conditions(self._query))
        return all(self._is_exact(key) or self._is_measure(nested(key)) for key in keys)

    def version(self, select: Select, sign: int) -> Select:
        """The query, or a subquery, with its bounds moved: `sign` is STRICT or LENIENT."""
        self._require_exact((*select.group_by, *(select.order_by if has_window(select) else ())))
        return replace(
            select,
            columns=tuple(
                self._bind(each, sign, {}) if isinstance(each, Bind) else each
                for each in select.columns
            ),
            where=self._group(select.where, sign, {}),
            having=tuple(Call("", (self._test((each,), sign, {}),)) for each in select.having),
        )

    def _group(self, group: Group, sign: int, outer: Buffers) -> Group:
        buffers = dict(outer)
        for element in group:
            if isinstance(element, Bind) and element.variable in self._buffers:
                buffers[element.variable] = _inlined(element.expression, buffers)
        return tuple(self._element(element, sign, buffers) for element in group)

    def _element(self, element: Element, sign: int, buffers: Buffers) -> Element:
        match element:
            case Filter(condition):
                return Filter(self._test(_inlined(condition, buffers), sign, buffers))
            case Bind():
                return self._bind(element, sign, buffers)
            case Optional(group):
                return Optional(self._group(group, sign, {}))
            case Minus(group):
                return Minus(self._group(group, -sign, {}))
            case Union(branches):
                return Union(tuple(self._group(branch, sign, {}) for branch in branches))
            case Select():
                return self.version(element, sign)
        return element

    def _bind(self, bind: Bind, sign: int, buffers: Buffers) -> Bind:
        if self._is_buffer(bind.expression) or self._is_measure(nested(bind.expression)):
            return bind
        bounded = self._test(_inlined(bind.expression, buffers), sign, buffers)
        if bounded != self._test(_inlined(bind.expression, buffers), -sign, buffers):
            self.is_monotonic = False
            return Bind(bounded, bind.variable)
        return bind

    def _test(self, condition: Expression, sign: int, buffers: Buffers) -> Expression:
        condition = unbracketed(condition)
        for operator in ("||", "&&"):
            if operator in condition:
                parts = (self._test(part, sign, buffers) for part in split(condition, operator))
                return tuple(item for part in parts for item in (operator, Call("", (part,))))[1:]
        match condition:
            case ("!", part):
                return ("!", Call("", (self._test((part,), -sign, buffers),)))
            case (Exists(group, negated),):
                return (Exists(self._group(group, -sign if negated else sign, buffers), negated),)
            case (Call(NamedNode() as function) as call, *rest) if (
                function in RELATION_FUNCTIONS and rest in ([], ["=", Literal(True)])
            ):
                return self._relation(RELATION_FUNCTIONS[function], call, sign)
            case (Call("BOUND"),):
                return condition
        return self._comparison(condition, sign)

    def _comparison(self, condition: Expression, sign: int) -> Expression:
        for operator in filter(condition.__contains__, (*_ORDERS, "=", "!=")):
            sides = split(condition, operator)
            measures = [self._is_measure(nested(side)) for side in sides]
            for side, is_measure in zip(sides, measures, strict=True):
                self._require_exact(() if is_measure else side)
            if not any(measures) or (Literal(0),) in sides:
                return condition
            if operator not in _ORDERS:
                raise IncomparableError(_UNBOUNDED)
            # The measure itself stays as it is, for the index to recognise.
            moved = 1 if measures[0] else 0
            way = sign * _ORDERS[operator] * (1 if moved else -1) * sum(measures)
            sides[moved] = _moved(sides[moved], way)
            return (*sides[0], operator, *sides[1])
        self._require_exact(condition)
        return condition

    def _relation(self, name: str, call: Call, sign: int) -> Expression:
        arguments, growth = list(call.arguments), dict(enumerate(_GROWTH.get(name, ())))
        for position, argument in enumerate(call.arguments):
            match unbracketed(argument):
                case (Call(function, (inner, radius, *unit)),) if (
                    function in BUFFERS and growth.get(position)
                ):
                    self._require_exact((*inner, *radius))
                    moved = _moved(radius, sign * growth[position])
                    arguments[position] = (Call(function, (inner, moved, *unit)),)
                case _:
                    self._require_exact(argument)
        if name in _RCC8_PATTERNS and sign == STRICT:
            return (call, "&&", Call(RELATE, (*arguments, (Literal(_RCC8_PATTERNS[name]),))))
        return (Call(call.function, tuple(arguments)),)

    def _is_buffer(self, expression: Expression) -> bool:
        match unbracketed(expression):
            case (Call(function, arguments),) if function == BOUNDARY:
                return self._is_buffer(arguments[0])
            case (Call(function),):
                return function in BUFFERS
            case (Variable() as variable,):
                return variable in self._buffers
        return False

    def _is_measure(self, part: Nested) -> bool:
        """Whether it is a measure, or a multiple or a sum of such, and so just as uncertain."""
        if not isinstance(part, Call):
            return isinstance(part, Variable) and part in self._measured
        if part.function in MEASURES:
            return self._is_exact(part.arguments)
        if part.function in _KEEPING_SCALE:
            argument = part.arguments[0]
            return argument[0] != "DISTINCT" and self._is_measure(nested(argument))
        if part.function not in ("*", "/"):
            return False
        first, second = operands(part)
        orders = ((first, second), (second, first))
        return any(self._is_measure(a) and self._is_exact(b) for a, b in orders)

    def _is_exact(self, node: object) -> bool:
        if any(call.function in (*MEASURES, *BUFFERS) for call in find(node, Call)):
            return False
        return (self._measured | self._buffers).isdisjoint(find(node, Variable))

    def _require_exact(self, node: object) -> None:
        if not self._is_exact(node):
            raise IncomparableError(_UNBOUNDED)


def _inlined(expression: Expression, buffers: Buffers) -> Expression:
    def buffer(part: Any) -> Any:
        if isinstance(part, Exists) or (isinstance(part, Call) and part.function == "BOUND"):
            return part
        is_buffer = isinstance(part, Variable) and part in buffers
        return Call("", (buffers[part],)) if is_buffer else None

    return rewrite(expression, buffer)


def _moved(number: Expression, tolerances: int) -> Expression:
    step = (Call("ABS", (number,)), "*", Literal(abs(tolerances) * TOLERANCE))
    return (Call("", ((Call("", (number,)), "+" if tolerances > 0 else "-", *step),)),)
