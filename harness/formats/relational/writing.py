"""Writes tables to a DuckDB file, or to a schema of PostgreSQL with a catalogue of them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harness.formats.relational.relations import CATALOGUE, LONGEST_SQL_NAME
from harness.support.errors import InputError
from harness.support.postgres import connect, without_password

if TYPE_CHECKING:
    from psycopg import Connection

    from harness.formats.relational.design import Design, Table  # DuckDB is slow to import

_BATCH = 50_000


class Schema:
    """A schema of PostgreSQL, inside one transaction."""

    def __init__(self, connection: "Connection[Any]", name: str) -> None:
        self.connection = connection
        self.name = name

    def run(self, statement: str, *tables: str, **values: object) -> list[tuple[Any, ...]]:
        """Run a statement, in which `{}` is a table of the schema and `{name}` a value."""
        from psycopg import sql

        # Composed, because CREATE and COMMENT take no parameters.
        composed = sql.SQL(statement).format(
            *(sql.Identifier(self.name, table) for table in tables),
            schema=sql.Identifier(self.name),
            **{name: sql.Literal(value) for name, value in values.items()},
        )
        cursor = self.connection.execute(composed)
        return cursor.fetchall() if cursor.description else []

    def names(self) -> set[str]:
        relations = "SELECT relname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace"
        found = self.connection.execute(f"{relations} WHERE nspname = %s", [self.name])
        return {name for (name,) in found}

    def begin_export(self, tables: Iterable[str], notice: str) -> None:
        """Create the catalogue, unless someone else's table has one of the names."""
        if taken := sorted(self.names().intersection(tables)):
            raise InputError(
                f"the schema {self.name} has a table {taken[0]} that harness did not write, so it "
                "is left alone; choose another schema with --schema"
            )
        self.run("CREATE TABLE {} (name text PRIMARY KEY, kind text NOT NULL, iri text)", CATALOGUE)
        self.run("COMMENT ON TABLE {} IS {notice}", CATALOGUE, notice=notice)

    def list_table(self, name: str, kind: str, iri: str, notice: str) -> None:
        """Enter a table in the catalogue, and put the notice on it."""
        self.run("COMMENT ON TABLE {} IS {notice}", name, notice=notice)
        insert = "INSERT INTO {} VALUES ({name}, {kind}, {iri})"
        self.run(insert, CATALOGUE, name=name, kind=kind, iri=iri or None)


@contextmanager
def open_schema(url: str, name: str, overwrite: bool) -> Iterator[Schema]:
    """The schema without an earlier export. Nothing is changed unless the block succeeds."""
    if not 0 < len(name.encode(errors="replace")) <= LONGEST_SQL_NAME:
        raise InputError(f"a schema's name has 1 to {LONGEST_SQL_NAME} bytes")
    connection = connect(url)
    import psycopg

    try:
        with connection:
            schema = Schema(connection, name)
            # Asked first, because even IF NOT EXISTS needs the right to create schemas.
            if not schema.run("SELECT 1 FROM pg_namespace WHERE nspname = {name}", name=name):
                schema.run("CREATE SCHEMA {schema}")
            if CATALOGUE in schema.names():
                _drop_export(schema, overwrite)
            yield schema
    except psycopg.Error as error:
        reason = " ".join(str(error).partition("\nHINT:  Use DROP")[0].split())
        raise InputError(f"nothing was written to {without_password(url)}: {reason}") from error


def _drop_export(schema: Schema, overwrite: bool) -> None:
    if not overwrite:
        raise InputError(
            f"the schema {schema.name} holds an earlier export; "
            "add --overwrite to replace it, or choose another schema with --schema"
        )
    tables = [name for (name,) in schema.run("SELECT name FROM {}", CATALOGUE)] + [CATALOGUE]
    # All at once, as they may have foreign keys among them.
    schema.run(f"DROP TABLE IF EXISTS {', '.join('{}' for _ in tables)}", *tables)


def write_duckdb(design: "Design", path: Path) -> None:
    run = design.database.execute
    run("ATTACH '{}' AS target; BEGIN".format(str(path.absolute()).replace("'", "''")))
    for table in design.tables:
        # A foreign key cannot name a database, so the one that it means is made the current one.
        run(f'USE target; CREATE TABLE "{table.name}" {table.definition()}; USE memory')
        run(f'INSERT INTO target."{table.name}" {table.select}')
    run("COMMIT; DETACH target")


def schema_prefix(name: str) -> str:
    """What stands before the name of a table in this schema."""
    return '"{}".'.format(name.replace('"', '""'))


def write_postgres(design: "Design", schema: Schema, notice: str) -> None:
    prefix, connection = schema_prefix(schema.name), schema.connection
    schema.begin_export([table.name for table in design.tables], notice)
    for table in design.tables:
        name = f'{prefix}"{table.name}"'
        connection.execute(f"CREATE TABLE {name} {table.definition(prefix)}".encode())
        _copy(design, table, schema, name)
        schema.list_table(table.name, table.content.kind, table.content.iri, notice)
    # Without statistics, the planner would be measured on guesses.
    for table in design.tables:
        schema.run("ANALYZE {}", table.name)


def _copy(design: "Design", table: "Table", schema: Schema, name: str) -> None:
    rows = design.database.execute(table.select)
    with schema.connection.cursor().copy(f"COPY {name} FROM STDIN".encode()) as copy:
        while batch := rows.fetchmany(_BATCH):
            for row in batch:
                if "\0" in str(row[-1]):
                    raise InputError(
                        f"PostgreSQL cannot hold the NUL character in {row[-1]!r}, a value of "
                        f"<{table.content.iri}>; use the embedded database"
                    )
                copy.write_row(row)
