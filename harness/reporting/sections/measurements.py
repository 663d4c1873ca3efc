"""The sections on what was measured on one build: answers, times and failures."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from harness.formats.run import Cause, ClaimStatus, Result, Run, RunQuery, Status, System
from harness.reference.explain.claims import CLAIM_STATUS_TEXTS
from harness.reporting import wording
from harness.reporting.blocks import Block, Code, Heading, Map, Paragraph, Plot, Table
from harness.reporting.merging import MergedRun
from harness.reporting.wording import NOT_SCORED, duration, figure, memory, percent
from harness.support.text import counted


def summary(run: MergedRun) -> Iterator[Block]:
    """A row for each system."""
    columns: dict[str, Callable[[System], str]] = {
        "System": lambda system: system.name,
        "Reasoning claimed": lambda system: system.claims,
        "Solved": partial(wording.solved_cell, run),
        "PAR-2": partial(wording.par2_cell, run),
        "Load time": wording.load_cell,
        "Peak memory": lambda system: memory(system.peak_memory_bytes),
    }
    if any(system.repository_bytes for system in run.systems):
        columns["Repository"] = lambda system: memory(system.repository_bytes)
    yield Heading(2, "Summary")
    yield Table([*columns], [[cell(each) for cell in columns.values()] for each in run.systems])
    limit = run.settings.memory_bytes
    yield Paragraph(
        f"Solved means answered and scored, with nothing known to be missing or wrong, and "
        f"no violation. {wording.par2_meaning(run)} "
        f"Load time is one measurement, with a deadline of {run.settings.load_timeout:g} s. "
        "Peak memory is the resident size of the system's whole process tree, with the Python "
        f"process that drives it{f'; the limit was {memory(limit)}' if limit else ''}."
    )


def grid(
    run: Run,
    cell: Callable[[Result], str],
    queries: Sequence[RunQuery] = (),
    **counts: Callable[[RunQuery], int | None],
) -> Table:
    """A table of some or all queries × systems, after a column for each of the queries' `counts`.

    `cell` is given the results that are ok. The others show their status.
    """
    rows = [
        [
            query.name,
            *(figure(count(query)) for count in counts.values()),
            *(cell(each) if each.is_ok else each.status for each in run.results_for(query)),
        ]
        for query in queries or run.queries
    ]
    return Table(["Query", *map(str.title, counts), *(each.name for each in run.systems)], rows)


def completeness(run: MergedRun) -> Iterator[Block]:
    """The share of the expected answers found, and of the certain ones where they differ."""
    meaning = (
        "Expected are the distinct rows that follow when every variable binds to a named "
        "individual or a literal."
    )
    if run.reference.system:
        meaning = f"Expected are the distinct rows that {run.reference.system} gave."
    yield Heading(2, "Completeness")
    yield Paragraph(f"The share of the expected answers that each system found. {meaning}")
    yield grid(run, _completeness, expected=lambda query: query.expected)
    caption = "The share of the expected answers found; ‡ marks a violation."
    yield Plot("completeness", run.number, caption, [run])
    if differing := [query for query in run.queries if query.certain not in (None, query.expected)]:
        yield Paragraph(
            "More rows are certain answers, where a variable that is not selected may also match "
            "an individual that only the TBox implies. A system need not give those, and is not "
            "wrong if it does. The share of the certain answers found:"
        )
        yield grid(
            run,
            lambda each: _share(each.certain, each.missing_certain, "missing", "none expected"),
            differing,
            named=lambda query: query.expected,
            certain=lambda query: query.certain,
        )


def _completeness(result: Result) -> str:
    if result.expected is None:
        return f"{NOT_SCORED} ({counted(result.answers or 0, 'row')})"
    if result.has_undecided_slots:
        return "undecided"
    return _share(result.expected, result.missing, "missing", "none expected")


def _share(whole: int | None, faults: int | None, fault: str, if_empty: str) -> str:
    if faults is None:
        return "unknown"
    if not whole:
        return if_empty
    return percent(whole - faults, whole) + (f" ({faults:,} {fault})" if faults else "")


def causes(run: MergedRun) -> Iterator[Block]:
    """The missed rows by the reasoning that they need, with examples."""
    rows = []
    examples: dict[str, tuple[Result, Cause]] = {}  # one of each sort; results.json has all
    for result in (each for system in run.systems for each in run.results_of(system)):
        scope = f" of {result.causes_sampled:,} examined" if result.causes_sampled else ""
        needs = []
        for cause in result.causes or ():
            claim_status = f" ({CLAIM_STATUS_TEXTS[cause.claims]})" if cause.claims else ""
            needs.append(f"{cause.kind}: {cause.rows:,}{scope}{claim_status}")
            if cause.example:
                # Whoever is said to be at fault is shown why.
                who = result.reasoner if cause.claims == ClaimStatus.WITHIN else ""
                examples.setdefault(f"{cause.kind} {who}", (result, cause))
        if needs:
            rows.append([result.reasoner, result.query, "; ".join(needs)])
    if rows:
        yield Heading(2, "Why rows are missed")
        yield Table(["System", "Query", "Missed rows, by the reasoning they need"], rows, "left")
    for result, cause in examples.values():
        label = cause.kind + (f", {CLAIM_STATUS_TEXTS[cause.claims]}" if cause.claims else "")
        yield Paragraph(f"{result.reasoner} misses this row of {result.query} ({label}):")
        reasons = ["follows from", *(f"  {each}" for each in cause.because)]
        row = " ".join(term or "UNDEF" for term in cause.example)
        yield Code("\n".join([row, *(reasons if cause.because else [])]))


def soundness(run: MergedRun) -> Iterator[Block]:
    """The share of the returned rows that are right."""
    yield Heading(2, "Soundness")
    yield Paragraph("The share of each system's distinct rows that are right.")
    yield grid(run, _soundness)


def _soundness(result: Result) -> str:
    if result.expected is None:
        return NOT_SCORED
    cell = _share(result.answers, result.unsound, "wrong", "no rows")
    if result.undecided:
        cell += f"; {counted(result.undecided, 'further row')} undecided"
    if result.anonymous:
        outcome = NOT_SCORED if result.violations is None else "matching no expected row"
        cell += f"; {counted(result.anonymous, 'row')} with blank nodes {outcome}"
    if result.violations:
        cell += f"; {wording.violation_note(result)}"
    return cell


def answer_map(run: MergedRun) -> Iterator[Block]:
    """The answers, drawn on the build's geometry."""
    if maps := [(source.map, labels) for source, labels in run.sources if source.map]:
        yield Heading(2, "Map")
        yield Map(run.number, maps, run.build.manifest.licence)


