"""The fast path for a chain rule, such as `?x p ?z` from `?x p ?y . ?y q ?z`.

Semi-naive evaluation would take as many rounds as the longest path has steps. A walk over the
graph's strongly connected components takes one pass, and knows the size before the result.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from pyoxigraph import NamedNode, Variable

from harness.builders.rules.facts import Numbers, Rows, distinct
from harness.builders.rules.workspace import Workspace
from harness.rdf.sparql.tree import Construct, Select, Triple

_NOTHING: Numbers = np.empty(0, np.int32)


@dataclass(frozen=True)
class ChainRule:
    """A recursive rule that extends one predicate by a step along another, or along itself."""

    head: NamedNode
    step: NamedNode
    steps_first: bool  # `?x q ?y . ?y p ?z`


def chain_rule(query: Construct) -> ChainRule | None:
    """The query as a chain rule, or None if it has another shape."""
    body = query.body
    if body != Select(body.columns, body.where) or len(query.template) != 1 or len(body.where) != 2:
        return None
    (head,) = query.template
    for first, second in (body.where, body.where[::-1]):
        match first, second:
            case Triple(x, NamedNode() as p, y), Triple(middle, NamedNode() as q, z):
                are_distinct = len({v for v in (x, y, z) if isinstance(v, Variable)}) == 3
                if are_distinct and middle == y and (head.subject, head.object) == (x, z):
                    if head.predicate == p:
                        return ChainRule(p, q, steps_first=False)
                    if head.predicate == q:
                        return ChainRule(q, p, steps_first=True)
    return None


def closure_of(workspace: Workspace, chain: ChainRule, count: Callable[[int], None]) -> Rows:
    """What the rule derives. `count` is told of all triples before any is made, and may raise."""
    columns = [2, 0] if chain.steps_first else [0, 2]
    starts, steps = (
        workspace.triples_for(Triple(Variable("s"), predicate, Variable("o")))[:, columns]
        for predicate in (chain.head, chain.step)
    )
    firsts, successors = _by_first(starts), _by_first(steps)
    reach: dict[int, Numbers] = {}  # what a node leads to in one step or more
    ends: dict[int, Numbers] = {}
    for start, nodes in firsts.items():
        for component in _components(nodes, successors, reach):
            following = {after for node in component for after in successors.get(node, ())}
            reached = _union([reach[n] for n in following.difference(component)], following)
            reach.update(dict.fromkeys(component, reached))
            if chain.head == chain.step:
                count(len(component) * len(reached))
        ends[start] = _union([reach[node] for node in nodes], set())
        if chain.head != chain.step:
            count(len(ends[start]))
    rows = np.empty((sum(map(len, ends.values())), 3), np.int32)
    rows[:, columns[0]] = np.repeat(np.fromiter(ends, np.int32), [*map(len, ends.values())])
    rows[:, 1] = workspace.terms.number(chain.head)
    rows[:, columns[1]] = np.concatenate([_NOTHING, *ends.values()])
    return rows


def _by_first(pairs: Rows) -> dict[int, list[int]]:
    grouped: dict[int, list[int]] = {}
    for first, second in pairs.tolist():
        grouped.setdefault(first, []).append(second)
    return grouped


def _union(sets: Sequence[Numbers], more: set[int]) -> Numbers:
    if len(sets) == 1 and not more:
        return sets[0]
    # The parts are sorted, and a stable sort merges such runs in one pass.
    return distinct(np.concatenate([*sets, np.fromiter(more, np.int32)]), "stable")


def _components(
    roots: Sequence[int], successors: dict[int, list[int]], done: dict[int, Numbers]
) -> Iterator[list[int]]:
    """Tarjan's algorithm, without recursion. The caller puts each component into `done`."""
    low: dict[int, int] = {}
    stack: list[int] = []
    frames: list[tuple[int, int, Iterator[int]]] = [(-1, -1, iter(roots))]
    while True:
        node, position, pending = frames[-1]
        after = next((other for other in pending if other not in done), None)
        if after is None:
            frames.pop()
            if not frames:
                return
            if low[node] == position:
                yield stack[position:]
                del stack[position:]
            else:
                low[frames[-1][0]] = min(low[frames[-1][0]], low[node])
        elif after in low:
            low[node] = min(low[node], low[after])
        else:
            low[after] = len(stack)
            frames.append((after, len(stack), iter(successors.get(after, ()))))
            stack.append(after)
