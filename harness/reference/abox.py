"""An ABox file in DuckDB, as rows (s, p, o) of N-Triples terms.

DuckDB splits the lines itself, because a parser would take most of the time of loading. That works
for the layout that harness writes: one triple a line, with single spaces. A parser first brings any
other file into it. Blank nodes get the prefix `_:a`, which tells them from the ontology's.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import duckdb
from pyoxigraph import RdfFormat, Triple, parse, serialize

from harness.rdf.syntaxes.reading import read_ntriples
from harness.rdf.vocabulary import BUILT_IN_ANNOTATIONS, OWL, RESERVED, SAME_AS, THING, TYPE
from harness.reference.database import Database, lines_of
from harness.reference.terms import MalformedTermError
from harness.support.errors import InputError

T = TypeVar("T")

NAMED_INDIVIDUAL, DIFFERENT_FROM = f"{OWL}NamedIndividual", f"{OWL}differentFrom"
# The reserved names that an assertion may have as its class, and as its property.
ASSERTED_CLASSES = (THING, NAMED_INDIVIDUAL)
ASSERTED_PROPERTIES = (SAME_AS, DIFFERENT_FROM, *sorted(BUILT_IN_ANNOTATIONS))


def read_abox(database: Database, abox: Path, read: Callable[[str], T]) -> T:
    """Call `read` with a SELECT of the file's triples.

    If a line or a term turns out to be malformed, `read` is called again with the normalised file.
    """
    malformed = MalformedTermError, duckdb.InvalidInputException
    with suppress(*malformed):
        return read(_split_lines(abox))
    try:
        with normalised(database, abox) as triples:
            return read(triples)
    except malformed as error:
        raise InputError(f"cannot load {abox}: {str(error).splitlines()[0]}") from error


@contextmanager
def normalised(database: Database, abox: Path) -> Iterator[str]:
    """A SELECT of the file's triples as a parser reads them: each term has one serialisation."""
    path = database.folder / "normalised.nt"
    serialize(read_ntriples(abox), path, RdfFormat.N_TRIPLES)
    yield _split_lines(path)
    path.unlink()


def take_axioms(database: Database, table: str, also: str = "false") -> list[Triple]:
    """Remove from a table the triples that are no assertions, and return them.

    `also` is an SQL condition for assertions that are to go with them.
    """
    condition = f"""CASE WHEN p = '<{TYPE}>'
        THEN ({_reserved("o", but=ASSERTED_CLASSES)}) OR NOT starts_with(o, '<')
        ELSE ({has_axiom_predicate()}) OR ({also}) END"""
    return parse_triples(
        sorted(database.run(f"DELETE FROM {table} WHERE {condition} RETURNING s, p, o"))
    )


def has_axiom_predicate() -> str:
    """An SQL condition: no assertion has this `p`."""
    return _reserved("p", but=(TYPE, *ASSERTED_PROPERTIES))


def store_triples(database: Database, table: str, triples: Iterable[Triple]) -> None:
    """Create a table (s, p, o) of the triples."""
    rows = ((str(t.subject), str(t.predicate), str(t.object)) for t in triples)
    database.load(table, dict.fromkeys("spo", "VARCHAR"), rows)


def parse_triples(rows: Iterable[Sequence[str]]) -> list[Triple]:
    document = "".join(f"{s} {p} {o} .\n" for s, p, o in rows)
    try:
        return [quad.triple for quad in parse(document, RdfFormat.N_TRIPLES)]
    except SyntaxError as error:
        raise MalformedTermError(error.msg) from error


def _split_lines(path: Path) -> str:
    """The SELECT fails with InvalidInputException at a line in another layout."""
    s, o = (f"if(starts_with({end}, '_:'), '_:a' || {end}[3:], {end})" for end in "so")
    is_triple = """ends_with(line, ' .') AND (s ^@ '<' OR s ^@ '_') AND p ^@ '<'
        AND (o ^@ '<' OR o ^@ '_' OR o ^@ '"') AND NOT contains(p, '\\')"""  # ^@ is starts_with
    return f"""SELECT {s} AS s, if({is_triple}, p, error('a line is not a fact')) AS p, {o} AS o
    FROM (
        SELECT line, split_part(line, ' ', 1) AS s, split_part(line, ' ', 2) AS p,
            line[length(s) + length(p) + 3 : -3] AS o
        FROM {lines_of(path)} WHERE line <> ''
    )"""


def _reserved(column: str, but: Iterable[str]) -> str:
    starts = " OR ".join(f"starts_with({column}, '<{namespace}')" for namespace in RESERVED)
    allowed = ", ".join(f"'<{iri}>'" for iri in but)
    return f"({starts}) AND {column} NOT IN ({allowed})"
