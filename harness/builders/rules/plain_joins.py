"""The fast path for a body that only joins patterns. It works on their rows of numbers.

Storing a triple costs many times more than joining it. Oxigraph still evaluates every FILTER but
the inequality of two IRIs, once for each distinct value.
"""

from collections.abc import Sequence, Set

import numpy as np
from pyoxigraph import Literal, NamedNode, Variable

from harness.builders.rules.fact_base import is_simple_literal
from harness.builders.rules.facts import (
    ABSENT,
    MANY_ROWS,
    NO_ROWS,
    Mask,
    Numbers,
    Rows,
    Terms,
    distinct,
)
from harness.builders.rules.workspace import WORK, Workspace
from harness.geo import Indices
from harness.rdf.sparql.expressions import inequality, one_condition_each
from harness.rdf.sparql.tree import (
    Construct,
    Element,
    Exists,
    Filter,
    Group,
    InGraph,
    Select,
    Triple,
    Union,
    always_bound,
    find,
    in_scope,
    linked_to,
    single_steps,
)
from harness.support.capacity import spare_memory

Bindings = dict[Variable, Numbers]  # ABSENT where the variable is unbound

_CANDIDATE = NamedNode(f"{WORK}candidate")
_ROW_BYTES = 100  # at the peak, in a join's working arrays or from the head to the file
_MAX_GROWTH = 2


class _FallbackError(Exception):
    """The data shows that the body is better left to Oxigraph."""


def plain_join(workspace: Workspace, query: Construct) -> Rows | None:
    """The rule's triples, or None if it has another shape."""
    body, in_head = query.body, set(find(query.template, Variable))
    if body != Select(body.columns, body.where) or not in_head:
        return None
    found = solutions(workspace, body.where, in_head)
    if found is None or not _fits(solution_count(found) * len(query.template)):
        return None
    return head_rows(query.template, found, workspace.terms)


def solutions(workspace: Workspace, group: Group, wanted: Set[Variable]) -> Bindings | None:
    """The values of the wanted variables, perhaps repeated; None if the group is not plain."""
    if workspace.fact_base.is_on_disk or not _is_plain(group, wanted):
        return None
    try:
        return _of_group(workspace, group, wanted)
    except _FallbackError:
        return None


def _is_plain(group: Group, wanted: Set[Variable]) -> bool:
    patterns = tuple(element for element in group if not isinstance(element, Filter))
    bound = always_bound(patterns)
    if not wanted or not wanted <= bound or linked_to(min(wanted, key=str), patterns) != patterns:
        return False
    return all(_is_plain_part(each, group, wanted) for each in one_condition_each(group))


def _is_plain_part(element: Element, group: Group, wanted: Set[Variable]) -> bool:
    match element:
        case Triple(subject, predicate, value):
            literals = (end for end in (subject, value) if isinstance(end, Literal))
            return bool(single_steps(predicate)) and all(map(is_simple_literal, literals))
        case Union(branches):
            return all(_is_plain(branch, _needed(element, group, wanted)) for branch in branches)
        case Filter(condition):
            used = set(find(condition, Variable))
            is_simple = len(used) == 1 or inequality(condition) is not None
            return is_simple and used <= always_bound(group) and not any(find(condition, Exists))
    return False


def _needed(element: Element, group: Group, wanted: Set[Variable]) -> set[Variable]:
    """Those of its variables that matter outside it."""
    others = tuple(other for other in group if other is not element)
    return {*wanted, *find(others, Variable)}.intersection(in_scope((element,)))


def _of_group(workspace: Workspace, group: Group, wanted: Set[Variable]) -> Bindings:
    tables = []
    for element in group:
        if isinstance(element, Triple):
            tables.append(_of_triple(workspace, element))
        elif isinstance(element, Union):
            needed = _needed(element, group, wanted)
            parts = [_of_group(workspace, branch, needed) for branch in element.branches]
            tables.append({name: np.concatenate([p[name] for p in parts]) for name in needed})
    tables.sort(key=solution_count)
    found = tables.pop(0)
    while tables:
        sizes = [_join_size_bound(found, table) for table in tables]
        found = _join(found, tables.pop(sizes.index(min(sizes))))
    for test in one_condition_each(group):
        if isinstance(test, Filter):
            kept = _filter_mask(workspace, test, found)
            found = {name: column[kept] for name, column in found.items()}
    return {name: found[name] for name in wanted}


