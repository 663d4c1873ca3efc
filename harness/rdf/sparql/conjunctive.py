"""Conjunctive queries: a SELECT of variables over plain triple patterns."""

from dataclasses import dataclass

from pyoxigraph import Variable

from harness.rdf.sparql.parser import UnsupportedSparqlError, parse_query
from harness.rdf.sparql.tree import (
    Bind,
    Expression,
    Group,
    PropertyPath,
    Select,
    Triple,
    Union,
    find,
    in_scope,
)
from harness.support.errors import InputError


@dataclass(frozen=True)
class ConjunctiveQuery:
    """Selected variables over atoms. No predicate is a path; a blank node is a hidden variable."""

    selected: tuple[Variable, ...]
    atoms: tuple[Triple, ...]
    order_by: Expression = ()

    @property
    def selected_or_ordering(self) -> tuple[Variable, ...]:
        """The selected variables, and then the others that decide the order."""
        bound = set(find(self.atoms, Variable))
        ordering = (variable for variable in find(self.order_by, Variable) if variable in bound)
        return tuple(dict.fromkeys([*self.selected, *ordering]))


def conjunctive_query(text: str, source: str) -> ConjunctiveQuery:
    """Parse the text. Raises UnsupportedSparqlError for SPARQL that is more than such a query."""
    query = parse_query(text, source)
    if not isinstance(query, Select):
        raise _not_conjunctive(source, "CONSTRUCT")
    features = {
        "an expression in SELECT": any(isinstance(column, Bind) for column in query.columns),
        "GROUP BY": query.group_by,
        "HAVING": query.having,
        "LIMIT": query.limit is not None,
        "OFFSET": query.offset,
        "VALUES": query.values,
    }
    for feature, used in features.items():
        if used:
            raise _not_conjunctive(source, feature)
    atoms = _atoms(query.where, source)
    for variable in query.variables:
        if variable not in in_scope(atoms):
            raise InputError(f"{source}: {variable} is selected, but no pattern uses it")
    return ConjunctiveQuery(query.variables, atoms, query.order_by)


def _atoms(group: Group, source: str) -> tuple[Triple, ...]:
    atoms: list[Triple] = []
    for element in group:
        match element:
            case Triple(predicate=PropertyPath()):
                raise _not_conjunctive(source, "a property path")
            case Triple():
                atoms.append(element)
            case Union((nested,)):
                atoms += _atoms(nested, source)
            case Select():
                raise _not_conjunctive(source, "a subquery")
            case _:
                raise _not_conjunctive(source, type(element).__name__.upper())
    return tuple(atoms)


def _not_conjunctive(source: str, feature: str) -> UnsupportedSparqlError:
    return UnsupportedSparqlError(f"{source} is not a conjunctive query: it uses {feature}")
