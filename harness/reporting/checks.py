"""Checks for a reasoner's own CI: `--fail-on` for one run, and `--baseline` between runs."""

import math
import textwrap
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from harness.formats.build import ABOX, TBOX
from harness.formats.run import Result, Run, Status, System
from harness.rdf.sparql.scanner import normalise_literals
from harness.reference.explain.claims import VIOLATION_TEXTS
from harness.reporting.blocks import Block, Bullets, Heading, Paragraph
from harness.reporting.merging import conditions
from harness.reporting.wording import build_title, duration, listed
from harness.support.errors import InputError
from harness.support.text import counted, one_line

# Seconds of growth that are noise. A load is measured only once, so its margin is wider.
_QUERY_NOISE, _LOAD_NOISE = 0.01, 0.5
_TIME_CONDITIONS = ("processor", "cores", "memory (GiB)", "warmup", "memory_bytes")


@dataclass(frozen=True)
class Comparison:
    """How some runs differ from their baseline."""

    compared: int  # results whose answers were compared
    timed: int  # those whose times were too
    threshold: float
    regressions: Sequence[str]
    notes: Sequence[str]

    def blocks(self) -> Iterator[Block]:
        outcome = counted(len(self.regressions), "regression") if self.regressions else "no worse"
        yield Heading(1, f"Against the baseline: {outcome}")
        yield Paragraph(
            f"Compared: the answers of {counted(self.compared, 'result')} and the times of "
            f"{self.timed:,}, which may grow to {self.threshold:g} times the baseline's."
        )
        if self.regressions:
            yield Bullets(self.regressions)
        if self.notes:
            yield Heading(2, "Not compared")
            yield Bullets(self.notes)


@dataclass(frozen=True)
class _Entry:
    """A result, with its system and its run."""

    run: Run
    system: System
    result: Result

    @property
    def subject(self) -> str:
        return f"{self.system.name} on {build_title(self.run)}"

    @property
    def label(self) -> str:
        return f"{self.subject}, {self.result.query}"


def compare(runs: Sequence[Run], baseline: Sequence[Run], threshold: float) -> Comparison:
    """Results pair up by the reasoner's name, the knowledge base, and the query's name and text."""
    if not 1 <= threshold < math.inf:
        raise InputError(f"--threshold is a factor from 1 up, such as 1.5, not {threshold:g}")
    new, old = _entries(runs, "the runs"), _entries(baseline, "the baseline")
    answered = {key: entry for key, entry in old.items() if entry.result.is_ok}
    pairs = [(new[key], entry) for key, entry in answered.items() if key in new]
    if not pairs:
        raise InputError(
            "nothing to compare: the baseline answered no query that these runs have; both need "
            "a reasoner of the same name, and a build with the same TBox, ABox and queries"
        )
    names = {entry.system.name for entry in new.values()}
    lacking = [entry for key, entry in answered.items() if key not in new]
    regressions = [f"{e.label}: no longer measured" for e in lacking if e.system.name in names]
    notes = [f"{e.subject}: only in the baseline" for e in lacking if e.system.name not in names]
    notes += [f"{e.label}: no answer in the baseline" for k, e in new.items() if k not in answered]
    timed = 0
    for now, before in pairs:
        worse = list(_worse_answers(now.result, before.result))
        regressions += [f"{now.label}: {each}" for each in worse]
        if now.result.query not in now.run.ranked_queries:
            notes.append(f"Time of {now.label}: its answers are not scored")
        elif now.result.violations and not worse:
            broken = listed(now.result.violations)
            notes.append(
                f"Time of {now.label}: it has a violation of {broken}, not known to be new"
            )
        elif differing := _differing_conditions(now.run, before.run):
            notes.append(f"Times of {now.subject}: the runs differ in {listed(differing)}")
        elif _fault_count(now.result) < _fault_count(before.result) and not worse:
            notes.append(f"Time of {now.label}: the answers are better than the baseline's")
        elif not worse:
            timed += 1
            regressions += _slower(now, before, threshold)
    regressions, notes = list(dict.fromkeys(regressions)), list(dict.fromkeys(notes))
    return Comparison(len(pairs), timed, threshold, regressions, notes)


