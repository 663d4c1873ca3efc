"""One TBox and one ABox from any RDF files, whichever file an axiom or a fact stood in.

The facts stay in DuckDB, which spills to disk. Only the axioms come into memory.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from pyoxigraph import BlankNode, NamedNode, RdfFormat, Triple, parse

from harness.formats.build import ABOX, TBOX, Counts
from harness.owl.documents import PLACEHOLDER_BASE, tbox_turtle
from harness.owl.graph import Graph, reserved_name
from harness.owl.signature import signature_of
from harness.rdf.syntaxes.reading import stream_triples
from harness.rdf.vocabulary import BUILT_IN_ANNOTATIONS, OWL, RESERVED, THING, TYPE, is_reserved
from harness.reference.database import Database, lines_of
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.support.streams import plain_name

_FACT_PREDICATES = [
    f"<{iri}>" for iri in (*BUILT_IN_ANNOTATIONS, f"{OWL}sameAs", f"{OWL}differentFrom")
]
_Properties = tuple[list[str], list[str]]  # object properties and data properties


def write_knowledge_base(files: Sequence[Path], folder: Path) -> tuple[Counts, dict[str, int]]:
    """Write a build's TBox and ABox. Returns the counts, and the imports that were skipped."""
    axioms, properties, counts = split_files(files, folder / ABOX)
    axioms = _merged(axioms, files)
    (folder / TBOX).write_bytes(tbox_turtle(axioms, counts.classes, *properties))
    if not counts.assertions:
        log.warning("the files hold no facts, so the ABox is empty; name data with --abox")
    unresolved = (t.object for t in axioms if reserved_name(t.predicate) == "owl:imports")
    return counts, {f"owl:imports {iri}, which no file holds": 1 for iri in unresolved}


def split_files(files: Sequence[Path], abox: Path) -> tuple[list[Triple], _Properties, Counts]:
    """Write the files' facts to `abox`, sorted and each once. Returns the axioms and a summary."""
    with closing(Database()) as database:
        spooled = database.folder / "triples.tsv"
        with working(f"Reading {files[0].name if len(files) == 1 else f'{len(files)} files'}"):
            _spool(files, spooled)
        with working("Sorting axioms from facts"):
            _split(database, spooled, abox)
            return _triples(database, "axioms"), _properties(database, "facts"), _counts(database)


def _spool(files: Sequence[Path], target: Path) -> None:
    """Write a line for each triple: its number, and its terms as in N-Triples, between tabs."""
    number = 0
    with target.open("w", encoding="utf-8", newline="\n") as out:
        for index, path in enumerate(files):
            before = number
            for subject, predicate, value in _labelled_triples(path, f"_:f{index}b"):
                number += 1
                out.write(f"{number}\t{subject}\t{predicate}\t{value}\n")
            if number == before:
                raise InputError(f"{path} holds no RDF triples; is this the right file?")


def _labelled_triples(path: Path, blank_prefix: str) -> Iterator[tuple[object, object, object]]:
    """A file's triples, with its blank nodes numbered in the order in which they come."""
    numbers: dict[BlankNode, int] = {}

    def label(node: BlankNode) -> str:
        return f"{blank_prefix}{numbers.setdefault(node, len(numbers))}"

    for triple in stream_triples(path, _base_iri(path)):
        subject, value = triple.subject, triple.object
        yield (
            label(subject) if isinstance(subject, BlankNode) else subject,
            triple.predicate,
            label(value) if isinstance(value, BlankNode) else value,
        )


def _base_iri(path: Path) -> str:
    """The file's IRI, as if all files lay in one folder, which is nowhere."""
    return PLACEHOLDER_BASE + quote(os.fsencode(plain_name(path)))


def _split(database: Database, spooled: Path, abox: Path) -> None:
    database.run(
        f"""CREATE TABLE facts AS
        SELECT min(part[1]::BIGINT) AS n, part[2] AS s, part[3] AS p, part[4] AS o
        FROM (SELECT string_split(line, chr(9)) AS part FROM {lines_of(spooled)}) GROUP BY ALL;
        CREATE TABLE axioms AS FROM facts LIMIT 0;
        CREATE MACRO reserved(term) AS
            {" OR ".join(f"starts_with(term, '<{namespace}')" for namespace in RESERVED)}"""
    )
    _warn_of_relative_iris(database)
    _move(
        database,
        f"""CASE WHEN p = '<{TYPE}>'
        THEN o NOT IN ('<{THING}>', '<{OWL}NamedIndividual>') AND (reserved(o) OR o[1] <> '<')
        ELSE reserved(p) AND p NOT IN (SELECT unnest(?)) END""",
        _FACT_PREDICATES,
    )
    _move_annotations(database)
    # A blank node means nothing in another file, so all about it goes where its axiom is.
    blanks = "(SELECT t FROM (SELECT unnest([s, o]) AS t FROM axioms) WHERE t[1] = '_')"
    while _move(database, f"s IN {blanks} OR o IN {blanks}"):
        pass
    lines = database.stream("SELECT concat_ws(' ', s, p, o, '.') AS line FROM facts ORDER BY line")
    with abox.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for (line,) in lines)


