"""A build's TBox as a model, and all its facts as integers.

These tables result: `facts(s, p, o)`, `annotations(s, p, o)`, an empty `geometry(s, p, o)` and
`terms(id, key, text, family, magnitude, respelled, computed)`. Blank nodes have negative ids, and
0 is the empty text of an unbound variable. A value with several spellings is `respelled`, and
`respellings(s, p, o, spelling)` tells where each stands; `s` or `p` is NULL where it may be any.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pyoxigraph import BlankNode, Literal, Triple

from harness.formats.build import ABOX, EXPECTED_FACTS, EXPECTED_TBOX, TBOX, Build
from harness.owl.documents import read_ontology
from harness.owl.graph import Graph, builds_expression, keyword
from harness.owl.normal_form import normal_form
from harness.owl.signature import signature_of
from harness.owl.tbox import TBox
from harness.rdf.vocabulary import SAME_AS, THING, TYPE
from harness.reference.abox import (
    DIFFERENT_FROM,
    NAMED_INDIVIDUAL,
    read_abox,
    store_triples,
    take_axioms,
)
from harness.reference.blank_nodes import UNNAMED, count_blank_nodes
from harness.reference.database import Database
from harness.reference.terms import read_spellings
from harness.support.files import sha256

_FOR_THE_NORMAL_FORM = f"""p = '<{DIFFERENT_FROM}>' OR p = '<{SAME_AS}>' AND starts_with(o, '"')"""
_OF_INDIVIDUALS = ("", "owl:Thing", "owl:NamedIndividual")


def load(database: Database, tbox: Path, abox: Path, *, hide_syntax: bool = True) -> TBox:
    """Fill the database's tables, and return the axioms of both files in normal form.

    With `hide_syntax`, the blank nodes of axioms and lists get ids below UNNAMED.
    """
    ontology = read_ontology(tbox, may_be_empty=True)

    def read(triples: str) -> TBox:
        database.run(
            f"""CREATE OR REPLACE TABLE spelled AS {triples};
            UPDATE spelled SET o = '<{THING}>'
            WHERE p = '<{TYPE}>' AND o = '<{NAMED_INDIVIDUAL}>'"""
        )
        axioms = take_axioms(database, "spelled", also=_FOR_THE_NORMAL_FORM)
        normal = _load(database, Graph(ontology + axioms))
        if hide_syntax and count_blank_nodes(database):
            _hide_syntax(database, ontology, axioms)
        return normal

    return read_abox(database, abox, read)


def _load(database: Database, graph: Graph) -> TBox:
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
    store_triples(database, "stated", tbox.facts + notes)
    database.run("INSERT INTO spelled FROM stated; DROP TABLE stated")
    database.load("in_axioms", dict.fromkeys("po", "VARCHAR"), _values_in_axioms(graph))
    _encode(database)
    annotating = "p IN (SELECT id FROM terms WHERE key IN (SELECT unnest(?)))"
    names = [f"<{iri}>" for iri in signature.annotation_properties]
    database.run(f"CREATE TABLE annotations AS FROM facts WHERE {annotating}", names)
    database.run("DELETE FROM facts WHERE p IN (SELECT p FROM annotations)")
    database.create("geometry", "s p o")
    return tbox


def _hide_syntax(database: Database, ontology: list[Triple], abox_axioms: list[Triple]) -> None:
    """Facts and annotations may be about the blank nodes of axioms, expressions and lists."""
    triples = [
        t
        for t in ontology
        if builds_expression(t)
        or (keyword(t.predicate) == "rdf:type" and keyword(t.object) not in _OF_INDIVIDUALS)
    ]
    triples += [t for t in abox_axioms if keyword(t.predicate) == "rdf:first"]
    labels = {(str(t.subject),) for t in triples if isinstance(t.subject, BlankNode)}
    database.load("syntax", {"key": "VARCHAR"}, labels)
    database.run(
        "CREATE OR REPLACE TABLE syntax AS SELECT id FROM terms SEMI JOIN syntax USING (key)"
    )
    columns = [("terms", "id"), *((t, end) for t in ("facts", "annotations") for end in "so")]
    for table, column in columns:
        database.run(
            f"UPDATE {table} SET {column} = {column} + {UNNAMED} WHERE {column} IN (FROM syntax)"
        )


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
