"""Loading a knowledge base: its TBox into normal form, and its facts into tables of term ids.

The tables are `terms`, `facts(s, p, o)`, `annotations(s, p, o)` and `geometry(s, p, o)`, which is
empty until a hybrid query needs it. For a value with several lexical forms,
`lexical_forms(s, p, o, serialisation)` tells where each occurs; `s` or `p` is NULL for any.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pyoxigraph import BlankNode, Literal, RdfFormat, Triple, parse

from harness.formats.build import ABOX, EXPECTED_FACTS, EXPECTED_TBOX, TBOX, Build
from harness.owl.documents import read_ontology
from harness.owl.graph import Graph, builds_expression, reserved_name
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
from harness.reference.database import Database
from harness.reference.terms import (
    UNNAMED,
    add_blank_nodes,
    assign_ids,
    count_blank_nodes,
    parse_terms,
)
from harness.support.errors import InputError
from harness.support.files import sha256

_FOR_THE_NORMAL_FORM = f"""p = '<{DIFFERENT_FROM}>' OR p = '<{SAME_AS}>' AND starts_with(o, '"')"""
_OF_INDIVIDUALS = ("", "owl:Thing", "owl:NamedIndividual")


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
    """The files to load. Those for closed roles hold only while the build is as it was made."""
    if isinstance(build, Files):
        return build
    if all(_is_as_built(build, name) for name in (EXPECTED_TBOX, EXPECTED_FACTS, TBOX, ABOX)):
        tbox, facts = build.folder / EXPECTED_TBOX, build.folder / EXPECTED_FACTS
        return Files(tbox, build.abox, build.geometry, facts)
    return Files(build.tbox, build.abox, build.geometry)


def _is_as_built(build: Build, name: str) -> bool:
    path = build.folder / name
    return name in build.checksums and path.is_file() and sha256(path) == build.checksums[name]


def load_files(database: Database, files: Files) -> tuple[TBox, Path]:
    """As `load`. Also gives the TBox's file, which with closed roles has what they prove too."""
    path = files.tbox
    if files.closed_facts:
        path = database.folder / "closed.ttl"
        path.write_bytes(files.tbox.read_bytes() + files.closed_facts.read_bytes())
    tbox = load(database, path, files.abox)
    if files.labels is not None:
        database.load("labels", {"key": "VARCHAR", "label": "VARCHAR"}, files.labels.items())
        database.run(
            """UPDATE terms SET text = '_:' || key[4:] WHERE starts_with(key, '_:a');
            UPDATE terms SET text = label FROM labels WHERE labels.key = terms.key"""
        )
    return tbox, path


def load(database: Database, tbox: Path, abox: Path, *, hide_syntax: bool = True) -> TBox:
    """Fill the database's tables, and return the axioms of both files in normal form.

    With `hide_syntax`, the blank nodes of axioms and lists get ids below UNNAMED.
    """
    ontology = read_ontology(tbox, may_be_empty=True)

    def read(select: str) -> TBox:
        database.run(
            f"""CREATE OR REPLACE TABLE triples AS {select};
            UPDATE triples SET o = '<{THING}>'
            WHERE p = '<{TYPE}>' AND o = '<{NAMED_INDIVIDUAL}>'"""
        )
        axioms = take_axioms(database, "triples", also=_FOR_THE_NORMAL_FORM)
        normal = _load(database, Graph(ontology + axioms))
        if hide_syntax and count_blank_nodes(database):
            _hide_syntax(database, ontology, axioms)
        return normal

    return read_abox(database, abox, read)


def load_geometry(database: Database, path: Path) -> None:
    """Fill the table `geometry`, about which OWL entails nothing."""
    quads = parse(path=path, format=RdfFormat.N_TRIPLES, rename_blank_nodes=True)
    rows = (
        (number, position, str(term))
        for number, quad in enumerate(quads)
        for position, term in zip("spo", quad.triple, strict=True)
    )
    try:
        database.load(
            "added", {"n": "INTEGER", "position": "VARCHAR", "serialisation": "VARCHAR"}, rows
        )
    except SyntaxError as error:
        raise InputError(f"{path} is not valid N-Triples: {error.msg}") from error
    add_blank_nodes(database, "added", computed=False)
    ids = assign_ids(database, "added", computed=False)
    columns = ", ".join(f"min(id) FILTER (position = '{position}')" for position in "spo")
    database.run(f"INSERT INTO geometry SELECT {columns} FROM {ids} GROUP BY n; DROP TABLE {ids}")


def _load(database: Database, graph: Graph) -> TBox:
    uses = database.run("SELECT DISTINCT p, starts_with(o, '\"') FROM triples")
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
    annotations = [t for t in graph.triples if t.predicate.value in signature.annotation_properties]
    store_triples(database, "stated", tbox.facts + annotations)
    database.run("INSERT INTO triples FROM stated; DROP TABLE stated")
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
    typed = (t for t in ontology if reserved_name(t.predicate) == "rdf:type")
    triples = [t for t in typed if reserved_name(t.object) not in _OF_INDIVIDUALS]
    triples += filter(builds_expression, ontology)
    triples += [t for t in abox_axioms if reserved_name(t.predicate) == "rdf:first"]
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
        predicate = reserved_name(triple.predicate) if isinstance(triple.object, Literal) else ""
        if predicate == "rdf:first":
            yield None, str(triple.object)
        elif predicate == "owl:hasValue":
            for role in graph.objects(triple.subject, "owl:onProperty"):
                yield str(role), str(triple.object)


def _encode(database: Database) -> None:
    """Turn the text in `triples` and `in_axioms` into the tables of ids."""
    parse_terms(
        database,
        "parsed_terms",
        """SELECT unnest([s, p, o]) AS serialisation FROM triples
        UNION ALL FROM (SELECT unnest([coalesce(p, o), o]) FROM in_axioms)""",
    )
    database.run(
        """CREATE TABLE terms AS
        SELECT (row_number() OVER () * if(starts_with(key, '_:'), -1, 1))::INTEGER AS id, * FROM (
            SELECT key, min(text) AS text, min(family) AS family, min(magnitude) AS magnitude,
                min(text) <> max(text) AS several_forms, false AS computed
            FROM parsed_terms GROUP BY key
        );
        INSERT INTO terms VALUES (0, '', '', NULL, NULL, false, false);
        CREATE TABLE ids AS SELECT serialisation, id FROM parsed_terms JOIN terms USING (key);
        CREATE TABLE facts AS
        SELECT s.id AS s, p.id AS p, o.id AS o FROM triples
        JOIN ids s ON s.serialisation = triples.s
        JOIN ids p ON p.serialisation = triples.p
        JOIN ids o ON o.serialisation = triples.o
        ORDER BY 2;
        CREATE TABLE lexical_forms (s INTEGER, p INTEGER, o INTEGER, serialisation VARCHAR)"""
    )
    if database.has_rows("terms WHERE several_forms"):
        database.run(
            """INSERT INTO lexical_forms SELECT s.id, p.id, o.id, parsed_terms.text
            FROM (FROM triples UNION ALL BY NAME FROM in_axioms) stated
            JOIN parsed_terms ON parsed_terms.serialisation = stated.o
            JOIN terms o ON o.key = parsed_terms.key AND o.several_forms
            LEFT JOIN ids s ON s.serialisation = stated.s
            LEFT JOIN ids p ON p.serialisation = stated.p"""
        )
    database.run(
        "DROP TABLE triples; DROP TABLE in_axioms; DROP TABLE parsed_terms; DROP TABLE ids"
    )
