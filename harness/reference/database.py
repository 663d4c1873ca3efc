"""A DuckDB database of bounded memory, and the pieces of SQL that its users share."""

import glob
import json
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import Any

import duckdb
import psutil

from harness.support.errors import InputError

_LEAST_MEMORY, _MOST_MEMORY = 2**30, 5 * 2**30  # the whole process stays under 2 GB, and under 8
_USUAL_LINE, _LONGEST_LINE = 2**22, 2**26  # DuckDB's buffers grow with the line that it expects
_BATCH = 50_000
_FEW_ROWS = 200


class LongLineError(InputError, ValueError):
    """A fact or a row is beyond the limit."""


class Database:
    """A connection, and a temporary `folder` to spill into. Closing it removes both."""

    def __init__(self, input_bytes: int = 0) -> None:
        self._stack = ExitStack()
        temporary = tempfile.TemporaryDirectory(prefix="harness-reference-")
        self.folder = Path(self._stack.enter_context(temporary))
        self._numbers = count()
        self._tables: dict[str, str] = {}
        # The systems under test need the rest of the machine.
        wanted = min(max(_LEAST_MEMORY, input_bytes * 2 // 3), _MOST_MEMORY)
        memory = min(wanted, psutil.virtual_memory().total // 3)
        self._connection = duckdb.connect(
            config={
                "memory_limit": f"{memory}B",
                "temp_directory": str(self.folder / "spill"),
                "preserve_insertion_order": False,
                "autoinstall_known_extensions": False,
            }
        )
        self.at_close(self._connection.close)
        self.run("SET enable_progress_bar = false")

    def at_close(self, release: Callable[[], object]) -> None:
        self._stack.callback(release)

    def close(self) -> None:
        self._stack.close()

    def run(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, parameters).fetchall()

    def value(self, sql: str, *parameters: object) -> Any:
        """The first cell of the result, or None without rows."""
        rows = self.run(sql, *parameters)
        return rows[0][0] if rows else None

    def column(self, sql: str, *parameters: object) -> list[Any]:
        """The cells of a result that has one column."""
        return [cell for (cell,) in self.run(sql, *parameters)]

    def count(self, rows: str, measure: str = "count(*)") -> int:
        """The number of rows, or another aggregate of them; 0 where that is NULL."""
        return int(self.value(f"SELECT {measure} FROM {rows}") or 0)

    def has_rows(self, rows: str, *parameters: object) -> bool:
        return bool(self.run(f"SELECT 1 FROM {rows} LIMIT 1", *parameters))

    def differ(self, one: str, other: str) -> bool:
        """Whether two tables differ as sets of rows."""
        a, b = f"FROM {one}", f"FROM {other}"
        return self.has_rows(f"(({a} EXCEPT {b}) UNION ({b} EXCEPT {a}))")

    def stream(self, sql: str) -> Iterator[tuple[Any, ...]]:
        # A cursor of its own lets other statements run between two batches.
        with self._connection.cursor() as cursor:
            cursor.execute(sql)
            while batch := cursor.fetchmany(_BATCH):
                yield from batch

    def new_name(self) -> str:
        """A name that no table has."""
        return f"result{next(self._numbers)}"

    def table(self, select: str) -> str:
        """The name of a table that holds the result, computed only once."""
        if select not in self._tables:
            name = self.new_name()
            self.run(f"CREATE TABLE {name} AS {select}")
            self._tables[select] = name
        return self._tables[select]

    def create(self, name: str, columns: str, rows: Sequence[Sequence[int]] = ()) -> None:
        """Create a table of integers, whose columns are named with spaces between them."""
        typed = ", ".join(f'"{column}" INTEGER' for column in columns.split())
        self.run(f"CREATE OR REPLACE TABLE {name} ({typed})")
        self.insert(name, rows)

    def insert(self, name: str, rows: Sequence[Sequence[int]]) -> None:
        if len(rows) > _FEW_ROWS:
            self.load("inserted", {f"c{n}": "INTEGER" for n in range(len(rows[0]))}, rows)
            self.run(f"INSERT INTO {name} FROM inserted; DROP TABLE inserted")
        elif rows:
            listed = ", ".join(f"({', '.join(map(str, row))})" for row in rows)
            self.run(f"INSERT INTO {name} VALUES {listed}")

    def load(self, name: str, columns: Mapping[str, str], rows: Iterable[Sequence[object]]) -> None:
        """Create a table from Python's rows. A file is far quicker than INSERT."""
        path = self.folder / "rows.json"
        with path.open("w", encoding="utf-8") as file:
            file.writelines(json.dumps(dict(zip(columns, row, strict=True))) + "\n" for row in rows)
        self.run(
            f"CREATE OR REPLACE TABLE {name} AS FROM read_json("
            "?, format = 'newline_delimited', columns = ?, hive_partitioning = false,"
            f"maximum_object_size = {max(4 * _USUAL_LINE, _line_bound(path))})",
            glob.escape(str(path)),
            dict(columns),
        )


def lines_of(path: Path, skip: int = 0) -> str:
    """SQL for a UTF-8 file's lines, in the column `line`."""
    pattern = glob.escape(str(path.resolve())).replace("'", "''")
    if (bound := _line_bound(path)) > _LONGEST_LINE + _USUAL_LINE:
        raise LongLineError(f"a fact or a row takes more than {_LONGEST_LINE // 2**20} MB")
    buffer = f", buffer_size = {2 * bound}" if bound > _USUAL_LINE else ""
    return f"""(
        SELECT coalesce(line, '') AS line FROM read_csv(
            '{pattern}', columns = {{'line': 'VARCHAR'}}, delim = '\x01\x02\x03', quote = '',
            escape = '', header = false, skip = {skip}, auto_detect = false, compression = 'none',
            hive_partitioning = false, max_line_size = {bound}{buffer}
        )
    )"""


def _line_bound(path: Path) -> int:
    """A length that no line reaches. It reads only the lines at every second megabyte."""
    step, bound = _USUAL_LINE // 2, _USUAL_LINE
    size = path.stat().st_size if path.is_file() else 0
    if size >= bound:
        with path.open("rb") as file:
            while (start := file.tell() + step) < size:
                file.seek(start)
                while (piece := file.readline(step)) and not piece.endswith(b"\n"):
                    pass
                bound = max(bound, step + file.tell() - start + 2)
    return bound


def among(column: str, numbers: Iterable[int]) -> str:
    """An SQL condition: the column holds one of the numbers."""
    listed = ", ".join(map(str, sorted(numbers)))
    return f"{column} IN ({listed})" if listed else "false"


def columns_of(width: int, alias: str = "") -> str:
    return ", ".join(f"{alias}c{n}" for n in range(width))


def picked(columns: Sequence[int]) -> str:
    """The list of a SELECT that keeps these columns, and numbers them anew."""
    return ", ".join(f"c{old} AS c{new}" for new, old in enumerate(columns)) or "true"
