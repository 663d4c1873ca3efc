"""A LaTeX table for each build. They need booktabs, graphicx and the T1 font encoding."""

import unicodedata
from collections.abc import Sequence

from harness.reporting.figures import NO_FIGURE, counted, duration, memory, percent
from harness.reporting.outline import arranged
from harness.reporting.results import Record, results_for, violations
from harness.reporting.sections import measurements, orders
from harness.reporting.sections.claims import membership, missed_by_claims
from harness.reporting.sections.provenance import hardware
from harness.support.text import escape_latex, one_line

OPENING = "% Written by harness report."
_PREAMBLE = r"% Needs \usepackage[T1]{fontenc} and \usepackage{booktabs,graphicx}."


def render_latex(runs: Sequence[Record]) -> str:
    tables = []
    for run in arranged(runs):
        tables += [_table(run), *([_orders(run)] if orders.permuted(run) else [])]
    return "\n".join([f"{OPENING}\n{_PREAMBLE}\n", *tables])


def _table(run: Record) -> str:
    systems = run["systems"]
    queries = [
        [
            query["name"],
            NO_FIGURE if query["expected"] is None else f"{query['expected']:,}",
            *map(_cell, results_for(run, query)),
        ]
        for query in run["queries"]
    ]
    totals = [
        ["Solved", "", *(measurements.solved_cell(run, each) for each in systems)],
        ["PAR-2", "", *(measurements.par2_cell(run, each) for each in systems)],
        ["Load", "", *map(measurements.load_cell, systems)],
        ["Memory", "", *(memory(each["peak_memory_bytes"]) for each in systems)],
    ]
    header = ["Query", "Expected", *(system["name"] for system in systems)]
    return _float(_caption(run), header, queries, totals)


def _orders(run: Record) -> str:
    """Under each row of times stand the orders that took them."""
    table, rows = orders.table(run), []
    for row, result in zip(table.rows, orders.permuted(run), strict=True):
        picks = (result["orders"].get(pick, {}).get("order", "") for pick in orders.PICKS)
        rows += [row, ["", "", "", *picks, "", "", ""]]
    caption = f"{run['title']}: order of the atoms, on {hardware(run)}. {orders.MEANING}"
    return _float(caption, table.header, rows)


def _float(caption: str, header: Sequence[str], *bodies: Sequence[Sequence[str]]) -> str:
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\small",
        rf"\caption{{{_text(caption)}}}\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}",
        r"\toprule",
        _row(header),
        *(line for body in bodies for line in (r"\midrule", *map(_row, body))),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _caption(run: Record) -> str:
    assertions = counted(run["build"]["manifest"]["counts"]["assertions"], "assertion")
    reference = run["reference"]
    sentences = [
        f"{run['title']} ({assertions}): median time of {counted(run['settings']['runs'], 'run')}"
        f" on {hardware(run)}.",
        "In brackets, the share of the expected answers found, where it is not all.",
        measurements.marks_legend(run),
        measurements.par2_meaning(run),
    ]
    if run.get("profiles"):
        sentences.append(membership(run["profiles"]))
    if reference.get("system"):
        sentences.append(f"Expected are the answers of {reference['system']}.")
    elif reference["uncovered"]:
        sentences.append("The expected answers are a lower bound.")
    if any(query.get("borderline") for query in run["queries"]):
        sentences.append("Rows at a metric bound count as neither expected nor wrong.")
    if reference.get("closed_roles") and not reference.get("system"):
        sentences.append("The members of closed classes are taken from the geometry.")
    sentences += [
        f"{system['name']}: {warning.rstrip('.')}."
        for system in run["systems"]
        for warning in system.get("warnings") or ()
    ]
    return " ".join(sentences)


def _cell(result: Record) -> str:
    if result["status"] != "ok":
        return str(result["status"])
    notes = [measurements.NOT_SCORED] if result["expected"] is None else []
    if result["missing"]:
        notes.append(percent(result["expected"] - result["missing"], result["expected"]))
        if (missed_by_claims(result) or {}).keys() == {"outside"}:
            notes.append("outside its claims")
    if violations(result):
        notes.append(measurements.violation_note(result))
    if result["unsound"]:
        notes.append(f"{result['unsound']:,} wrong")
    remark = f" ({', '.join(notes)})" if notes else ""
    return duration(result["seconds"]["median"]) + remark + measurements.marks(result)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(_text, cells)) + r" \\"


def _text(value: str) -> str:
    return escape_latex(unicodedata.normalize("NFC", one_line(value)), t1_only=True)
