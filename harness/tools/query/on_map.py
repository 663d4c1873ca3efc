"""`harness query --map`: the `map` of a query's answers, or of a system's answers to it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pyoxigraph import NamedNode, QueryResultsFormat, parse_query_results

from harness.formats.build import Build
from harness.formats.features import has_geometry
from harness.formats.queries import Query
from harness.measure.answer_map import EVERYTHING, PAGE, Budget, Layer, map_record
from harness.measure.evaluation import carry_out
from harness.measure.plan import plan_for
from harness.measure.settings import Settings
from harness.rdf.sparql.tree import Select
from harness.rdf.sparql.writer import write_query
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.tools.query.reading import AdHocQuery


def budget_for(query: AdHocQuery, build: Build, is_page: bool) -> Budget:
    """Refuses what cannot be drawn."""
    if query.is_ask or not isinstance(query.tree, Select):
        raise InputError(f"{query.source}: --map draws the rows of a SELECT query")
    if not has_geometry(build):
        raise InputError(f"{build.folder} has no geometry to draw; make a build from a map")
    return PAGE if is_page else EVERYTHING


def map_of_rows(
    query: AdHocQuery, build: Build, solutions: Any, budget: Budget
) -> tuple[dict[str, Any] | None, Any]:
    """The map, and the solutions again, since drawing uses them up."""
    text = solutions.serialize(format=QueryResultsFormat.TSV)
    rows: Any = parse_query_results(text, QueryResultsFormat.TSV)
    with working("Placing the answers on the map", brief=True):
        record = map_record(build, [Layer(_name(query), _iris(rows), {})], budget)
    if not record or not record["objects"]:
        log.warning("no answer is on the map; it shows the individuals that the query selects")
    return record, parse_query_results(text, QueryResultsFormat.TSV)


def run_of_systems(
    query: AdHocQuery, build: Build, reasoners: Sequence[str], budget: Budget
) -> dict[str, Any]:
    """Each system is asked once."""
    plan = plan_for(build, reasoners, _name(query), Settings(runs=1, warmup=0), {}, None)
    with TemporaryDirectory(prefix="harness-query-") as folder:
        asked = Query(_name(query), write_query(query.tree), Path(folder, "query.rq"))
        asked.path.write_text(asked.text, encoding="utf-8")
        run = carry_out(replace(plan, map_budget=budget), [asked])
    if reason := run["queries"][0]["unscored"]:
        raise InputError(f"{query.source} cannot be scored: {reason}; draw it without --reasoner")
    for result in run["results"]:
        if result["status"] != "ok":
            log.warning("%s: %s: %s", result["reasoner"], result["status"], result["message"])
    return run


def _iris(rows: Iterable[Iterable[object]]) -> frozenset[str]:
    return frozenset(str(term) for row in rows for term in row if isinstance(term, NamedNode))


def _name(query: AdHocQuery) -> str:
    return Path(query.source).stem
