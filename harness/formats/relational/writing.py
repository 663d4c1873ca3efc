"""Writes a design's tables to DuckDB or PostgreSQL."""

from pathlib import Path

from harness.formats.relational.design import Design, Table
from harness.formats.relational.schemas import Schema
from harness.support.errors import InputError

_BATCH = 50_000


def write_duckdb(design: Design, path: Path) -> None:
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


def write_postgres(design: Design, schema: Schema, notice: str) -> None:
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


def _copy(design: Design, table: Table, schema: Schema, name: str) -> None:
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
