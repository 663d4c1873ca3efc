"""What `harness explain` prints."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from pyoxigraph import Variable

from harness.formats.queries import Query
from harness.formats.run import Cause, ClaimStatus
from harness.rdf.results.reading import ResultsReader
from harness.rdf.results.tsv import tsv_events
from harness.rdf.sparql import tree
from harness.rdf.sparql.writer import write_query
from harness.reference.engine import Reference, Semantics
from harness.reference.explain import kinds
from harness.reference.explain.causes import Answerer, causes_of_misses, claim_status_of_wrong_rows
from harness.reference.explain.claims import CLAIM_STATUS_TEXTS, VIOLATION_TEXTS, WRONG_ROW_TEXTS
from harness.reference.explain.goals import Goal, bind, goal_of, has_blank_node, row_key
from harness.reference.explain.justification import MOST_SEARCHED_FACTS, justify
from harness.reference.explain.knowledge import KnowledgeBase
from harness.reference.explain.wording import Wording, size_of
from harness.reference.queries import (
    has_window,
    negating_feature,
    summarising_feature,
    without_window,
)
from harness.reference.scoring.comparison import Row
from harness.support.errors import InputError
from harness.support.notices import working
from harness.support.text import counted

_MOST_WRONG_ROWS = 3


def read_row(reference: Reference, query: Query, written: Sequence[str]) -> Row:
    """One term for each selected variable, or one line of `harness answers`."""
    variables = reference.variables(query)
    cells = written[0].split("\t") if len(written) == 1 else written
    if len(cells) != len(variables):
        raise InputError(
            f"{query.name} selects {' '.join(f'?{name}' for name in variables)}; "
            f"give --row once for each, in that order, not {counted(len(cells), 'time')}"
        )
    return tuple(map(Wording(query.text).read, cells))


def explain_row(reference: Reference, query: Query, row: Row | None, semantics: Semantics) -> str:
    """Why the row is an answer, or that it is none. Without a row, the first answer."""
    if row is None and (row := next(reference.rows(query, semantics), None)) is None:
        return f"{query.name} has no {semantics} answers, so there is nothing to explain."
    goal, wording = goal_of(query, row, semantics), Wording(query.text)
    title = f"{query.name}: {wording.row(goal)}"
    if not goal.is_met_by(reference) and not reference.may_choose(query, row):
        return "\n".join([title, *_why_not(reference, goal, wording)])
    if feature := summarising_feature(goal.select):
        raise InputError(
            f"{query.path} uses {feature}, so its rows depend on all solutions at once; "
            "explain a row of the query without that"
        )
    if ground := _other_ground(reference, goal):
        return f"{title}\nis a {semantics} answer. {ground}"
    files = reference.files
    with working("Searching"), closing(KnowledgeBase(files.tbox, files.abox)) as knowledge:
        found = justify(knowledge, reference, goal)
    if found is None:
        is_large = knowledge.size > MOST_SEARCHED_FACTS
        why = f" among the {MOST_SEARCHED_FACTS:,} facts nearest to it" if is_large else ""
        return f"{title}\nis a {semantics} answer, but no justification was found{why}."
    lines = [title, f"is a {semantics} answer. It follows from {size_of(found.statements)}:", ""]
    lines += [f"  {text} ." for text in wording.statements(found.statements)]
    if not found.is_minimal:
        lines += ["", "The search was cut short, so some of these may be needless."]
    if feature := negating_feature(goal.select):
        lines += ["", f"The query uses {feature}, so the row may also rest on what is absent."]
    return "\n".join(lines)


def explain_system(
    reference: Reference, query: Query, name: str, answers: Path, system: Answerer
) -> str:
    """What a system misses, by cause, and what it wrongly gives."""
    score = reference.score(query, answers, rdf_based=system.claims.rdf_based)
    found = f"{score.expected - score.missing:,} of {counted(score.expected, 'row')}"
    lines, wording = [f"{query.name}: {name} finds {found}."], Wording(query.text)
    groups, examined = causes_of_misses(reference, query, answers, system)
    if examined:
        lines += [f"Of the {score.missing:,} missed rows, a sample of {examined:,} was examined."]
    for group in groups:
        lines += ["", *_explain_cause(query, group, system.claims.text)]
    if score.unsound:
        status = claim_status_of_wrong_rows(reference, query, answers, system.claims)
        remark = WRONG_ROW_TEXTS[status]
        lines += ["", f"It gives {counted(score.unsound, 'wrong row')}{remark}. For example:"]
    for row in score.unsound_examples[:_MOST_WRONG_ROWS]:
        goal = goal_of(query, row)
        lines += ["", wording.row(goal), *_why_not(reference, goal, wording)]
    for violation in score.violations:
        lines += ["", f"The reply is not exact: {VIOLATION_TEXTS[violation]}."]
    if score.undecided:
        lines += ["", f"The reference cannot judge {counted(score.undecided, 'further row')}."]
    return "\n".join(lines)


def _explain_cause(query: Query, cause: Cause, claims: str) -> Iterator[str]:
    kind, rows = cause.kind, counted(cause.rows, "missed row")
    if not cause.example:
        yield f"For {rows}, the reply does not show which, so the cause is unknown."
        return
    need = f"{rows} {'needs' if cause.rows == 1 else 'need'}"
    if kind in (kinds.UNKNOWN_KIND, kinds.BEYOND_REFERENCE):
        yield f"The cause of {rows} is unknown."
    elif kind == kinds.EQUAL_VALUES:
        yield f"{need} equal values in different lexical forms to match."
    else:
        is_reasoning = kind not in (kinds.NO_REASONING, kinds.CLOSED_ROLES, kinds.HYBRID)
        yield f"{need} {kind}{' reasoning' * is_reasoning}."
    yield f"That is {CLAIM_STATUS_TEXTS[cause.claims or ClaimStatus.UNKNOWN]} ({claims})."
    yield f"For example, {Wording(query.text).row(goal_of(query, tuple(cause.example)))}"
    if cause.because:
        yield from ["follows from:", "", *(f"  {text} ." for text in cause.because)]


def explain_row_in_reply(
    reference: Reference, query: Query, row: Row, name: str, answers: Path
) -> str:
    """Whether a system's reply has the row."""
    if has_blank_node(row):
        if row_key(row) in map(row_key, reference.missing_rows(query, answers)):
            return f"{name} does not give this row."
        return f"Whether {name} gives this row is not known: its blank nodes have other labels."
    rows = ResultsReader(answers, parser=tsv_events).rows(reference.variables(query))
    is_returned = row_key(row) in (row_key(tuple(each)) for each in rows)
    return f"{name} {'gives' if is_returned else 'does not give'} this row."


