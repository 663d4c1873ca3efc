"""The fast path for a rule that only chains pairs: `?x p ?z` from `?x p ?y . ?y q ?z`.

Rounds through the store would be as many as the longest path has steps. A walk over the graph's
strongly connected components does the same in one pass, and knows the size before the result.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from pyoxigraph import NamedNode, Variable

from harness.builders.rules.facts import Numbers, Rows
from harness.builders.rules.workspace import Workspace
from harness.rdf.sparql.tree import Construct, Select, Triple

_NOTHING: Numbers = np.empty(0, np.int32)


@dataclass(frozen=True)
class Chain:
    growing: NamedNode
    step: NamedNode
    grows_backwards: bool  # `?x q ?y . ?y p ?z`


def chain_of(query: Construct) -> Chain | None:
    body = query.body
    if body != Select(body.columns, body.where) or len(query.template) != 1 or len(body.where) != 2:
        return None
    (head,) = query.template
    for first, second in (body.where, body.where[::-1]):
        match first, second:
            case Triple(x, NamedNode() as p, y), Triple(middle, NamedNode() as q, z):
                are_apart = len({v for v in (x, y, z) if isinstance(v, Variable)}) == 3
                if are_apart and middle == y and (head.subject, head.object) == (x, z):
                    if head.predicate == p:
                        return Chain(p, q, grows_backwards=False)
                    if head.predicate == q:
                        return Chain(q, p, grows_backwards=True)
    return None


def close(workspace: Workspace, chain: Chain, count: Callable[[int], None]) -> Rows:
    """What the rule derives. `count` hears of every triple before any is made, and may object."""
    columns = [2, 0] if chain.grows_backwards else [0, 2]
    starts, steps = (
        workspace.triples_for(Triple(Variable("s"), predicate, Variable("o")))[:, columns]
        for predicate in (chain.growing, chain.step)
    )
    firsts, successors = _by_first(starts), _by_first(steps)
    reach: dict[int, Numbers] = {}  # what a node leads to in one step or more
    ends: dict[int, Numbers] = {}
    for start, nodes in firsts.items():
        for component in _components(nodes, successors, reach):
            following = {after for node in component for after in successors.get(node, ())}
            reached = _union([reach[n] for n in following.difference(component)], following)
            reach.update(dict.fromkeys(component, reached))
            if chain.growing == chain.step:
                count(len(component) * len(reached))
        ends[start] = _union([reach[node] for node in nodes], set())
        if chain.growing != chain.step:
            count(len(ends[start]))
    rows = np.empty((sum(map(len, ends.values())), 3), np.int32)
    rows[:, columns[0]] = np.repeat(np.fromiter(ends, np.int32), [*map(len, ends.values())])
    rows[:, 1] = workspace.terms.number(chain.growing)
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
    merged = np.concatenate([*sets, np.fromiter(more, np.int32)])
    merged.sort(kind="stable")
    kept: Numbers = merged[np.concatenate(([True], merged[1:] != merged[:-1]))[: len(merged)]]
    return kept


def _components(
    roots: Sequence[int], successors: dict[int, list[int]], done: dict[int, Numbers]
) -> Iterator[list[int]]:
    """Tarjan's algorithm, without recursion. The caller puts each component into `done`."""
    low: dict[int, int] = {}
    stack: list[int] = []
    trail: list[tuple[int, int, Iterator[int]]] = [(-1, -1, iter(roots))]
    while True:
        node, position, waiting = trail[-1]
        after = next((other for other in waiting if other not in done), None)
        if after is None:
            trail.pop()
            if not trail:
                return
            if low[node] == position:
                yield stack[position:]
                del stack[position:]
            else:
                low[trail[-1][0]] = min(low[trail[-1][0]], low[node])
        elif after in low:
            low[node] = min(low[node], low[after])
        else:
            low[after] = len(stack)
            trail.append((after, len(stack), iter(successors.get(after, ()))))
            stack.append(after)
