"""Which blank nodes are individuals of the data, and so bind to variables as names do.

All have negative ids. Those that only spell an axiom, an expression or a list are moved below
`UNNAMED`, where `SOMETHING` is too: no answer holds an id from there.
"""

from collections.abc import Mapping

from harness.reference.database import Database

UNNAMED = -(2**30)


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
