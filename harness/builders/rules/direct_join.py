"""The fast path for a rule that is two separate patterns and one spatial condition.

Each side is answered alone, and the index's pairs fill the head directly. The general path
sends every pair through the store, which costs far more than finding it.
"""

from dataclasses import dataclass

import numpy as np
from pyoxigraph import Variable

from harness.builders.rules.facts import ABSENT, NO_ROWS, ROW_BYTES, Rows
from harness.builders.rules.heads import Bindings, head_rows, length
from harness.builders.rules.plain_joins import solutions
from harness.builders.rules.workspace import Workspace
from harness.geo.conditions import SpatialCondition, pair_calls, spatial_condition
from harness.rdf.sparql.expressions import inequality, one_condition_each
from harness.rdf.sparql.scope import always_bound, in_scope, linked_to
from harness.rdf.sparql.tree import Bind, Construct, Filter, Group, Minus, Optional, Select, find


@dataclass(frozen=True)
class _Plan:
    condition: SpatialCondition
    sides: tuple[Group, Group]
    unequal: list[tuple[Variable, Variable]]


def direct_join(workspace: Workspace, query: Construct) -> Rows | None:
    """The rule's triples, or None if it has another shape."""
    plan = _plan(query.body)
    if plan is None:
        return None
    wkts, terms = (plan.condition.left, plan.condition.right), workspace.terms
    shown = {*find(query.template, Variable), *find(tuple(plan.unequal), Variable)}
    left = _side(workspace, plan.sides[0], {*shown, *wkts})
    if not length(left):
        return NO_ROWS
    right = _side(workspace, plan.sides[1], {*shown, *wkts})
    both = left | right
    # Literals are compared by value, which only Oxigraph knows how to do.
    if not all(terms.are_iris()[both[name]].all() for pair in plan.unequal for name in pair):
        return None
    here, there = ([terms.texts[number] for number in both[wkt].tolist()] for wkt in wkts)
    pairs = plan.condition.pairs(here, there, workspace, ROW_BYTES * len(query.template))
    found = {name: both[name][pairs[name not in left]] for name in shown or wkts}
    for one, other in plan.unequal:
        differs = found[one] != found[other]
        found = {name: column[differs] for name, column in found.items()}
    return head_rows(query.template, found, terms)


def _plan(body: Select) -> _Plan | None:
    group = one_condition_each(body.where)
    patterns = tuple(element for element in group if not isinstance(element, Filter))
    filters = [element for element in group if isinstance(element, Filter)]
    spatial = [test for test in filters if pair_calls(test)]
    is_simple = (
        body == Select(body.columns, body.where)
        and len(spatial) == 1
        and not pair_calls(patterns)
        and not any(isinstance(pattern, Bind | Optional | Minus) for pattern in patterns)
    )
    condition = spatial_condition(spatial[0].condition, group) if is_simple else None
    if condition is None or not {condition.left, condition.right} <= always_bound(patterns):
        return None
    left, right = linked_to(condition.left, patterns), linked_to(condition.right, patterns)
    if condition.right in in_scope(left) or len(left) + len(right) < len(patterns):
        return None
    unequal = []
    for test in filters:
        used = set(find(test, Variable))
        if test is spatial[0]:
            continue
        if used.isdisjoint(in_scope(right)):
            left += (test,)
        elif used.isdisjoint(in_scope(left)):
            right += (test,)
        elif pair := inequality(test.condition):
            unequal.append(pair)
        else:
            return None
    return _Plan(condition, (left, right), unequal)


def _side(workspace: Workspace, side: Group, wanted: set[Variable]) -> Bindings:
    """Its distinct solutions."""
    variables = tuple(variable for variable in in_scope(side) if variable in wanted)
    if (found := solutions(workspace, side, set(variables))) is not None:
        table = np.array([found[variable] for variable in variables])
        table = table[:, np.lexsort(table)]
        table = table[:, np.diff(table, prepend=ABSENT).any(axis=0)]
    else:
        rows = workspace.select(Select(variables, side, distinct=True))
        cells = (term for row in rows for term in row)
        numbers = [ABSENT if c is None else workspace.terms.number(c) for c in cells]
        table = np.array(numbers, np.int32).reshape(-1, len(variables)).T
    return dict(zip(variables, table, strict=True))
