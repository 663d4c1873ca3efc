"""A build's TBox as a model, and all its facts as integers.

These tables result: `facts(s, p, o)`, `annotations(s, p, o)`, an empty `geometry(s, p, o)` and
`terms(id, key, text, family, magnitude, respelled, computed)`. Blank nodes have negative ids, and
0 is the empty text of an unbound variable. A value with several spellings is `respelled`, and
`respellings(s, p, o, spelling)` tells where each stands; `s` or `p` is NULL where it may be any.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
from pyoxigraph import Literal, RdfFormat, Triple, parse, serialize

from harness.formats.build import ABOX, EXPECTED_FACTS, EXPECTED_TBOX, TBOX, Build
from harness.owl.documents import read_ontology
from harness.owl.graph import Graph, keyword
from harness.owl.normal_form import normal_form
from harness.owl.signature import signature_of
from harness.owl.tbox import TBox
from harness.rdf.vocabulary import BUILT_IN_ANNOTATIONS, OWL, RESERVED, SAME_AS, THING, TYPE
from harness.reference.database import Database, lines_of
from harness.reference.terms import MalformedTermError, read_spellings
from harness.support.errors import InputError
from harness.support.files import sha256


def load(database: Database, tbox: Path, abox: Path) -> TBox:
    ontology = read_ontology(tbox, may_be_empty=True)
    try:
        return _load(database, ontology, abox)
    except (MalformedTermError, duckdb.InvalidInputException):
        pass  # edited by hand: a real parser either tidies the file or finds the fault
    tidy = database.folder / "abox.nt"
    try:
        serialize(parse(path=abox, format=RdfFormat.N_TRIPLES), tidy, RdfFormat.N_TRIPLES)
        return _load(database, ontology, tidy)
    except SyntaxError as error:
        raise InputError(f"{abox} is not valid N-Triples: {error.msg}") from error
    except (MalformedTermError, duckdb.InvalidInputException) as error:
        raise InputError(f"cannot load {abox}: {str(error).splitlines()[0]}") from error


def _load(database: Database, ontology: list[Triple], abox: Path) -> TBox:
    _read_lines(database, abox)
    graph = Graph(ontology + _take_axioms(database))
    uses = database.run("SELECT DISTINCT p, starts_with(o, '\"') FROM spelled")
    signature = signature_of(
        graph,
        object_properties=[name[1:-1] for name, to_literal in uses if not to_literal],
        data_properties=[name[1:-1] for name, to_literal in uses if to_literal],
    )
    tbox = normal_form(graph, signature)
    # A fact of the ontology whose value is of the wrong kind would blur individuals and values.
    signature_of(
        graph,
        object_properties={t.predicate.value for t in tbox.facts if str(t.object)[0] != '"'},
        data_properties={t.predicate.value for t in tbox.facts if str(t.object)[0] == '"'},
    )
    notes = [t for t in graph.triples if t.predicate.value in signature.annotation_properties]
    stated = (map(str, (t.subject, t.predicate, t.object)) for t in tbox.facts + notes)
    database.load("stated", dict.fromkeys("spo", "VARCHAR"), map(tuple, stated))
    database.run("INSERT INTO spelled FROM stated; DROP TABLE stated")
    database.load("in_axioms", dict.fromkeys("po", "VARCHAR"), _values_in_axioms(graph))
    _encode(database)
    annotating = "p IN (SELECT id FROM terms WHERE key IN (SELECT unnest(?)))"
    names = [f"<{iri}>" for iri in signature.annotation_properties]
    database.run(f"CREATE TABLE annotations AS FROM facts WHERE {annotating}", names)
    database.run("DELETE FROM facts WHERE p IN (SELECT p FROM annotations)")
    database.create("geometry", "s p o")
    return tbox


def _read_lines(database: Database, abox: Path) -> None:
    # The prefix keeps the ABox's blank nodes apart from the ontology's.
    database.run(
        f"""CREATE OR REPLACE MACRO apart(term) AS
            CASE WHEN starts_with(term, '_:') THEN '_:a' || term[3:] ELSE term END;
        CREATE OR REPLACE TABLE spelled AS
        SELECT apart(s) AS s, p, apart(line[length(s) + length(p) + 3 : -3]) AS o,
            ends_with(line, ' .') AND s[1] IN ('<', '_') AND p[1] = '<' AND o[1] IN ('<', '_', '"')
                AND NOT contains(p, '\\') AS tidy
        FROM (
            SELECT line, split_part(line, ' ', 1) AS s, split_part(line, ' ', 2) AS p
            FROM {lines_of(abox)} WHERE line <> ''
        )"""
    )
    if database.value("SELECT 1 FROM spelled WHERE NOT tidy LIMIT 1"):
        raise MalformedTermError("a line is not a fact")
    database.run("ALTER TABLE spelled DROP COLUMN tidy")


def _take_axioms(database: Database) -> list[Triple]:
    """Remove the ABox's triples that are more than plain facts, to be read with the ontology."""
    database.run(
        f"""CREATE OR REPLACE MACRO reserved(term) AS
            {" OR ".join(f"starts_with(term, '<{namespace}')" for namespace in RESERVED)};
        UPDATE spelled SET o = '<{THING}>' WHERE p = '<{TYPE}>' AND o = '<{OWL}NamedIndividual>'"""
    )
    is_axiom = f"""CASE WHEN p = '<{TYPE}>'
        THEN o <> '<{THING}>' AND (reserved(o) OR NOT starts_with(o, '<'))
        WHEN p = '<{SAME_AS}>' THEN starts_with(o, '"')
        ELSE reserved(p) AND p NOT IN (SELECT unnest(?)) END"""
    annotations = [f"<{iri}>" for iri in BUILT_IN_ANNOTATIONS]
    rows = database.run(f"DELETE FROM spelled WHERE {is_axiom} RETURNING s, p, o", annotations)
    document = "".join(f"{s} {p} {o} .\n" for s, p, o in sorted(rows))
    try:
        return [quad.triple for quad in parse(document, RdfFormat.N_TRIPLES)]
    except SyntaxError as error:
        raise MalformedTermError(error.msg) from error


