"""Takes flat expressions apart: at their logical operators, or by SPARQL's operator precedence."""

from typing import TypeAlias

from pyoxigraph import Variable

from harness.rdf.sparql.tree import Call, Element, Exists, Expression, Filter, Group, Select, Term

# An operator becomes a Call that is named by its symbol. Every argument has exactly one part.
Nested: TypeAlias = Term | Call | Exists

AGGREGATES = ("COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT")
_LEVELS = (("||",), ("&&",), ("=", "!=", "<", ">", "<=", ">="), ("+", "-"), ("*", "/"))
_COMPARISONS = 2


def unbracketed(expression: Expression) -> Expression:
    match expression:
        case (Call("", (inner,)),):
            return unbracketed(inner)
    return expression


def split(expression: Expression, operator: str) -> list[Expression]:
    """The operands around each unbracketed use of the operator."""
    cuts = [index for index, part in enumerate(expression) if part == operator]
    starts, ends = [0, *(cut + 1 for cut in cuts)], [*cuts, len(expression)]
    return [unbracketed(expression[start:end]) for start, end in zip(starts, ends, strict=True)]


def conjuncts(condition: Expression) -> list[Expression]:
    """The conditions that all have to hold."""
    condition = unbracketed(condition)
    if "||" in condition or "&&" not in condition:
        return [condition]
    return [conjunct for operand in split(condition, "&&") for conjunct in conjuncts(operand)]


def logical_operands(condition: Expression) -> list[Expression]:
    """The conditions combined by && and ||, at any depth of brackets."""
    condition = unbracketed(condition)
    for operator in ("||", "&&"):
        if operator in condition:
            return [leaf for part in split(condition, operator) for leaf in logical_operands(part)]
    return [condition]


def inequality(condition: Expression) -> tuple[Variable, Variable] | None:
    """The two variables of `?a != ?b`."""
    match condition:
        case (Variable() as one, "!=", Variable() as other):
            return one, other
    return None


def one_condition_each(group: Group) -> Group:
    """The same group, with each conjunct in a FILTER of its own."""
    elements: list[Element] = []
    for element in group:
        if isinstance(element, Filter):
            elements += map(Filter, conjuncts(element.condition))
        else:
            elements.append(element)
    return tuple(elements)


def sort_conditions(select: Select) -> list[tuple[Expression, bool]]:
    """Each key of ORDER BY, and whether it is descending."""
    return [
        (unbracketed(key.arguments[0]), key.function == "DESC")
        if isinstance(key, Call) and key.function in ("ASC", "DESC")
        else (unbracketed((key,)), False)
        for key in select.order_by
    ]


def nested(expression: Expression, level: int = 0) -> Nested:
    """The expression as a tree of calls, by operator precedence.

    `a IN (b, c)` becomes IN(a, b, c). An aggregate's arguments stay as they are.
    """
    if level == len(_LEVELS):
        return _unary(expression)
    match expression:
        case (*left, "NOT", Call("IN") as among) if level == _COMPARISONS:
            return call("!", nested((*left, among), level))
        case (*left, Call("IN", listed)) if level == _COMPARISONS:
            return call("IN", nested(tuple(left)), *map(nested, listed))
    for position in range(len(expression) - 1, 0, -1):
        operator = expression[position]
        follows_operand = not isinstance(expression[position - 1], str)
        if isinstance(operator, str) and operator in _LEVELS[level] and follows_operand:
            before, after = expression[:position], expression[position + 1 :]
            return call(operator, nested(before, level), nested(after, level + 1))
    return nested(expression, level + 1)


def call(function: str, *operands: Nested) -> Call:
    return Call(function, tuple((operand,) for operand in operands))


def operands(operation: Call) -> list[Nested]:
    """The arguments of a call that `nested` made."""
    return [part for (part,) in operation.arguments if not isinstance(part, str)]


def _unary(expression: Expression) -> Nested:
    match expression[0]:
        case str(operator):
            return call(operator, _unary(expression[1:]))
        case Call("", (inner,)):
            return nested(inner)
        case Call(function, arguments) if function not in AGGREGATES:
            return Call(function, tuple((nested(argument),) for argument in arguments))
        case operand:
            return operand
