"""`harness query --map`: draws a query's answers, or what some systems make of it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pyoxigraph import NamedNode, QueryResultsFormat, parse_query_results

from harness.formats.build import Build
from harness.formats.features import has_geometry
from harness.formats.queries import Query
from harness.formats.run import AnswerMap
from harness.measure.answer_map import EVERYTHING, PAGE, Budget, Layer, map_of_answers
from harness.measure.evaluation import carry_out
from harness.measure.plan import plan_for
from harness.measure.settings import Settings
from harness.rdf.sparql.tree import Select
from harness.rdf.sparql.writer import write_query
from harness.reporting.bundle import is_map_page, write_map
from harness.reporting.sections.findings import on_answers
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.support.signals import run_interruptibly
from harness.tools.query import answering
from harness.tools.query.reading import AdHocQuery
from harness.tools.query.results import print_result


def draw_rows(
    query: AdHocQuery, build: Build, settings: answering.Settings, form: str, path: Path
) -> None:
    """Write the map of the query's rows, and print them in the format `form`."""
    budget = _budget(query, build, path)

    def job() -> None:
        # Kept as text, since drawing uses the solutions up.
        with answering.answer(query, build, settings) as solutions:
            text = solutions.serialize(format=QueryResultsFormat.TSV)
        rows: Any = parse_query_results(text, QueryResultsFormat.TSV)
        with working("Placing the answers on the map", brief=True):
            iris = frozenset(str(t) for row in rows for t in row if isinstance(t, NamedNode))
            answer_map = map_of_answers(build, [Layer(Path(query.source).stem, iris, {})], budget)
        if not answer_map or not answer_map.objects:
            log.warning("no answer is on the map; it shows the individuals that the query selects")
        _write(path, answer_map, query, build)
        print_result(query, parse_query_results(text, QueryResultsFormat.TSV), form)

    run_interruptibly(job)


def draw_systems(query: AdHocQuery, build: Build, reasoners: Sequence[str], path: Path) -> str:
    """Have each system execute the query once, write the map, and return the findings."""
    budget = _budget(query, build, path)
    name = Path(query.source).stem
    plan = plan_for(build, reasoners, name, Settings(runs=1, warmup=0), {}, None)
    with TemporaryDirectory(prefix="harness-query-") as folder:
        own = Query(name, write_query(query.tree), Path(folder, "query.rq"))
        own.path.write_text(own.text, encoding="utf-8")
        run = carry_out(replace(plan, map_budget=budget), [own])
    if reason := run.queries[0].unscored:
        raise InputError(f"{query.source} cannot be scored: {reason}; draw it without --reasoner")
    for result in run.results:
        if not result.is_ok:
            log.warning("%s: %s: %s", result.reasoner, result.status, result.message)
    _write(path, run.map, query, build)
    return "\n".join(on_answers(run))


def _budget(query: AdHocQuery, build: Build, path: Path) -> Budget:
    """Refuses what cannot be drawn."""
    is_page = is_map_page(path)
    if query.is_ask or not isinstance(query.tree, Select):
        raise InputError(f"{query.source}: --map draws the rows of a SELECT query")
    if not has_geometry(build):
        raise InputError(f"{build.folder} has no geometry to draw; make a build from a map")
    return PAGE if is_page else EVERYTHING


def _write(path: Path, answer_map: AnswerMap | None, query: AdHocQuery, build: Build) -> None:
    if answer_map is None:
        raise InputError("the build's geometry cannot be drawn; build again")
    title = f"Answers on the map: {build.manifest.name}"
    write_map(path, answer_map, title, query.text, build.manifest.licence)