def _entries(runs: Sequence[Run], what: str) -> dict[tuple[object, ...], _Entry]:
    entries: dict[tuple[object, ...], _Entry] = {}
    for run in runs:
        checksums = run.build.checksums
        files = checksums.get(TBOX), checksums.get(ABOX)
        if None in files or {TBOX, ABOX} & set(run.build.changed_files):
            raise InputError(
                f"in {what}, the build {build_title(run)} was changed after it was made, so its "
                "checksums cannot pair it; build and evaluate again"
            )
        for system in run.systems:
            for query, result in zip(run.queries, run.results_of(system), strict=True):
                text = normalise_literals(query.text)
                key = *files, system.name, query.name, text
                entry = _Entry(run, system, result)
                if entries.setdefault(key, entry) != entry:
                    raise InputError(f"{entry.label} is in {what} twice; give one run of it")
    return entries


def _fault_count(result: Result) -> int:
    rows = (result.missing or 0) + (result.unsound or 0) + (result.missing_certain or 0)
    return rows + len(result.violations or ())


def _worse_answers(now: Result, before: Result) -> Iterator[str]:
    if not now.is_ok:
        yield f"{now.status}, where the baseline answered"
    elif now.expected != before.expected:
        yield "the two runs expect different answers; record the baseline again"
    elif now.expected is None:
        if now.answers != before.answers:
            yield f"{counted(now.answers or 0, 'row')}, and {before.answers:,} in the baseline"
    else:
        for name in now.violations or ():
            if before.violations is not None and name not in before.violations:
                yield f"a violation of {name}, which the baseline does not have"
        missing = _more("missing", now.missing, before.missing)
        yield from missing + _more("wrong", now.unsound, before.unsound)
        if not missing:
            yield from _more("missing certain", now.missing_certain, before.missing_certain)


def _more(fault: str, now: int | None, before: int | None) -> list[str]:
    if now is None or before is None or now <= before:
        return []
    return [f"{counted(now, f'{fault} answer')}, and {before:,} in the baseline"]


def _differing_conditions(now: Run, before: Run) -> list[str]:
    one, other = conditions(now), conditions(before)
    return [key for key in _TIME_CONDITIONS if one.get(key) != other.get(key)]


def _slower(now: _Entry, before: _Entry, threshold: float) -> Iterator[str]:
    def growth(label: str, new: float | None, old: float | None, noise: float) -> Iterator[str]:
        if new is not None and old is not None and new > max(old * threshold, old + noise):
            yield f"{label}: {duration(new)}, and {duration(old)} in the baseline"

    new, old = now.result.timing, before.result.timing
    if not (new.interval and old.interval and new.interval.low <= old.interval.high):
        yield from growth(now.label, new.median, old.median, _QUERY_NOISE)
    loads = now.system.load_seconds, before.system.load_seconds
    yield from growth(f"{now.subject}, load", *loads, _LOAD_NOISE)


def failed_checks(run: Run, kinds: Collection[str]) -> list[str]:
    """The lines that --fail-on prints. `kinds` are among missing, unsound and error."""
    return [
        one_line(f"{kind}: {result.reasoner} on {result.query}: {text}")
        for system in run.systems
        for result in run.results_of(system)
        for kind, text in _failed_checks(result)
        if kind in kinds
    ]


def _failed_checks(result: Result) -> Iterator[tuple[str, str]]:
    if result.status not in (Status.OK, Status.UNSUPPORTED):
        message = textwrap.shorten(result.message or "", 200)
        yield "error", f"{result.status}{message and f' ({message})'}"
    if result.missing:
        yield "missing", f"it misses {result.missing:,} of {counted(result.expected or 0, 'row')}"
    if result.unsound:
        yield "unsound", f"it gives {counted(result.unsound, 'wrong row')}"
    for name in result.violations or ():
        yield "unsound", VIOLATION_TEXTS[name]
