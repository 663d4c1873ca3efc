"""Sorts imported triples into axioms and facts, whichever file they stood in.

The facts stay in DuckDB, which spills to disk. Only the axioms come into memory.
"""

from dataclasses import dataclass
from pathlib import Path

from pyoxigraph import RdfFormat, Triple, parse

from harness.formats.build import Counts
from harness.owl.documents import NOWHERE
from harness.owl.graph import Graph
from harness.owl.signature import signature_of
from harness.rdf.vocabulary import BUILT_IN_ANNOTATIONS, OWL, RESERVED, THING, TYPE
from harness.reference.database import Database, lines_of
from harness.support.notices import log

_FACT_PREDICATES = [
    f"<{iri}>" for iri in (*BUILT_IN_ANNOTATIONS, f"{OWL}sameAs", f"{OWL}differentFrom")
]


@dataclass(frozen=True)
class Split:
    axioms: list[Triple]
    object_properties: list[str]  # that the facts use
    data_properties: list[str]
    counts: Counts


def split(database: Database, spooled: Path, abox: Path) -> Split:
    """Write the facts to `abox`, sorted and each once."""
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
    return Split(_triples(database, "axioms"), *_properties(database, "facts"), _counts(database))


def _move(database: Database, condition: str, *parameters: object) -> int:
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
        f"""CREATE VIEW said AS FROM axioms UNION ALL FROM facts WHERE {about_schema};
        CREATE VIEW plain AS FROM facts WHERE NOT ({about_schema})"""
    )
    signature = signature_of(Graph(_triples(database, "said")), (), *_properties(database, "plain"))
    annotations = [f"<{iri}>" for iri in signature.annotation_properties]
    _move(database, f"{about_schema} AND p IN (SELECT unnest(?))", annotations)


def _triples(database: Database, table: str) -> list[Triple]:
    rows = database.run(f"SELECT s, p, o FROM {table} ORDER BY n")
    document = "".join(f"{s} {p} {o} .\n" for s, p, o in rows)
    return [quad.triple for quad in parse(document, RdfFormat.N_TRIPLES)]


def _properties(database: Database, table: str) -> tuple[list[str], list[str]]:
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
        ) WHERE starts_with(term, '<{NOWHERE}')
            AND term NOT IN (SELECT s FROM facts WHERE o = '<{OWL}Ontology>')"""
    )
    if example:
        log.warning(
            "relative IRIs have no base, and become like %s; set one with @base or xml:base",
            example,
        )
