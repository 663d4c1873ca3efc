"""Which blank nodes are individuals of the data, and so bind to variables as names do.

All have negative ids. Those that only spell an axiom, an expression or a list are moved below
`UNNAMED`, where `SOMETHING` is too: no answer holds an id from there.
"""

from collections.abc import Mapping

from pyoxigraph import BlankNode

from harness.owl.documents import read_ontology
from harness.owl.graph import builds_expression, keyword
from harness.rdf.vocabulary import RDF
from harness.reference.database import Database, lines_of
from harness.reference.loading import Files

UNNAMED = -(2**30)

_OF_INDIVIDUALS = ("", "owl:Thing", "owl:NamedIndividual")


def hide_syntax(database: Database, files: Files) -> None:
    """Before the closure is made. Facts and annotations may be about such nodes."""
    if not count_blank_nodes(database):
        return
    labels = {
        (str(t.subject),)
        for t in read_ontology(files.tbox, may_be_empty=True)
        if isinstance(t.subject, BlankNode)
        and (
            builds_expression(t)
            or (keyword(t.predicate) == "rdf:type" and keyword(t.object) not in _OF_INDIVIDUALS)
        )
    }
    database.load("syntax", {"key": "VARCHAR"}, labels)
    database.run(
        f"""INSERT INTO syntax SELECT '_:a' || split_part(line, ' ', 1)[3:]
        FROM {lines_of(files.abox)} WHERE split_part(line, ' ', 2) = '<{RDF}first>';
        CREATE OR REPLACE TABLE syntax AS SELECT id FROM terms SEMI JOIN syntax USING (key)"""
    )
    columns = [("terms", "id"), *((t, end) for t in ("facts", "annotations") for end in "so")]
    for table, column in columns:
        database.run(
            f"UPDATE {table} SET {column} = {column} + {UNNAMED} WHERE {column} IN (FROM syntax)"
        )


def restore_labels(database: Database, of_tbox: Mapping[str, str]) -> None:
    """Undo what loading does to the labels; see `Files.labels`."""
    database.load("labels", {"key": "VARCHAR", "label": "VARCHAR"}, of_tbox.items())
    database.run(
        """UPDATE terms SET text = '_:' || key[4:] WHERE starts_with(key, '_:a');
        UPDATE terms SET text = label FROM labels WHERE labels.key = terms.key"""
    )


def add_blank_nodes(database: Database, table: str, computed: bool) -> None:
    """Give ids to the new ones in a table's column `spelling`, as `add_spellings` does."""
    database.run(
        f"""INSERT INTO terms BY NAME
        SELECT {lowest_id()} - row_number() OVER () AS id, key, key AS text,
            false AS respelled, {computed} AS computed
        FROM (SELECT DISTINCT spelling AS key FROM {table} WHERE starts_with(spelling, '_:'))
        ANTI JOIN terms USING (key)"""
    )


def lowest_id() -> str:
    """SQL for the id below which those of further blank nodes begin."""
    return f"(SELECT min(id) FROM terms WHERE id > {UNNAMED})"


def count_blank_nodes(database: Database) -> int:
    return int(database.value("SELECT count(*) FROM terms WHERE id < 0 AND NOT computed"))


def has_hidden(database: Database) -> bool:
    """Whether any fact or annotation is about a blank node that never binds."""
    return bool(database.value(f"SELECT 1 FROM terms WHERE id < {UNNAMED} LIMIT 1"))
