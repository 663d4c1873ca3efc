"""The kinds of source: what each [sources.NAME] section of suite.toml says, and how it is read."""

import inspect
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta
from pyoxigraph import BlankNode, Quad, Store

from harness.builders.rules.datatypes import TYPES, plain_value, python_value
from harness.builders.rules.functions import Code, failures_of
from harness.builders.rules.parameters import Argument, with_arguments
from harness.builders.rules.sources.datalog import datalog_rows
from harness.builders.rules.tables import Table, read_table, table_of, typed_row
from harness.builders.rules.workspace import Workspace
from harness.owl.documents import read_ontology
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.tree import Constant, Select
from harness.rdf.syntaxes.reading import prefix_blank_nodes
from harness.support.errors import InputError, unknown_name
from harness.support.files import read_text
from harness.support.postgres import connect
from harness.support.validation import InvalidValueError, Keys, Section, error_at, validated

# Each row with its name in messages. A row is a mapping, a sequence or one value.
_LabelledRows = Iterable[tuple[str, object]]
Name = Annotated[
    str,
    Meta(
        pattern=r"\A[A-Za-z_][A-Za-z0-9_]*\Z",
        title="a name of letters, digits and '_' that does not begin with a digit",
    ),
]
_TypeName = Annotated[str, Meta(title=f"one of {', '.join(TYPES)}, in quotes")]
ColumnTypes = Annotated[
    dict[Name, _TypeName], Meta(min_length=1, title="a table that is not empty")
]
_NonEmpty = Annotated[str, Meta(min_length=1, title="text in quotes that is not empty")]
_Files = str | list[object]

# Quoted text and comments come first, so that a $ inside them is passed over.
_SQL_TOKEN = re.compile(
    r"""\b[eE]'(?:[^'\\]|\\.|'')*' | '[^']*' | "[^"]*" | --[^\n]* | /\*.*?\*/
    | (?P<quote>\$\w*\$).*?(?P=quote) | (?<![\w$])\$(?P<name>[A-Za-z_]\w*)""",
    re.VERBOSE | re.DOTALL,
)


@dataclass(frozen=True)
class Context:
    """What a source may use beside its own settings."""

    arguments: Mapping[str, Argument]
    prefixes: Mapping[str, str]
    seed: int
    code: Code | None
    tables: Mapping[str, Table]  # those read so far
    database: str  # the map's, if it comes from one


@dataclass(frozen=True)
class Source:
    """A declared source. `read` gives its table, and its errors name the section."""

    name: str
    kind: str
    declaration: "_Declaration"
    files: tuple[Path, ...]
    where: str  # its file and section, for messages

    @property
    def database(self) -> str:
        """The address that an SQL source names, if it does."""
        return (self.declaration.database or "") if isinstance(self.declaration, _Sql) else ""

    def read(self, context: Context) -> Table:
        try:
            return self.declaration.table(self, context)
        except InputError as error:
            raise InputError(f"{self.where}: {error}") from error


class _Declaration(Section, frozen=True):
    """A [sources.NAME] section. Its first key names its kind."""

    def table(self, source: Source, context: Context) -> Table:
        raise NotImplementedError


class _TypedRows(_Declaration, frozen=True, kw_only=True):
    """A source of values that become terms by the types of their columns."""

    columns: ColumnTypes

    def table(self, source: Source, context: Context) -> Table:
        rows = [
            typed_row(label, _values(label, row, self.columns), self.columns, context.prefixes)
            for label, row in self.labelled_rows(source, context)
        ]
        return table_of(source.name, self.columns, rows, source.where)

    def labelled_rows(self, source: Source, context: Context) -> _LabelledRows:
        raise NotImplementedError


class _Csv(_Declaration, frozen=True, kw_only=True):
    """The rows of a CSV file that match a pattern."""

    csv: str
    pattern: str = ""
    columns: ColumnTypes

    def table(self, source: Source, context: Context) -> Table:
        pattern = _compiled(self.pattern)
        return read_table(source.name, source.files[0], self.columns, context.prefixes, pattern)


class _Text(_TypedRows, frozen=True):
    """The lines of a text file that match a pattern, split by its groups or by a delimiter."""

    text: str
    pattern: str = ""
    delimiter: str = ""

    def labelled_rows(self, source: Source, context: Context) -> _LabelledRows:
        path, pattern = source.files[0], _compiled(self.pattern)
        for number, line in enumerate(read_text(path).split("\n"), start=1):
            if line.strip() and (match := pattern.search(line)):
                row: object = line.strip()
                if self.delimiter:
                    row = [cell.strip() for cell in line.split(self.delimiter)]
                elif pattern.groups:
                    row = match.groupdict() or match.groups()
                yield f"{path}, line {number}", row


class _Rdf(_Declaration, frozen=True):
    """A SELECT query on RDF files. The columns are its variables, and terms stay as they are."""

    rdf: _Files
    query: _NonEmpty

    def table(self, source: Source, context: Context) -> Table:
        query = parse_query(self.query, "the query")
        if not isinstance(query, Select):
            raise InputError("the query has to be a SELECT query")
        query = with_arguments(query, context.arguments, "the query")
        store = Store()
        for number, path in enumerate(source.files):
            triples = prefix_blank_nodes(read_ontology(path, may_be_empty=True), f"file{number}x")
            store.extend(Quad(*triple) for triple in triples)
        try:
            rows = Workspace(store).select(query)
        except (SyntaxError, RuntimeError) as error:
            raise InputError(f"the query: {error}") from error
        if any(isinstance(cell, BlankNode) for row in rows for cell in row):
            raise InputError("the query gives a blank node; select an IRI or a value instead")
        names = [variable.value for variable in query.variables]
        rows.sort(key=lambda row: tuple(map(str, row)))
        return table_of(source.name, names, rows, source.where)


