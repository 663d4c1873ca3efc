"""Draws queries until there are enough, taking the kinds of reasoning and the shapes in turn."""

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random

import numpy as np

from harness.builders.synthetic.queries.facts import BITS, EntailedFacts, Numbers, Relation
from harness.builders.synthetic.queries.patterns import Pattern, fingerprint, needs_of_answers
from harness.builders.synthetic.queries.specification import (
    FEWEST_ATOMS,
    KINDS,
    SHAPES,
    QuerySpec,
    option_name,
)
from harness.builders.synthetic.queries.walking import DataGraph, draw_skeleton
from harness.reference.explain.kinds import NO_REASONING
from harness.support.errors import InputError
from harness.support.notices import log

_WALKS_PER_SKELETON = 40
# A kind is given up in a shape after so many skeletons in a row without a query. A kind or shape
# that the user named gets more, since no other can stand in for it.
_SKELETONS, _SKELETONS_IF_NAMED = 15, 100
_MOST_ROWS = 100_000

_Starts = list[tuple[Relation, Numbers]]


@dataclass(frozen=True)
class Candidate:
    """A query that meets the specification, with the numbers of its answers."""

    pattern: Pattern
    kind: str
    shape: str
    answers: int
    needing: Mapping[str, int]  # kind -> the answers that do not follow without it


def search(
    facts: EntailedFacts, spec: QuerySpec, seed: int
) -> tuple[list[Candidate], Counter[str]]:
    """The queries, which may be too few, and how many walks were dropped for each reason."""
    starts = {kind: found for kind in KINDS if (found := _starts(facts, kind))}
    if not starts:
        raise InputError("the build has no facts about named individuals, so no query has answers")
    for kind in spec.kinds:
        if kind not in starts:
            raise InputError(
                f"no fact of this build needs {option_name(kind)}; "
                f"for --needs, choose from {', '.join(map(option_name, starts))}"
            )
    shapes = [shape for shape in spec.shapes or SHAPES if FEWEST_ATOMS[shape] <= spec.atoms.high]
    sampler = _Sampler(facts, spec, Random(f"queries {seed}"))
    turns = deque((kind, deque(shapes)) for kind in spec.kinds or starts)
    for number, (_, left) in enumerate(turns):
        left.rotate(-number)
    queries: list[Candidate] = []
    while turns and len(queries) < spec.count:
        kind, left = turns[0]
        if query := sampler.query(kind, left[0], starts[kind]):
            queries.append(query)
            left.rotate(-1)
            turns.rotate(-1)
        else:
            left.popleft()
            if not left:
                turns.popleft()
                if turns:
                    log.warning("found no more queries for %s", option_name(kind))
    return sorted(queries, key=lambda query: KINDS.index(query.kind)), sampler.dropped


def _starts(facts: EntailedFacts, kind: str) -> _Starts:
    """The facts that need the kind; if there are such, those that need no higher one."""
    for ignored in (0, ~(2 * BITS[kind] - 1)):
        found = []
        for relation in facts.relations:
            needs = relation.needs & ~ignored
            fits = needs == 0 if kind == NO_REASONING else needs // BITS[kind] == 1
            fits &= relation.is_class | (relation.subjects != relation.objects)
            if fits.any():
                found.append((relation, np.flatnonzero(fits)))
        if found:
            return found
    return []


class _Sampler:
    """Draws different queries, and counts the walks that it drops."""

    def __init__(self, facts: EntailedFacts, spec: QuerySpec, random: Random) -> None:
        self._graph, self._spec, self._random = DataGraph(facts), spec, random
        self._seen: set[str] = set()
        self.dropped = Counter[str]()

    def query(self, kind: str, shape: str, starts: _Starts) -> Candidate | None:
        spec, random = self._spec, self._random
        for _ in range(_SKELETONS_IF_NAMED if spec.kinds or spec.shapes else _SKELETONS):
            with_class = random.choice(starts)[0].is_class
            skeleton = draw_skeleton(shape, spec, with_class, random)
            if not skeleton:
                self.dropped["had no room for a class atom"] += 1
                continue
            fitting = [start for start in starts if start[0].is_class == with_class]
            found = []
            for _ in range(_WALKS_PER_SKELETON):
                relation, positions = random.choice(fitting)
                position = int(positions[random.randrange(len(positions))])
                pattern = self._graph.walk(skeleton, relation, position, random)
                outcome = self._candidate(pattern, kind, shape)
                if isinstance(outcome, str):
                    self.dropped[outcome] += 1
                    continue
                found.append(outcome)
                if not _higher_kinds(outcome):
                    break
            if found:
                best = min(found, key=_higher_kinds)
                self._seen.add(fingerprint(best.pattern))
                return best
        return None

    def _candidate(self, pattern: Pattern | None, kind: str, shape: str) -> Candidate | str:
        """The query, or why it is dropped."""
        if pattern is None:
            return "met a dead end"
        if fingerprint(pattern) in self._seen:
            return "repeated a query"
        wanted = self._spec.answers
        needs = needs_of_answers(pattern, max(_MOST_ROWS, 2 * wanted.high))
        if needs is None or len(needs) > wanted.high:
            return "had too many answers"
        if len(needs) < wanted.low:
            return "had too few answers"
        if kind == NO_REASONING and needs.any():
            return "needed reasoning"
        needing = {each: int(np.count_nonzero(needs & BITS[each])) for each in KINDS[1:]}
        return Candidate(pattern, kind, shape, len(needs), {k: n for k, n in needing.items() if n})


def _higher_kinds(query: Candidate) -> int:
    """How many later kinds it needs. The fewer, the more surely a miss points to its own kind."""
    return sum(BITS[kind] > BITS[query.kind] for kind in query.needing)
