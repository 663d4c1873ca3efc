"""Conjunctive queries for systems that can only list a class's or a property's instances.

This join shares no code with the reference's, so that a fault in one cannot hide in the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Protocol

import duckdb
import numpy as np
from numpy.typing import NDArray
from pyoxigraph import Literal, NamedNode, RdfFormat, Variable, parse

from harness.adapters.protocol import Answers, Setup
from harness.adapters.queries import instance_query
from harness.adapters.results import UnwrittenAnswers, in_order
from harness.formats.queries import Query
from harness.rdf.datatypes import key_of
from harness.rdf.results.writing import write_tsv
from harness.rdf.sparql.conjunctive import ConjunctiveQuery
from harness.rdf.sparql.tree import RDF_TYPE, Term, Triple

_ROWS_PER_WRITE = 100_000


class Extensions(Protocol):
    """What a system holds true of named individuals. Terms are N-Triples text."""

    def instances(self, class_iri: str) -> Sequence[str]:
        """The members of the class."""

    def pairs(self, property_iri: str) -> tuple[Sequence[str], Sequence[str]]:
        """The subjects and, in the same order, their values."""


@dataclass(frozen=True)
class _Atom:
    iri: str  # of a class, with one argument, or of a property, with two
    arguments: tuple[Term, ...]


class _TermNumbers(dict[str, int]):
    """A number for each term. The lexical forms of one value share theirs."""

    def __init__(self) -> None:
        self.terms: list[str] = []  # by number, in the lexical form that came first
        self._by_key: dict[str, int] = {}

    def __missing__(self, text: str) -> int:
        number = len(self.terms)
        if text[0] == '"':
            number = self._by_key.setdefault(text if text[-1] == '"' else _value_key(text), number)
        if number == len(self.terms):
            self.terms.append(text)
        self[text] = number
        return number


class AtomJoin:
    """Asks for each atom's extension and joins them. Nothing is kept from query to query."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self.versions = {"DuckDB": duckdb.__version__}
        self._database = duckdb.connect(
            config={"temp_directory": str(scratch / "join"), "autoinstall_known_extensions": False}
        )

    def answer(self, query: Query, system: Extensions) -> Answers:
        parsed = instance_query(query)
        atoms = [_atom(pattern) for pattern in parsed.atoms]
        numbers = _TermNumbers()
        tables: dict[tuple[str, int], str] = {}
        # Temporary tables go with their connection.
        with self._database.cursor() as connection:
            for iri, arity in dict.fromkeys((atom.iri, len(atom.arguments)) for atom in atoms):
                extension = (system.instances(iri),) if arity == 1 else system.pairs(iri)
                table = tables[iri, arity] = f"extension{len(tables)}"
                _store(connection, table, extension, numbers)
            try:
                columns = connection.execute(_sql(parsed, atoms, tables, numbers)).fetchnumpy()
            except duckdb.OutOfMemoryException as error:
                raise MemoryError(f"joining the extensions: {error}") from error
        found = [*map(np.asarray, columns.values())]
        answers = UnwrittenAnswers(partial(_write, parsed, found, numbers.terms))
        return in_order(answers, parsed, self._scratch) if parsed.order_by else answers

    def close(self) -> None:
        self._database.close()


class JoiningAdapter:
    """The base of an adapter that answers queries with an `AtomJoin`."""

    protocol_version = 2

    def __init__(self, setup: Setup) -> None:
        self._setup, self._join = setup, AtomJoin(setup.scratch)

    def prepare(self, query: Query) -> None:
        instance_query(query)

    def close(self) -> None:
        self._join.close()


def _write(
    query: ConjunctiveQuery, columns: Sequence[NDArray[np.int32]], terms: Sequence[str], path: Path
) -> None:
    """Write the joined rows as TSV. The columns hold positions in `terms`."""
    texts = np.array(terms, dtype=object)
    batches = (
        zip(*(texts[column[start : start + _ROWS_PER_WRITE]] for column in columns), strict=True)
        for start in range(0, len(columns[0]), _ROWS_PER_WRITE)
    )
    names = [variable.value for variable in query.selected_or_ordering]
    write_tsv(path, names, chain.from_iterable(batches))


def _value_key(literal: str) -> str:
    (quad,) = parse(f"<a:> <a:> {literal} .", RdfFormat.N_TRIPLES, lenient=True)
    assert isinstance(quad.object, Literal)
    return key_of(quad.object)


def _atom(pattern: Triple) -> _Atom:
    is_class = pattern.predicate == RDF_TYPE
    name = pattern.object if is_class else pattern.predicate
    assert isinstance(name, NamedNode)
    return _Atom(name.value, (pattern.subject,) if is_class else (pattern.subject, pattern.object))


def _store(
    connection: duckdb.DuckDBPyConnection,
    table: str,
    extension: Sequence[Sequence[str]],
    numbers: dict[str, int],
) -> None:
    columns = {
        f"c{position}": np.fromiter(map(numbers.__getitem__, terms), np.int32, len(terms))
        for position, terms in enumerate(extension)
    }
    # A table, unlike a view of arrays, has the statistics that a good join order needs.
    connection.register("incoming", columns)
    connection.execute(f"CREATE TEMPORARY TABLE {table} AS FROM incoming")


def _sql(
    query: ConjunctiveQuery,
    atoms: Sequence[_Atom],
    tables: dict[tuple[str, int], str],
    numbers: dict[str, int],
) -> str:
    """The join as SQL. Only numbers and generated names get into it."""
    sources, conditions = [], ["true"]
    bound: dict[Variable, str] = {}
    for index, atom in enumerate(atoms):
        sources.append(f"{tables[atom.iri, len(atom.arguments)]} AS atom{index}")
        for position, term in enumerate(atom.arguments):
            column = f"atom{index}.c{position}"
            if not isinstance(term, Variable):
                conditions.append(f"{column} = {numbers[str(term)]}")
            elif bound.setdefault(term, column) != column:
                conditions.append(f"{column} = {bound[term]}")
    selected = (
        f"{bound[variable]} AS v{index}"
        for index, variable in enumerate(query.selected_or_ordering)
    )
    return (
        f"SELECT DISTINCT {', '.join(selected)} FROM {', '.join(sources)} "
        f"WHERE {' AND '.join(conditions)}"
    )