def _move(database: Database, condition: str, *parameters: object) -> int:
    """Move the facts that meet the condition to the axioms. Returns their number."""
    moved = database.value(f"INSERT INTO axioms FROM facts WHERE {condition}", *parameters)
    database.run("DELETE FROM facts WHERE n IN (SELECT n FROM axioms)")
    return int(moved)


def _move_annotations(database: Database) -> None:
    """What is said about a class, a property or an ontology stays beside it."""
    about_schema = f"""p <> '<{TYPE}>' AND s IN (
        SELECT s FROM axioms WHERE p <> '<{TYPE}>' OR reserved(o)
        UNION SELECT o FROM axioms WHERE p LIKE '%#sub%Of>'
    )"""
    database.run(
        f"""CREATE VIEW schema_triples AS FROM axioms UNION ALL FROM facts WHERE {about_schema};
        CREATE VIEW other_facts AS FROM facts WHERE NOT ({about_schema})"""
    )
    signature = signature_of(
        Graph(_triples(database, "schema_triples")), (), *_properties(database, "other_facts")
    )
    annotations = [f"<{iri}>" for iri in signature.annotation_properties]
    _move(database, f"{about_schema} AND p IN (SELECT unnest(?))", annotations)


def _triples(database: Database, table: str) -> list[Triple]:
    rows = database.run(f"SELECT s, p, o FROM {table} ORDER BY n")
    document = "".join(f"{s} {p} {o} .\n" for s, p, o in rows)
    return [quad.triple for quad in parse(document, RdfFormat.N_TRIPLES)]


def _properties(database: Database, table: str) -> _Properties:
    """The properties that a table's triples use."""
    uses = database.run(f"SELECT DISTINCT p[2:-2], o[1] = '\"' FROM {table} WHERE NOT reserved(p)")
    return (
        sorted(iri for iri, to_literal in uses if not to_literal),
        sorted(iri for iri, to_literal in uses if to_literal),
    )


def _counts(database: Database) -> Counts:
    def counted(column: str, condition: str) -> dict[str, int]:
        select = f"SELECT {column}[2:-2], count(*) FROM facts WHERE {condition} GROUP BY 1"
        return dict(sorted(database.run(select)))

    individuals = database.value(
        f"""SELECT count(*) FROM (
            SELECT s FROM facts UNION SELECT o FROM facts WHERE p <> '<{TYPE}>' AND o[1] <> '"'
        )"""
    )
    classes, roles = counted("o", f"p = '<{TYPE}>'"), counted("p", f"p <> '<{TYPE}>'")
    return Counts(sum(classes.values()) + sum(roles.values()), individuals, classes, roles, {})


def _warn_of_relative_iris(database: Database) -> None:
    example = database.value(
        f"""SELECT min(term) FROM (
            SELECT unnest([s, p, o]) AS term FROM facts WHERE p <> '<{OWL}imports>'
        ) WHERE starts_with(term, '<{PLACEHOLDER_BASE}')
            AND term NOT IN (SELECT s FROM facts WHERE o = '<{OWL}Ontology>')"""
    )
    if example:
        log.warning(
            "relative IRIs have no base, and become like %s; set one with @base or xml:base",
            example,
        )


def _merged(axioms: Sequence[Triple], files: Sequence[Path]) -> list[Triple]:
    """The axioms as one ontology, with one header, and only the imports that no file holds."""
    headers = [
        t for t in axioms if t.predicate.value == TYPE and reserved_name(t.object) == "owl:Ontology"
    ]
    versions = [t for t in axioms if reserved_name(t.predicate) == "owl:versionIRI"]
    known = {_bare(t.subject) for t in headers} | {_bare(t.object) for t in versions}
    names = {_base_iri(path).rpartition("/")[2] for path in files}

    def is_resolved(triple: Triple) -> bool:
        iri = _bare(triple.object)
        is_held = iri in known or iri.rpartition("/")[2] in names
        return is_held and reserved_name(triple.predicate) == "owl:imports"

    later = {t.subject for t in headers[1:]}
    dropped = {*headers[1:], *(t for t in versions if t.subject in later)}
    # Without its header, an annotation is known as one only by a declaration.
    used = {t.predicate.value for t in axioms if t.subject in later}
    declarations = [
        Triple(NamedNode(iri), NamedNode(TYPE), NamedNode(f"{OWL}AnnotationProperty"))
        for iri in sorted(used & signature_of(Graph(axioms)).annotation_properties)
        if not is_reserved(iri)
    ]
    return [t for t in axioms if t not in dropped and not is_resolved(t)] + declarations


def _bare(node: object) -> str:
    return str(node).strip("<>").rstrip("#/")
