"""A suite: a folder of rules, with the parameters, tables and sources that suite.toml declares."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta

from harness.builders.rules.datatypes import NUMBER_TYPES, TYPES, typed_term
from harness.builders.rules.parameters import Argument, Parameter
from harness.builders.rules.sources.kinds import (
    ColumnTypes,
    Name,
    Source,
    check_types,
    declared_source,
)
from harness.builders.rules.tables import Table, read_table
from harness.support.errors import InputError, unknown_name
from harness.support.files import files_in
from harness.support.installation import shipped
from harness.support.validation import (
    InvalidValueError,
    Section,
    error_at,
    read_settings,
    validated,
)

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
_CLOSED_PARAMETER = Parameter(
    "boolean", False, "whether to add number restrictions and unique names"
)

_Iri = Annotated[str, Meta(pattern=":", title="an IRI in quotes")]
_ParameterSection = Annotated[Parameter, Meta(title="a section [parameters.NAME]")]
_TableSection = Annotated[ColumnTypes, Meta(title="a section [tables.NAME] that is not empty")]
_SourceSection = Annotated[dict[str, object], Meta(title="a section [sources.NAME]")]


class _ClosedSection(Section, frozen=True):
    roles: tuple[object, ...] = ()
    classes: tuple[object, ...] = ()  # each is checked alone, so that a message can number it
    queries: tuple[object, ...] = ()


class _Settings(Section, frozen=True):
    """What suite.toml may say."""

    description: str = ""
    queries: str | None = None  # the shipped suite whose queries serve one that has none
    axioms: str | None = None
    python: str | None = None
    auxiliary: tuple[_Iri, ...] = ()
    prefixes: dict[str, _Iri] = msgspec.field(default_factory=dict)
    parameters: dict[Name, _ParameterSection] = msgspec.field(default_factory=dict)
    tables: dict[Name, _TableSection] = msgspec.field(default_factory=dict)
    sources: dict[Name, _SourceSection] = msgspec.field(default_factory=dict)
    closed: _ClosedSection | None = None


class ClosedClass(Section, frozen=True):
    """A class that closed roles define: name ≡ kind ⊓ ∀role.¬without"""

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
    """A suite's files and checked settings. Its tables are read; its rules and sources are not."""

    folder: Path
    rule_files: tuple[Path, ...] = ()
    deletion_files: tuple[Path, ...] = ()
    query_folder: Path = Path()
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    tables: tuple[Table, ...] = ()
    sources: tuple[Source, ...] = ()
    prefixes: Mapping[str, str] = field(default_factory=dict)
    auxiliary: tuple[str, ...] = ()  # namespaces whose classes and predicates stay out of the ABox
    axioms: Path | None = None
    python: Path | None = None
    closing: Closing | None = None

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def files(self) -> list[Path]:
        """All that a build reads from the suite, but for its queries."""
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
    names = _shipped_names()
    if name_or_folder in names:
        return _read_suite(shipped("suites") / name_or_folder)
    if not Path(name_or_folder).is_dir():
        unknown = unknown_name("suite", str(name_or_folder), names)
        raise InputError(f"{unknown}, or name a folder of rules")
    return _read_suite(Path(name_or_folder))


def _shipped_names() -> list[str]:
    return sorted(folder.name for folder in shipped("suites").iterdir() if folder.is_dir())


