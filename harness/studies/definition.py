"""A study's TOML file, checked, with its paths made absolute."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeVar

from msgspec import Meta
from msgspec.structs import asdict

from harness.builders.inputs import GENERATED
from harness.measure.settings import Settings, size_in_bytes
from harness.support.errors import InputError
from harness.support.installation import shipped
from harness.support.validation import InvalidValueError, Section, error_at, read_settings

T = TypeVar("T")
Value = Annotated[str | int | float | bool, Meta(title="a text, a number, true or false")]
# Where a list is wanted, a single value will do.
_Texts = Annotated[str | list[str] | None, Meta(title="text in quotes, or a list of such")]
_Numbers = Annotated[int | list[int] | None, Meta(title="a whole number, or a list of such")]


class _File(Section, frozen=True):
    """The file as it is written."""

    cities: _Texts = None
    maps: _Texts = None
    builds: _Texts = None
    reasoners: _Texts = None
    queries: _Texts = "all"
    suite: str | None = None
    ontology: str | None = None
    memory: Annotated[str | None, Meta(title='a size in quotes, such as "8G"')] = None
    sizes: _Numbers = None
    scales: _Numbers = 1
    runs: int = Settings.runs
    warmup: int = Settings.warmup
    seed: int = Settings.seed
    timeout: float = Settings.timeout
    load_timeout: float = Settings.load_timeout
    parameters: dict[str, Value | list[Value]] | None = None
    settings: dict[str, Value] | None = None


@dataclass(frozen=True)
class Definition:
    """What a study is to build and to measure."""

    path: Path
    cities: Sequence[str]
    maps: Sequence[Path]
    builds: Sequence[Path]
    sizes: Sequence[int]  # of the generated town
    scales: Sequence[int]  # by which each build is grown
    suite: str
    ontology: str | None
    parameters: Mapping[str, Sequence[Value]]
    reasoners: Sequence[str]
    overrides: Mapping[str, str]
    queries: str
    settings: Settings


def read_definition(path: Path) -> Definition:
    file = read_settings(path, _File)
    try:
        _check_not_empty(file)
        _check_combination(file)
        settings = _settings(file)
    except InvalidValueError as error:
        raise error_at(path, error.keys, error) from None

    def located(name: str) -> Path:
        try:
            return path.resolve().parent / Path(name).expanduser()
        except RuntimeError:
            raise InputError(f"{path}: {Path(name).parts[0]} is no user's home folder") from None

    suite, ontology = file.suite or "spatial", file.ontology
    if suite not in [folder.name for folder in shipped("suites").iterdir()]:
        suite = str(located(suite))
    if ontology and ontology not in ("myits", "bundled"):
        ontology = str(located(ontology))
    return Definition(
        path=path,
        cities=_listed(file.cities),
        maps=[located(name) for name in _listed(file.maps)],
        builds=[located(name) for name in _listed(file.builds)],
        sizes=_listed(file.sizes),
        scales=_listed(file.scales),
        suite=suite,
        ontology=ontology,
        parameters={key: _listed(values) for key, values in (file.parameters or {}).items()},
        reasoners=[
            str(located(name)) if name.lower().endswith(".toml") else name
            for name in _listed(file.reasoners)
        ],
        overrides={key: _as_option(value) for key, value in (file.settings or {}).items()},
        queries=",".join(_listed(file.queries)),
        settings=settings,
    )


@contextmanager
def naming_the_file(study: Definition) -> Iterator[None]:
    """Within it, an InputError is said to be that of the study's file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{study.path}: {error}") from error


def _listed(given: T | list[T] | None) -> list[T]:
    if isinstance(given, list):
        return given
    return [] if given is None else [given]


def _check_not_empty(file: _File) -> None:
    empty = [[key] for key, given in asdict(file).items() if given == [] or "" in _listed(given)]
    empty += [["parameters", key] for key, given in (file.parameters or {}).items() if given == []]
    for keys in empty:
        raise InvalidValueError(keys, f"{keys[-1]} is empty; give a value, or leave it out")


def _check_combination(file: _File) -> None:
    if not file.reasoners:
        raise InvalidValueError([], 'write reasoners = ["hermit"] or the like, above any table')
    if not (file.cities or file.maps or file.builds):
        raise InvalidValueError([], "name cities, maps or builds, above any table")
    for_maps = {"ontology": file.ontology, "parameters": file.parameters, "suite": file.suite}
    for key, given in for_maps.items():
        if given is not None and not (file.cities or file.maps):
            problem = f"{key} is for cities and maps; builds are taken as they are"
            raise InvalidValueError([key], problem)
    if min(_listed(file.scales)) < 1:
        raise InvalidValueError(["scales"], "scales are whole numbers from 1 up")
    sizes, has_town = _listed(file.sizes), GENERATED in map(str.lower, _listed(file.cities))
    if sizes and (not has_town or min(sizes) < 1):
        problem = f'sizes are numbers from 1 up, for cities = ["{GENERATED}"]'
        raise InvalidValueError(["sizes"], problem)


def _settings(file: _File) -> Settings:
    try:
        memory = size_in_bytes(file.memory)
        return Settings(file.runs, file.warmup, file.timeout, file.load_timeout, file.seed, memory)
    except InputError as error:  # it begins with the option of `harness evaluate`
        option, _, problem = str(error).partition(" ")
        key = option.removeprefix("--").replace("-", "_")
        raise InvalidValueError([key], f"{key} {problem}") from error


def _as_option(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
