"""Refuses rules whose result would be undefined, silently empty, or different each time."""

import inspect
from collections.abc import Iterator

from pyoxigraph import NamedNode, Variable

from harness.geo.geosparql import FUNCTIONS, RELATION_PREDICATES, call_problem
from harness.geo.store import Functions
from harness.rdf.sparql.scope import always_bound, in_scope
from harness.rdf.sparql.tree import (
    XSD,
    Bind,
    Call,
    Construct,
    Exists,
    Expression,
    Filter,
    Group,
    Minus,
    Optional,
    PropertyPath,
    Select,
    Triple,
    Union,
    find,
    surface,
)

_UNREPEATABLE = ("RAND", "NOW", "UUID", "STRUUID", "BNODE")
Variables = frozenset[Variable]


def problems(rule: Construct, functions: Functions) -> Iterator[str]:
    if not rule.template:
        yield "the CONSTRUCT template is empty"
    for variable in find(rule.template, Variable):
        if variable not in rule.body.variables and variable not in in_scope(rule.body.where):
            yield f"{variable} is in the head, but no positive pattern binds it"
    for call in find(rule, Call):
        yield from _call_problems(call, functions)
    for path in find(rule, PropertyPath):
        for relation in RELATION_PREDICATES.keys() & set(path.operands):
            yield f"{relation} is computed and cannot be part of a path; derive it in a rule first"
    yield from _select_problems(rule.body)


def _call_problems(call: Call, functions: Functions) -> Iterator[str]:
    if call.function in _UNREPEATABLE:
        yield f"{call.function}() would give a different build each time; fn:random is seeded"
    if not isinstance(call.function, NamedNode) or call.function.value.startswith(XSD):
        return
    if call.function in functions:
        try:
            inspect.signature(functions[call.function]).bind(*call.arguments)
        except TypeError as error:
            yield f"the call of {call.function} does not fit: {error}"
        return
    if call.function not in FUNCTIONS:
        known = [f"geof:{name.value.rpartition('/')[2]}" for name in FUNCTIONS]
        known += map(str, functions)
        yield f"the function {call.function} is unknown; there are {', '.join(known)}"
        return
    if problem := call_problem(call):
        yield problem


def _select_problems(select: Select) -> Iterator[str]:
    yield from _group_problems(select.where, frozenset())
    binds = [column for column in select.columns if isinstance(column, Bind)]
    aliases = [call.arguments[0][-1] for call in find(select.group_by, Call) if _is_alias(call)]
    visible = {*in_scope(select.where), *(bind.variable for bind in binds), *aliases}
    visible.update(select.values.variables if select.values else ())
    plain = tuple(column for column in select.columns if isinstance(column, Variable))
    used = (plain, select.group_by, select.having, select.order_by, *(b.expression for b in binds))
    for expression in used:
        yield from _expression_problems(expression, frozenset(find(tuple(visible), Variable)))


def _is_alias(call: Call) -> bool:
    return call.function == "" and "AS" in call.arguments[0]


def _group_problems(group: Group, outer: Variables, left: Variables = frozenset()) -> Iterator[str]:
    """`outer` comes from around an EXISTS; `left` is what an OPTIONAL's filters also see."""
    for index, element in enumerate(group):
        before = outer.union(in_scope(group[:index]))
        match element:
            case Filter(condition):
                yield from _expression_problems(condition, outer.union(left, in_scope(group)))
            case Bind(expression):
                yield from _expression_problems(expression, before)
            case Optional(nested):
                yield from _group_problems(nested, outer, before)
            case Minus(nested):
                if before.isdisjoint(in_scope(nested)):
                    yield "MINUS shares no variable with the patterns before it, so it does nothing"
                yield from _group_problems(nested, outer)
            case Union(branches):
                for branch in branches:
                    yield from _group_problems(branch, outer)
            case Select():
                yield from _select_problems(element)
            case Triple() if _ranges_over_everything(element, group, outer | left):
                yield (
                    f"the path from {element.subject} to {element.object} can have length zero "
                    "and so matches every node; bind one end with another pattern"
                )


def _expression_problems(expression: Expression, visible: Variables) -> Iterator[str]:
    for part in surface(expression):
        if isinstance(part, Exists):
            yield from _group_problems(part.group, visible)
        elif isinstance(part, Variable) and part not in visible:
            yield f"{part} is used where no pattern binds it, and it is not a parameter"


def _ranges_over_everything(triple: Triple, group: Group, outer: Variables) -> bool:
    if not _can_be_empty(triple.predicate):
        return False
    others = [e for e in group if not (isinstance(e, Triple) and _can_be_empty(e.predicate))]
    bound = outer | always_bound(tuple(others))
    return all(isinstance(e, Variable) and e not in bound for e in (triple.subject, triple.object))


def _can_be_empty(path: object) -> bool:
    if not isinstance(path, PropertyPath):
        return False
    combine = all if path.operator == "/" else any
    return path.operator in "*?" or combine(map(_can_be_empty, path.operands))