def _read_suite(folder: Path) -> Suite:
    path, rule_files = folder / SETTINGS, files_in(folder, ".rq", ".sparql")
    if not rule_files:
        raise InputError(f"{folder} holds no rules; a suite is a folder of .rq files")
    settings = read_settings(path, _Settings) if path.is_file() else _Settings()
    for name in settings.tables.keys() & settings.sources.keys():
        raise InputError(f"{path}: {name} is both a table and a source; rename one")
    return Suite(
        folder=folder,
        rule_files=tuple(rule_files),
        deletion_files=tuple(files_in(folder / "delete", ".rq", ".sparql")),
        parameters=_parameters(path, settings),
        query_folder=_query_folder(path, settings.queries),
        tables=tuple(_table(path, name, settings) for name in settings.tables),
        sources=tuple(declared_source(path, *each) for each in settings.sources.items()),
        prefixes=settings.prefixes,
        auxiliary=(AUXILIARY, *settings.auxiliary),
        axioms=None if settings.axioms is None else folder / settings.axioms,
        python=None if settings.python is None else folder / settings.python,
        closing=_closing(path, settings.closed, settings.prefixes) if settings.closed else None,
    )


def _parameters(path: Path, settings: _Settings) -> dict[str, Parameter]:
    for name, parameter in settings.parameters.items():
        for key, problem in _parameter_problems(name, parameter, settings.prefixes):
            raise error_at(path, ("parameters", name, key), problem)
    if settings.closed is None:
        return settings.parameters
    if CLOSED in settings.parameters:
        raise InputError(f"{path}: [{CLOSED}] brings a parameter of that name; rename yours")
    return {**settings.parameters, CLOSED: _CLOSED_PARAMETER}


def _parameter_problems(
    name: str, parameter: Parameter, prefixes: Mapping[str, str]
) -> Iterator[tuple[str, object]]:
    """Each with the key at fault, if there is one. Only the first is to be taken."""
    if name in COMMON_PARAMETERS:
        yield "", "every suite has a parameter of this name; choose another"
    if not parameter.type:
        yield "type", f"the type is missing; choose from {', '.join(TYPES)}"
    if parameter.type not in TYPES:
        yield "type", unknown_name("type", parameter.type, TYPES)
    for key in ("minimum", "maximum"):
        if getattr(parameter, key) is not None and parameter.type not in NUMBER_TYPES:
            yield key, "only numbers have a minimum or a maximum"
    if isinstance(parameter.default, list) and not parameter.multiple:
        yield "default", "the default is a list, so add multiple = true"
    try:
        if parameter.default is not None:
            parameter.argument(parameter.default, prefixes)
    except ValueError as error:
        yield "default", f"the default {error}"


def _table(path: Path, name: str, settings: _Settings) -> Table:
    check_types(path, ("tables", name), settings.tables[name])
    found = (file for file in files_in(path.parent, ".csv") if file.stem == name)
    file = next(found, path.with_name(f"{name}.csv"))
    return read_table(name, file, settings.tables[name], settings.prefixes)


def _query_folder(path: Path, shipped_name: str | None) -> Path:
    if (own := path.with_name("queries")).is_dir() or shipped_name is None:
        return own
    if shipped_name not in (names := _shipped_names()):
        raise error_at(path, ("queries",), unknown_name("query set", shipped_name, names))
    return shipped("suites") / shipped_name / "queries"


def _closing(path: Path, section: _ClosedSection, prefixes: Mapping[str, str]) -> Closing:
    where = f"{path}, [{CLOSED}]"

    def iri(text: object) -> str:
        try:
            return typed_term(str(text), "iri", prefixes).value
        except ValueError as error:
            raise InputError(f"{where}: {error}") from error

    classes = []
    for number, entry in enumerate(section.classes, start=1):
        try:
            names = msgspec.structs.astuple(validated(entry, ClosedClass))
        except InvalidValueError as error:
            needs = f"each class needs the keys {', '.join(ClosedClass.__struct_fields__)}"
            problem = f"{error}; {needs}" if error.keys else needs
            raise InputError(f"{where}, class {number}: {problem}") from None
        classes.append(ClosedClass(*map(iri, names)))
    roles = dict.fromkeys([*map(iri, section.roles), *(each.role for each in classes)])
    if not roles:
        raise InputError(f"{where}: name the roles to close")
    return Closing(tuple(roles), tuple(classes), tuple(map(str, section.queries)))
