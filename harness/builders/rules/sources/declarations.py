"""What a [sources.NAME] section may say, and what a source is given when it is read."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.builders.rules import settings
from harness.builders.rules.parameters import Argument
from harness.builders.rules.python_code import Code
from harness.builders.rules.settings import LIST, TABLE, TEXT, Keys
from harness.builders.rules.tables import Table
from harness.support.errors import InputError

_FILES = (str, list)
# The first key of each kind names it.
_KINDS: Mapping[str, Keys] = {
    "csv": {"csv": TEXT, "pattern": TEXT, "columns": TABLE},
    "text": {"text": TEXT, "pattern": TEXT, "delimiter": TEXT, "columns": TABLE},
    "rdf": {"rdf": _FILES, "query": TEXT},
    "sql": {"sql": TEXT, "database": TEXT, "columns": TABLE},
    "rows": {"rows": LIST, "columns": TABLE},
    "generator": {"generator": TEXT, "columns": TABLE},
    "datalog": {"datalog": _FILES, "predicate": TEXT, "inputs": LIST, "columns": TABLE},
}
_WITH_FILES = ("csv", "text", "rdf", "datalog")
_REQUIRED = ("columns", "query", "predicate")


@dataclass(frozen=True)
class Source:
    name: str
    kind: str
    settings: Mapping[str, Any]
    files: tuple[Path, ...]
    where: str  # its place in suite.toml, for messages

    @property
    def types(self) -> Mapping[str, str]:
        return dict(self.settings["columns"])


@dataclass(frozen=True)
class Context:
    arguments: Mapping[str, Argument]
    prefixes: Mapping[str, str]
    seed: int
    code: Code | None
    tables: Mapping[str, Table]  # those read so far
    database: str


def declared_source(name: str, entry: Mapping[str, Any], where: str, folder: Path) -> Source:
    kinds = [kind for kind in _KINDS if kind in entry]
    if len(kinds) != 1:
        raise InputError(f"{where}: a source has exactly one of the keys {', '.join(_KINDS)}")
    (kind,) = kinds
    settings.check_keys(entry, _KINDS[kind], where)
    for key in _REQUIRED:
        if key in _KINDS[kind] and not entry.get(key):
            raise InputError(f"{where}: the key {key} is missing")
    settings.check_columns(entry.get("columns", {}), where)
    names = entry[kind] if kind in _WITH_FILES else []
    files = tuple(folder / str(file) for file in ([names] if isinstance(names, str) else names))
    return Source(name, kind, entry, files, where)
