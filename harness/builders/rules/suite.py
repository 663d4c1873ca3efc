"""A suite: a folder of rules, with the parameters, tables and sources that suite.toml declares."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.builders.rules import settings
from harness.builders.rules.datatypes import NUMBER_TYPES, TYPES, typed_term
from harness.builders.rules.parameters import Argument, Parameter
from harness.builders.rules.settings import LIST, NUMBER, TABLE, TEXT, Keys
from harness.builders.rules.sources.declarations import Source, declared_source
from harness.builders.rules.tables import Table, read_table
from harness.support.errors import InputError, unknown_name
from harness.support.files import files_in, read_toml
from harness.support.locations import shipped

SETTINGS = "suite.toml"
AUXILIARY = "urn:harness:aux:"
CLOSED = "closed"  # a section of the settings, and the parameter that it gives the suite
# Every suite has these. They act on the finished ABox, and are recorded only when given.
COMMON_PARAMETERS = {
    "delete_random": Parameter("number", 0, "the share of the assertions to drop", 0, 1),
    "withhold": Parameter("number", 0, "the share of the implied RCC8 relations to drop", 0, 1),
    "completeness": Parameter(
        "number", 0, "-1 drops every implied assertion, and 1 adds them all", -1, 1
    ),
}
_SUITE_KEYS: Keys = {
    "description": TEXT,
    "queries": TEXT,
    "axioms": TEXT,
    "python": TEXT,
    "auxiliary": LIST,
    "prefixes": TABLE,
    "parameters": TABLE,
    "tables": TABLE,
    "sources": TABLE,
    CLOSED: TABLE,
}
_CLOSED_KEYS: Keys = {"roles": LIST, "classes": LIST, "queries": LIST}
_CLOSED_CLASS_KEYS: Keys = dict.fromkeys(("name", "kind", "role", "without"), TEXT)
_CLOSED_PARAMETER = Parameter(
    "boolean", False, "whether to add number restrictions and unique names"
)
_PARAMETER_KEYS: Keys = {
    "type": TEXT,
    "default": (str, int, float, bool, list),
    "help": TEXT,
    "minimum": NUMBER,
    "maximum": NUMBER,
    "choices": LIST,
    "multiple": (bool,),
}


@dataclass(frozen=True)
class ClosedClass:
    """name ≡ kind ⊓ ∀role.¬without"""

    name: str
    kind: str
    role: str
    without: str


@dataclass(frozen=True)
class Closing:
    """What a build gains with closed=true."""

    roles: tuple[str, ...]
    classes: tuple[ClosedClass, ...]
    queries: tuple[str, ...]


@dataclass(frozen=True)
class Suite:
    folder: Path
    rule_files: tuple[Path, ...]
    deletion_files: tuple[Path, ...]
    query_folder: Path
    parameters: Mapping[str, Parameter]
    tables: tuple[Table, ...]
    sources: tuple[Source, ...]
    prefixes: Mapping[str, str]
    auxiliary: tuple[str, ...]  # namespaces whose classes and predicates stay out of the ABox
    axioms: Path | None
    python: Path | None
    closing: Closing | None = None

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def files(self) -> list[Path]:
        optional = (self.folder / SETTINGS, self.axioms, self.python)
        return [
            *(path for path in optional if path and path.is_file()),
            *self.rule_files,
            *self.deletion_files,
            *(table.path for table in self.tables if table.path),
            *(path for source in self.sources for path in source.files),
        ]

    def arguments(self, given: Mapping[str, object]) -> dict[str, Argument]:
        """Terms for every parameter of its own, and for the common ones that are given."""
        known = {**self.parameters, **COMMON_PARAMETERS}
        for name in given:
            if name not in known:
                raise unknown_name("parameter", name, known)
        terms = {}
        for name in (name for name in known if name in self.parameters or name in given):
            parameter = known[name]
            value = given.get(name, parameter.default)
            meaning = f" ({parameter.help})" if parameter.help else ""
            if value is None:
                raise InputError(f"the suite needs --param {name}=VALUE{meaning}")
            try:
                terms[name] = parameter.argument(value, self.prefixes)
            except ValueError as error:
                raise InputError(f"parameter {name}{meaning}: {error}") from error
        return terms


def find_suite(name_or_folder: str | Path) -> Suite:
    """A shipped suite by name, or the suite in a folder. `./spatial` means the folder."""
    names = _folders_in(shipped("suites"))
    if name_or_folder in names:
        return _read_suite(shipped("suites") / name_or_folder)
    if not Path(name_or_folder).is_dir():
        unknown = unknown_name("suite", str(name_or_folder), names)
        raise InputError(f"{unknown}, or name a folder of rules")
    return _read_suite(Path(name_or_folder))


def empty_suite() -> Suite:
    return Suite(Path(), (), (), Path(), {}, (), (), {}, (), None, None)


def _folders_in(parent: Path) -> list[str]:
    return sorted(folder.name for folder in parent.iterdir() if folder.is_dir())


def _read_suite(folder: Path) -> Suite:
    path = folder / SETTINGS
    if not files_in(folder, ".rq", ".sparql"):
        raise InputError(f"{folder} holds no rules; a suite is a folder of .rq files")
    document = read_toml(path) if path.is_file() else {}
    settings.check_keys(document, _SUITE_KEYS, str(path))
    prefixes, auxiliary = document.get("prefixes", {}), document.get("auxiliary", [])
    if not all(isinstance(iri, str) and ":" in iri for iri in [*prefixes.values(), *auxiliary]):
        raise InputError(f"{path}: prefixes and auxiliary namespaces are IRIs, in quotes")
    parameters, tables, sources = (
        settings.sections(document, key, path) for key in ("parameters", "tables", "sources")
    )
    for name in document.get("tables", {}).keys() & document.get("sources", {}).keys():
        raise InputError(f"{path}: {name} is both a table and a source; rename one")
    declared = {section[0]: _parameter(*section, prefixes) for section in parameters}
    if CLOSED in document:
        if CLOSED in declared:
            raise InputError(f"{path}: [{CLOSED}] brings a parameter of that name; rename yours")
        declared[CLOSED] = _CLOSED_PARAMETER
    return Suite(
        folder=folder,
        rule_files=tuple(files_in(folder, ".rq", ".sparql")),
        deletion_files=tuple(files_in(folder / "delete", ".rq", ".sparql")),
        query_folder=_query_folder(folder, document.get("queries")),
        parameters=declared,
        tables=tuple(_table(*section, prefixes, folder) for section in tables),
        sources=tuple(declared_source(*section, folder) for section in sources),
        prefixes=prefixes,
        auxiliary=(AUXILIARY, *auxiliary),
        axioms=folder / document["axioms"] if "axioms" in document else None,
        python=folder / document["python"] if "python" in document else None,
        closing=_closing(document[CLOSED], path, prefixes) if CLOSED in document else None,
    )


def _closing(entry: dict[str, Any], path: Path, prefixes: Mapping[str, str]) -> Closing:
    where = f"{path}, [{CLOSED}]"

    def iri(text: object) -> str:
        try:
            return typed_term(str(text), "iri", prefixes).value
        except ValueError as error:
            raise InputError(f"{where}: {error}") from error

    settings.check_keys(entry, _CLOSED_KEYS, where)
    classes = []
    for each in entry.get("classes", ()):
        if isinstance(each, dict):
            settings.check_keys(each, _CLOSED_CLASS_KEYS, where)
        if not isinstance(each, dict) or len(each) < len(_CLOSED_CLASS_KEYS):
            raise InputError(f"{where}: each class needs the keys {', '.join(_CLOSED_CLASS_KEYS)}")
        classes.append(ClosedClass(**{key: iri(text) for key, text in each.items()}))
    roles = dict.fromkeys([*map(iri, entry.get("roles", ())), *(each.role for each in classes)])
    if not roles:
        raise InputError(f"{where}: name the roles to close")
    return Closing(tuple(roles), tuple(classes), tuple(map(str, entry.get("queries", ()))))


def _parameter(
    name: str, entry: dict[str, Any], where: str, prefixes: Mapping[str, str]
) -> Parameter:
    if name in COMMON_PARAMETERS:
        raise InputError(f"{where}: every suite has a parameter of this name; choose another")
    settings.check_keys(entry, _PARAMETER_KEYS, where)
    if "type" not in entry:
        raise InputError(f"{where}: the type is missing; choose from {', '.join(TYPES)}")
    settings.check_type(entry["type"], where)
    if entry.keys() & {"minimum", "maximum"} and entry["type"] not in NUMBER_TYPES:
        raise InputError(f"{where}: only numbers have a minimum or a maximum")
    parameter = Parameter(**entry)
    if isinstance(parameter.default, list) and not parameter.multiple:
        raise InputError(f"{where}: the default is a list, so add multiple = true")
    try:
        if parameter.default is not None:
            parameter.argument(parameter.default, prefixes)
    except ValueError as error:
        raise InputError(f"{where}: the default {error}") from error
    return parameter


def _table(
    name: str, types: dict[str, Any], where: str, prefixes: Mapping[str, str], folder: Path
) -> Table:
    settings.check_columns(types, where)
    paths = [path for path in files_in(folder, ".csv") if path.stem == name]
    return read_table(name, paths[0] if paths else folder / f"{name}.csv", types, prefixes)


def _query_folder(folder: Path, shipped_name: str | None) -> Path:
    if (folder / "queries").is_dir() or shipped_name is None:
        return folder / "queries"
    names = _folders_in(shipped("suites"))
    if shipped_name not in names:
        raise InputError(f"{folder / SETTINGS}: {unknown_name('query set', shipped_name, names)}")
    return shipped("suites") / shipped_name / "queries"
