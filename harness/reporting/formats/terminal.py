"""Profiles, runs and checks in short, as text that fits the terminal."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from harness.formats.run import Membership, Result, Run, Status
from harness.reporting import wording
from harness.reporting.blocks import Block
from harness.reporting.formats.markdown import as_markdown
from harness.reporting.sections.findings import findings
from harness.reporting.wording import duration, memory, percent
from harness.support.terminal import paragraph, table
from harness.support.text import counted, one_line, printable

_MOST_CAUSES = 5  # for each system; the report has all
_HEAD, _TAIL = 300, 200  # the characters shown of a long message, whose cause may be at either end


def profile_summary(profiles: Mapping[str, Membership]) -> str:
    """The profiles that the knowledge base is in, and why it is not in the others."""
    reasons = (
        paragraph(one_line(each), "  ", "    ") for each in wording.reasons_outside(profiles)
    )
    return "\n".join([paragraph(wording.membership(profiles)), *reasons])


def run_summary(run: Run, report: Path) -> str:
    """Median time and completeness per query, the findings, and the causes of failures."""
    rows = []
    for query in run.queries:
        expected = wording.NOT_SCORED if query.expected is None else f"{query.expected:,}"
        rows.append([one_line(query.name), expected, *map(_cell, run.results_for(query))])
    totals = [
        ["load", "", *(duration(system.load_seconds) for system in run.systems)],
        ["memory", "", *(memory(system.peak_memory_bytes) for system in run.systems)],
    ]
    header = ["query", "expected", *(one_line(system.name) for system in run.systems)]
    grid = table(rows, header, footer=totals, align="l".ljust(len(header), "r"), labels=2)
    sentences = _bullets([*findings(run), *_causes(run)])
    return f"{grid}\n\n{sentences}\n\nReport: {printable(str(report))}"


def _cell(result: Result) -> str:
    if not result.is_ok:
        return result.status
    found = percent(result.found, result.expected) if result.expected else "n/a"
    parts = [duration(result.timing.median), "undecided" if result.has_undecided_slots else found]
    parts += [f"{result.unsound:,} wrong"] if result.unsound else []
    parts += [wording.violation_note(result)] if result.violations else []
    return ", ".join(parts)


def _causes(run: Run) -> Iterator[str]:
    """Why a system did not load, which often says what to install; or why its queries failed."""
    for system in run.systems:
        if system.status != Status.OK:
            yield f"{system.name}: {_short(system.message or system.status)}"
            continue
        # The first cause of each status is shown whatever their number.
        statuses, hidden = set(), 0
        causes = wording.failure_causes(run, system).items()
        for number, ((status, message), queries) in enumerate(causes):
            if number < _MOST_CAUSES or status not in statuses:
                names = wording.query_names(queries)
                yield f"{system.name} on {names}: {_short(message or status)}"
            else:
                hidden += len(queries)
            statuses.add(status)
        if hidden:
            yield f"{system.name}: the report has the causes of {counted(hidden, 'more failure')}."


def _short(message: str) -> str:
    text = " ".join(message.split())
    return text if len(text) <= _HEAD + _TAIL else f"{text[:_HEAD]} […] {text[-_TAIL:]}"


def study_summary(runs: Mapping[str, Run], measured: int, report: Path) -> str:
    """How each run's queries ended, by its name, and the failures' causes. `measured` are new."""
    rows = [(name, _tally(run)) for name, run in runs.items()]
    causes = dict.fromkeys(cause for run in runs.values() for cause in _causes(run))
    ending = f"Runs: {measured} new, {len(rows) - measured} from before."
    parts = [table(rows, ["run", "queries"]), _bullets(causes), ending]
    return "\n\n".join(filter(None, parts)) + f"\nReport: {printable(str(report))}"


def _tally(run: Run) -> str:
    outcomes = Counter(map(_outcome, run.results))
    return ", ".join(f"{number} {outcome}" for outcome, number in outcomes.most_common())


def _outcome(result: Result) -> str:
    if not result.is_ok:
        return result.status
    if result.unsound:
        return "unsound"
    if result.missing:
        return "incomplete"
    if result.violations:
        return "with violations"
    if result.expected is None:
        return "only timed"
    if result.expected == 0:
        return "with no answers to find"
    return "exact" if result.is_exact else "answered"


def wrapped_markdown(blocks: Sequence[Block]) -> str:
    """Headings, paragraphs and bullets as Markdown, in lines that fit."""
    lines = as_markdown(blocks).splitlines()
    return "\n".join(paragraph(line, rest="  " * line.startswith("- ")) for line in lines)


def _bullets(items: Iterable[str]) -> str:
    return "\n".join(paragraph(one_line(item), "- ") for item in items)
