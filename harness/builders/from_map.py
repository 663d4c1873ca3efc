"""Makes a build from a map, a suite and an ontology."""

import platform
import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pyoxigraph import Triple

from harness import __version__
from harness.builders.abox import abox_of, write_facts
from harness.builders.derivation import Derivation, derivation
from harness.builders.inputs import GENERATED, is_database, map_source, ontology_source
from harness.builders.query_names import vocabulary_of, warn_of_unknown_heads, warn_of_unknown_names
from harness.builders.rules.evaluation import MAX_CLOSURE, work_table
from harness.builders.rules.parameters import plain_argument
from harness.builders.rules.program import read_program
from harness.builders.rules.suite import CLOSED, Suite, find_suite
from harness.builders.transforms.sampling import delete_random
from harness.builders.transforms.withholding import composition_axioms, withhold
from harness.formats.build import (
    ABOX,
    BUILD,
    EXPECTED_TBOX,
    GEOMETRY,
    QUERIES,
    TBOX,
    Build,
    Counts,
    Input,
    Manifest,
    read_build,
)
from harness.formats.destination import Destination
from harness.formats.queries import Query, read_queries, write_query_files
from harness.owl.documents import read_ontology, tbox_turtle
from harness.rdf.sparql.parser import UnsupportedSparqlError, parse_query
from harness.rdf.syntaxes.reading import blank_nodes_apart
from harness.support.errors import InputError, unknown_name
from harness.support.files import sha256
from harness.support.notices import log, working
from harness.support.output import check_apart
from harness.support.postgres import without_password

_PACKAGES = ("osmium", "pyoxigraph", "pyproj", "shapely")
_OSM_LICENCE = (
    "Map data © OpenStreetMap contributors (https://www.openstreetmap.org/copyright). "
    "This build is derived from it, and is under the Open Database License 1.0."
)
_TOWN_LICENCE = "The town is generated and holds no OpenStreetMap data."
_MYITS_LICENCE = " Its TBox is the MyITS ontology (TU Wien), Creative Commons Share-Alike 3.0."


def build(
    *,
    city: str | None = None,
    osm: str | Path | None = None,
    suite: str | Path = "spatial",
    parameters: Mapping[str, object] | None = None,
    ontology: str | Path | None = None,
    size: int | None = None,
    seed: int = 0,
    out: str | Path | None = None,
    max_closure: int = MAX_CLOSURE,
    store: str = "auto",
    explain: Callable[[str], object] | None = None,
) -> Build:
    """Turn a map into a benchmark. The arguments are the options of `harness build`.

    `explain`, such as `print`, is given the table of strata, rows and times.
    """
    is_generated = _check_map_options(city, osm, size)
    database = str(osm) if is_database(osm) else ""
    program = read_program(find_suite(suite), parameters or {}, seed, database)
    values = {name: plain_argument(given) for name, given in program.arguments.items()}
    queries = _checked_queries(program.suite, _is_closed(program.suite, values))
    if out is not None:
        BUILD.check_replaceable(Path(out))
    with map_source(city, osm, size, seed) as the_map:
        the_ontology = ontology_source(ontology, the_map.path)
        axioms = _axioms(the_ontology.path, program.suite, values)
        known = vocabulary_of(axioms)
        warn_of_unknown_heads(program, known)
        target = Destination.of(
            out or None, _default_name(the_map.name, program.suite.name, values, seed)
        )
        check_apart(target.folder, [the_map.path, the_ontology.path, *program.suite.files])
        deriving = derivation(the_map.path, program, max_closure, store)
        with target.create() as folder, deriving as derived:
            if explain:
                explain(work_table(program, derived.work))
            counts, checksum = _write_knowledge_base(
                folder, derived, axioms, program.suite, values, seed
            )
            is_closed = (folder / EXPECTED_TBOX).exists()
            known = {**known, "role": known["role"].union(counts.roles)}
            warn_of_unknown_names(queries, folder / (EXPECTED_TBOX if is_closed else TBOX), known)
            write_query_files(folder / QUERIES, queries)
            options = {
                "city": city,
                "osm": without_password(database) or osm,
                "size": size,
                "suite": suite,
            }
            options |= {"ontology": ontology or the_ontology.name, "seed": seed or None}
            options["max-closure"] = None if max_closure == MAX_CLOSURE else max_closure
            inputs = [("map", the_map.path), ("ontology", the_ontology.path)]
            inputs += [("suite", path) for path in program.suite.files]
            inputs += [("query", query.path) for query in queries]
            manifest = Manifest(
                name=the_map.name,
                suite=program.suite.name,
                ontology=the_ontology.name,
                parameters=values,
                seed=seed,
                command=_command(options, values),
                inputs=(
                    *(Input(role, path.name, sha256(path)) for role, path in inputs),
                    *(Input("source", t.name, t.checksum()) for t in program.tables if not t.path),
                ),
                versions=_versions(),
                counts=counts,
                skipped=derived.skipped,
                licence=licence_notice(is_generated, the_ontology.name),
            )
            with working("Taking checksums", brief=True):
                BUILD.write_index(folder, asdict(manifest), {ABOX: checksum})
    return read_build(target.folder)


