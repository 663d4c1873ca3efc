"""The syntax tree of a SPARQL query, its traversals, and the scope of its variables."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, is_dataclass
from typing import Any, TypeAlias, TypeVar

from pyoxigraph import Literal, NamedNode, Variable

from harness.rdf.vocabulary import TYPE, XSD

NUMERIC = [NamedNode(XSD + name) for name in ("integer", "decimal", "float", "double")]
RDF_TYPE = NamedNode(TYPE)

Constant: TypeAlias = NamedNode | Literal
Term: TypeAlias = Constant | Variable
# A flat run of operands, operators and keywords, nested only by brackets.
Expression: TypeAlias = tuple["Term | str | Call | Exists", ...]
Element: TypeAlias = "Triple | Filter | Bind | Values | Optional | Minus | Union | InGraph | Select"
Group: TypeAlias = tuple[Element, ...]


@dataclass(frozen=True)
class PropertyPath:
    """A path with an operator. An outermost sequence or inverse is parsed into triples instead."""

    operator: str  # one of | / ^ ! * + ?
    operands: tuple["NamedNode | PropertyPath", ...]


@dataclass(frozen=True)
class Triple:
    """A triple pattern."""

    subject: Term
    predicate: NamedNode | Variable | PropertyPath
    object: Term


@dataclass(frozen=True)
class Call:
    """A function call, or an expression in brackets."""

    function: NamedNode | str  # an IRI, an upper-case keyword, or "" for plain brackets
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Exists:
    group: Group
    negated: bool


@dataclass(frozen=True)
class Filter:
    condition: Expression


@dataclass(frozen=True)
class Bind:
    expression: Expression
    variable: Variable


@dataclass(frozen=True)
class Values:
    variables: tuple[Variable, ...]
    rows: tuple[tuple[Constant | None, ...], ...]


@dataclass(frozen=True)
class Optional:
    group: Group


@dataclass(frozen=True)
class Minus:
    group: Group


@dataclass(frozen=True)
class Union:
    branches: tuple[Group, ...]  # a lone branch is a nested group


@dataclass(frozen=True)
class InGraph:
    """A GRAPH pattern. It is never parsed: rewriting uses it to read intermediate triples."""

    name: NamedNode
    triples: tuple[Triple, ...]


@dataclass(frozen=True)
class Select:
    columns: tuple[Variable | Bind, ...]  # `*` is expanded
    where: Group
    distinct: bool = False
    group_by: Expression = ()
    having: Expression = ()
    order_by: Expression = ()
    limit: int | None = None
    offset: int | None = None
    values: Values | None = None

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(c.variable if isinstance(c, Bind) else c for c in self.columns)


@dataclass(frozen=True)
class Construct:
    template: tuple[Triple, ...]
    body: Select


Subtree = TypeVar("Subtree")


def find(node: object, kind: type[Subtree]) -> Iterator[Subtree]:
    """Every node of a kind, at any depth, in the order written."""
    if isinstance(node, kind):
        yield node
    for child in children(node):
        yield from find(child, kind)


def children(node: object) -> tuple[Any, ...]:
    if isinstance(node, tuple):
        return node
    return tuple(vars(node).values()) if is_dataclass(node) else ()


def rewrite(node: Subtree, change: Callable[[Any], Any]) -> Subtree:
    """A copy with each node replaced by what `change` returns for it, unless that is None."""
    changed: Subtree | None = change(node)
    if changed is not None:
        return changed
    parts = [rewrite(child, change) for child in children(node)]
    if not parts:
        return node
    constructor: Callable[..., Subtree] = type(node)
    return constructor(parts) if isinstance(node, tuple) else constructor(*parts)


def expression_parts(expression: Expression) -> Iterator[Term | str | Call | Exists]:
    """Every part of an expression, without entering the patterns of an EXISTS."""
    for part in expression:
        yield part
        if isinstance(part, Call):
            for argument in part.arguments:
                yield from expression_parts(argument)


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
        case Triple() | InGraph():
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
        case Triple() | InGraph():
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
