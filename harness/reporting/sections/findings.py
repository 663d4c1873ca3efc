"""What a run shows, in plain sentences. Only what the results support is said."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from harness.formats.run import ClaimStatus, Result, Run, Status, System
from harness.reference.explain.claims import VIOLATION_TEXTS, lack_of, read_claims
from harness.reference.explain.kinds import CLASS_HIERARCHY, ROLE_HIERARCHY
from harness.reporting.blocks import Block, Bullets
from harness.reporting.sections import orders
from harness.reporting.wording import (
    duration,
    listed,
    membership,
    outside_note,
    percent,
    query_names,
)
from harness.support.text import counted, one_line

# Loads and first executions happen once, so their noise is unknown and the margin is wide.
_ONCE_FACTOR, _ONCE_SECONDS = 1.5, 0.1
_REPEATED_FACTOR, _REPEATED_SECONDS, _ENOUGH_RUNS = 1.1, 0.002, 3

_FAILURES = {
    Status.TIMEOUT: "timed out",
    Status.MEMORY: "ran out of memory",
    Status.ERROR: "failed",
    Status.UNSUPPORTED: "declined",
    Status.UNAVAILABLE: "was unavailable",
    Status.NOT_MEASURED: "was not measured",
}
_WRONG_ROWS: dict[ClaimStatus | None, str] = {
    **dict.fromkeys((None, ClaimStatus.WITHIN), "is unsound on {queries}: it gave {wrong}"),
    ClaimStatus.OUTSIDE: "gave {wrong} to {queries}, which is no fault: with only the reasoning "
    "that it claims, they would be right",
    ClaimStatus.UNKNOWN: "gave {wrong} to {queries}; it cannot be told whether that is a fault, "
    "or due to reasoning that it does not claim",
}
_OPENINGS = {
    ClaimStatus.WITHIN: "A fault within its claims ({}): it misses",
    ClaimStatus.OUTSIDE: "Outside what it claims ({}), and so no fault: it misses",
    ClaimStatus.UNKNOWN: "It cannot be told whether this is within its claims ({}): it misses",
    None: "It misses",  # an old run has no claim statuses
}


@dataclass(frozen=True, order=True)
class _Total:
    """A system's time for all ranked queries, with the least and the most that it took."""

    seconds: float
    least: float
    most: float
    name: str


def section(run: Run) -> Iterator[Block]:
    yield Bullets(findings(run))


def findings(run: Run) -> list[str]:
    """Plain text, one finding an item."""
    exact, sentences = [], []
    for system in run.systems:
        if run.ranked_queries and all(each.is_exact for each in run.ranked_results(system)):
            exact.append(system)
            if clauses := _failure_clauses(run, system):  # of queries that are only timed
                sentences.append(f"{system.name} {'. It '.join(clauses)}.")
        else:
            sentences.append(_shortfall(run, system))
    if exact:
        sentences.insert(0, _exactness(run, exact))
    if len(exact) > 1 and run.expects_answers:
        sentences += _speed(run, exact)
    if run.interrupted:
        sentences.insert(0, "The run was interrupted; what it did not reach is not measured.")
    return [*sentences, *orders.sentences(run), *_caveats(run)]


def on_answers(run: Run) -> list[str]:
    """The findings that say nothing of speed."""
    shortfalls = [_shortfall(run, system) for system in run.systems]
    return [one_line(sentence) for sentence in (*shortfalls, *_caveats(run))]


def _exactness(run: Run, exact: Sequence[System]) -> str:
    names = listed(system.name for system in exact)
    if not run.expects_answers:
        return f"{names} gave no wrong answer, but there was no answer to find."
    queries = list(run.ranked_queries.values())
    which = "queries" if len(queries) == len(run.queries) else "scored queries"
    scope = queries[0].name if len(queries) == 1 else f"all {len(queries)} {which}"
    expected = counted(sum(query.expected or 0 for query in queries), "expected answer")
    verb = "is" if len(exact) == 1 else "are"
    return f"{names} {verb} exact on {scope}: of {expected} none is missing, and none is wrong."


def _shortfall(run: Run, system: System) -> str:
    """What it missed, gave wrongly and failed on, and the causes of its misses."""
    name, results = system.name, run.results_of(system)
    if system.status == Status.UNAVAILABLE:
        return f"{name} was unavailable, so it was not measured."
    if system.status != Status.OK:
        why, note = _FAILURES[system.status], outside_note(run, system)
        return f"{name} did not load the knowledge base (it {why}), and answered no query{note}."
    answered = [result for result in results if result.is_ok]
    clauses = _answer_clauses(answered, all_answered=len(answered) == len(results))
    clauses += _failure_clauses(run, system)
    return " ".join([f"{name} {'. It '.join(clauses)}.", *_causes(system, results)])