class _Sql(_TypedRows, frozen=True):
    """A query on PostgreSQL. A suite's parameters reach it as the server's own, never as text."""

    sql: str
    database: str | None = None  # None: the map's

    def labelled_rows(self, source: Source, context: Context) -> _LabelledRows:
        values = _converted(context.arguments, plain_value)

        def placeholder(token: re.Match[str]) -> str:
            if token["name"] and token["name"] not in values:
                raise unknown_name("parameter", token["name"], values)
            return f"%({token['name']})s" if token["name"] else token[0]

        statement = _SQL_TOKEN.sub(placeholder, self.sql.replace("%", "%%"))
        database = context.database if self.database is None else self.database
        with connect(database) as connection:
            import psycopg  # connect has said how to get it

            connection.autocommit, connection.read_only = False, True
            try:
                # A prepared statement is a single one, so none can follow to end the transaction.
                cursor = connection.execute(statement, values, prepare=True)
                names = [column.name for column in cursor.description or ()]
                rows = cursor.fetchall()
            except psycopg.Error as error:
                raise InputError(f"PostgreSQL says: {' '.join(str(error).split())}") from error
        for name in self.columns:
            if names.count(name) != 1:
                raise InputError(f"the query needs one column {name}, and gives {', '.join(names)}")
        # Sorted, because the server's order may change from one build to the next.
        return _numbered(dict(zip(names, row, strict=True)) for row in sorted(rows, key=repr))


class _Rows(_TypedRows, frozen=True):
    """Rows that are written in suite.toml."""

    rows: list[object]

    def labelled_rows(self, source: Source, context: Context) -> _LabelledRows:
        return _numbered(self.rows)


class _Generator(_TypedRows, frozen=True):
    """The rows that a function in the suite's Python file gives."""

    generator: str

    def labelled_rows(self, source: Source, context: Context) -> _LabelledRows:
        name, code = self.generator, context.code
        if code is None:
            raise InputError(
                'a generator needs its file; write python = "FILE.py" above all sections'
            )
        if name not in code.functions:
            raise unknown_name("generator", name, code.functions)
        offered = {"seed": context.seed, **_converted(context.arguments, python_value)}
        wanted = inspect.signature(code.functions[name]).parameters
        with failures_of(code.path, name):
            rows = list(code.functions[name](**{k: v for k, v in offered.items() if k in wanted}))
        return _numbered(rows)


class _Datalog(_TypedRows, frozen=True):
    """One predicate in the only model of Datalog files, which may read other tables."""

    datalog: _Files
    predicate: _NonEmpty
    inputs: tuple[str, ...] = ()

    def labelled_rows(self, source: Source, context: Context) -> _LabelledRows:
        for name in (name for name in self.inputs if name not in context.tables):
            raise unknown_name("table or earlier source", name, context.tables)
        inputs = [context.tables[name] for name in self.inputs]
        return _numbered(datalog_rows(source.files, inputs, self.predicate, len(self.columns)))


_KINDS: Mapping[str, type[_Declaration]] = {
    kind.__struct_fields__[0]: kind
    for kind in (_Csv, _Text, _Rdf, _Sql, _Rows, _Generator, _Datalog)
}


def declared_source(path: Path, name: str, section: Mapping[str, Any]) -> Source:
    """The source that a section of the settings file declares."""
    where = f"{path}, [sources.{name}]"
    kinds = [kind for kind in _KINDS if kind in section]
    if len(kinds) != 1:
        raise InputError(f"{where}: a source has exactly one of the keys {', '.join(_KINDS)}")
    (kind,) = kinds
    try:
        declaration = validated(section, _KINDS[kind])
    except InvalidValueError as error:
        raise error_at(path, ("sources", name, *error.keys), error) from None
    check_types(path, ("sources", name, "columns"), section.get("columns", {}))
    names = section[kind] if kind in ("csv", "text", "rdf", "datalog") else []
    files = (path.parent / str(file) for file in ([names] if isinstance(names, str) else names))
    return Source(name, kind, declaration, tuple(files), where)


def check_types(path: Path, keys: Keys, columns: Mapping[str, str]) -> None:
    """Refuse a column of an unknown type. `keys` lead to the columns in the settings file."""
    for column, type_name in columns.items():
        if type_name not in TYPES:
            raise error_at(path, (*keys, column), unknown_name("type", type_name, TYPES))


def _numbered(rows: Iterable[object]) -> _LabelledRows:
    return ((f"row {number}", row) for number, row in enumerate(rows, start=1))


def _values(label: str, row: object, columns: Collection[str]) -> Sequence[object]:
    """The row's value for each column."""
    if isinstance(row, Mapping):
        if absent := [column for column in columns if column not in row]:
            raise InputError(f"{label} has no {absent[0]}, only {', '.join(map(str, row))}")
        return [row[column] for column in columns]
    values = row if isinstance(row, list | tuple) else [row]
    if len(values) != len(columns):
        listed = ", ".join(columns)
        raise InputError(f"{label} has {len(values)} values, and the columns are {listed}")
    return values


def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except re.error as error:
        raise InputError(f"the pattern is no regular expression: {error}") from error


def _converted(
    arguments: Mapping[str, Argument], convert: Callable[[Constant], object]
) -> dict[str, object]:
    return {
        name: [*map(convert, given)] if isinstance(given, tuple) else convert(given)
        for name, given in arguments.items()
    }
