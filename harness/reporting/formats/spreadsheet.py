"""CSV: one line for each build, system and query, with the figures unrounded."""

import csv
import io
from collections.abc import Sequence

from harness.formats.build import ABOX
from harness.formats.run import ClaimStatus, Orders, Result, Run, System
from harness.reporting.merging import MergedRun, arranged
from harness.reporting.sections import orders
from harness.reporting.wording import pairs
from harness.support.text import one_line

OPENING = "build,suite,ontology,parameters,"


def render_csv(runs: Sequence[Run]) -> str:
    lines = [
        _line(run, system, result)
        for run in arranged(runs)
        for system in run.systems
        for result in run.results_of(system)
    ]
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerows(lines[:1])
    writer.writerows(map(_cell, line.values()) for line in lines)
    return out.getvalue()


def _line(run: MergedRun, system: System, result: Result) -> dict[str, object]:
    """The cells by their columns' names."""
    manifest, timing, missed = run.build.manifest, result.seconds, result.missed_by_claims
    interval = timing and timing.interval
    source = next(each for each, labels in run.sources if system.name in labels.values())
    profiles = [name for name, each in (run.profiles or {}).items() if each.holds]
    return {
        "build": manifest.name,
        "suite": manifest.suite,
        "ontology": manifest.ontology,
        "parameters": pairs(manifest.parameters, "="),
        "assertions": run.size,
        "reasoner": result.reasoner,
        "query": result.query,
        "status": result.status,
        "answers": result.answers,
        "expected": result.expected,
        "missing": result.missing,
        "unsound": result.unsound,
        "certain": result.certain,
        "missing_certain": result.missing_certain,
        "median_seconds": timing and timing.median,
        "first_seconds": timing and timing.first,
        "min_seconds": timing and timing.min,
        "max_seconds": timing and timing.max,
        "interval_low": interval and interval.low,
        "interval_high": interval and interval.high,
        "interval_confidence": interval and interval.confidence,
        "unstable": result.unstable,
        "par2_seconds": run.par2(system),
        "load_seconds": system.load_seconds,
        "peak_memory_bytes": system.peak_memory_bytes,
        "repository_bytes": system.repository_bytes,
        "versions": pairs(system.versions, " "),
        "setup": run.setup,
        "cpu": run.environment.cpu,
        "cores": run.environment.cores,
        "runs": run.settings.runs,
        "warmup": run.settings.warmup,
        "timeout": run.settings.timeout,
        "started": source.started,
        "abox_sha256": run.build.checksums.get(ABOX),
        "message": result.message,
        **_orders(result.orders or Orders(skipped=None), run.settings.timeout),
        "solved": result.is_solved if result.query in run.ranked_queries else None,
        "violations": ", ".join(result.violations or ()),
        "claims": system.claims,
        "profiles": (" ".join(profiles) or "none") if run.profiles else None,
        "knowledge_base_outside_claims": run.is_outside_claims(system),
        **{
            f"missing_{each}_claims": None if missed is None else missed[each]
            for each in ClaimStatus
        },
    }


def _orders(found: Orders, timeout: float) -> dict[str, object]:
    """The columns are there, and empty, without --permute too."""
    columns: dict[str, object] = {
        "orders_tried": len(found.tried) if found.tried else None,
        "orders_failed": orders.failures(found).total() if found.tried else None,
        "orders_answer_sets": len(found.answer_sets) if found.tried else None,
        "orders_factor": orders.factor(found, timeout)[0],
    }
    for name, pick in zip(orders.PICKS[:3], orders.picks(found), strict=False):
        columns[f"{name}_order"] = pick and pick.order
        columns[f"{name}_order_status"] = pick and pick.status
        columns[f"{name}_order_seconds"] = pick and pick.seconds
    return columns


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    text = one_line(value)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text  # else it is a formula
