"""CSV: one line for each build, system and query, with the figures unrounded."""

import csv
import io
from collections.abc import Sequence

from harness.reference.explain.claims import CLAIM_STATUS_TEXTS
from harness.reporting.figures import pairs
from harness.reporting.outline import arranged
from harness.reporting.results import Record, is_checked, is_solved, par2, results_of, violations
from harness.reporting.sections import orders
from harness.reporting.sections.claims import is_outside, missed_by_claims
from harness.support.text import one_line

OPENING = "build,suite,ontology,parameters,"
_COUNTS = ("answers", "expected", "missing", "unsound", "certain", "missing_certain")


def render_csv(runs: Sequence[Record]) -> str:
    lines = [
        _line(run, system, result)
        for run in arranged(runs)
        for system in run["systems"]
        for result in results_of(run, system)
    ]
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerows(lines[:1])
    writer.writerows(map(_cell, line.values()) for line in lines)
    return out.getvalue()


def _line(run: Record, system: Record, result: Record) -> Record:
    manifest, seconds = run["build"]["manifest"], result["seconds"] or {}
    interval = seconds.get("interval") or {}
    source = next(each for each in run["sources"] if system["name"] in each["systems"])
    return {
        "build": manifest["name"],
        "suite": manifest["suite"],
        "ontology": manifest["ontology"],
        "parameters": pairs(manifest["parameters"], "="),
        "assertions": manifest["counts"]["assertions"],
        **{key: result[key] for key in ("reasoner", "query", "status", *_COUNTS)},
        **{f"{key}_seconds": seconds.get(key) for key in ("median", "first", "min", "max")},
        **{f"interval_{key}": interval.get(key) for key in ("low", "high", "confidence")},
        "unstable": result["unstable"],
        "par2_seconds": par2(run, system),
        **{k: system.get(k) for k in ("load_seconds", "peak_memory_bytes", "repository_bytes")},
        "versions": pairs(system["versions"], " "),
        "setup": run["setup"],
        "cpu": run["environment"]["cpu"],
        "cores": run["environment"]["cores"],
        **{key: run["settings"][key] for key in ("runs", "warmup", "timeout")},
        "started": source["started"],
        "abox_sha256": run["build"].get("checksums", {}).get("abox.nt"),
        "message": result["message"],
        **_orders(result.get("orders") or {}, run["settings"]["timeout"]),
        "solved": is_solved(result) if is_checked(run, result) else None,
        "violations": ", ".join(violations(result)),
        **_claims(run, system, result),
    }


def _claims(run: Record, system: Record, result: Record) -> Record:
    profiles, missed = run.get("profiles"), missed_by_claims(result)
    return {
        "claims": system["claims"],
        "profiles": profiles and (" ".join(n for n in profiles if profiles[n]["holds"]) or "none"),
        "knowledge_base_outside_claims": is_outside(run, system),
        **{
            f"missing_{name}_claims": None if missed is None else missed[name]
            for name in CLAIM_STATUS_TEXTS
        },
    }


def _orders(record: Record, timeout: float) -> Record:
    """The columns are there, and empty, without --permute too."""
    is_tried = "tried" in record
    columns = {
        "orders_tried": len(record["tried"]) if is_tried else None,
        "orders_failed": orders.failures(record).total() if is_tried else None,
        "orders_answer_sets": len(record["answer_sets"]) if is_tried else None,
        "orders_factor": orders.factor(record, timeout)[0],
    }
    for pick in orders.PICKS[:3]:
        for key, suffix in (("order", ""), ("status", "_status"), ("seconds", "_seconds")):
            columns[f"{pick}_order{suffix}"] = record.get(pick, {}).get(key)
    return columns


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    text = one_line(value)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text  # else it is a formula
