"""What `evaluate --fail-on` holds against a run."""

import textwrap
from collections.abc import Collection, Iterator

from harness.reference.explain.verdicts import VIOLATIONS
from harness.reporting.figures import counted, one_line
from harness.reporting.results import Record, results_of, violations


def offences(run: Record, kinds: Collection[str]) -> list[str]:
    """A line for each. `kinds` are among missing, unsound and error."""
    return [
        one_line(f"{kind}: {result['reasoner']} on {result['query']}: {text}")
        for system in run["systems"]
        for result in results_of(run, system)
        for kind, text in _offences(result)
        if kind in kinds
    ]


def _offences(result: Record) -> Iterator[tuple[str, str]]:
    if result["status"] not in ("ok", "unsupported"):
        message = textwrap.shorten(result["message"] or "", 200)
        yield "error", f"{result['status']}{message and f' ({message})'}"
    if result["missing"]:
        yield "missing", f"it misses {result['missing']:,} of {counted(result['expected'], 'row')}"
    if result["unsound"]:
        yield "unsound", f"it gives {counted(result['unsound'], 'wrong row')}"
    for name in violations(result):
        yield "unsound", VIOLATIONS[name]
