"""The syntax tree of a SPARQL query, and its traversals. Classes are named as in the grammar."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, is_dataclass
from typing import Any, TypeAlias, TypeVar

from pyoxigraph import Literal, NamedNode, Variable

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"
NUMERIC = [NamedNode(XSD + name) for name in ("integer", "decimal", "float", "double")]
RDF_TYPE = NamedNode(RDF + "type")

Constant: TypeAlias = NamedNode | Literal
Term: TypeAlias = Constant | Variable
# A flat run of operands, operators and keywords, nested only by brackets.
Expression: TypeAlias = tuple["Term | str | Call | Exists", ...]
Element: TypeAlias = "Triple | Filter | Bind | Values | Optional | Minus | Union | Graph | Select"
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
class Graph:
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


Node = TypeVar("Node")


def find(node: object, kind: type[Node]) -> Iterator[Node]:
    """Every node of a kind, at any depth, in the order written."""
    if isinstance(node, kind):
        yield node
    for child in children(node):
        yield from find(child, kind)


def children(node: object) -> tuple[Any, ...]:
    if isinstance(node, tuple):
        return node
    return tuple(vars(node).values()) if is_dataclass(node) else ()


def rewrite(node: Node, change: Callable[[Any], Any]) -> Node:
    """A copy with each node replaced by what `change` returns for it, unless that is None."""
    changed: Node | None = change(node)
    if changed is not None:
        return changed
    parts = [rewrite(child, change) for child in children(node)]
    if not parts:
        return node
    constructor: Callable[..., Node] = type(node)
    return constructor(parts) if isinstance(node, tuple) else constructor(*parts)


def surface(expression: Expression) -> Iterator[Term | str | Call | Exists]:
    """Every part of an expression, without entering the patterns of an EXISTS."""
    for part in expression:
        yield part
        if isinstance(part, Call):
            for argument in part.arguments:
                yield from surface(argument)
