"""Tables, and how they are read from CSV files."""

import csv
import hashlib
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pyoxigraph import NamedNode, Quad

from harness.builders.rules.datatypes import NUMBER_TYPES, text_of, typed_term
from harness.rdf.sparql.tree import Constant
from harness.support.errors import InputError
from harness.support.files import read_text
from harness.support.notices import log

TABLE = "urn:harness:table:"
_DELIMITERS = (",", ";", "\t")
_GROUPED_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

Row = Sequence[Constant | None]
_CsvLine = tuple[int, list[str]]  # its number and its cells


@dataclass(frozen=True)
class Table:
    """Rows that rules read as triples: a node for each row, and a predicate for each column."""

    name: str
    columns: Mapping[NamedNode, tuple[Constant | None, ...]]  # by predicate; None is an empty cell
    path: Path | None = None

    def checksum(self) -> str:
        cells = (str(cell) for column in self.columns.values() for cell in column)
        return hashlib.sha256("\n".join(cells).encode()).hexdigest()

    def quads(self) -> Iterator[Quad]:
        for predicate, cells in self.columns.items():
            table = predicate.value.partition("#")[0]
            for row, cell in enumerate(cells, start=1):
                if cell is not None:
                    yield Quad(NamedNode(f"{table}:{row}"), predicate, cell)


def table_of(
    name: str, columns: Iterable[str], rows: Sequence[Row], where: str, path: Path | None = None
) -> Table:
    """The rows as a table. `where` names their origin in the warning that there are none."""
    if not rows:
        log.warning("%s gives no rows", where)
    predicates = (NamedNode(f"{TABLE}{name}#{column}") for column in columns)
    return Table(name, {p: tuple(row[i] for row in rows) for i, p in enumerate(predicates)}, path)


def typed_row(
    label: str,
    values: Sequence[object],
    types: Mapping[str, str],
    prefixes: Mapping[str, str],
    delimiter: str = "",
) -> Row:
    """The values as terms of their columns' types. A CSV `delimiter` implies a decimal mark."""
    terms = []
    for value, (column, type_name) in zip(values, types.items(), strict=True):
        try:
            text = text_of(value)
            if delimiter and type_name in NUMBER_TYPES:
                text = _with_decimal_point(text, delimiter)
            terms.append(typed_term(text, type_name, prefixes) if text else None)
        except ValueError as error:
            raise InputError(f"{label}, column {column}: {error}") from error
    return terms


def read_table(
    name: str,
    path: Path,
    types: Mapping[str, str],
    prefixes: Mapping[str, str],
    pattern: re.Pattern[str] | None = None,
) -> Table:
    """Read the declared columns, from CSV as a text editor or a spreadsheet saves it."""
    delimiter, header, lines = _below_header(path, [column.casefold() for column in types])
    positions = [header.index(column.casefold()) for column in types]
    rows = []
    for number, cells in lines:
        if pattern and not pattern.search(delimiter.join(cells)):
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {number}: more cells than the header has; "
                f"put quotes around a cell that holds {delimiter!r}"
            )
        values = [cells[position] if position < len(cells) else "" for position in positions]
        rows.append(typed_row(f"{path}, line {number}", values, types, prefixes, delimiter))
    return table_of(name, types, rows, str(path), path)


def _with_decimal_point(text: str, delimiter: str) -> str:
    # Semicolon files come from where the comma is the decimal mark, and the point groups digits.
    decimal_mark = "," if delimiter == ";" else "."
    if _GROUPED_OR_DECIMAL.fullmatch(text) and decimal_mark not in text:
        raise ValueError(f"{text!r} has two readings; write it with no thousands separator")
    return text.replace(",", ".")


def _below_header(path: Path, wanted: list[str]) -> tuple[str, list[str], list[_CsvLine]]:
    """The delimiter, the header and the lines below it.

    The header is the first line that names every column; what is above it is a title."""
    text = read_text(path)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a cell may hold a long outline
    # With one column, any delimiter finds the header; the one that splits it furthest is meant.
    found = [
        (len(cells), delimiter, number)
        for delimiter in _DELIMITERS
        for number, cells in _lines(text, delimiter, strict=False)
        if set(wanted) <= {cell.casefold() for cell in cells}
    ]
    if not found:
        raise InputError(f"{path}: no header line names the columns {', '.join(wanted)}")
    _, delimiter, start = min(found, key=lambda match: (match[2], -match[0]))
    try:
        (_, names), *lines = (line for line in _lines(text, delimiter) if line[0] >= start)
    except csv.Error as error:
        raise InputError(f"{path}: not valid CSV ({error}); check its quotes") from error
    header = [cell.casefold() for cell in names]
    if repeated := [column for column in wanted if header.count(column) > 1]:
        raise InputError(f"{path}, line {start}: the column {repeated[0]} appears twice")
    return delimiter, header, lines


def _lines(text: str, delimiter: str, strict: bool = True) -> Iterator[_CsvLine]:
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    for row in reader:
        cells = [cell.strip() for cell in row]
        if any(cells):
            yield reader.line_num, cells
