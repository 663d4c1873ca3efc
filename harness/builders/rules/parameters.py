"""A suite's typed parameters, the terms that their values become, and those put into a query."""

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeVar

from pyoxigraph import Literal, Variable

from harness.builders.rules.datatypes import plain_value, typed_term
from harness.rdf.sparql.tree import (
    Bind,
    Call,
    Constant,
    Construct,
    Expression,
    Select,
    Triple,
    Values,
    find,
    rewrite,
)
from harness.support.errors import InputError, unknown_name
from harness.support.validation import Section

Argument = Constant | tuple[Constant, ...]  # the latter for a parameter with several values
Query = TypeVar("Query", Construct, Select)

_LENGTH = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(km|m|metres?|meters?)\s*", re.IGNORECASE | re.ASCII)


class Parameter(Section, frozen=True):
    """A [parameters.NAME] section of suite.toml."""

    type: str = ""  # one of datatypes.TYPES
    default: str | int | float | bool | list[object] | None = None  # None: it must be given
    help: str = ""
    minimum: int | float | None = None
    maximum: int | float | None = None
    choices: tuple[object, ...] = ()
    multiple: bool = False

    def argument(self, value: object, prefixes: Mapping[str, str]) -> Argument:
        """The value as terms; ValueError says why it does not fit."""
        if not self.multiple:
            return self._term(value, prefixes)
        if isinstance(value, list | tuple):
            items = value
        elif (word := str(value).strip().lower()) == "none":
            items = []
        elif word == "all":
            if not self.choices:
                raise ValueError("`all` needs the parameter's choices in suite.toml")
            items = list(self.choices)
        else:
            items = [item.strip() for item in str(value).split(",") if item.strip()]
        return tuple(sorted({self._term(item, prefixes) for item in items}, key=str))

    def _term(self, value: object, prefixes: Mapping[str, str]) -> Constant:
        text = str(value)
        if self.type == "metres" and (length := _LENGTH.fullmatch(text)):
            text = str(Decimal(length[1]) * (1000 if length[2].lower() == "km" else 1))
        term = typed_term(text, self.type, prefixes)
        if self.minimum is not None and float(term.value) < self.minimum:
            raise ValueError(f"{value} is below the minimum, {self.minimum}")
        if self.maximum is not None and float(term.value) > self.maximum:
            raise ValueError(f"{value} is above the maximum, {self.maximum}")
        allowed = [typed_term(str(choice), self.type, prefixes) for choice in self.choices]
        if allowed and term not in allowed:
            raise ValueError(unknown_name("value", text, map(str, self.choices)))
        return term


def plain_argument(argument: Argument) -> str | int | float | bool:
    """The argument as JSON holds it, and as --param takes it again."""
    if isinstance(argument, tuple):
        return ",".join(str(plain_value(term)) for term in argument) or "none"
    return plain_value(argument)


def with_arguments(query: Query, arguments: Mapping[str, Argument], source: str) -> Query:
    """The query with terms in place of its parameters, so that no value can change what it says."""
    terms = {Variable(name): argument for name, argument in arguments.items()}
    assigned = [bind.variable for bind in find(query, Bind)]
    assigned += [variable for values in find(query, Values) for variable in values.variables]
    for variable in terms.keys() & assigned:
        raise InputError(f"{source}: {variable} is a parameter, so the rule cannot assign to it")

    def expanded(member: Expression) -> list[Expression]:
        match member:
            case (Variable() as name,) if isinstance(given := terms.get(name), tuple):
                return [(term,) for term in given]
        return [rewrite(member, substituted)]

    def substituted(node: Any) -> object:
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
                return Call("IN", tuple(each for member in members for each in expanded(member)))
            case Select() if terms.keys() & {*node.columns, *node.group_by, *node.order_by}:
                kept = tuple(column for column in node.columns if column not in terms)
                keys, order = _bracketed(node.group_by, terms), _bracketed(node.order_by, terms)
                changed = replace(node, columns=kept, group_by=keys, order_by=order)
                return rewrite(changed, substituted)
        return None

    query = rewrite(query, substituted)
    for triple in find(query, Triple):
        if isinstance(triple.predicate, Literal):
            raise InputError(f"{source}: a parameter used as a predicate needs the type iri")
    return query


def _bracketed(keys: Expression, terms: Mapping[Variable, Argument]) -> Expression:
    """In GROUP BY and ORDER BY, a constant can stand only in brackets."""
    return tuple(Call("", ((key,),)) if key in terms else key for key in keys)