def _failure_clauses(run: Run, system: System) -> list[str]:
    results, clauses = run.results_of(system), []
    # A query that was never executed is not blamed for the failed load before it.
    failures = [each for each in results if each.has_failed]
    unloaded = [each for each in failures if system.loads[each.load].status != Status.OK]
    for status, failure in _FAILURES.items():
        if failed := [each for each in results if each.status == status and each not in unloaded]:
            clause = f"{failure}{'' if status == Status.UNSUPPORTED else ' on'} {_names(failed)}"
            note = "" if status == Status.NOT_MEASURED else outside_note(run, system)
            clauses.append(clause + note)
    if unloaded:
        clauses.append(f"could not be loaded again for {_names(unloaded)}")
    return clauses


def _causes(system: System, results: Sequence[Result]) -> Iterator[str]:
    """A sentence for the faults within its claims, one for what lies outside, one for the rest."""
    # A system that has class hierarchies does not miss a row for lack of them.
    claimed = read_claims(system.claims).kinds & {CLASS_HIERARCHY, ROLE_HIERARCHY}
    for claim_status, opening in _OPENINGS.items():
        if clauses := _cause_clauses(results, claim_status, claimed):
            yield f"{opening.format(system.claims)} {'; '.join(clauses)}."


def _cause_clauses(
    results: Sequence[Result], claim_status: ClaimStatus | None, claimed: Collection[str]
) -> list[str]:
    rows: Counter[str] = Counter()
    queries: dict[str, list[Result]] = {}
    for result in results:
        for cause in result.causes or ():
            if cause.claims == claim_status:
                rows[cause.kind] += cause.rows
                queries.setdefault(cause.kind, []).append(result)
    clauses = []
    for kind, number in rows.most_common():
        bound = "at least " if any(each.causes_sampled for each in queries[kind]) else ""
        kinds = {cause.kind for each in queries[kind] for cause in each.causes or ()}
        lack = lack_of(kind, number, is_the_lack="no reasoning" not in kinds)
        if claim_status == ClaimStatus.OUTSIDE and kind in claimed:
            lack = f"{'that needs' if number == 1 else 'that need'} axioms beyond those"
        clauses.append(f"{bound}{counted(number, 'row')} of {_names(queries[kind])} {lack}")
    return clauses


def _answer_clauses(results: Sequence[Result], all_answered: bool) -> list[str]:
    answered = [result for result in results if result.expected is not None]
    clauses = []
    if incomplete := [result for result in answered if result.missing]:
        expected = sum(result.expected or 0 for result in answered)
        found = sum(result.found for result in answered)
        scope = "" if all_answered else " to the queries that it answered"
        overall = "in all " if len(answered) > len(incomplete) else ""
        clauses.append(
            f"is incomplete on {_names(incomplete)}: {overall}it found {found:,} of "
            f"{counted(expected, 'expected answer')}{scope} ({percent(found, expected)})"
        )
    for claim_status, remark in _WRONG_ROWS.items():
        # An old run does not hold wrong rows against claims.
        unsound = [r for r in answered if r.unsound and r.unsound_claims == claim_status]
        if unsound:
            wrong = counted(sum(result.unsound or 0 for result in unsound), "wrong answer")
            clauses.append(remark.format(queries=_names(unsound), wrong=wrong))
    for name, words in VIOLATION_TEXTS.items():
        if breaking := [result for result in answered if name in (result.violations or ())]:
            clauses.append(f"is not exact on {_names(breaking)}: {words}")
    telling = [result for result in answered if result.expected]
    if telling and not clauses:
        praise = "is exact" if all(each.is_exact for each in telling) else "missed no known answer"
        clauses.append(f"{praise} on {_names(telling)}")
    if answered and not clauses:
        clauses.append(f"answered {_names(answered)}, where there was no answer to find")
    if results and not clauses:
        clauses.append(f"answered {_names(results)}, unscored")
    return clauses


def _speed(run: Run, exact: Sequence[System]) -> Iterator[str]:
    """Which is fastest with its load, if all have a load time, and which is without."""
    once, repeated = [], []
    for system in exact:
        timings = [result.timing for result in run.ranked_results(system)]
        if system.load_seconds is not None:
            seconds = system.load_seconds + sum(each.first for each in timings)
            once.append(_Total(seconds, seconds, seconds, system.name))
        least, most = sum(each.min for each in timings), sum(each.max for each in timings)
        repeated.append(_Total(sum(each.median for each in timings), least, most, system.name))
    if len(once) == len(exact):
        ranking = _ranking(once, _ONCE_FACTOR, _ONCE_SECONDS)
        yield f"Among the exact systems, to load and answer each query once, {ranking}"
    ranking = _ranking(repeated, _REPEATED_FACTOR, _REPEATED_SECONDS)
    if run.settings.runs < _ENOUGH_RUNS:
        ranking = f"there are too few runs to name a fastest: {_times(repeated)}."
    yield f"On query time alone (the sum of the medians), {ranking}"


