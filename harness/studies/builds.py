"""The builds that a study needs, known by their inputs before any is made."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from harness.builders.inputs import DEFAULT_TOWN_SIZE, GENERATED, map_source, ontology_source
from harness.builders.rules.parameters import plain_argument
from harness.builders.rules.program import read_program
from harness.builders.rules.suite import find_suite
from harness.formats.build import open_build
from harness.formats.queries import Query, read_queries, select_queries
from harness.studies.definition import Definition
from harness.studies.folder import digest
from harness.support.errors import InputError
from harness.support.files import sha256


@dataclass(frozen=True)
class BuildSpec:
    """A build that is yet to be made from a map or by scaling, or one that the user made."""

    label: str
    digest: str  # of all that decides the build's content
    queries: Sequence[Query]
    existing: Path | None = None  # the folder, if the user made it
    options: Mapping[str, Any] = field(default_factory=dict)  # from a map: of `harness build`
    checksums: frozenset[str] = frozenset()  # from a map: of its inputs
    base: "BuildSpec | None" = None  # by scaling: the build that is grown
    factor: int = 1  # by scaling: how many times as large


@dataclass(frozen=True)
class _Map:
    """A map, with the options of `harness build` that name it."""

    name: str
    options: Mapping[str, Any]
    path: Path | None  # a town is generated only when it is built


def build_specs(study: Definition) -> list[BuildSpec]:
    """Each different build once. Downloads the cities that are not at hand."""
    found: dict[str, BuildSpec] = {}
    for spec in (*_from_maps(study), *map(spec_of_existing, study.builds)):
        for scaled in (_scaled(spec, factor) for factor in study.scales):
            found.setdefault(scaled.digest, scaled)
    return list(found.values())


def _choices(study: Definition) -> list[dict[str, object]]:
    """Every combination of the parameters' values."""
    combinations = product(*study.parameters.values())
    return [dict(zip(study.parameters, values, strict=True)) for values in combinations]


def _label(map_name: str, choice: Mapping[str, object]) -> str:
    return "-".join([map_name, *(f"{key}{value}" for key, value in choice.items())])


def scaled_label(label: str, factor: int) -> str:
    return label if factor == 1 else f"{label}-x{factor}"


def labels_from_maps(study: Definition) -> list[str]:
    """Those of the builds that are made from maps, with their parameters checked.

    It downloads nothing, and runs none of the suite's code.
    """
    if not study.cities and not study.maps:
        return []
    suite, choices = find_suite(study.suite), _choices(study)
    select_queries(read_queries(suite.query_folder), study.queries)
    for choice in choices:
        suite.arguments(choice)
    maps = _maps(study, may_download=False)
    return [_label(each.name, choice) for each in maps for choice in choices]


def _scaled(base: BuildSpec, factor: int) -> BuildSpec:
    if factor == 1:
        return base
    label = scaled_label(base.label, factor)
    return BuildSpec(label, digest(base.digest, factor), base.queries, base=base, factor=factor)


def spec_of_existing(folder: Path) -> BuildSpec:
    build = open_build(folder)
    queries = build.queries()
    paths = [folder / name for name in build.checksums] + [query.path for query in queries]
    content = {str(path.relative_to(folder)): sha256(path) for path in paths if path.is_file()}
    return BuildSpec(folder.resolve().name, digest(content), queries, existing=folder)


def _from_maps(study: Definition) -> Iterator[BuildSpec]:
    if not study.cities and not study.maps:
        return
    suite, seed = find_suite(study.suite), study.settings.seed
    choices = _choices(study)
    programs = [read_program(suite, choice, seed) for choice in choices]
    maps = list(_maps(study))
    ontology = ontology_source(study.ontology, maps[0].path or Path())
    queries = read_queries(suite.query_folder)
    paths = [*suite.files, *(query.path for query in queries)]
    files = [("ontology", sha256(ontology.path)), *((path.name, sha256(path)) for path in paths)]
    options = {"suite": study.suite, "ontology": study.ontology or ontology.name, "seed": seed}
    for the_map in maps:
        on_disk = [*files, ("map", sha256(the_map.path))] if the_map.path else files
        for choice, program in zip(choices, programs, strict=True):
            sources = [(table.name, table.checksum()) for table in program.tables if not table.path]
            inputs = [*on_disk, *sources]
            values = {name: plain_argument(given) for name, given in program.arguments.items()}
            yield BuildSpec(
                label=_label(the_map.name, choice),
                digest=digest(the_map.name, inputs, values, seed),
                queries=queries,
                options={**the_map.options, **options, "parameters": choice},
                checksums=frozenset(checksum for _, checksum in inputs),
            )


def _maps(study: Definition, may_download: bool = True) -> Iterator[_Map]:
    for city in study.cities:
        if city.lower() == GENERATED:
            for size in study.sizes or [DEFAULT_TOWN_SIZE]:
                yield _Map(f"{GENERATED}-{size}", {"city": GENERATED, "size": size}, None)
        elif not may_download:
            yield _Map(city.strip().lower(), {"city": city}, None)
        else:
            with map_source(city, None, None, 0) as source:
                yield _Map(source.name, {"city": city}, source.path)
    for path in study.maps:
        if not path.is_file():
            raise InputError(f"there is no map file {path}")
        with map_source(None, path, None, 0) as source:
            yield _Map(source.name, {"osm": str(path)}, path)
