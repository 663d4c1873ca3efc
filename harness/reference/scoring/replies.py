"""A system's reply as tables of term ids.

Every reply is SPARQL TSV by now, as `rdf.results` writes it. DuckDB splits the lines itself,
because a reply may have more rows than fit in memory.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb

from harness.rdf.results.tsv import variables_in
from harness.reference.algebra.modifiers import Modifiers, with_ranks
from harness.reference.database import Database, lines_of
from harness.reference.scoring.matching import Matcher
from harness.reference.terms import LOWEST_ID, MalformedTermError, parse_terms

_WRONG_WIDTH = "(wrong width)"  # replaces such a row's cells, and is no term


@dataclass(frozen=True)
class Reply:
    """One reply's rows, and the checks that need its file."""

    table: str  # its distinct rows: c0, c1, …, and `copies`
    terms: str  # SQL for the terms that the ids mean
    _database: Database
    _path: Path
    _cells: Sequence[int]  # where each column stands in the file
    _ids: str

    def repeats_a_row(self) -> bool:
        """Term for term: two lexical forms of one value make two rows."""
        if not self._database.has_rows(f"{self.table} WHERE copies > 1"):
            return False
        texts = ", ".join(f"t{n}.text" for n in range(len(self._cells)))
        rows = f"{_cells(self._path)} {_joins(self._cells, self._ids)}"
        return self._database.has_rows(f"{rows} GROUP BY {texts} HAVING count(*) > 1")

    def breaks_order(self, modifiers: Modifiers, matcher: Matcher) -> bool:
        """Whether ORDER BY puts some row before an earlier one.

        Keys that are selected are read from the reply. For others, a row has the ranks of the
        answers that it may be, and one that is no known answer is passed over.
        """
        if not modifiers.keys and not modifiers.ranks:
            return False
        self._number_lines()
        ranges = []
        if modifiers.keys:
            ranked = with_ranks(self._database, "lines", modifiers.keys, self.terms)
            ranges.append(f"SELECT line, rank AS low, rank AS high FROM {ranked}")
        if modifiers.ranks:
            pairs = matcher.joined("lines", modifiers.ranks)
            ranges.append(
                f"SELECT line, min(low) AS low, max(high) AS high FROM {pairs} GROUP BY 1"
            )
        reached = "max(low) OVER (ORDER BY line ROWS UNBOUNDED PRECEDING)"
        breaks = any(self._database.has_rows(f"({r}) QUALIFY {reached} > high") for r in ranges)
        self._database.run("DROP TABLE lines")
        return breaks

    def _number_lines(self) -> None:
        """Create the table `lines` of all its rows: c0, c1, …, and the number of the `line`."""
        run = self._database.run
        run("SET preserve_insertion_order = true")
        try:
            run(f"CREATE OR REPLACE TABLE lines AS FROM {_cells(self._path)}")
        finally:
            run("SET preserve_insertion_order = false")
        run(
            f"""CREATE OR REPLACE TABLE lines AS SELECT {_columns(self._cells)}, lines.rowid AS line
            FROM lines {_joins(self._cells, self._ids)}"""
        )


@contextmanager
def loaded_replies(
    database: Database, paths: Sequence[Path], variables: Sequence[str]
) -> Iterator[list[Reply]]:
    """One for each file. No term may be added to the database meanwhile.

    Each file is read twice, so its text is never held. Its blank nodes get negative ids of their
    own, whatever their labels.
    """
    seen, ids, *tables = (database.new_name() for _ in range(2 + len(paths)))
    try:
        headers = [_header(path, variables) for path in paths]
        database.run(
            f"CREATE TABLE {seen} AS SELECT text AS serialisation, key, text, family, magnitude "
            "FROM terms WHERE id = 0"
        )
        for path in paths:
            _add_cells(database, seen, path, len(variables))
        _number_terms(database, seen, ids)
        terms = f"""(
            SELECT id, text, family, magnitude FROM terms UNION ALL
            SELECT id, text, family, magnitude FROM {ids} WHERE is_new
        )"""
        replies = []
        for table, path, header in zip(tables, paths, headers, strict=True):
            cells = [header.index(name) for name in variables]
            database.run(
                f"""CREATE TABLE {table} AS SELECT {_columns(cells)}, count(*) AS copies
                FROM {_cells(path)} {_joins(cells, ids)} GROUP BY ALL"""
            )
            replies.append(Reply(table, terms, database, path, cells, ids))
        yield replies
    finally:
        with suppress(duckdb.ConnectionException):  # a stream may outlive its reference
            database.run(";".join(f"DROP TABLE IF EXISTS {t}" for t in (seen, ids, *tables)))


