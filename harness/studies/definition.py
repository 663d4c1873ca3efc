"""A study's TOML file, checked, with its paths made absolute."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.builders.inputs import GENERATED
from harness.measure.settings import Settings, size_in_bytes
from harness.support.errors import InputError, unknown_name
from harness.support.files import read_text, read_toml
from harness.support.locations import shipped

_TEXT, _WHOLE, _NUMBER, _TABLE, _VALUE = (
    (str,),
    (int,),
    (int, float),
    (dict,),
    (str, int, float, bool),
)
_WANTED: Mapping[tuple[type, ...], str] = {
    _TEXT: "text in quotes",
    _WHOLE: "a whole number",
    _NUMBER: "a number",
    _TABLE: "a table",
    _VALUE: "a text, a number, true or false",
}
_KEYS: Mapping[str, tuple[type, ...]] = {
    **dict.fromkeys(("cities", "maps", "builds", "reasoners", "queries"), _TEXT),
    **dict.fromkeys(("suite", "ontology", "memory"), _TEXT),
    **dict.fromkeys(("sizes", "scales", "runs", "warmup", "seed"), _WHOLE),
    **dict.fromkeys(("timeout", "load_timeout"), _NUMBER),
    **dict.fromkeys(("parameters", "settings"), _TABLE),
}
_LISTS = ("cities", "maps", "builds", "reasoners", "queries", "sizes", "scales")


@dataclass(frozen=True)
class Study:
    path: Path
    cities: Sequence[str]
    maps: Sequence[Path]
    builds: Sequence[Path]
    sizes: Sequence[int]  # of the generated town
    scales: Sequence[int]  # by which each build is grown
    suite: str
    ontology: str | None
    parameters: Mapping[str, Sequence[object]]
    reasoners: Sequence[str]
    overrides: Mapping[str, str]
    queries: str
    settings: Settings


@dataclass(frozen=True)
class _File:
    path: Path

    def error(self, key: str, problem: object) -> InputError:
        pattern = re.compile(rf"\s*\[?[\"']?{re.escape(key)}[\"']?\s*[=\]]")
        lines = enumerate(read_text(self.path).split("\n"), 1)
        line = next((f", line {number}" for number, text in lines if pattern.match(text)), "")
        return InputError(f"{self.path}{line}: {problem}")

    def checked(self, key: str, value: Any, types: tuple[type, ...], *, is_list: bool) -> Any:
        """Where a list is wanted, a single value will do."""
        values = value if is_list and isinstance(value, list) else [value]
        if not values or (types == _TEXT and "" in values):
            raise self.error(key, f"{key} is empty; give a value, or leave it out")
        if any(type(each) not in types for each in values):
            several = ", or a list of such" if is_list else ""
            raise self.error(key, f"{key} must be {_WANTED[types]}{several}")
        return values if is_list else value

    def located(self, name: str) -> Path:
        return self.path.resolve().parent / Path(name).expanduser()


def read_study(path: Path) -> Study:
    file, given = _File(path), {}
    for key, value in read_toml(path).items():
        if key not in _KEYS:
            raise file.error(key, unknown_name("key", key, _KEYS))
        given[key] = file.checked(key, value, _KEYS[key], is_list=key in _LISTS)
    _check_combination(file, given)
    suite, ontology = given.get("suite", "spatial"), given.get("ontology")
    suites = [folder.name for folder in shipped("suites").iterdir()]
    return Study(
        path=path,
        cities=given.get("cities", []),
        maps=[file.located(name) for name in given.get("maps", [])],
        builds=[file.located(name) for name in given.get("builds", [])],
        sizes=given.get("sizes", []),
        scales=given.get("scales", [1]),
        suite=suite if suite in suites else str(file.located(suite)),
        ontology=ontology
        if ontology in (None, "myits", "bundled")
        else str(file.located(ontology)),
        parameters={
            key: file.checked(key, value, _VALUE, is_list=True)
            for key, value in given.get("parameters", {}).items()
        },
        reasoners=[
            str(file.located(name)) if name.lower().endswith(".toml") else name
            for name in given["reasoners"]
        ],
        overrides={
            key: _as_option(file.checked(key, value, _VALUE, is_list=False))
            for key, value in given.get("settings", {}).items()
        },
        queries=",".join(given.get("queries", ["all"])),
        settings=_settings(file, given),
    )


@contextmanager
def naming_the_file(study: Study) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{study.path}: {error}") from error


def _check_combination(file: _File, given: Mapping[str, Any]) -> None:
    if "reasoners" not in given:
        raise InputError(f'{file.path}: write reasoners = ["hermit"] or the like, above any table')
    if not given.keys() & {"cities", "maps", "builds"}:
        raise InputError(f"{file.path}: name cities, maps or builds, above any table")
    if not given.keys() & {"cities", "maps"}:
        for key in sorted(given.keys() & {"suite", "ontology", "parameters"}):
            raise file.error(key, f"{key} is for cities and maps; builds are taken as they are")
    if min(given.get("scales", [1])) < 1:
        raise file.error("scales", "scales are whole numbers from 1 up")
    has_town = GENERATED in map(str.lower, given.get("cities", []))
    if "sizes" in given and (not has_town or min(given["sizes"]) < 1):
        raise file.error("sizes", f'sizes are numbers from 1 up, for cities = ["{GENERATED}"]')


def _settings(file: _File, given: Mapping[str, Any]) -> Settings:
    chosen = {key: given[key] for key in ("runs", "warmup", "seed") if key in given}
    chosen |= {key: float(given[key]) for key in ("timeout", "load_timeout") if key in given}
    try:
        return Settings(**chosen, memory_bytes=size_in_bytes(given.get("memory")))
    except InputError as error:
        option, _, problem = str(error).partition(" ")
        key = option.removeprefix("--").replace("-", "_")
        raise file.error(key, f"{key} {problem}") from error


def _as_option(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
