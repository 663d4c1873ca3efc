"""Takes conditions apart: those of FILTER at their logical operators, and those of ORDER BY."""

from pyoxigraph import Variable

from harness.rdf.sparql.tree import Call, Element, Expression, Filter, Group, Select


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
