"""The short form of a run, for the terminal."""

import re
import textwrap
from pathlib import Path

from tabulate import SEPARATING_LINE, tabulate

from harness.formats.build import Build
from harness.reporting.figures import duration, memory, percent
from harness.reporting.results import (
    NOT_MEASURED,
    Record,
    is_filled_unchecked,
    results_for,
    results_of,
    violations,
)
from harness.reporting.sections.claims import membership, reasons_outside
from harness.reporting.sections.findings import findings
from harness.support.text import one_line, printable


def render_summary(run: Record, report: Path) -> str:
    """Median time and completeness per query, the findings, and where the report is."""
    systems = run["systems"]
    rows = [
        [one_line(query["name"]), _expected(query), *map(_cell, results_for(run, query))]
        for query in run["queries"]
    ]
    totals = [
        ["load", "", *(duration(system["load_seconds"]) for system in systems)],
        ["memory", "", *(memory(system["peak_memory_bytes"]) for system in systems)],
    ]
    header = ["query", "expected", *(one_line(system["name"]) for system in systems)]
    columns = ["left", *["right"] * (len(header) - 1)]
    grid = tabulate(
        [*rows, SEPARATING_LINE, *totals], header, disable_numparse=True, colalign=columns
    )
    sentences = "\n".join(
        textwrap.fill(one_line(each), 100, initial_indent="- ", subsequent_indent="  ")
        for each in [*findings(run), *_reasons(run)]
    )
    return f"{grid}\n\n{sentences}\n\nReport: {printable(str(report))}"


def _expected(query: Record) -> str:
    return "not scored" if query["expected"] is None else f"{query['expected']:,}"


def _cell(result: Record) -> str:
    if result["status"] != "ok":
        return one_line(result["status"])
    expected = result["expected"]
    found = percent(expected - result["missing"], expected) if expected else "n/a"
    found = "undecided" if is_filled_unchecked(result) else found
    wrong = f", {result['unsound']:,} wrong" if result["unsound"] else ""
    broken = "".join(f", violation: {one_line(each)}" for each in violations(result))
    return f"{duration(result['seconds']['median'])}, {found}{wrong}{broken}"


def _reasons(run: Record) -> list[str]:
    """Why a system did not load, which often says what to install; or why it failed on a query."""
    reasons = []
    for system in run["systems"]:
        if system["status"] != "ok":
            reasons.append(f"{system['name']}: {_short(system)}")
            continue
        firsts = {each["status"]: each for each in reversed(results_of(run, system))}
        reasons += [
            f"{system['name']} on {each['query']}: {_short(each)}"
            for status, each in sorted(firsts.items())
            if status not in ("ok", NOT_MEASURED)
        ]
    return reasons


def _short(failed: Record) -> str:
    return textwrap.shorten(failed["message"] or failed["status"], 300)


def build_summary(build: Build) -> str:
    manifest, counts = build.manifest, build.manifest.counts
    rows = [(f"{_local_name(iri)} (auxiliary)", n) for iri, n in counts.auxiliary.items()]
    rows.append((f"class assertions, {len(counts.classes)} classes", sum(counts.classes.values())))
    rows += [(_local_name(iri), n) for iri, n in counts.roles.items()]
    settings = [f"suite {manifest.suite}", f"ontology {manifest.ontology}"]
    settings += [f"{name}={value}" for name, value in manifest.parameters.items()]
    return (
        f"Built {printable(str(build.folder))}: {counts.assertions:,} assertions about "
        f"{counts.individuals:,} individuals ({one_line(', '.join(settings))})\n\n"
        + tabulate(rows, tablefmt="plain", intfmt=",")
    )


def profile_summary(profiles: Record) -> str:
    reasons = (f"  {one_line(each)}" for each in reasons_outside(profiles))
    return "\n".join([membership(profiles), *reasons])


def _local_name(iri: str) -> str:
    return re.split("[#/:]", iri)[-1] or iri