def _check_map_options(city: str | None, osm: str | Path | None, size: int | None) -> bool:
    """Whether the map is the generated town."""
    if (city is None) == (osm is None):
        raise InputError("name one map: either --city NAME or --osm FILE")
    is_generated = city is not None and city.lower() == GENERATED
    if size is not None and (size < 1 or not is_generated):
        raise InputError(f"--size takes a number from 1 up, and goes with --city {GENERATED}")
    return is_generated


def _is_closed(suite: Suite, values: Mapping[str, object]) -> bool:
    return bool(suite.closing and values[CLOSED])


def _axioms(ontology: Path, suite: Suite, values: Mapping[str, object]) -> list[Triple]:
    given = read_ontology(ontology)
    own = blank_nodes_apart(read_ontology(suite.axioms), "suite") if suite.axioms else []
    if suite.closing and _is_closed(suite, values):
        from harness.builders.transforms.closing import check_ontology, check_parameters

        check_parameters(values)
        check_ontology(suite.closing, given, list(own))
    return [*given, *own]


def _checked_queries(suite: Suite, is_closed: bool) -> list[Query]:
    queries = read_queries(suite.query_folder)
    names, of_closed = [query.name for query in queries], suite.closing and suite.closing.queries
    for name in set(of_closed or ()).difference(names) if is_closed else ():
        raise InputError(f"{suite.folder}, [{CLOSED}]: {unknown_name('query', name, names)}")
    queries = [query for query in queries if is_closed or query.name not in (of_closed or ())]
    if not queries:
        log.warning("the suite has no queries; put .rq files in %s", suite.query_folder)
    for query in queries:
        try:
            parse_query(query.text, str(query.path))
        except UnsupportedSparqlError as error:
            log.warning("%s", error)
    return queries


def _default_name(name: str, suite: str, values: Mapping[str, object], seed: int) -> str:
    parts = [name, suite, *(f"{key}{value}" for key, value in values.items())]
    label = "-".join([*parts, f"seed{seed}"] if seed else parts)
    return re.sub(r"[^\w.-]+", "_", label).strip(".")[:100]


def _write_knowledge_base(
    folder: Path,
    derived: Derivation,
    axioms: list[Triple],
    suite: Suite,
    values: Mapping[str, Any],
    seed: int,
) -> tuple[Counts, str]:
    """Returns the ABox's counts and checksum."""
    parts = derived.parts
    with working("Counting the assertions", brief=True):
        abox = abox_of(parts.assertions, parts.auxiliary)
    used = (abox.counts.classes, abox.object_properties, abox.data_properties)
    if values.get("withhold"):
        axioms = [*axioms, *composition_axioms()]
    (folder / TBOX).write_bytes(tbox_turtle(axioms, *used))
    facts = delete_random(abox.facts, values.get("delete_random", 0), seed)
    if share := values.get("withhold"):
        facts = withhold(facts, share, seed)
    if level := values.get("completeness"):
        from harness.builders.transforms.completeness import (
            with_completeness,  # DuckDB is slow to import
        )

        facts = with_completeness(facts, folder / TBOX, level, seed)
    if facts is not abox.facts:
        abox = abox_of(facts, parts.auxiliary)
    with working(f"Writing {len(abox.facts):,} assertions"):
        checksum = write_facts(folder / ABOX, abox.facts)
        with (folder / GEOMETRY).open("wb") as file:
            file.writelines(derived.geometry_of(abox.individuals))
    if suite.closing and _is_closed(suite, values):
        from harness.builders.transforms.closing import close_roles

        with working("Closing the roles"):
            close_roles(folder, suite.closing, axioms, abox.individuals)
    return abox.counts, checksum


def _command(options: Mapping[str, object], values: Mapping[str, object]) -> str:
    words = ["harness", "build"]
    for option, value in options.items():
        words += [] if value is None else [f"--{option}", str(value)]
    for name, value in values.items():
        words += ["--param", f"{name}={value}"]
    return shlex.join(words)


def _versions() -> dict[str, str]:
    own = {"harness": __version__, "python": platform.python_version()}
    return own | {package: version(package) for package in _PACKAGES}


def licence_notice(is_generated: bool, ontology: str) -> str:
    of_map = _TOWN_LICENCE if is_generated else _OSM_LICENCE
    return of_map + (_MYITS_LICENCE if ontology == "myits" else "")
