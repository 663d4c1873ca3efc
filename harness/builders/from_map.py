"""`harness build`: a build from a map, a suite and an ontology."""

from collections.abc import Callable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from pyoxigraph import Triple

from harness.builders.abox import Derivation, derive, summary_of, write_facts
from harness.builders.inputs import (
    check_map_options,
    is_database,
    licence_notice,
    map_options,
    map_source,
    ontology_source,
)
from harness.builders.manifests import (
    command_line,
    file_inputs,
    folder_name,
    versions,
    write_manifest,
)
from harness.builders.rules.evaluation import MAX_CLOSURE, cost_table
from harness.builders.rules.parameters import plain_argument
from harness.builders.rules.program import read_program
from harness.builders.rules.suite import CLOSED, Closing, Suite, find_suite
from harness.builders.transforms.completeness import with_completeness
from harness.builders.transforms.deletion import composition_axioms, delete_random, withhold
from harness.builders.unknown_names import (
    vocabulary_of,
    warn_of_unknown_heads,
    warn_of_unknown_names,
)
from harness.formats.build import (
    ABOX,
    BUILD,
    EXPECTED_TBOX,
    GEOMETRY,
    QUERIES,
    TBOX,
    Build,
    Counts,
    Destination,
    Input,
    Manifest,
    read_build,
)
from harness.formats.queries import Query, read_queries, write_query_files
from harness.owl.documents import read_ontology, tbox_turtle
from harness.rdf.sparql.parser import UnsupportedSparqlError, parse_query
from harness.rdf.syntaxes.reading import prefix_blank_nodes
from harness.support.errors import InputError, unknown_name
from harness.support.notices import log, working
from harness.support.output import refuse_replacing_inputs

_PACKAGES = ("osmium", "pyoxigraph", "pyproj", "shapely")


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
    is_generated = check_map_options(city, osm, size)
    database = str(osm) if is_database(osm) else ""
    the_suite = find_suite(suite)
    program = read_program(the_suite, parameters or {}, seed, database)
    values = {name: plain_argument(given) for name, given in program.arguments.items()}
    closing = the_suite.closing if the_suite.closing and values[CLOSED] else None
    queries = _checked_queries(the_suite, is_closed=closing is not None)
    if out is not None:
        BUILD.check_replaceable(Path(out))
    with map_source(city, osm, size, seed) as the_map:
        the_ontology = ontology_source(ontology, the_map.path)
        axioms = _axioms(the_ontology.path, the_suite, closing, values)
        known = vocabulary_of(axioms)
        warn_of_unknown_heads(program, known)
        default_name = _default_name(the_map.name, the_suite.name, values, seed)
        target = Destination.of(out or None, default_name)
        read = {"map": [the_map.path], "ontology": [the_ontology.path], "suite": the_suite.files}
        refuse_replacing_inputs(target.folder, chain(*read.values()))
        deriving = derive(the_map.path, program, max_closure, store)
        with target.create() as folder, deriving as derived:
            if explain:
                explain(cost_table(program, derived.costs))
            counts, checksum = _write_knowledge_base(folder, derived, axioms, closing, values, seed)
            known = {**known, "role": known["role"].union(counts.roles)}
            warn_of_unknown_names(queries, folder / (EXPECTED_TBOX if closing else TBOX), known)
            write_query_files(folder / QUERIES, queries)
            options = map_options(city, osm, size) | {
                "suite": suite,
                "ontology": ontology or the_ontology.name,
                "seed": seed or None,
                "max-closure": None if max_closure == MAX_CLOSURE else max_closure,
            }
            settings = [("param", f"{name}={value}") for name, value in values.items()]
            files = file_inputs(**read, query=[query.path for query in queries])
            tables = (Input("source", t.name, t.checksum()) for t in program.tables if not t.path)
            manifest = Manifest(
                name=the_map.name,
                suite=the_suite.name,
                ontology=the_ontology.name,
                parameters=values,
                seed=seed,
                command=command_line("build", [*options.items(), *settings]),
                inputs=(*files, *tables),
                versions=versions(_PACKAGES),
                counts=counts,
                skipped=derived.map_graph.skipped,
                licence=licence_notice(is_generated, the_ontology.name),
            )
            write_manifest(folder, manifest, {ABOX: checksum})
    return read_build(target.folder)


def _axioms(
    ontology: Path, suite: Suite, closing: Closing | None, values: Mapping[str, object]
) -> list[Triple]:
    """The ontology's axioms, and then the suite's own."""
    given = read_ontology(ontology)
    own = prefix_blank_nodes(read_ontology(suite.axioms), "suite") if suite.axioms else []
    if closing:
        from harness.builders.transforms.closing import check_closable  # slow to import

        check_closable(closing, values, given, own)
    return [*given, *own]


def _checked_queries(suite: Suite, is_closed: bool) -> list[Query]:
    """The suite's queries. Those that need closed roles are left out of a build without them."""
    queries = read_queries(suite.query_folder)
    names = [query.name for query in queries]
    of_closed = suite.closing.queries if suite.closing else ()
    for name in set(of_closed).difference(names) if is_closed else ():
        raise InputError(f"{suite.folder}, [{CLOSED}]: {unknown_name('query', name, names)}")
    queries = [query for query in queries if is_closed or query.name not in of_closed]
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
    return folder_name("-".join([*parts, f"seed{seed}"] if seed else parts), 100)


def _write_knowledge_base(
    folder: Path,
    derived: Derivation,
    axioms: list[Triple],
    closing: Closing | None,
    values: Mapping[str, Any],
    seed: int,
) -> tuple[Counts, str]:
    """Write TBox, ABox and geometry, with the transforms. Returns the ABox's counts and SHA-256."""
    facts = derived.assertions
    with working("Counting the assertions", brief=True):
        summary = summary_of(facts, derived.auxiliary)
    used = (summary.counts.classes, summary.object_properties, summary.data_properties)
    if values.get("withhold"):
        axioms = [*axioms, *composition_axioms()]
    (folder / TBOX).write_bytes(tbox_turtle(axioms, *used))
    if share := values.get("delete_random"):
        facts = delete_random(facts, share, seed)
    if share := values.get("withhold"):
        facts = withhold(facts, share, seed)
    if level := values.get("completeness"):
        facts = with_completeness(facts, folder / TBOX, level, seed)
    if facts is not derived.assertions:
        summary = summary_of(facts, derived.auxiliary)
    with working(f"Writing {len(facts):,} assertions"):
        checksum = write_facts(folder / ABOX, facts)
        with (folder / GEOMETRY).open("wb") as file:
            file.writelines(derived.geometry_of(summary.individuals))
    if closing:
        from harness.builders.transforms.closing import close_roles

        with working("Closing the roles"):
            close_roles(folder, closing, axioms, summary.individuals)
    return summary.counts, checksum
