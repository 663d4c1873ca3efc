"""Which variables a pattern can bind, and which it binds in every solution."""

from pyoxigraph import NamedNode, Variable

from harness.rdf.sparql.tree import (
    Bind,
    Element,
    Graph,
    Group,
    Optional,
    PropertyPath,
    Select,
    Triple,
    Union,
    Values,
    find,
)


def in_scope(group: Group) -> tuple[Variable, ...]:
    """The variables that a solution may bind, in the order written."""
    return tuple(dict.fromkeys(variable for element in group for variable in _may_bind(element)))


def always_bound(group: Group) -> frozenset[Variable]:
    """The variables bound in every solution. BIND is left out: its expression may fail."""
    return frozenset(variable for element in group for variable in _must_bind(element))


def linked_to(variable: Variable, group: Group) -> Group:
    """The elements that shared variables connect to this one."""
    scopes = [set(_may_bind(element)) for element in group]
    reached = {variable}
    while further := [s for s in scopes if s & reached and not s <= reached]:
        reached.update(*further)
    return tuple(element for element, scope in zip(group, scopes, strict=True) if scope & reached)


def single_steps(predicate: NamedNode | Variable | PropertyPath) -> list[NamedNode]:
    """The predicates of `p` or of `p|q`; none for anything else."""
    choices: tuple[object, ...] = (predicate,)
    if isinstance(predicate, PropertyPath) and predicate.operator == "|":
        choices = predicate.operands
    named = [choice for choice in choices if isinstance(choice, NamedNode)]
    return named if len(named) == len(choices) else []


def _may_bind(element: Element) -> tuple[Variable, ...]:
    match element:
        case Triple() | Graph():
            return tuple(find(element, Variable))
        case Bind():
            return (element.variable,)
        case Values() | Select():
            return element.variables
        case Optional():
            return in_scope(element.group)
        case Union():
            return in_scope(sum(element.branches, ()))
    return ()


def _must_bind(element: Element) -> frozenset[Variable]:
    match element:
        case Triple() | Graph():
            return frozenset(find(element, Variable))
        case Values():
            return frozenset(
                variable
                for column, variable in enumerate(element.variables)
                if all(row[column] is not None for row in element.rows)
            )
        case Union():
            return frozenset.intersection(*map(always_bound, element.branches))
        case Select():
            return always_bound(element.where).intersection(element.columns)
    return frozenset()
