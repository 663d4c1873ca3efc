"""A build's query as the reference reads it."""

from contextlib import suppress

from pyoxigraph import Variable

from harness.formats.queries import Query
from harness.rdf.sparql.conjunctive import ConjunctiveQuery, conjunctive_query
from harness.rdf.sparql.parser import UnsupportedSparqlError, parse_with_blanks
from harness.rdf.sparql.scanner import Scanner
from harness.rdf.sparql.tree import Select
from harness.reference import expecting
from harness.reference.model import IncomparableError
from harness.support.errors import InputError


def select_of(query: Query) -> tuple[Select, list[Variable]]:
    scanner = Scanner(query.text, str(query.path))
    scanner.prologue()
    if (form := scanner.next_word()) in ("ASK", "CONSTRUCT", "DESCRIBE"):
        raise IncomparableError(f"has the form {form}, and only the rows of a SELECT are compared")
    try:
        parsed, blanks = parse_with_blanks(query.text, str(query.path))
    except UnsupportedSparqlError as error:
        reason = str(error).removeprefix(str(query.path)).lstrip(",: ")
        raise IncomparableError(f"uses SPARQL that is not taken here ({reason})") from error
    assert isinstance(parsed, Select)
    return parsed, blanks


def conjunctive_of(query: Query) -> ConjunctiveQuery | None:
    with suppress(InputError):
        return conjunctive_query(query.text, str(query.path))
    return None


def is_cut(query: Query) -> bool:
    """Whether it has an outermost LIMIT or OFFSET."""
    with suppress(IncomparableError):
        select = select_of(query)[0]
        return select != expecting.without_window(select)
    return False


def is_reduced(query: Query) -> bool:
    scanner = Scanner(query.text, str(query.path))
    scanner.prologue()
    return bool(scanner.keyword("SELECT") and scanner.keyword("REDUCED"))
