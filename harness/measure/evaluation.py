"""One run from start to end: the reference, each system in turn, and the map of the answers."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from msgspec import UNSET, structs

from harness.adapters.descriptors import Descriptor, make_adapter
from harness.formats.build import Build
from harness.formats.features import has_geometry
from harness.formats.queries import Query
from harness.formats.run import AnswerMap, Run, RunReference
from harness.measure.answer_map import Layer, map_of_answers
from harness.measure.driver import Driver
from harness.measure.permutations import check_number_of_orders, try_orders
from harness.measure.plan import Plan, plan_for
from harness.measure.probes import Probes
from harness.measure.process import stopping_if_full
from harness.measure.records import new_run, with_measurements
from harness.measure.scoring import Scorer, own_oracles, system_oracles
from harness.measure.settings import Settings, size_in_bytes
from harness.measure.workload import Executions, Measurement, Workload
from harness.reference.engine import Reference
from harness.reference.explain.profiles import profiles_of
from harness.reference.spatial.tolerance import TOLERANCE
from harness.support.notices import log, working
from harness.support.signals import Interrupted, interruptible, machine_fault


def evaluate(
    build: Build,
    reasoners: Sequence[str],
    queries: str = "all",
    *,
    runs: int = Settings.runs,
    warmup: int = Settings.warmup,
    timeout: float = Settings.timeout,
    load_timeout: float = Settings.load_timeout,
    seed: int = Settings.seed,
    memory: str | None = None,
    overrides: Mapping[str, str] | None = None,
    reference: str | None = None,
    permute: int | str | None = None,
) -> dict[str, Any]:
    """Measure the reasoners one after another. A system that fails is a result, not an error.

    `overrides` are settings and secrets of the systems. After Ctrl-C, the KeyboardInterrupt has
    what was measured until then as its attribute `run`.
    """
    settings = Settings(runs, warmup, timeout, load_timeout, seed, size_in_bytes(memory))
    plan = plan_for(build, reasoners, queries, settings, overrides or {}, reference, permute)
    try:
        return carry_out(plan).as_document()
    except Interrupted as interruption:
        interruption.run = interruption.run and interruption.run.as_document()
        raise


def carry_out(
    plan: Plan,
    own_queries: Sequence[Query] = (),
    after_each_system: Callable[[Run], None] | None = None,
) -> Run:
    """Measure what the plan says.

    `own_queries` replace the build's. `after_each_system` is given the run so far.
    """
    queries = own_queries or plan.build.queries(plan.queries)
    check_number_of_orders(queries, plan.permute)
    stamp, run = plan.build.stamp(), new_run(plan)
    systems = [
        Measurement(_driver(plan, descriptor), list(map(Executions, queries)))
        for descriptor in plan.descriptors
    ]
    try:
        with interruptible(), ExitStack() as stack:
            run, workload = _prepare(run, plan, queries, stack)
            for number, system in enumerate(systems):
                workload.measure(system)
                if plan.permute:
                    try_orders(system, workload, plan.permute)
                if plan.build.stamp() != stamp:
                    del systems[number:]
                    raise machine_fault(f"{plan.build.folder} changed while it was being measured")
                if after_each_system:
                    so_far = with_measurements(run, systems[: number + 1], interrupted=True)
                    after_each_system(so_far)
            run = structs.replace(run, map=_map(plan, queries, workload.scorer, systems))
    except Interrupted as interruption:
        if begun := [system for system in systems if system.has_begun]:
            interruption.run = with_measurements(run, begun, interrupted=True)
        raise
    return with_measurements(run, systems, interrupted=False)


def _driver(plan: Plan, descriptor: Descriptor) -> Driver:
    return Driver(descriptor, make_adapter, plan.build, plan.settings)


def _prepare(
    run: Run, plan: Plan, queries: Sequence[Query], stack: ExitStack
) -> tuple[Run, Workload]:
    """The run with its expected answers, and the workload, which lasts as long as the stack."""
    with working("Computing the reference answers"):
        reference = stack.enter_context(Reference(plan.build))
        profiles = profiles_of(plan.build.tbox, plan.build.abox)
    folder = Path(stack.enter_context(TemporaryDirectory(prefix="harness-answers-")))
    stack.enter_context(stopping_if_full(folder))
    if system := plan.reference:
        driver = _driver(plan, system)
        oracles = system_oracles(driver, queries, reference, folder)
    else:
        oracles = own_oracles(queries, reference)
    for query, oracle in oracles.items():
        if oracle.unscored:
            log.warning("%s is only timed: %s", query.name, oracle.unscored)
    scorer = Scorer(reference, oracles)
    run = structs.replace(
        run,
        profiles=profiles,
        reference=RunReference(
            uncovered=reference.uncovered,
            system=system.name if system else None,
            versions=driver.versions if system else None,
            closed_roles=bool(reference.files.closed_facts),
            tolerance=TOLERANCE,
            claims=system.claims if system else UNSET,
        ),
        queries=[scorer.describe(query) for query in queries],
    )
    return run, Workload(scorer, Probes(plan.build, reference, profiles, folder), folder)


def _map(
    plan: Plan, queries: Sequence[Query], scorer: Scorer, systems: Sequence[Measurement]
) -> AnswerMap | None:
    scored = [query for query in queries if not scorer.oracles[query].unscored]
    if not scored or not has_geometry(plan.build):
        return None

    def layer(query: Query) -> Layer:
        expected = scorer.reference.objects(query, scorer.oracles[query].against)
        faults = {each.name: each.on_map[query] for each in systems if query in each.on_map}
        return Layer(query.name, expected, faults)

    try:
        with working("Placing the answers on the map", brief=True):
            return map_of_answers(plan.build, list(map(layer, scored)), plan.map_budget)
    except Exception as error:  # hours of measuring are not to be lost over a picture
        log.warning("the run has no map: %s", error)
        return None
