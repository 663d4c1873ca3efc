"""A justification: a minimal set of axioms and assertions from which a row follows.

A chase over the facts near the row proposes one, and the reference decides. Where the chase
finds none, the reference alone searches, which is slower.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from pyoxigraph import NamedNode, Variable

from harness.owl.graph import reserved_name
from harness.rdf.sparql import tree
from harness.reference.engine import Reference
from harness.reference.explain.chase import Chase, TooMuchWorkError
from harness.reference.explain.goals import Goal, bind
from harness.reference.explain.knowledge import KnowledgeBase, Statement, write_case
from harness.support.errors import InputError

_MOST_CHASED_FACTS = 5_000
MOST_SEARCHED_FACTS = 200_000
_DEPTHS = (0, 1, 2, 4, 8)
Item = TypeVar("Item")


@dataclass(frozen=True)
class Justification:
    """Statements from which a row follows."""

    statements: list[Statement]  # axioms first
    is_minimal: bool  # whether the reference found that none can be dropped


def justify(
    knowledge: KnowledgeBase,
    reference: Reference,
    goal: Goal,
    *,
    axioms: Sequence[Statement] | None = None,
    quick: bool = False,
) -> Justification | None:
    """Of a row that is an answer. None if its facts are too many, or too far from each other.

    With `quick`, the reference confirms that the row follows, but leaves minimality to the chase.
    """
    axioms = knowledge.axioms if axioms is None else axioms
    solution = goal.solution(reference)
    constants = (end for p in tree.find(goal.select, tree.Triple) for end in (p.subject, p.object))
    terms = {*solution.values(), *(str(c) for c in constants if isinstance(c, NamedNode))}
    tested: dict[frozenset[Statement], bool] = {}

    def follows(statements: list[Statement]) -> bool:
        if (key := frozenset(statements)) not in tested:
            if len(tested) >= (40 if quick else 1000):
                raise OutOfBudgetError
            tested[key] = _follows(knowledge, statements, goal)
        return tested[key]

    with suppress(OutOfBudgetError):
        for proposal in _proposals(knowledge, goal, axioms, solution, terms):
            if follows(proposal):
                is_done = quick and goal.is_conjunctive
                found = (proposal, False) if is_done else minimised(proposal, follows, singly=True)
                return Justification(*found)
        for facts in knowledge.surroundings(terms, MOST_SEARCHED_FACTS):
            if follows([*axioms, *facts]):
                found = minimised([*axioms, *facts], follows)
                return None if quick and not found[1] else Justification(*found)
    return None


def _follows(knowledge: KnowledgeBase, statements: Sequence[Statement], goal: Goal) -> bool:
    """Whether the reference gives the row on these statements alone."""
    files = write_case(knowledge, statements, goal.names, knowledge.database.folder / "case")
    try:
        with Reference(files) as reference:
            return goal.is_met_by(reference)
    except InputError:
        return False  # the query names an individual of which nothing is left


def _proposals(
    knowledge: KnowledgeBase,
    goal: Goal,
    axioms: Sequence[Statement],
    solution: Mapping[Variable, str],
    terms: set[str],
) -> Iterator[list[Statement]]:
    # A conjunctive query may use any match. Others keep the one known to pass their filters.
    patterns = list(bind(tuple(goal.required), goal.binding if goal.is_conjunctive else solution))
    every = tree.find(bind(goal.select.where, solution), tree.Triple)
    further = [] if goal.is_conjunctive else [p for p in every if _is_plain(p)]
    named = goal.semantics == "named"

    def proven(statements: list[Statement], depth: int) -> list[Statement] | None:
        chase = Chase(statements, depth)
        while (proof := chase.proof(patterns, named)) is None or further:
            if not chase.advance():
                break
        if proof is None:
            return None
        proof = proof.union(*(chase.proof([pattern], named) or () for pattern in further))
        return [statements[number] for number in sorted(proof)]

    for facts in knowledge.surroundings(terms, _MOST_CHASED_FACTS):
        statements = [*_reached(axioms, facts), *facts]
        with suppress(TooMuchWorkError):
            for depth in _DEPTHS:
                if (found := proven(statements, depth)) is None:
                    continue
                if not further:
                    found = minimised(found, lambda rest: proven(rest, 8) is not None)[0]
                yield found
                if not further:
                    break


def _is_plain(pattern: tree.Triple) -> bool:
    is_open = isinstance(pattern.subject, Variable) and isinstance(pattern.object, Variable)
    return isinstance(pattern.predicate, NamedNode) and not is_open


def _reached(axioms: Sequence[Statement], facts: Sequence[Statement]) -> list[Statement]:
    """Without the subclass axioms of classes that nothing can belong to: most of a large TBox."""
    pending: dict[str, list[Statement]] = {}
    active = list(facts)
    for axiom in axioms:
        sub, predicate = axiom.head.subject, reserved_name(axiom.head.predicate)
        if predicate == "rdfs:subClassOf" and isinstance(sub, NamedNode) and not reserved_name(sub):
            pending.setdefault(sub.value, []).append(axiom)
        else:
            active.append(axiom)
    for statement in active:
        for name in statement.names:
            active += pending.pop(name, [])
    reached = set(active)
    return [axiom for axiom in axioms if axiom in reached]


class OutOfBudgetError(Exception):
    """Raised by a test that may not be run again."""


def minimised(
    items: Sequence[Item], holds: Callable[[list[Item]], bool], *, singly: bool = False
) -> tuple[list[Item], bool]:
    """Delta debugging: a part on which the test holds, and whether no item can be dropped.

    The test must hold on all the items. `singly` skips the halving, where few can be dropped.
    """
    kept = list(items)
    size = 1 if singly else max(len(kept) // 2, 1)
    try:
        while True:
            before, start = len(kept), 0
            while start < len(kept):
                rest = kept[:start] + kept[start + size :]
                if holds(rest):
                    kept = rest
                else:
                    start += size
            # A test need not be monotone, so only a round without change shows minimality.
            if size == 1 and len(kept) == before:
                return kept, True
            size = max(min(size, len(kept)) // 2, 1)
    except OutOfBudgetError:
        return kept, False
