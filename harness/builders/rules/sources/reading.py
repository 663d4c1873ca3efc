"""Reads a declared source into a table."""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from pyoxigraph import BlankNode, Quad, Store

from harness.builders.rules.datatypes import plain_value, python_value, text_of, typed_term
from harness.builders.rules.parameters import Argument, with_arguments
from harness.builders.rules.python_code import failures_of
from harness.builders.rules.sources.datalog import datalog_rows
from harness.builders.rules.sources.declarations import (
    Context,
    CsvSource,
    DatalogSource,
    GeneratorSource,
    RdfSource,
    RowsSource,
    Source,
    SqlSource,
    TextSource,
)
from harness.builders.rules.tables import Table, read_table, table_of
from harness.builders.rules.workspace import Workspace
from harness.owl.documents import read_ontology
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.tree import Constant, Select
from harness.rdf.syntaxes.reading import blank_nodes_apart
from harness.support.errors import InputError, unknown_name
from harness.support.files import read_text
from harness.support.notices import log
from harness.support.postgres import connect

Row = Sequence[Constant | None]

# Quoted text and comments come first, so that a $ inside them is passed over.
_SQL_TOKEN = re.compile(
    r"""\b[eE]'(?:[^'\\]|\\.|'')*' | '[^']*' | "[^"]*" | --[^\n]* | /\*.*?\*/
    | (?P<quote>\$\w*\$).*?(?P=quote) | (?<![\w$])\$(?P<name>[A-Za-z_]\w*)""",
    re.VERBOSE | re.DOTALL,
)


def read_source(source: Source, context: Context) -> Table:
    """The source's table. An error names its section in suite.toml."""
    try:
        match source.declaration:
            case CsvSource(columns=types, pattern=pattern):
                file = source.files[0]
                return read_table(source.name, file, types, context.prefixes, _compiled(pattern))
            case RdfSource(query=query):
                columns, rows = _rdf_rows(query, source.files, context)
            case declaration:
                columns = list(declaration.columns)
                found = _labelled_rows(declaration, source.files, context)
                rows = [_terms(*each, declaration.columns, context.prefixes) for each in found]
    except InputError as error:
        raise InputError(f"{source.where}: {error}") from error
    if not rows:
        log.warning("%s gives no rows", source.where)
    return table_of(source.name, columns, rows)


def _labelled_rows(
    declaration: TextSource | RowsSource | GeneratorSource | SqlSource | DatalogSource,
    files: Sequence[Path],
    context: Context,
) -> Iterator[tuple[str, object]]:
    """Each row with its name in messages. A row is a mapping, a sequence or one value."""
    rows: Sequence[object]
    match declaration:
        case TextSource():
            return _text_rows(declaration, files[0])
        case RowsSource():
            rows = declaration.rows
        case GeneratorSource():
            rows = _generated_rows(declaration.generator, context)
        case SqlSource():
            rows = _sql_rows(declaration, context)
        case DatalogSource():
            rows = datalog_rows(declaration, files, context.tables)
    return ((f"row {number}", row) for number, row in enumerate(rows, start=1))


def _terms(label: str, row: object, types: Mapping[str, str], prefixes: Mapping[str, str]) -> Row:
    if isinstance(row, Mapping):
        if absent := [column for column in types if column not in row]:
            raise InputError(f"{label} has no {absent[0]}, only {', '.join(map(str, row))}")
        row = [row[column] for column in types]
    values = row if isinstance(row, list | tuple) else [row]
    if len(values) != len(types):
        raise InputError(
            f"{label} has {len(values)} values, and the columns are {', '.join(types)}"
        )
    terms = []
    for value, (column, type_name) in zip(values, types.items(), strict=True):
        try:
            text = text_of(value)
            terms.append(typed_term(text, type_name, prefixes) if text else None)
        except ValueError as error:
            raise InputError(f"{label}, column {column}: {error}") from error
    return terms


def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except re.error as error:
        raise InputError(f"the pattern is no regular expression: {error}") from error


def _text_rows(declaration: TextSource, path: Path) -> Iterator[tuple[str, object]]:
    pattern = _compiled(declaration.pattern)
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        if line.strip() and (match := pattern.search(line)):
            row: object = line.strip()
            if declaration.delimiter:
                row = [cell.strip() for cell in line.split(declaration.delimiter)]
            elif pattern.groups:
                row = match.groupdict() or match.groups()
            yield f"{path}, line {number}", row


def _generated_rows(name: str, context: Context) -> Sequence[object]:
    code = context.code
    if code is None:
        raise InputError('a generator needs its file; write python = "FILE.py" above all sections')
    if name not in code.functions:
        raise unknown_name("generator", name, code.functions)
    offered = {"seed": context.seed, **_converted(context.arguments, python_value)}
    wanted = inspect.signature(code.functions[name]).parameters
    with failures_of(code.path, name):
        return list(code.functions[name](**{k: v for k, v in offered.items() if k in wanted}))


def _converted(
    arguments: Mapping[str, Argument], convert: Callable[[Constant], object]
) -> dict[str, object]:
    return {
        name: [*map(convert, given)] if isinstance(given, tuple) else convert(given)
        for name, given in arguments.items()
    }


def _rdf_rows(text: str, files: Sequence[Path], context: Context) -> tuple[list[str], list[Row]]:
    """The query's variables and its solutions."""
    query = parse_query(text, "the query")
    if not isinstance(query, Select):
        raise InputError("the query has to be a SELECT query")
    query = with_arguments(query, context.arguments, "the query")
    store = Store()
    for number, path in enumerate(files):
        triples = blank_nodes_apart(read_ontology(path, may_be_empty=True), f"file{number}x")
        store.extend(Quad(*triple) for triple in triples)
    try:
        rows = Workspace(store).select(query)
    except (SyntaxError, RuntimeError) as error:
        raise InputError(f"the query: {error}") from error
    if any(isinstance(cell, BlankNode) for row in rows for cell in row):
        raise InputError("the query gives a blank node; select an IRI or a value instead")
    names = [variable.value for variable in query.variables]
    return names, sorted(rows, key=lambda row: tuple(map(str, row)))


def _sql_rows(declaration: SqlSource, context: Context) -> Sequence[object]:
    """The suite's parameters reach the server as its own parameters, never as text."""
    values = _converted(context.arguments, plain_value)

    def placeholder(token: re.Match[str]) -> str:
        if token["name"] and token["name"] not in values:
            raise unknown_name("parameter", token["name"], values)
        return f"%({token['name']})s" if token["name"] else token[0]

    statement = _SQL_TOKEN.sub(placeholder, declaration.sql.replace("%", "%%"))
    database = context.database if declaration.database is None else declaration.database
    with connect(database) as connection:
        import psycopg  # connect has said how to get it

        connection.autocommit, connection.read_only = False, True
        try:
            # A prepared statement is a single one, so none can follow that ends the transaction.
            cursor = connection.execute(statement, values, prepare=True)
            names, rows = [column.name for column in cursor.description or ()], cursor.fetchall()
        except psycopg.Error as error:
            raise InputError(f"PostgreSQL says: {' '.join(str(error).split())}") from error
    for name in declaration.columns:
        if names.count(name) != 1:
            raise InputError(f"the query needs one column {name}, and gives {', '.join(names)}")
    # Sorted, because the server's order may change from one build to the next.
    return [dict(zip(names, row, strict=True)) for row in sorted(rows, key=repr)]
