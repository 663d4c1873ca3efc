"""Puts parameters into a parsed query as terms, so that no value can change what it says."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from pyoxigraph import Literal, Variable

from harness.builders.rules.parameters import Argument
from harness.rdf.sparql.tree import (
    Bind,
    Call,
    Construct,
    Expression,
    Select,
    Triple,
    Values,
    find,
    rewrite,
)
from harness.support.errors import InputError

Query = TypeVar("Query", Construct, Select)


def with_arguments(query: Query, arguments: Mapping[str, Argument], source: str) -> Query:
    terms = {Variable(name): argument for name, argument in arguments.items()}
    assigned = [bind.variable for bind in find(query, Bind)]
    assigned += [variable for values in find(query, Values) for variable in values.variables]
    for variable in terms.keys() & assigned:
        raise InputError(f"{source}: {variable} is a parameter, so the rule cannot assign to it")

    def spread(member: Expression) -> list[Expression]:
        match member:
            case (Variable() as name,) if isinstance(given := terms.get(name), tuple):
                return [(term,) for term in given]
        return [rewrite(member, bound)]

    def bound(node: object) -> object:
        match node:
            case Variable() if isinstance(terms.get(node), tuple):
                raise InputError(
                    f"{source}: ${node.value} has several values, so it can stand only in a list, "
                    f"as in FILTER (?x IN (${node.value}))"
                )
            case Variable():
                return terms.get(node)
            case Call("BOUND", ((Variable() as variable,),)) if variable in terms:
                return Literal(True)
            case Call("IN", members):
                return Call("IN", tuple(each for member in members for each in spread(member)))
            case Select(columns) if not terms.keys().isdisjoint(columns):
                kept = tuple(column for column in columns if column not in terms)
                return rewrite(replace(node, columns=kept), bound)
        return None

    query = rewrite(_with_bracketed_keys(query, terms), bound)
    for triple in find(query, Triple):
        if isinstance(triple.predicate, Literal):
            raise InputError(f"{source}: a parameter used as a predicate needs the type iri")
    return query


def _with_bracketed_keys(query: Query, terms: Mapping[Variable, Argument]) -> Query:
    """In GROUP BY and ORDER BY, a constant can stand only in brackets."""

    def bracketed(keys: Expression) -> Expression:
        return tuple(
            Call("", ((k,),)) if isinstance(k, Variable) and k in terms else k for k in keys
        )

    def change(node: object) -> object:
        if not isinstance(node, Select):
            return None
        keys, order = bracketed(node.group_by), bracketed(node.order_by)
        return replace(node, where=rewrite(node.where, change), group_by=keys, order_by=order)

    return rewrite(query, change)
