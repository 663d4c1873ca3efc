"""A query as the reference reads it: its tree, its atoms, and the features that matter here."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

from pyoxigraph import Variable

from harness.formats.queries import Query
from harness.owl.tbox import Role
from harness.rdf.sparql.conjunctive import ConjunctiveQuery, conjunctive_query
from harness.rdf.sparql.expressions import AGGREGATES
from harness.rdf.sparql.parser import UnsupportedSparqlError, parse_with_blanks
from harness.rdf.sparql.scanner import Scanner
from harness.rdf.sparql.tree import Bind, Call, Exists, Minus, Optional, Select, Values, find
from harness.rdf.sparql.writer import write_query
from harness.support.errors import InputError

Argument = Variable | int  # a constant is its term's id


class NoAnswersError(Exception):
    """The reference cannot compute a query's answers. The text continues the sentence "It …"."""


class IncomparableError(NoAnswersError):
    """Two systems that are right may give different answers."""


@dataclass(frozen=True)
class ParsedQuery:
    """A SELECT query's tree, and what the tree does not show."""

    select: Select
    blanks: tuple[Variable, ...]  # those that stand for blank nodes, and for the steps of paths
    is_reduced: bool
    conjunctive: ConjunctiveQuery | None  # the same query, if it is one


@dataclass(frozen=True)
class ClassAtom:
    """A pattern that asks for the members of a class."""

    concept: str
    arguments: tuple[Argument]


@dataclass(frozen=True)
class RoleAtom:
    """A pattern that asks for the pairs of a role."""

    role: Role
    arguments: tuple[Argument, Argument]


@dataclass(frozen=True)
class TableAtom:
    """A pattern that OWL entails nothing about, with its matches in the columns c0, c1, …."""

    table: str
    arguments: tuple[Argument, ...]
    is_open: bool  # whether a system may rightly find more matches


Atom = ClassAtom | RoleAtom | TableAtom


def variables_of(atoms: Iterable[Atom]) -> list[Variable]:
    arguments = dict.fromkeys(argument for atom in atoms for argument in atom.arguments)
    return [argument for argument in arguments if isinstance(argument, Variable)]


@lru_cache(maxsize=64)
def parse(query: Query) -> ParsedQuery:
    """Raises InputError for what is no SPARQL, and IncomparableError for what is not taken."""
    source = str(query.path)
    scanner = Scanner(query.text, source)
    scanner.prologue()
    if (form := scanner.next_word()) in ("ASK", "CONSTRUCT", "DESCRIBE"):
        raise IncomparableError(f"has the form {form}, and only the rows of a SELECT are compared")
    try:
        select, blanks = parse_with_blanks(query.text, source)
    except UnsupportedSparqlError as error:
        reason = str(error).removeprefix(source).lstrip(",: ")
        raise IncomparableError(f"uses SPARQL that is not taken here ({reason})") from error
    assert isinstance(select, Select)
    is_reduced = bool(scanner.keyword("SELECT") and scanner.keyword("REDUCED"))
    return ParsedQuery(select, tuple(blanks), is_reduced, _conjunctive(query.text))


def conjunctive_without_window(select: Select) -> ConjunctiveQuery | None:
    """The query without its outermost LIMIT and OFFSET, if that is conjunctive."""
    return _conjunctive(write_query(without_window(select)))


def _conjunctive(text: str) -> ConjunctiveQuery | None:
    with suppress(InputError):
        return conjunctive_query(text, "")
    return None


def has_window(select: Select) -> bool:
    """Whether it has LIMIT or OFFSET, leaving its subqueries aside."""
    return select.limit is not None or bool(select.offset)


def has_any_window(select: Select) -> bool:
    return any(map(has_window, find(select, Select)))


def without_window(select: Select) -> Select:
    """Without its own LIMIT and OFFSET."""
    return replace(select, limit=None, offset=None) if has_window(select) else select


def is_monotonic(select: Select) -> bool:
    """True only if more matches of the query's patterns can never remove one of its rows."""
    return not (negating_feature(select) or summarising_feature(select))


def summarising_feature(select: Select) -> str | None:
    """What makes a row depend on all the other solutions, if anything does."""
    if has_any_window(select):
        return "LIMIT or OFFSET"
    return "an aggregate" if any(c.function in AGGREGATES for c in find(select, Call)) else None


def negating_feature(select: Select) -> str | None:
    """What may take a row away when facts are added, if anything does."""
    features = {Optional: "OPTIONAL", Minus: "MINUS", Exists: "EXISTS"}
    return next((name for kind, name in features.items() if any(find(select, kind))), None)


def computed_variables(query: Select) -> set[object]:
    """The variables that an expression, an aggregate or VALUES fills."""
    computed: set[object] = {bind.variable for bind in find(query, Bind)}
    computed.update(variable for values in find(query, Values) for variable in values.variables)
    keys = (key for s in find(query, Select) for key in s.group_by if isinstance(key, Call))
    computed.update(part[-1] for key in keys for part in key.arguments if "AS" in part)
    return computed
