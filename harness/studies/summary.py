"""A study's outcome, for the terminal."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from tabulate import tabulate

from harness.reporting.results import is_exact, violations
from harness.studies.running import Outcome
from harness.support.text import one_line, printable


def render_outcome(outcome: Outcome) -> str:
    rows = [(name, _tally(run)) for name, run in outcome.runs.items()]
    remedies = {
        f"{system['name']} was unavailable: {system['message']}": None
        for run in outcome.runs.values()
        for system in run["systems"]
        if system["status"] == "unavailable"
    }
    return "\n".join(
        [
            tabulate(rows, ["run", "queries"], disable_numparse=True),
            "",
            *map(one_line, remedies),
            f"Runs: {outcome.measured} new, {len(rows) - outcome.measured} from before.",
            f"Report: {printable(str(outcome.report))}",
        ]
    )


def _tally(run: Mapping[str, Any]) -> str:
    verdicts = Counter(map(_verdict, run["results"]))
    return ", ".join(f"{number} {verdict}" for verdict, number in verdicts.most_common())


def _verdict(result: Mapping[str, Any]) -> str:
    if result["status"] != "ok":
        return str(result["status"])
    if result["unsound"]:
        return "unsound"
    if result["missing"]:
        return "incomplete"
    if violations(result):
        return "with violations"
    if result["expected"] is None:
        return "only timed"
    if result["expected"] == 0:
        return "with no answers to find"
    return "exact" if is_exact(result) else "answered"
