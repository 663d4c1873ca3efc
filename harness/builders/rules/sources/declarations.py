"""What a [sources.NAME] section of suite.toml may say, and what a source is read with."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, get_args

from msgspec import Meta, to_builtins

from harness.builders.rules.datatypes import TYPES
from harness.builders.rules.parameters import Argument
from harness.builders.rules.python_code import Code
from harness.builders.rules.tables import Table
from harness.support.errors import InputError, unknown_name
from harness.support.validation import InvalidValueError, Keys, Section, error_at, validated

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
_Text = Annotated[str, Meta(min_length=1, title="text in quotes that is not empty")]
_Files = str | list[object]


class CsvSource(Section, frozen=True):
    """The rows of a CSV file that match a pattern."""

    csv: str
    columns: ColumnTypes
    pattern: str = ""


class TextSource(Section, frozen=True):
    """The lines of a text file that match a pattern, split by its groups or by a delimiter."""

    text: str
    columns: ColumnTypes
    pattern: str = ""
    delimiter: str = ""


class RdfSource(Section, frozen=True):
    """A SELECT query on RDF files. The columns are its variables, and terms stay as they are."""

    rdf: _Files
    query: _Text


class SqlSource(Section, frozen=True):
    """A query on PostgreSQL."""

    sql: str
    columns: ColumnTypes
    database: str | None = None  # None: the map's


class RowsSource(Section, frozen=True):
    """Rows that are written in suite.toml."""

    rows: list[object]
    columns: ColumnTypes


class GeneratorSource(Section, frozen=True):
    """The rows that a function in the suite's Python file gives."""

    generator: str
    columns: ColumnTypes


class DatalogSource(Section, frozen=True):
    """One predicate in the only model of Datalog files, which may read other tables."""

    datalog: _Files
    predicate: _Text
    columns: ColumnTypes
    inputs: tuple[str, ...] = ()


Declaration = (
    CsvSource | TextSource | RdfSource | SqlSource | RowsSource | GeneratorSource | DatalogSource
)
# The first key of each kind names it.
_KINDS = {kind.__struct_fields__[0]: kind for kind in get_args(Declaration)}
_WITH_FILES = ("csv", "text", "rdf", "datalog")


@dataclass(frozen=True)
class Source:
    """A declared source, which has not been read."""

    name: str
    kind: str
    declaration: Declaration
    files: tuple[Path, ...]
    where: str  # its file and section, for messages

    @property
    def settings(self) -> Mapping[str, Any]:
        return {k: v for k, v in to_builtins(self.declaration).items() if v is not None}


@dataclass(frozen=True)
class Context:
    """What a source may use beside its own settings."""

    arguments: Mapping[str, Argument]
    prefixes: Mapping[str, str]
    seed: int
    code: Code | None
    tables: Mapping[str, Table]  # those read so far
    database: str  # the map's, if it comes from one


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
    names = section[kind] if kind in _WITH_FILES else []
    files = (path.parent / str(file) for file in ([names] if isinstance(names, str) else names))
    return Source(name, kind, declaration, tuple(files), where)


def check_types(path: Path, keys: Keys, columns: Mapping[str, str]) -> None:
    """Refuse a column of an unknown type. `keys` lead to the columns in the settings file."""
    for column, type_name in columns.items():
        if type_name not in TYPES:
            raise error_at(path, (*keys, column), unknown_name("type", type_name, TYPES))