def _other_ground(reference: Reference, goal: Goal) -> str | None:
    """What a row rests on that no set of axioms and assertions shows."""
    if reference.is_hybrid(goal.query):
        return "It rests on the geometry, for which no justification is computed."
    if reference.files.closed_facts:
        with Reference(replace(reference.files, closed_facts=None)) as without:
            if not goal.is_met_by(without):
                return "It rests on the closed roles, and is taken from the geometry, not proved."
    return None


def _why_not(reference: Reference, goal: Goal, wording: Wording) -> list[str]:
    query = goal.query
    if has_window(goal.select):
        whole = replace(query, text=write_query(without_window(goal.select)))
        if goal_of(whole, goal.row).is_met_by(reference):
            return ["is an answer without LIMIT and OFFSET, but lies outside them."]
    if reference.is_hybrid(query):
        return ["is no answer."]
    certain = replace(goal, semantics="certain")
    if goal.semantics == "named" and reference.has_certain(query) and certain.is_met_by(reference):
        return ["is no named answer, but a certain one; add --semantics certain to see why."]
    if reference.uncovered:
        return ["is not known to be an answer: the reference leaves some axioms out."]
    if has_blank_node(goal.row):
        return ["is no answer, with blank nodes labelled as `harness answers` labels them."]
    lines = ["is no answer."]
    if failing := [f"  {wording.pattern(p)} ." for p in _failing_patterns(reference, goal)]:
        lines += ["These patterns have no match, even alone:", "", *failing]
    elif goal.is_conjunctive:
        lines += ["Each pattern has a match alone, but they have none together."]
    return lines


def _failing_patterns(reference: Reference, goal: Goal) -> Iterator[tree.Triple]:
    for pattern in bind(tuple(goal.required), goal.binding):
        # The reference answers no query without a variable, so the subject becomes one.
        is_open = isinstance(pattern.subject, Variable)
        subject = pattern.subject if isinstance(pattern.subject, Variable) else Variable("subject_")
        select = tree.Select((subject,), (replace(pattern, subject=subject),))
        alone = replace(goal.query, text=write_query(select))
        rows = reference.rows(alone, "certain" if reference.has_certain(alone) else "named")
        if not any(is_open or row == (str(pattern.subject),) for row in rows):
            yield pattern