def _of_triple(workspace: Workspace, pattern: Triple) -> Bindings:
    steps = (Triple(pattern.subject, p, pattern.object) for p in single_steps(pattern.predicate))
    rows = np.concatenate([workspace.triples_for(step) for step in steps])
    if not _fits(len(rows)):
        raise _FallbackError
    subjects, values = (c.astype(np.int32) for c in np.divmod(distinct(_keys(rows.T[::2])), 2**31))
    kept, found = np.ones(len(subjects), bool), dict[Variable, Numbers]()
    for term, column in ((pattern.subject, subjects), (pattern.object, values)):
        if isinstance(term, Variable):
            kept &= found.setdefault(term, column) == column
        else:
            kept &= column == workspace.terms.number(term)
    return {name: column[kept] for name, column in found.items()}


def _keys(columns: Rows | list[Numbers]) -> Indices:
    """One number for the values in the first two columns."""
    first = columns[0].astype(np.intp)
    return first * 2**31 + columns[1] if len(columns) > 1 else first


def _join_size_bound(left: Bindings, right: Bindings) -> float:
    """The most rows that their join can have; infinite if they share no variable."""
    if right.keys() <= left.keys():
        return 0  # it adds no variable
    sizes = [np.inf]
    for name in left.keys() & right.keys():
        counts = np.bincount(right[name], minlength=left[name].max(initial=0) + 1)
        sizes.append(counts[left[name]].sum())
    return min(sizes)


def _join(left: Bindings, right: Bindings) -> Bindings:
    shared = [name for name in left if name in right]
    here, there = (_keys([side[name] for name in shared]) for side in (left, right))
    order = np.argsort(there)
    firsts, ends = (np.searchsorted(there[order], here, side) for side in ("left", "right"))
    counts = ends - firsts
    size = int(counts.sum())
    # Where a join multiplies its rows, Oxigraph does better: it streams, and filters early.
    if size > max(MANY_ROWS, _MAX_GROWTH * (len(here) + len(there))) or not _fits(size):
        raise _FallbackError
    i = np.repeat(np.arange(len(here)), counts)
    j = order[(ends - np.cumsum(counts))[i] + np.arange(size)]
    for name in shared[2:]:
        agree = left[name][i] == right[name][j]
        i, j = i[agree], j[agree]
    return {name: c[j] for name, c in right.items()} | {name: c[i] for name, c in left.items()}


def _fits(rows: int) -> bool:
    return rows <= MANY_ROWS or rows * _ROW_BYTES <= spare_memory() / 2


def _filter_mask(workspace: Workspace, test: Filter, found: Bindings) -> Mask:
    if pair := inequality(test.condition):
        one, other = (found[name] for name in pair)
        is_iri = workspace.terms.are_iris()
        # Literals are compared by value, which only Oxigraph knows how to do.
        if not (is_iri[one].all() and is_iri[other].all()):
            raise _FallbackError
        return np.not_equal(one, other)
    variable = next(find(test, Variable))
    values = distinct(found[variable].astype(np.intp))
    candidates = np.full((len(values), 3), workspace.terms.number(_CANDIDATE), np.int32)
    candidates[:, 2] = values
    graph, pattern = workspace.new_graph(), (Triple(_CANDIDATE, _CANDIDATE, variable),)
    workspace.add_to(graph, candidates)
    passed = workspace.construct(Construct(pattern, Select((), (InGraph(graph, pattern), test))))
    return np.isin(found[variable], passed[:, 2])


def solution_count(bindings: Bindings) -> int:
    return len(next(iter(bindings.values())))


def head_rows(template: Sequence[Triple], bindings: Bindings, terms: Terms) -> Rows:
    """The triples that a rule's head gives for the solutions."""
    heads = [_instantiated(triple, bindings, terms) for triple in template]
    return heads[0] if len(heads) == 1 else np.concatenate([NO_ROWS, *heads])


def _instantiated(triple: Triple, bindings: Bindings, terms: Terms) -> Rows:
    parts = (triple.subject, triple.predicate, triple.object)
    columns = [bindings[t] if isinstance(t, Variable) else terms.number(t) for t in parts]
    rows = np.empty((solution_count(bindings), 3), np.int32)
    for position, column in enumerate(columns):
        rows[:, position] = column
    # As CONSTRUCT does, leave out what is not a triple.
    is_iri = terms.are_iris()
    kept = is_iri[columns[0]] & is_iri[columns[1]] & (columns[2] != ABSENT)
    return rows if np.all(kept) else rows[np.broadcast_to(kept, len(rows))]