def _values_in_axioms(graph: Graph) -> Iterator[tuple[str | None, str]]:
    """The literals that axioms can make a value of a property, with that property if known."""
    for triple in graph.triples:
        if isinstance(triple.object, Literal) and keyword(triple.predicate) == "rdf:first":
            yield None, str(triple.object)
        elif isinstance(triple.object, Literal) and keyword(triple.predicate) == "owl:hasValue":
            for role in graph.objects(triple.subject, "owl:onProperty"):
                yield str(role), str(triple.object)


def _encode(database: Database) -> None:
    read_spellings(
        database,
        "readings",
        """SELECT unnest([s, p, o]) AS spelling FROM spelled
        UNION ALL FROM (SELECT unnest([coalesce(p, o), o]) FROM in_axioms)""",
    )
    database.run(
        """CREATE TABLE terms AS
        SELECT (row_number() OVER () * if(starts_with(key, '_:'), -1, 1))::INTEGER AS id, * FROM (
            SELECT key, min(text) AS text, min(family) AS family, min(magnitude) AS magnitude,
                min(text) <> max(text) AS respelled, false AS computed
            FROM readings GROUP BY key
        );
        INSERT INTO terms VALUES (0, '', '', NULL, NULL, false, false);
        CREATE TABLE ids AS SELECT spelling, id FROM readings JOIN terms USING (key);
        CREATE TABLE facts AS
        SELECT s.id AS s, p.id AS p, o.id AS o FROM spelled
        JOIN ids s ON s.spelling = spelled.s
        JOIN ids p ON p.spelling = spelled.p
        JOIN ids o ON o.spelling = spelled.o
        ORDER BY 2;
        CREATE TABLE respellings (s INTEGER, p INTEGER, o INTEGER, spelling VARCHAR)"""
    )
    if database.value("SELECT 1 FROM terms WHERE respelled LIMIT 1"):
        database.run(
            """INSERT INTO respellings SELECT s.id, p.id, o.id, readings.text
            FROM (FROM spelled UNION ALL BY NAME FROM in_axioms) stated
            JOIN readings ON readings.spelling = stated.o
            JOIN terms o ON o.key = readings.key AND o.respelled
            LEFT JOIN ids s ON s.spelling = stated.s LEFT JOIN ids p ON p.spelling = stated.p"""
        )
    database.run("DROP TABLE spelled; DROP TABLE in_axioms; DROP TABLE readings; DROP TABLE ids")


@dataclass(frozen=True)
class Files:
    """A knowledge base without a manifest: `Reference(Files(tbox, abox))`."""

    tbox: Path  # RDF/XML, Turtle or N-Triples
    abox: Path  # N-Triples
    geometry: Path | None = None  # N-Triples; read only for hybrid queries
    closed_facts: Path | None = None  # N-Triples, for a TBox in Turtle: what closed roles prove
    # For a part of another knowledge base, whose blank nodes keep their labels: the ABox has them
    # as they are, and this gives them for the TBox's, which reading renames.
    labels: Mapping[str, str] | None = field(default=None, compare=False)


def files_of(build: Build | Files) -> Files:
    """What was worked out for closed roles holds only while the build is as it was made."""
    if isinstance(build, Files):
        return build
    names = (EXPECTED_TBOX, EXPECTED_FACTS, TBOX, ABOX)
    if all(_is_as_built(build, name) for name in names):
        tbox, facts = build.folder / EXPECTED_TBOX, build.folder / EXPECTED_FACTS
        return Files(tbox, build.abox, build.geometry, facts)
    return Files(build.tbox, build.abox, build.geometry)


def _is_as_built(build: Build, name: str) -> bool:
    path = build.folder / name
    return name in build.checksums and path.is_file() and sha256(path) == build.checksums[name]
