"""`--reference REASONER`: a complete system's answers take the place of the expected ones."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from harness.adapters.descriptors import Descriptor
from harness.formats.queries import Query
from harness.measure.asking import ask, refusal, unaskable, unreadable
from harness.measure.claimed import as_started, claims_of
from harness.measure.judge import Standard, published
from harness.measure.plan import Plan
from harness.measure.process import StepError, Worker, fresh_worker
from harness.measure.worker import AdapterFactory
from harness.reference.engine import Reference
from harness.support.errors import InputError
from harness.support.notices import working


def standards_from_system(
    plan: Plan,
    system: Descriptor,
    factory: AdapterFactory,
    queries: Sequence[Query],
    reference: Reference,
    folder: Path,
) -> tuple[dict[Query, Standard], dict[str, str]]:
    """Asks it each query once and keeps the answers in the folder. Also gives its versions."""
    reasons = {query: published(reference.incomparable(query), query) for query in queries}
    for query in queries:
        if refusal(system, query, reference):
            reasons[query] = f"the reference, {system.name}, does not claim GeoSPARQL"
    standards = {query: Standard(unscored=reason) for query, reason in reasons.items() if reason}
    due, versions = [query for query in queries if query not in standards], {}
    while due:
        with (
            working(f"{system.name}: answering as the reference"),
            fresh_worker(system, factory, plan.build, plan.settings) as worker,
        ):
            try:
                versions = worker.start(plan.settings.load_timeout)
                system = as_started(system, worker, plan.settings.load_timeout)
                worker.call("load", seconds=plan.settings.load_timeout)
                declined = unaskable(worker, due, plan.build, plan.settings)
            except StepError as error:
                raise InputError(
                    f"the reference, {system.name}, did not load ({error.status}): {error.message}"
                ) from error
            for query, why in declined.items():
                standards[query] = Standard(
                    unscored=f"the reference, {system.name}, declines: {why}"
                )
                due.remove(query)
            while due:
                query, kept = due.pop(0), folder / f"{len(standards)}.tsv"
                try:
                    fault = _keep_answers(worker, system, plan, query, reference, kept)
                except StepError as error:
                    fault = f"gave no answers ({error.status}: {error.message})"
                standards[query] = Standard(against=kept)
                if fault:
                    standards[query] = Standard(unscored=f"the reference, {system.name}, {fault}")
                    break  # a fresh load for the rest
    return standards, versions


def _keep_answers(
    worker: Worker, system: Descriptor, plan: Plan, query: Query, reference: Reference, kept: Path
) -> str | None:
    """Why the answers cannot be the standard, if the harness's own reference disproves them."""
    path = ask(worker, query, plan.settings)[1]
    against = path if reference.unscored(query) else None
    try:
        score = reference.score(query, path, against, rdf_based=claims_of(system).rdf_based)
    except (FileNotFoundError, ValueError) as error:
        raise unreadable(worker, path, error) from error
    if score.missing:
        return f"is not complete: it misses {score.missing:,} of {score.expected:,} entailed rows"
    if score.unsound:
        return f"is not sound: {score.unsound:,} of its {score.answers:,} rows are wrong"
    if score.violations:
        return f"gives a reply with violations: {', '.join(score.violations)}"
    shutil.move(path, kept)
    return None
