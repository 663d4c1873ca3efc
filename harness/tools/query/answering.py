"""Runs an ad-hoc query on a map, or on a build with or without what its TBox entails."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from pyoxigraph import NamedNode, Quad, RdfFormat, Store, Variable, parse

from harness.builders.inputs import Source
from harness.builders.rules.single_query import run_on_map
from harness.builders.rules.spatial_joins import SpatialJoins
from harness.builders.rules.suite import Suite
from harness.builders.rules.workspace import Workspace
from harness.formats.build import Build
from harness.geo.conditions import pair_calls
from harness.geo.geosparql import RELATION_PREDICATES, with_relations_as_functions
from harness.owl.documents import read_ontology
from harness.owl.graph import Graph
from harness.owl.signature import signature_of
from harness.rdf.sparql.tree import RDF_TYPE, Construct, PropertyPath, Select, Triple, find
from harness.rdf.sparql.writer import write_query
from harness.rdf.syntaxes.reading import prefix_blank_nodes, read_ntriples
from harness.rdf.vocabulary import THING
from harness.reference.engine import Reference
from harness.reference.loading import files_of
from harness.reference.spatial.forms import problems, with_implied_nearness
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.tools.export.template import Rows
from harness.tools.query.reading import AdHocQuery

_LINES_AT_ONCE = 200_000


@dataclass(frozen=True)
class Settings:
    """What a query is matched against, besides the stated triples."""

    reasoning: bool = False  # on a build; the rest are for a map
    suite: Suite | None = None
    parameters: Mapping[str, str] = field(default_factory=dict)
    seed: int = 0


@contextmanager
def answer(query: AdHocQuery, data: Build | Source, settings: Settings) -> Iterator[Any]:
    """Oxigraph's solutions, or triples. They are to be read inside the block."""
    if isinstance(data, Build):
        with _answer_on_build(query, data, settings.reasoning) as result:
            yield result
    else:
        text = write_query(query.tree)
        yield run_on_map(
            text, query.source, data.path, settings.suite, settings.parameters, settings.seed
        )


@contextmanager
def selected_rows(query: AdHocQuery, data: Build | Source, seed: int) -> Iterator[Rows]:
    """The rows of a SELECT query, for a template."""
    if query.is_ask or not isinstance(query.tree, Select):
        raise InputError(f"{query.source}: a template is filled from a SELECT query")
    with answer(query, data, Settings(seed=seed)) as solutions:
        yield Rows([variable.value for variable in solutions.variables], map(tuple, solutions))


@contextmanager
def _answer_on_build(query: AdHocQuery, build: Build, reasoning: bool) -> Iterator[Any]:
    tree = query.tree
    roles = _relations_that_are_roles(query, build)
    for problem in problems(tree, roles):
        raise InputError(f"{query.source} {problem}")
    rule = tree if isinstance(tree, Construct) else Construct((), tree)
    with_functions = with_relations_as_functions(rule, roles)
    rule = with_implied_nearness(with_functions)
    workspace = Workspace(Store())
    with working("Loading the build"):
        _load(workspace.store, build)
    if reasoning:
        with working("Reasoning"):
            _add_entailed(workspace.store, build, rule.body)
    try:
        joins = SpatialJoins(workspace, rule)
        is_narrowed_by_distance = len(pair_calls(rule)) != len(pair_calls(with_functions))
        if not is_narrowed_by_distance:
            joins.warn_of_slow_tests(query.source)
        joined = joins.query.body if isinstance(tree, Select) else joins.query
        with workspace.running(joined) as result:
            yield result
    except (SyntaxError, RuntimeError) as error:
        raise InputError(f"{query.source}: {error}") from error


def _relations_that_are_roles(query: AdHocQuery, build: Build) -> set[str]:
    """The query's spatial relations that the TBox declares. As in the reference, they are roles."""
    used = {name.value for name in find(query.tree, NamedNode) if name in RELATION_PREDICATES}
    if not used:
        return used
    ontology = Graph(read_ontology(files_of(build).tbox, may_be_empty=True))
    roles = used & signature_of(ontology).object_properties
    for role in sorted(roles.difference(build.manifest.counts.roles)):
        name = role.rpartition("#")[2]
        log.warning(
            "geo:%s is a role that the build never asserts; geof:%s computes it", name, name
        )
    return roles


def _load(store: Store, build: Build) -> None:
    """Load the build, with the reference's blank node labels so that entailed facts join it."""
    store.extend(Quad(*triple) for triple in read_ontology(build.tbox, may_be_empty=True))
    for path in (build.abox, build.geometry):
        try:
            if path == build.abox and path.is_file() and _may_hold_blank_nodes(path):
                stated = (quad.triple for quad in read_ntriples(path))
                while chunk := prefix_blank_nodes(islice(stated, _LINES_AT_ONCE), "a"):
                    store.bulk_extend(Quad(*triple) for triple in chunk)
            elif path.is_file():
                store.bulk_load(path=path, format=RdfFormat.N_TRIPLES)
        except SyntaxError as error:
            raise InputError(f"{path} is not valid N-Triples: {error.msg}") from error


def _may_hold_blank_nodes(path: Path) -> bool:
    with path.open("rb") as file:
        return any(b"_:" in b"".join(lines) for lines in iter(lambda: file.readlines(2**22), []))


def _add_entailed(store: Store, build: Build, query: Select) -> None:
    with Reference(build) as reference:
        if uncovered := reference.uncovered:
            unused = f"axioms not used in full: {len(uncovered)}, such as {uncovered[0]}"
            log.warning("entailed facts may be missing; %s", unused)
        lines = _entailed(reference, query)
        while chunk := "".join(islice(lines, _LINES_AT_ONCE)):
            if "_:" in chunk:  # loading would rename them
                store.bulk_extend(parse(chunk, RdfFormat.N_TRIPLES, lenient=True))
            else:
                store.bulk_load(chunk.encode(), RdfFormat.N_TRIPLES, lenient=True)


def _entailed(reference: Reference, query: Select) -> Iterator[str]:
    """The extensions of the classes and roles that the query can match."""
    patterns = list(find(query, Triple))
    named = {node.value for node in find(query, NamedNode)}
    any_role = any(isinstance(pattern.predicate, Variable) for pattern in patterns) or any(
        path.operator == "!" for path in find(query, PropertyPath)
    )
    any_class = any_role or any(
        RDF_TYPE in find(pattern.predicate, NamedNode)
        and (isinstance(pattern.predicate, PropertyPath) or isinstance(pattern.object, Variable))
        for pattern in patterns
    )
    for iri in [*reference.classes, THING]:
        if any_class or iri in named:
            members = reference.members(iri, blank_nodes=True)
            yield from (f"{x} {RDF_TYPE} <{iri}> .\n" for x in members)
    for iri in reference.properties:
        if any_role or iri in named:
            yield from (f"{x} <{iri}> {y} .\n" for x, y in reference.pairs(iri, blank_nodes=True))
