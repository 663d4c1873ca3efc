"""Reading systems' SPARQL TSV files into tables of term ids."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from harness.reference.blank_nodes import lowest_id
from harness.reference.database import Database, lines_of
from harness.reference.terms import MalformedTermError, read_spellings

_WRONG_WIDTH = "(wrong width)"  # takes the place of such a row's cells, and is no term


@contextmanager
def given_rows(
    database: Database, paths: Sequence[Path], variables: Sequence[str]
) -> Iterator[tuple[list[str], str]]:
    """A table (c0, …, copies) for each file, and SQL for the terms that their ids mean.

    Each file is read twice, so its text is never held. Its blank nodes get negative ids of their
    own, whatever their labels.
    """
    spellings, ids, *tables = (database.new_name() for _ in range(2 + len(paths)))
    try:
        headers = [_header(path, variables) for path in paths]
        database.run(
            f"CREATE TABLE {spellings} AS SELECT text AS spelling, key, text, family, magnitude "
            "FROM terms WHERE id = 0"
        )
        for path in paths:
            _add_spellings(database, spellings, path, len(variables))
        _number(database, spellings, ids)
        for table, path, header in zip(tables, paths, headers, strict=True):
            _encode(database, table, path, [header.index(name) for name in variables], ids)
        terms = f"""(
            SELECT id, text, family, magnitude FROM terms UNION ALL
            SELECT id, text, family, magnitude FROM {ids} WHERE is_new
        )"""
        yield tables, terms
    finally:
        with suppress(duckdb.ConnectionException):  # a stream may outlive its reference
            database.run(";".join(f"DROP TABLE IF EXISTS {t}" for t in (spellings, ids, *tables)))


def _header(path: Path, variables: Sequence[str]) -> list[str]:
    with path.open("rb") as file:
        line = file.readline(2**16).decode("utf-8-sig", errors="replace")
    header = [name.lstrip("?$") for name in line.rstrip("\r\n").split("\t")]
    if sorted(header) != sorted(variables):
        raise ValueError(
            f"{path} has the columns {line.strip()[:200]!r}, but the query selects "
            + " ".join(f"?{name}" for name in variables)
        )
    return header


def _cells(path: Path) -> str:
    return f"(SELECT string_split(line, '\t') AS cells FROM {lines_of(path, skip=1)})"


def _add_spellings(database: Database, spellings: str, path: Path, width: int) -> None:
    checked = f"if(len(cells) = {width}, cells, ['{_WRONG_WIDTH}'])"
    try:
        read_spellings(
            database,
            "readings",
            f"""FROM (SELECT unnest({checked}) AS spelling FROM {_cells(path)})
            ANTI JOIN {spellings} USING (spelling)""",
        )
    except MalformedTermError as error:
        cause = f"a row does not have {width} cells" if _WRONG_WIDTH in str(error) else error
        raise ValueError(f"{path} is not SPARQL TSV: {cause}") from error
    except duckdb.InvalidInputException as error:
        raise ValueError(f"{path} is not SPARQL TSV: {str(error).splitlines()[0]}") from error
    database.run(f"INSERT INTO {spellings} FROM readings; DROP TABLE readings")


def _number(database: Database, spellings: str, ids: str) -> None:
    """Step by step, and with no aggregate over text, so that millions of terms can spill."""
    # A number that the build lacks may stand for one that it has in another datatype, because
    # many systems hand out numbers without theirs.
    database.run(
        f"""CREATE OR REPLACE TABLE firsts AS
        SELECT key, min(rowid) AS first FROM {spellings} GROUP BY key;
        CREATE OR REPLACE TABLE firsts AS
        SELECT given.rowid AS own, first FROM {spellings} given JOIN firsts USING (key);
        CREATE OR REPLACE TABLE known AS
        SELECT given.rowid AS own,
            coalesce(if(same.computed, NULL, same.id), alike.id, same.id) AS id
        FROM {spellings} given LEFT JOIN terms same USING (key) LEFT JOIN (
            SELECT magnitude, asked, arg_min(id, key) AS id
            FROM terms, (VALUES ('number'), ('double'), ('float')) families(asked)
            WHERE magnitude IS NOT NULL AND family <> asked AND NOT computed GROUP BY ALL
        ) alike ON alike.magnitude = given.magnitude AND asked = given.family
        WHERE coalesce(same.id, alike.id) >= 0;
        CREATE TABLE {ids} AS
        SELECT spelling, text, family, magnitude,
            if(starts_with(key, '_:'), {lowest_id()} - first - 1,
                coalesce(known.id, (SELECT max(id) FROM terms) + first + 1))::INTEGER AS id,
            known.id IS NULL AND own = first AS is_new
        FROM {spellings} given JOIN firsts ON firsts.own = given.rowid LEFT JOIN known USING (own);
        DROP TABLE {spellings}; DROP TABLE firsts; DROP TABLE known"""
    )


def _encode(database: Database, table: str, path: Path, cells: Sequence[int], ids: str) -> None:
    numbers = range(len(cells))
    columns = ", ".join(f"t{n}.id AS c{n}" for n in numbers)
    joins = " ".join(f"JOIN {ids} t{n} ON t{n}.spelling = cells[{cells[n] + 1}]" for n in numbers)
    database.run(
        f"""CREATE TABLE {table} AS
        SELECT {columns}, count(*) AS copies
        FROM {_cells(path)} {joins} GROUP BY ALL"""
    )