def _header(path: Path, variables: Sequence[str]) -> list[str]:
    with path.open("rb") as file:
        line = file.readline(2**16).decode("utf-8-sig", errors="replace")
    header = variables_in(line)
    if sorted(header) != sorted(variables):
        raise ValueError(
            f"{path} has the columns {line.strip()[:200]!r}, but the query selects "
            + " ".join(f"?{name}" for name in variables)
        )
    return header


def _cells(path: Path) -> str:
    return f"(SELECT string_split(line, '\t') AS cells FROM {lines_of(path, skip=1)})"


def _add_cells(database: Database, seen: str, path: Path, width: int) -> None:
    checked = f"if(len(cells) = {width}, cells, ['{_WRONG_WIDTH}'])"
    try:
        parse_terms(
            database,
            "parsed_terms",
            f"""FROM (SELECT unnest({checked}) AS serialisation FROM {_cells(path)})
            ANTI JOIN {seen} USING (serialisation)""",
        )
    except MalformedTermError as error:
        cause = f"a row does not have {width} cells" if _WRONG_WIDTH in str(error) else error
        raise ValueError(f"{path} is not SPARQL TSV: {cause}") from error
    except duckdb.InvalidInputException as error:
        raise ValueError(f"{path} is not SPARQL TSV: {str(error).splitlines()[0]}") from error
    database.run(f"INSERT INTO {seen} FROM parsed_terms; DROP TABLE parsed_terms")


def _number_terms(database: Database, seen: str, ids: str) -> None:
    """Step by step, and with no aggregate over text, so that millions of terms can spill."""
    # A number that the build lacks may stand for one that it has in another datatype, because
    # many systems hand out numbers without theirs.
    database.run(
        f"""CREATE OR REPLACE TABLE firsts AS
        SELECT key, min(rowid) AS first FROM {seen} GROUP BY key;
        CREATE OR REPLACE TABLE firsts AS
        SELECT cell.rowid AS own, first FROM {seen} cell JOIN firsts USING (key);
        CREATE OR REPLACE TABLE known AS
        SELECT cell.rowid AS own,
            coalesce(if(same.computed, NULL, same.id), alike.id, same.id) AS id
        FROM {seen} cell LEFT JOIN terms same USING (key) LEFT JOIN (
            SELECT magnitude, wanted, arg_min(id, key) AS id
            FROM terms, (VALUES ('number'), ('double'), ('float')) families(wanted)
            WHERE magnitude IS NOT NULL AND family <> wanted AND NOT computed GROUP BY ALL
        ) alike ON alike.magnitude = cell.magnitude AND wanted = cell.family
        WHERE coalesce(same.id, alike.id) >= 0;
        CREATE TABLE {ids} AS
        SELECT serialisation, text, family, magnitude,
            if(starts_with(key, '_:'), {LOWEST_ID} - first - 1,
                coalesce(known.id, (SELECT max(id) FROM terms) + first + 1))::INTEGER AS id,
            known.id IS NULL AND own = first AS is_new
        FROM {seen} cell JOIN firsts ON firsts.own = cell.rowid LEFT JOIN known USING (own);
        DROP TABLE {seen}; DROP TABLE firsts; DROP TABLE known"""
    )


def _columns(cells: Sequence[int]) -> str:
    return ", ".join(f"t{n}.id AS c{n}" for n in range(len(cells)))


def _joins(cells: Sequence[int], ids: str) -> str:
    return " ".join(
        f"JOIN {ids} t{n} ON t{n}.serialisation = cells[{cell + 1}]" for n, cell in enumerate(cells)
    )
