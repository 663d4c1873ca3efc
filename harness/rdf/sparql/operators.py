"""Gives a flat expression the structure that SPARQL's operator precedence implies."""

from typing import TypeAlias

from harness.rdf.sparql.tree import Call, Exists, Expression, Term

# An operator becomes a Call that is named by its symbol. Every argument has exactly one part.
Nested: TypeAlias = Term | Call | Exists

AGGREGATES = ("COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT")
_LEVELS = (("||",), ("&&",), ("=", "!=", "<", ">", "<=", ">="), ("+", "-"), ("*", "/"))
_COMPARISONS = 2


def nested(expression: Expression, level: int = 0) -> Nested:
    """`a IN (b, c)` becomes IN(a, b, c). An aggregate's arguments stay as they are."""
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