def times(run: MergedRun) -> Iterator[Block]:
    """The median and the first time of each query."""
    settings = run.settings
    intervals = [each.seconds.interval for each in run.results if each.seconds]
    levels = sorted({f"{100 * each.confidence:.1f} %" for each in intervals if each})
    spread = f"its {' or '.join(levels)} confidence interval" if levels else "least – most"
    order = "" if settings.seed is None else f", in random order (seed {settings.seed})"
    yield Heading(2, "Query time")
    yield Paragraph(
        f"Median ({spread}) of {counted(settings.runs, 'run')} after "
        f"{counted(settings.warmup, 'warm-up run')}{order}, to the last row, with a deadline of "
        f"{settings.timeout:g} s each."
    )
    yield grid(run, _median)
    if legend := wording.marks_legend(run):
        yield Paragraph(legend)
    yield Plot("times", run.number, f"Median query time. {wording.PLOT_MARKS}", [run])
    yield Paragraph("The first execution of each query, with no warm-up of its own:")
    yield grid(run, lambda each: duration(each.timing.first) + " ‡" * each.is_faulty)


def _median(result: Result) -> str:
    timing, interval = result.timing, result.timing.interval
    low, high = (interval.low, interval.high) if interval else (timing.min, timing.max)
    cell = duration(timing.median)
    if low != high:
        cell += f" ({duration(low)} – {duration(high)})"
    return cell + f" ({NOT_SCORED})" * (result.expected is None) + wording.marks(result)


def adapter_figures(run: MergedRun) -> Iterator[Block]:
    """What adapters tell of each query, such as the size of the SQL that it became."""

    def cell(title: str, result: Result) -> str:
        return figure(result.figures.get(title))

    for title in dict.fromkeys(title for each in run.results for title in each.figures):
        yield Heading(2, title)
        yield grid(run, partial(cell, title))


def failures(run: MergedRun) -> Iterator[Block]:
    """The message of each failure, and the loads that failures made necessary."""
    blocks: list[Block] = []
    for system in run.systems:
        for (status, message), queries in wording.failure_causes(run, system).items():
            note = "" if status == Status.UNAVAILABLE else wording.outside_note(run, system)
            blocks.append(Paragraph(f"{system.name} on {', '.join(queries)}: {status}{note}"))
            blocks.append(Code(message or "no message"))
        if reloads := [str(load.after_query) for load in system.loads[1:]]:
            blocks.append(Paragraph(f"{system.name}: Loaded again after {', '.join(reloads)}."))
    if blocks:
        yield Heading(2, "Failures")
        yield from blocks