def _ranking(totals: Sequence[_Total], factor: float, seconds: float) -> str:
    best, *others = sorted(totals)
    rivals = [each for each in others if each.least <= max(best.most * factor, best.most + seconds)]
    if rivals:
        names = listed(each.name for each in (best, *rivals))
        return f"{names} are too close to call: {_times(totals)}."
    return f"{best.name} is fastest: {_times(totals)}."


def _times(totals: Sequence[_Total]) -> str:
    return ", ".join(f"{each.name} {duration(each.seconds)}" for each in sorted(totals))


def _caveats(run: Run) -> Iterator[str]:
    """What limits the meaning of the results."""
    for system in run.systems:
        yield from _on_system(system, run.results_of(system))
    yield from _on_queries(run)
    yield from _on_measurement(run)


def _on_system(system: System, results: Sequence[Result]) -> Iterator[str]:
    yield from (f"{system.name}: {each}" for each in system.warnings)
    if varying := [each for each in results if each.runs_agree is False]:
        yield (
            f"{system.name} gave different answers from run to run on {_names(varying)}; "
            "the worst run is the one reported."
        )
    if further := [each for each in results if each.undecided]:
        rows = listed(f"{counted(each.undecided or 0, 'row')} of {each.query}" for each in further)
        excuse = " A rule engine may rightly give them by the RDF-based semantics."
        yield (
            f"{system.name} also gave {rows} that the reference can neither confirm nor rule out. "
            f"A complete reasoner as --reference may decide them.{excuse * system.rdf_based}"
        )
    # A run that records violations has scored such rows.
    if blank := [each for each in results if each.anonymous and each.violations is None]:
        queries = _names(blank)
        yield f"{system.name} also gave rows with blank nodes on {queries}, which are not scored."


def _on_queries(run: Run) -> Iterator[str]:
    for query in run.queries:
        if query.unscored:
            yield f"{query.name} is only timed: {query.unscored}"
    for result in run.results:
        if result.has_undecided_slots:
            yield (
                f"{result.query} is only timed: {result.reasoner} filled its LIMIT with rows that "
                "the reference cannot decide."
            )
    if timed_only := len(run.queries) - len(run.ranked_queries):
        share = f"{timed_only} of {counted(len(run.queries), 'query', 'queries')}"
        yield f"Only timed, and so in no count of solved queries, PAR-2 or ranking: {share}."
    if empty := [query.name for query in run.queries if query.expected == 0]:
        has, proves = ("has", "it proves") if len(empty) == 1 else ("have", "they prove")
        note = " Under a lower bound, such a query is only timed." * run.reference.is_lower_bound
        opening = f"{listed(empty)} {has} no expected answers"
        yield f"{opening}, so {proves} nothing about completeness.{note}"
    if borderline := [query for query in run.queries if query.borderline]:
        rows = listed(f"{counted(q.borderline, 'row')} of {q.name}" for q in borderline)
        yield (
            f"Borderline, and so neither expected nor wrong: {rows}. Such rows lie within "
            f"{100 * run.reference.tolerance:g} % of a metric bound, or in an RCC8 relation "
            "on which definitions differ."
        )


def _on_measurement(run: Run) -> Iterator[str]:
    """On the reference, the steadiness of the times, and the build."""
    if run.reference.closed_roles and not run.reference.system:
        yield (
            "The roles are closed. The reference does not prove who belongs to a closed class: "
            "it takes that from the relations that the geometry gave."
        )
    timed = [result for result in run.results if result.is_ok]
    if unstable := sum(bool(result.unstable) for result in timed):
        yield (
            f"The runs are unstable in {unstable} of {counted(len(timed), 'timing')}; "
            "more warm-up or a quieter machine may steady them."
        )
    if oracle := run.reference.system:
        claims = run.reference.claims or "DL"
        doubt = f" It claims only {claims}, so it may itself miss right answers."
        yield (
            f"The expected answers are those of {oracle}, so missing and wrong mean only that a "
            f"system disagrees with it.{'' if 'DL' in claims.upper() else doubt}"
        )
    elif uncovered := run.reference.uncovered:
        yield (
            f"The reference does not cover {counted(len(uncovered), 'axiom')}, so the expected "
            "answers are a lower bound, and no answer can be called wrong. "
            "--reference hermit takes a complete reasoner's answers instead."
        )
    if run.profiles:
        yield membership(run.profiles)
    if changed := run.build.changed_files:
        yield (
            f"{listed(changed)} changed after the build was made, so the build's statistics "
            "and command may not describe what was measured."
        )


def _names(results: Sequence[Result]) -> str:
    return query_names([result.query for result in results])
