"""What a row asks of the knowledge base: the query's patterns, with the row's terms put in."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from pyoxigraph import NamedNode, Variable

from harness.formats.queries import Query
from harness.rdf.datatypes import key_of
from harness.rdf.sparql import tree
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.tree import in_scope
from harness.rdf.sparql.writer import write_query
from harness.reference.engine import Reference, Semantics
from harness.reference.scoring.comparison import Row
from harness.reference.terms import parse_term
from harness.support.errors import InputError


@dataclass(frozen=True)
class Goal:
    """A row that is to be an answer of a query."""

    query: Query
    select: tree.Select
    row: Row
    semantics: Semantics

    @property
    def binding(self) -> dict[Variable, str]:
        return {v: term for v, term in zip(self.select.variables, self.row, strict=True) if term}

    @property
    def names(self) -> set[str]:
        return {node.value for node in tree.find(self.select, NamedNode)}

    @property
    def required(self) -> list[tree.Triple]:
        """The patterns that every solution matches."""
        return [p for p in _required(self.select.where) if isinstance(p.predicate, NamedNode)]

    @property
    def is_conjunctive(self) -> bool:
        is_plain = len(self.required) == len(self.select.where) and not self.select.values
        return is_plain and self.select.columns == self.select.variables

    def is_met_by(self, reference: Reference) -> bool:
        wanted = row_key(self.row)
        return any(row_key(row) == wanted for row in reference.rows(self.query, self.semantics))

    def solution(self, reference: Reference) -> dict[Variable, str]:
        """The row, and if it can be found, a term for each other variable."""
        bound = self.binding
        # A query cannot name a blank node, so those are selected, and looked for in the rows.
        fixed = {v: term for v, term in bound.items() if not has_blank_node((term,))}
        others = tuple(v for v in in_scope(self.select.where) if v not in fixed)
        if self.is_conjunctive or not fixed:
            select = tree.Select(others, bind(self.select.where, fixed), distinct=True)
        else:
            values = tree.Values(tuple(fixed), (bind(tuple(fixed), fixed),))  # type: ignore[arg-type]
            select = tree.Select(others, self.select.where, distinct=True, values=values)
        if bound and not bound.keys() >= set(others):
            with suppress(InputError):
                for row in reference.rows(replace(self.query, text=write_query(select))):
                    found = {v: term for v, term in zip(others, row, strict=True) if term}
                    if all(bound.get(v, term) == term for v, term in found.items()):
                        return bound | found
        return bound


def goal_of(query: Query, row: Row, semantics: Semantics = "named") -> Goal:
    select = parse_query(query.text, str(query.path))
    if not isinstance(select, tree.Select):
        raise InputError(f"{query.path} is no SELECT query, so it has no rows to explain")
    return Goal(query, select, row, semantics)


def bind(node: tree.Subtree, binding: Mapping[Variable, str]) -> tree.Subtree:
    """A part of a query, with terms for the bound variables."""

    def term(part: Any) -> Any:
        return parse_term(binding[part]) if isinstance(part, Variable) and part in binding else None

    return tree.rewrite(node, term)


def has_blank_node(row: Row) -> bool:
    return any(term.startswith("_:") for term in row)


def row_key(row: Row) -> Row:
    """The same for all lexical forms of the row's values."""
    return tuple(map(_term_key, row))


@lru_cache(maxsize=2**17)
def _term_key(term: str) -> str:
    return term if term[:1] in ("", "<") else key_of(parse_term(term))


def _required(group: tree.Group) -> Iterator[tree.Triple]:
    for element in group:
        match element:
            case tree.Triple():
                yield element
            case tree.Union((nested,)):
                yield from _required(nested)
