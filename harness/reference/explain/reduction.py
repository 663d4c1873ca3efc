"""Reduces a disagreement to the least ontology, ABox and query that still show it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

from harness.formats.queries import Query
from harness.rdf.sparql import tree
from harness.rdf.sparql.tree import in_scope
from harness.reference.engine import Files, Reference
from harness.reference.explain.goals import Goal, row_key
from harness.reference.explain.justification import OutOfBudgetError, justify, minimised
from harness.reference.explain.knowledge import KnowledgeBase, Statement, write_case
from harness.reference.explain.wording import Wording, size_of
from harness.reference.queries import summarising_feature
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.text import counted

# Runs the system. Gives the file with its answers, or None if it fails; may be out of budget.
System = Callable[[Files, Query], Path | None]

_MOST_NEARBY_FACTS = 20_000


@dataclass(frozen=True)
class Disagreement:
    """A row on which a system and the reference differ."""

    goal: Goal
    is_missing: bool  # or else the system gives the row, and it is no answer
    rdf_based: bool = False  # as in `Reference.score`


@dataclass(frozen=True)
class Reduced:
    """A disagreement, and the statements that are left of the knowledge base."""

    disagreement: Disagreement
    statements: list[Statement]
    is_minimal: bool  # whether no single statement or pattern can be dropped


def reduce(
    knowledge: KnowledgeBase,
    reference: Reference,
    seen: Disagreement,
    system: System,
    axioms: Sequence[Statement] | None = None,
) -> Reduced | None:
    """The smallest case found. None if the system shows it on no part, nor on the whole again.

    A missed row's justification is sought among `axioms`, or else among all.
    """
    reproducer = _Reproducer(knowledge, system, seen)
    goal, core = seen.goal, []
    if seen.is_missing and not summarising_feature(goal.select):
        found = justify(knowledge, reference, goal, axioms=axioms, quick=True)
        core = found.statements if found else []
    starts = _starts(knowledge, core, list(goal.solution(reference).values()))
    statements = next((start for start in starts if reproducer.shows(start, goal)), None)
    if statements is None:
        return None
    if core and statements != core:
        # The justification is likely to stay, so the search is among the rest.
        rest = statements[len(core) :]
        statements = core + minimised(rest, lambda part: reproducer.shows(core + part, goal))[0]
    while True:
        # Every statement of a justification is needed until the query gets smaller.
        goal = _smallest_query(goal, statements, reproducer)
        before = len(statements)
        statements, is_minimal = minimised(statements, partial(reproducer.shows, goal=goal))
        if len(statements) == before or not is_minimal:
            is_minimal = is_minimal and not reproducer.was_cut_short
            return Reduced(replace(seen, goal=goal), statements, is_minimal)


def is_shown(reference: Reference, disagreement: Disagreement, answers: Path) -> bool:
    """Whether a reply has the disagreement."""
    goal = disagreement.goal
    differing = reference.missing_rows if disagreement.is_missing else reference.unsound_rows
    rows = differing(goal.query, answers, rdf_based=disagreement.rdf_based)
    return row_key(goal.row) in list(map(row_key, rows))


class _Reproducer:
    """Runs the system on smaller cases, each of them once."""

    def __init__(self, knowledge: KnowledgeBase, system: System, seen: Disagreement) -> None:
        self._knowledge, self._system, self._seen = knowledge, system, seen
        self._results: dict[tuple[frozenset[Statement], str], bool] = {}
        self.was_cut_short = False

    def shows(self, statements: Sequence[Statement], goal: Goal) -> bool:
        key = frozenset(statements), goal.query.text
        if key not in self._results:
            try:
                self._results[key] = self._run(statements, goal)
            except OutOfBudgetError:
                self.was_cut_short = True
                raise
            if self._results[key]:
                patterns = counted(len(list(tree.find(goal.select, tree.Triple))), "pattern")
                log.info("Shown by %s, with %s", size_of(statements), patterns)
        return self._results[key]

    def _run(self, statements: Sequence[Statement], goal: Goal) -> bool:
        folder = self._knowledge.database.folder / "smaller"
        files = write_case(self._knowledge, statements, goal.names, folder)
        # Some systems read the query from its file.
        query = replace(goal.query, path=folder / "query.rq")
        query.path.write_text(query.text, encoding="utf-8")
        seen = replace(self._seen, goal=goal)
        with suppress(InputError, ValueError), Reference(files) as reference:
            if not reference.unscored(query) and goal.is_met_by(reference) == seen.is_missing:
                answers = self._system(files, query)
                return answers is not None and is_shown(reference, seen, answers)
        return False


def _starts(
    knowledge: KnowledgeBase, core: list[Statement], terms: Sequence[str]
) -> Iterator[list[Statement]]:
    """The justification, then with all axioms and ever more facts, and at last everything."""
    if core:
        yield core
    for facts in knowledge.surroundings(terms, _MOST_NEARBY_FACTS):
        yield list(dict.fromkeys(chain(core, knowledge.axioms, facts)))
    yield list(dict.fromkeys(chain(core, knowledge.axioms, knowledge.facts())))


def _smallest_query(goal: Goal, statements: list[Statement], reproducer: _Reproducer) -> Goal:
    with suppress(OutOfBudgetError):
        while smaller := next((g for g in _smaller(goal) if reproducer.shows(statements, g)), None):
            goal = smaller
    return goal


def _smaller(goal: Goal) -> Iterator[Goal]:
    """The query without one of its parts, and the row without the variables lost with that."""
    select = goal.select
    terms = dict(zip(select.variables, goal.row, strict=True))
    for where in _smaller_groups(select.where):
        left = in_scope(where)
        columns = tuple(c for c in select.columns if isinstance(c, tree.Bind) or c in left)
        if columns:
            smaller = replace(select, columns=columns, where=where)
            query = replace(goal.query, text=Wording(goal.query.text).query(smaller))
            yield Goal(query, smaller, tuple(terms[v] for v in smaller.variables), goal.semantics)


def _smaller_groups(group: tree.Group) -> Iterator[tree.Group]:
    for number, element in enumerate(group):
        before, after = group[:number], group[number + 1 :]
        yield before + after
        match element:
            case tree.Union(branches):
                yield from (before + branch + after for branch in branches)
                for index, branch in enumerate(branches):
                    for less in _smaller_groups(branch):
                        fewer = (*branches[:index], less, *branches[index + 1 :])
                        yield (*before, tree.Union(fewer), *after)
            case tree.Optional(inner) | tree.Minus(inner):
                for less in _smaller_groups(inner):
                    yield (*before, replace(element, group=less), *after)
