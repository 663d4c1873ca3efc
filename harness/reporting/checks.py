"""Checks for a reasoner's own CI: `--fail-on` for one run, and `--baseline` between runs."""

import math
import textwrap
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from harness.rdf.sparql.scanner import with_usual_spelling
from harness.reference.explain.claims import VIOLATION_TEXTS
from harness.reporting.blocks import Block, Bullets, Heading, Paragraph
from harness.reporting.figures import counted, duration, listed
from harness.reporting.merging import conditions
from harness.reporting.results import Record, is_checked, results_of, violations
from harness.reporting.sections.provenance import build_title
from harness.support.errors import InputError
from harness.support.text import one_line

# A smaller growth is noise. A load is measured only once, so its margin is wider.
_QUERY_NOISE_SECONDS, _LOAD_NOISE_SECONDS = 0.01, 0.5
_TIME_CONDITIONS = ("processor", "cores", "memory (GiB)", "warmup", "memory_bytes")
_FAULTS = {"missing": "missing", "unsound": "wrong", "missing_certain": "missing certain"}


@dataclass(frozen=True)
class Comparison:
    compared: int  # results whose answers were compared
    timed: int  # those whose times were too
    threshold: float
    regressions: Sequence[str]
    notes: Sequence[str]

    def blocks(self) -> Iterator[Block]:
        verdict = counted(len(self.regressions), "regression") if self.regressions else "no worse"
        yield Heading(1, f"Against the baseline: {verdict}")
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
    run: Record
    system: Record
    result: Record

    @property
    def subject(self) -> str:
        return f"{self.system['name']} on {build_title(self.run)}"

    @property
    def label(self) -> str:
        return f"{self.subject}, {self.result['query']}"


def compare(runs: Sequence[Record], baseline: Sequence[Record], threshold: float) -> Comparison:
    """Results pair up by the reasoner's name, the knowledge base, and the query's name and text."""
    if not 1 <= threshold < math.inf:
        raise InputError(f"--threshold is a factor from 1 up, such as 1.5, not {threshold:g}")
    new, old = _entries(runs, "the runs"), _entries(baseline, "the baseline")
    answered = {key: entry for key, entry in old.items() if entry.result["status"] == "ok"}
    pairs = [(new[key], entry) for key, entry in answered.items() if key in new]
    if not pairs:
        raise InputError(
            "nothing to compare: the baseline answered no query that these runs have; both need "
            "a reasoner of the same name, and a build with the same TBox, ABox and queries"
        )
    names = {entry.system["name"] for entry in new.values()}
    lacking = [entry for key, entry in answered.items() if key not in new]
    regressions = [f"{e.label}: no longer measured" for e in lacking if e.system["name"] in names]
    notes = [f"{e.subject}: only in the baseline" for e in lacking if e.system["name"] not in names]
    notes += [f"{e.label}: no answer in the baseline" for k, e in new.items() if k not in answered]
    timed = 0
    for now, before in pairs:
        worse = list(_worse_answers(now.result, before.result))
        regressions += [f"{now.label}: {each}" for each in worse]
        if not is_checked(now.run, now.result):
            notes.append(f"Time of {now.label}: its answers are not scored")
        elif violations(now.result) and not worse:
            broken = listed(violations(now.result))
            notes.append(
                f"Time of {now.label}: it has a violation of {broken}, not known to be new"
            )
        elif differing := _differing_conditions(now.run, before.run):
            notes.append(f"Times of {now.subject}: the runs differ in {listed(differing)}")
        elif _faults(now.result) < _faults(before.result) and not worse:
            notes.append(f"Time of {now.label}: the answers are better than the baseline's")
        elif not worse:
            timed += 1
            regressions += _slower(now, before, threshold)
    return Comparison(len(pairs), timed, threshold, _distinct(regressions), _distinct(notes))


def _entries(runs: Sequence[Record], what: str) -> dict[tuple[object, ...], _Entry]:
    entries: dict[tuple[object, ...], _Entry] = {}
    for run in runs:
        checksums = run["build"].get("checksums", {})
        files = checksums.get("tbox.ttl"), checksums.get("abox.nt")
        if None in files or {"tbox.ttl", "abox.nt"} & set(run["build"]["changed_files"]):
            raise InputError(
                f"in {what}, the build {build_title(run)} was changed after it was made, so its "
                "checksums cannot pair it; build and evaluate again"
            )
        for system in run["systems"]:
            for query, result in zip(run["queries"], results_of(run, system), strict=True):
                text = with_usual_spelling(query.get("text") or "")
                key = *files, system["name"], query["name"], text
                entry = _Entry(run, system, result)
                if entries.setdefault(key, entry) != entry:
                    raise InputError(f"{entry.label} is in {what} twice; give one run of it")
    return entries


def _faults(result: Record) -> int:
    return sum(result.get(key) or 0 for key in _FAULTS) + len(violations(result))


def _worse_answers(now: Record, before: Record) -> Iterator[str]:
    if now["status"] != "ok":
        yield f"{now['status']}, where the baseline answered"
    elif now["expected"] != before["expected"]:
        yield "the two runs expect different answers; record the baseline again"
    elif now["expected"] is None:
        if now["answers"] != before["answers"]:
            yield f"{counted(now['answers'], 'row')}, and {before['answers']:,} in the baseline"
    else:
        for name in violations(now):
            if "violations" in before and name not in violations(before):
                yield f"a violation of {name}, which the baseline does not have"
        grown = [
            key for key in _FAULTS if None not in (now[key], before[key]) and now[key] > before[key]
        ]
        for key in grown:
            if key != "missing_certain" or "missing" not in grown:
                rows = counted(now[key], f"{_FAULTS[key]} answer")
                yield f"{rows}, and {before[key]:,} in the baseline"


def _differing_conditions(now: Record, before: Record) -> list[str]:
    one, other = conditions(now), conditions(before)
    return [key for key in _TIME_CONDITIONS if one.get(key) != other.get(key)]


def _slower(now: _Entry, before: _Entry, threshold: float) -> Iterator[str]:
    new, old = now.result["seconds"], before.result["seconds"]
    intervals = new.get("interval"), old.get("interval")
    overlap = all(intervals) and intervals[0]["low"] <= intervals[1]["high"]
    if _grew(new["median"], old["median"], threshold, _QUERY_NOISE_SECONDS) and not overlap:
        yield f"{now.label}: {_change(new['median'], old['median'])}"
    loads = now.system["load_seconds"], before.system["load_seconds"]
    if None not in loads and _grew(*loads, threshold, _LOAD_NOISE_SECONDS):
        yield f"{now.subject}, load: {_change(*loads)}"


def _grew(now: float, before: float, threshold: float, noise: float) -> bool:
    return now > max(before * threshold, before + noise)


def _change(now: float, before: float) -> str:
    return f"{duration(now)}, and {duration(before)} in the baseline"


def _distinct(texts: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(texts))


def failed_checks(run: Record, kinds: Collection[str]) -> list[str]:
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
        yield "unsound", VIOLATION_TEXTS[name]
