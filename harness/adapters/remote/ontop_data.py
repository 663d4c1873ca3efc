"""The database and the mapping that Ontop is given."""

from dataclasses import dataclass
from pathlib import Path

from harness.adapters.protocol import Setup, UnavailableError
from harness.adapters.remote.cleanup import CleanupNote, fresh_name
from harness.formats.relational import originals
from harness.formats.relational.access import (
    DUCKDB_SETTINGS,
    Jdbc,
    check_on_duckdb,
    confined_duckdb,
    duckdb_jdbc,
    postgres_jdbc,
)
from harness.formats.relational.design import design_tables, mapping_of
from harness.formats.relational.writing import (
    Schema,
    open_schema,
    schema_prefix,
    write_duckdb,
    write_postgres,
)
from harness.support.errors import InputError
from harness.support.postgres import connect, is_postgres, without_password


@dataclass(frozen=True)
class Specification:
    """What Ontop is given besides the ontology."""

    jdbc: Jdbc
    mapping: Path
    facts: Path | None = None  # which the mapping does not give
    foreign_keys: str = ""  # in the form of Ontop's file of constraints


def specification_for(setup: Setup) -> Specification:
    """What the build was imported from, or else an export of its ABox."""
    folder = setup.abox.parent / originals.FOLDER
    try:
        url = _database(setup)
        if url and not is_postgres(url):
            raise InputError("its database must be a URL like postgresql://USER@HOST/DATABASE")
        return _original(setup, folder, url) if folder.is_dir() else _exported(setup, url)
    except InputError as error:
        raise UnavailableError(str(error)) from None


def clean_up(setup: Setup) -> None:
    """End the queries that a killed Ontop left running, and drop the scratch schema."""
    note = CleanupNote(setup.scratch, "postgres")
    if name := note.read():
        with connect(_database(setup)) as connection:
            schema = Schema(connection, name)
            schema.run(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
                "WHERE application_name = {name}",
                name=name,
            )
            if not (setup.abox.parent / originals.FOLDER).is_dir():
                schema.run("DROP SCHEMA IF EXISTS {schema} CASCADE")
        note.erase()


def _database(setup: Setup) -> str:
    """The URL of the database that the user names, or imported the build from."""
    folder = setup.abox.parent / originals.FOLDER
    if (named := setup.secrets.get("database", "")) or not (
        server := originals.read_server(folder)
    ):
        return named
    if not server.is_own(folder / originals.MAPPING):
        raise InputError(
            f"the build names the database {without_password(server.url)!r}, which is not "
            "contacted, as the build was not imported here; name a database with --database"
        )
    return server.url


def _original(setup: Setup, folder: Path, url: str) -> Specification:
    mapping, facts = folder / originals.MAPPING, folder / originals.FACTS
    if not setup.settings["keys"]:
        raise InputError("an imported database is used as it is, so keys=false cannot apply")
    if server := originals.read_server(folder):
        server.check(url, mapping)
        return Specification(_on_postgres(setup, url)[0], mapping, facts)
    if url:
        raise InputError("the build was imported from a DuckDB file, so leave out --database")
    return _on_duckdb(folder / originals.DUCKDB, mapping, facts)


def _exported(setup: Setup, url: str) -> Specification:
    mapping, file = setup.scratch / originals.MAPPING, setup.scratch / originals.DUCKDB
    jdbc, name = _on_postgres(setup, url) if url else (None, "")
    with design_tables(setup.abox, setup.settings["keys"]) as design:
        text = mapping_of(design.tables, schema_prefix(name) if url else "", "")
        mapping.write_text(text, encoding="utf-8")
        if jdbc:
            with open_schema(url, name, overwrite=False) as schema:
                write_postgres(design, schema, "")
            return Specification(jdbc, mapping)
        write_duckdb(design, file)
    return _on_duckdb(file, mapping, None)


def _on_postgres(setup: Setup, url: str) -> tuple[Jdbc, str]:
    """One fresh name serves Ontop's connections and the scratch schema."""
    name = fresh_name()
    jdbc = postgres_jdbc(url, name)
    return jdbc, CleanupNote(setup.scratch, "postgres").write(name)


def _on_duckdb(file: Path, mapping: Path, facts: Path | None) -> Specification:
    """Ontop 5.1 looks for foreign keys where DuckDB no longer lists them, so it is told them."""
    with confined_duckdb(file) as database:
        check_on_duckdb(mapping, database)
        lines = database.execute(
            """SELECT concat_ws(
                ':', table_name, array_to_string(constraint_column_names, ','),
                referenced_table, array_to_string(referenced_column_names, ',')
            ) AS line FROM duckdb_constraints()
            WHERE constraint_type = 'FOREIGN KEY' AND schema_name = 'main'
                AND regexp_full_match(line, '\\w+:[\\w,]+:\\w+:[\\w,]+') ORDER BY line"""
        ).fetchall()
    jdbc = duckdb_jdbc(file, DUCKDB_SETTINGS)
    return Specification(jdbc, mapping, facts, "".join(f"{line}\n" for (line,) in lines))
