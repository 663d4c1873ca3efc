"""Measures systems on a build, and gives the content of results.json."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from harness.adapters.descriptors import make_adapter
from harness.formats.build import Build
from harness.formats.features import has_geometry
from harness.formats.queries import Query
from harness.measure.answer_map import Layer, map_record
from harness.measure.environment import describe_environment
from harness.measure.full_disk import stopping_if_full
from harness.measure.judge import Judge, Standard, own_standard
from harness.measure.measurements import Measurement, Trial
from harness.measure.permutations import check_number_of_orders
from harness.measure.plan import Plan, plan_for
from harness.measure.privacy import shell_path, without_home
from harness.measure.probes import Probes
from harness.measure.records import result_record, system_record, unfinished_record
from harness.measure.reference_system import standards_from_system
from harness.measure.reordering import try_orders
from harness.measure.settings import Settings, size_in_bytes
from harness.measure.systems import Bench
from harness.reference.engine import Reference
from harness.reference.explain.profiles import profiles_of
from harness.reference.spatial.tolerance import TOLERANCE
from harness.support.notices import log, working
from harness.support.signals import Interrupted, interruptible, stopped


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
    return carry_out(plan)


def carry_out(
    plan: Plan,
    own_queries: Sequence[Query] = (),
    after_each_system: Callable[[dict[str, Any]], None] | None = None,
) -> dict[str, Any]:
    """`own_queries` take the place of the build's. `after_each_system` is given the run so far."""
    chosen = own_queries or plan.build.queries(plan.queries)
    check_number_of_orders(chosen, plan.permute)
    stamp, header = plan.build.stamp(), _header(plan)
    measurements = [Measurement(each, list(map(Trial, chosen))) for each in plan.descriptors]
    try:
        with interruptible(), ExitStack() as stack:
            with working("Computing the reference answers"):
                reference = stack.enter_context(Reference(plan.build))
                header["profiles"] = profiles_of(plan.build.tbox, plan.build.abox)
            folder = Path(stack.enter_context(TemporaryDirectory(prefix="harness-answers-")))
            stack.enter_context(stopping_if_full(folder))
            standards, header["reference"] = _standards(plan, chosen, reference, folder)
            judge = Judge(plan.build, reference, standards)
            header["queries"] = [judge.describe(query) for query in chosen]
            probes = Probes(plan.build, reference, header["profiles"])
            bench = Bench(plan.build, judge, probes, plan.settings, folder)
            for number, measurement in enumerate(measurements):
                factory = partial(make_adapter, measurement.descriptor)
                bench.measure(measurement, factory)
                if plan.permute:
                    try_orders(measurement, factory, judge, plan.settings, plan.permute)
                if plan.build.stamp() != stamp:
                    del measurements[number:]
                    raise stopped(f"{plan.build.folder} changed while it was being measured")
                if after_each_system:
                    after_each_system(_run(header, measurements[: number + 1], interrupted=True))
            header["map"] = _map(plan, judge, measurements)
    except Interrupted as interruption:
        begun = [
            m for m in measurements if m.loads and any(t.status or t.samples for t in m.trials)
        ]
        if begun:
            interruption.run = _run(header, begun, interrupted=True)
        raise
    return _run(header, measurements, interrupted=False)


def _header(plan: Plan) -> dict[str, Any]:
    build = plan.build
    if changed := build.changed_files():
        log.warning("changed since the build was made: %s", ", ".join(changed))
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "command": plan.command,
        "settings": asdict(plan.settings),
        "environment": describe_environment(),
        "build": {
            "command": f"{without_home(build.manifest.command)} --out {shell_path(build.folder)}",
            "manifest": asdict(build.manifest) | {"command": without_home(build.manifest.command)},
            "checksums": dict(build.checksums),
            "changed_files": changed,
        },
    }


def _standards(
    plan: Plan, queries: Sequence[Query], reference: Reference, folder: Path
) -> tuple[dict[Query, Standard], dict[str, Any]]:
    """What each query is judged by, and the `reference` of results.json."""
    record: dict[str, Any] = {"uncovered": reference.uncovered, "system": None, "versions": None}
    record |= {"closed_roles": bool(reference.files.closed_facts), "tolerance": TOLERANCE}
    if system := plan.reference:
        factory = partial(make_adapter, system)
        standards, versions = standards_from_system(
            plan, system, factory, queries, reference, folder
        )
        record |= {"system": system.name, "claims": system.claims, "versions": versions}
    else:
        standards = {query: own_standard(query, reference) for query in queries}
    for query, standard in standards.items():
        if standard.unscored:
            log.warning("%s is only timed: %s", query.name, standard.unscored)
    return standards, record


def _map(plan: Plan, judge: Judge, measurements: Sequence[Measurement]) -> dict[str, Any] | None:
    scored = [query for query, standard in judge.standards.items() if not standard.unscored]
    if not scored or not has_geometry(plan.build):
        return None
    trials = [(each.descriptor.name, trial) for each in measurements for trial in each.trials]
    try:
        with working("Placing the answers on the map", brief=True):
            layers = [
                Layer(
                    query.name,
                    judge.objects(query),
                    {n: t.faults for n, t in trials if t.query == query and t.faults is not None},
                )
                for query in sorted(scored, key=[t.query for _, t in trials].index)
            ]
            return map_record(plan.build, layers, plan.map_budget)
    except Exception as error:  # hours of measuring are not to be lost over a picture
        log.warning("the run has no map: %s", error)
        return None


def _run(
    header: Mapping[str, Any], measurements: Sequence[Measurement], *, interrupted: bool
) -> dict[str, Any]:
    queries = {query["name"]: query for query in header["queries"]}
    trials = [(each.descriptor.name, trial) for each in measurements for trial in each.trials]
    run = {
        **{key: value for key, value in header.items() if key != "map"},
        "interrupted": interrupted,
        "systems": [system_record(measurement) for measurement in measurements],
        "results": [
            result_record(name, trial, queries[trial.query.name])
            for name, trial in trials
            if trial.status
        ],
        "unfinished": [
            unfinished_record(name, trial)
            for name, trial in trials
            if trial.samples and not trial.status
        ],
        "map": header.get("map"),  # last, because it is long and not for reading
    }
    # Lists for tuples: the caller gets just what a reader of the file would.
    return dict(json.loads(json.dumps(run)))
