"""Limits on a query's size. Oxigraph recurses along chains, and plans joins in quartic time."""

from harness.rdf.sparql.tree import (
    Call,
    Construct,
    Exists,
    Group,
    Minus,
    Optional,
    Select,
    Triple,
    Union,
    Values,
    children,
)
from harness.support.errors import InputError

DEEPEST = 50
_MOST_JOINED = 100
_LONGEST_CHAIN = 1000
_LINKS = ("||", "&&", "+", "-", "*", "/", "!")


def check_size(query: Select | Construct, source: str) -> None:
    body = query.body if isinstance(query, Construct) else query
    if _chain(body) > _LONGEST_CHAIN:
        raise InputError(
            f"{source}: more than {_LONGEST_CHAIN:,} operators or clauses follow each other; "
            "list constants with VALUES or IN, or split the query"
        )
    if _largest_join(body) > _MOST_JOINED:
        raise InputError(f"{source}: more than {_MOST_JOINED} triple patterns are joined; split it")


def _chain(node: object) -> int:
    """How deep the tree would be if each operator had two operands."""
    if isinstance(node, Values):
        return 0
    parts = node.arguments if isinstance(node, Call) else children(node)
    links = 0
    if isinstance(node, tuple):
        words = [part for part in parts if isinstance(part, str)]
        links = sum(word in _LINKS for word in words) if words else max(len(parts) - 1, 0)
    return links + max(map(_chain, parts), default=0)


def _largest_join(node: object) -> int:
    own = 0
    match node:
        case Select(where=group) | Optional(group) | Minus(group) | Exists(group):
            own = _joined(group)
    return max([own, *map(_largest_join, children(node))])


def _joined(group: Group) -> int:
    nested = (max(map(_joined, each.branches)) for each in group if isinstance(each, Union))
    return sum(isinstance(each, Triple) for each in group) + sum(nested)
