"""Rows as SPARQL TSV."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from harness.reference.scoring.comparison import Row


def write_rows(path: Path, variables: Sequence[str], rows: Iterable[Row]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write("\t".join(f"?{name}" for name in variables) + "\n")
        file.writelines("\t".join(row) + "\n" for row in rows)


def read_rows(path: Path, variables: Sequence[str]) -> Iterator[Row]:
    """Of a file that the reference has accepted, in the order of the variables."""
    with path.open(encoding="utf-8-sig") as file:
        rows = (line.rstrip("\n").split("\t") for line in file)
        header = [name.lstrip("?$") for name in next(rows)]
        columns = [header.index(name) for name in variables]
        yield from (tuple(cells[n] for n in columns) for cells in rows if len(cells) == len(header))
