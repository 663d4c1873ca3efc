"""A LaTeX table for each build. They need booktabs, graphicx and the T1 font encoding."""

import unicodedata
from collections.abc import Sequence

from harness.formats.run import ClaimStatus, Result, Run
from harness.reporting import wording
from harness.reporting.merging import MergedRun, arranged
from harness.reporting.sections import measurements, orders
from harness.reporting.wording import duration, hardware, membership, memory, percent
from harness.support.text import counted, escape_latex, one_line

OPENING = "% Written by harness report."
_PREAMBLE = r"% Needs \usepackage[T1]{fontenc} and \usepackage{booktabs,graphicx}."


def render_latex(runs: Sequence[Run]) -> str:
    tables = []
    for run in arranged(runs):
        tables += [_table(run), *([_orders(run)] if orders.permuted(run) else [])]
    return "\n".join([f"{OPENING}\n{_PREAMBLE}\n", *tables])


def _table(run: MergedRun) -> str:
    systems = run.systems
    grid = measurements.grid(run, _cell, expected=lambda query: query.expected)
    totals = [
        ["Solved", "", *(wording.solved_cell(run, each) for each in systems)],
        ["PAR-2", "", *(wording.par2_cell(run, each) for each in systems)],
        ["Load", "", *map(wording.load_cell, systems)],
        ["Memory", "", *(memory(each.peak_memory_bytes) for each in systems)],
    ]
    return _float(_caption(run), grid.header, grid.rows, totals)


def _orders(run: MergedRun) -> str:
    """Under each row of times stand the orders that took them."""
    table, rows = orders.table(run), []
    for row, (_, tried) in zip(table.rows, orders.permuted(run), strict=True):
        picks = (pick.order if pick else "" for pick in orders.picks(tried))
        rows += [row, ["", "", "", *picks, "", "", ""]]
    caption = f"{run.title}: order of the atoms, on {hardware(run)}. {orders.MEANING}"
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


def _caption(run: MergedRun) -> str:
    assertions = counted(run.size, "assertion")
    reference = run.reference
    sentences = [
        f"{run.title} ({assertions}): median time of {counted(run.settings.runs, 'run')}"
        f" on {hardware(run)}.",
        "In brackets, the share of the expected answers found, where it is not all.",
        wording.marks_legend(run),
        wording.par2_meaning(run),
    ]
    if run.profiles:
        sentences.append(membership(run.profiles))
    if reference.system:
        sentences.append(f"Expected are the answers of {reference.system}.")
    elif reference.uncovered:
        sentences.append("The expected answers are a lower bound.")
    if any(query.borderline for query in run.queries):
        sentences.append("Rows at a metric bound count as neither expected nor wrong.")
    if reference.closed_roles and not reference.system:
        sentences.append("The members of closed classes are taken from the geometry.")
    sentences += [
        f"{system.name}: {warning.rstrip('.')}."
        for system in run.systems
        for warning in system.warnings
    ]
    return " ".join(sentences)


def _cell(result: Result) -> str:
    notes = [wording.NOT_SCORED] if result.expected is None else []
    if result.missing:
        notes.append(percent(result.found, result.expected or 0))
        if set(result.missed_by_claims or ()) == {ClaimStatus.OUTSIDE}:
            notes.append("outside its claims")
    if result.violations:
        notes.append(wording.violation_note(result))
    if result.unsound:
        notes.append(f"{result.unsound:,} wrong")
    remark = f" ({', '.join(notes)})" if notes else ""
    return duration(result.timing.median) + remark + wording.marks(result)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(_text, cells)) + r" \\"


def _text(value: str) -> str:
    return escape_latex(unicodedata.normalize("NFC", one_line(value)), t1_only=True)
