"""Reads a source into a table."""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date

import shapely
from pyoxigraph import Literal, NamedNode

from harness.builders.rules.datatypes import typed_term
from harness.builders.rules.python_code import failures_of, python_value
from harness.builders.rules.sources.datalog import datalog_rows
from harness.builders.rules.sources.declarations import Context, Source
from harness.builders.rules.sources.rdf import rdf_table
from harness.builders.rules.sources.sql import sql_rows
from harness.builders.rules.tables import Table, read_table, table_of
from harness.rdf.sparql.tree import Constant
from harness.support.errors import InputError, unknown_name
from harness.support.files import read_text
from harness.support.notices import log

Placed = tuple[str, object]  # where a row is, for messages; and a mapping, a sequence or one value


def read_source(source: Source, context: Context) -> Table:
    try:
        if source.kind == "rdf":
            return rdf_table(source, context)
        if source.kind == "csv":
            pattern = _pattern(source)
            return read_table(source.name, source.files[0], source.types, context.prefixes, pattern)
        rows = [_terms(*row, source.types, context) for row in _ROWS[source.kind](source, context)]
    except InputError as error:
        raise InputError(f"{source.where}: {error}") from error
    if not rows:
        log.warning("%s gives no rows", source.where)
    return table_of(source.name, list(source.types), rows)


def _pattern(source: Source) -> re.Pattern[str]:
    try:
        return re.compile(source.settings.get("pattern", ""))
    except re.error as error:
        raise InputError(f"the pattern is no regular expression: {error}") from error


def _text_rows(source: Source, _context: Context) -> Iterator[Placed]:
    pattern, delimiter = _pattern(source), source.settings.get("delimiter")
    for number, line in enumerate(read_text(source.files[0]).split("\n"), start=1):
        if line.strip() and (match := pattern.search(line)):
            row: object = line.strip()
            if delimiter:
                row = [cell.strip() for cell in line.split(delimiter)]
            elif pattern.groups:
                row = match.groupdict() or match.groups()
            yield f"{source.files[0]}, line {number}", row


def _generated_rows(source: Source, context: Context) -> Iterable[object]:
    name, code = source.settings["generator"], context.code
    if code is None:
        raise InputError('a generator needs its file; write python = "FILE.py" above all sections')
    if name not in code.functions:
        raise unknown_name("generator", name, code.functions)
    offered: dict[str, object] = {"seed": context.seed}
    for key, given in context.arguments.items():
        offered[key] = (
            [*map(python_value, given)] if isinstance(given, tuple) else python_value(given)
        )
    wanted = inspect.signature(code.functions[name]).parameters
    with failures_of(code.path, name):
        return list(code.functions[name](**{k: v for k, v in offered.items() if k in wanted}))


def _numbered(
    rows: Callable[[Source, Context], Iterable[object]],
) -> Callable[[Source, Context], Iterator[Placed]]:
    return lambda *given: ((f"row {n}", row) for n, row in enumerate(rows(*given), start=1))


_ROWS: Mapping[str, Callable[[Source, Context], Iterator[Placed]]] = {
    "text": _text_rows,
    "rows": _numbered(lambda source, _context: source.settings["rows"]),
    "generator": _numbered(_generated_rows),
    "sql": _numbered(sql_rows),
    "datalog": _numbered(datalog_rows),
}


def _terms(
    place: str, row: object, types: Mapping[str, str], context: Context
) -> list[Constant | None]:
    if isinstance(row, Mapping):
        if absent := [column for column in types if column not in row]:
            raise InputError(f"{place} has no {absent[0]}, only {', '.join(map(str, row))}")
        row = [row[column] for column in types]
    values = row if isinstance(row, list | tuple) else [row]
    if len(values) != len(types):
        raise InputError(
            f"{place} has {len(values)} values, and the columns are {', '.join(types)}"
        )
    terms = []
    for value, (column, type_name) in zip(values, types.items(), strict=True):
        try:
            text = _text(value)
            terms.append(typed_term(text, type_name, context.prefixes) if text else None)
        except ValueError as error:
            raise InputError(f"{place}, column {column}: {error}") from error
    return terms


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case NamedNode():
            return str(value)
        case Literal():
            return value.value
        case shapely.Geometry():
            return str(shapely.to_wkt(value, rounding_precision=-1))
        case date():
            return value.isoformat()
        case list() | tuple() | dict() | set() | bytes():
            raise ValueError(f"a {type(value).__name__} is not one value")
    return str(value)
