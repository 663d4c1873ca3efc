"""Which queries a system is given. The others are `unsupported`.

The checks that parse a query cache their results. An adapter calls them in `prepare`, off the
clock, and again in `query`.
"""

import re
from contextlib import suppress
from functools import lru_cache

from pyoxigraph import NamedNode

from harness.adapters.protocol import Setup, UnsupportedError
from harness.formats.queries import Query
from harness.rdf.sparql.conjunctive import ConjunctiveQuery, conjunctive_query
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.scanner import Scanner, tokens
from harness.rdf.sparql.tree import RDF_TYPE
from harness.rdf.vocabulary import NOTHING, THING, is_reserved
from harness.support.errors import InputError

_FETCHING = re.compile("SERVICE|FROM", re.IGNORECASE)
_ESCAPE = re.compile(r"\\u+([0-9A-Fa-f]{4})|\\U000([0-9A-Fa-f]{5})")


class SelectAdapter:
    """The base of an adapter whose system is given any SELECT query that fetches no other data."""

    protocol_version = 2

    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    def prepare(self, query: Query) -> None:
        require_local_select(query)

    def close(self) -> None:
        pass


@lru_cache(maxsize=64)
def require_local(query: Query) -> None:
    """Refuse SERVICE and FROM, which make an engine fetch other data."""
    # Some engines undo escapes before they read a query, and others after.
    for text in (
        query.text,
        _ESCAPE.sub(lambda code: chr(int(code[1] or code[2], 16)), query.text),
    ):
        if _may_fetch(text):
            try:
                parse_query(text, query.name)
            except (InputError, UnicodeError) as error:
                raise UnsupportedError(str(error)) from error


@lru_cache(maxsize=64)
def require_local_select(query: Query) -> None:
    """Refuse all but a SELECT query that fetches no other data."""
    require_local(query)
    if asks_for_boolean(query.text):
        raise UnsupportedError(f"{query.name} is not a SELECT query")


@lru_cache(maxsize=64)
def instance_query(query: Query) -> ConjunctiveQuery:
    """The parsed query, if it is conjunctive and over the ontology's classes and properties."""
    try:
        parsed = conjunctive_query(query.text, query.name)
    except InputError as error:
        raise UnsupportedError(str(error)) from error
    if not parsed.selected:
        raise UnsupportedError(f"{query.name} selects no variable")
    for pattern in parsed.atoms:
        name = pattern.object if pattern.predicate == RDF_TYPE else pattern.predicate
        if not isinstance(name, NamedNode) or (
            is_reserved(name.value) and name.value not in (THING, NOTHING)
        ):
            raise UnsupportedError(
                f"{query.name} has {name} in the place of a class or property; "
                "this system is asked only for the instances of the ontology's own"
            )
    return parsed


def asks_for_boolean(query_text: str) -> bool:
    """Whether the query is an ASK. One that gives a graph is refused, since no reader takes it."""
    scanner = Scanner(query_text, "the query")
    with suppress(InputError):  # the system may know a dialect, and is left to check it
        scanner.prologue()
    if (form := scanner.next_word()) in ("CONSTRUCT", "DESCRIBE"):
        raise UnsupportedError(f"a {form} query gives a graph, which harness does not measure")
    return form == "ASK"


def annotation_refused(iri: str) -> UnsupportedError:
    return UnsupportedError(f"<{iri}> is an annotation property, which the reasoner ignores")


def _may_fetch(text: str) -> bool:
    """Whether SERVICE or FROM may be a keyword here.

    Without a parser, `<` may be taken for the start of an IRI, which misplaces the quotes.
    """
    for kind, token in tokens(text):
        if kind == "iri" and "'" in token and _FETCHING.search(text):
            return True
        if (kind == "word" or (kind == "string" and "\n" in token)) and _FETCHING.search(token):
            return True
        if kind == "name" and token[0] not in "?$" and _FETCHING.search(token.partition(":")[0]):
            return True  # as in SERVICE:name
    return False
