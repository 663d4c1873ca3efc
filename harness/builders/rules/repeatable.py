"""Rewrites a rule so that its result does not depend on the order in which a store finds triples.

SPARQL leaves that order open, and each rewrite picks one of the results that it allows.
"""

from dataclasses import replace

from pyoxigraph import Literal, NamedNode, Quad, Store

from harness.rdf.sparql.scope import in_scope
from harness.rdf.sparql.tree import Bind, Call, Construct, Select, rewrite, surface

_BY_ORDER = ("GROUP_CONCAT", "SUM", "AVG")  # sums of doubles round by it


def repeatable(rule: Construct) -> Construct:
    return Construct(rewrite(rule.template, _as_stored), rewrite(rule.body, _ordered))


def _as_stored(node: object) -> object:
    """The store turns 2.50 into 2.5, and a head has to agree with what is read back."""
    if not isinstance(node, Literal):
        return None
    store, name = Store(), NamedNode("urn:harness:work")
    store.add(Quad(name, name, node))
    return next(iter(store)).object


def _ordered(node: object) -> object:
    if isinstance(node, Call) and node.function == "SAMPLE":
        return Call("MIN", rewrite(node.arguments, _ordered))
    if not isinstance(node, Select):
        return None
    select = Select(*(rewrite(part, _ordered) for part in vars(node).values()))
    expressions = [c.expression for c in select.columns if isinstance(c, Bind)]
    parts = (
        part for each in (*expressions, select.having, select.order_by) for part in surface(each)
    )
    is_sorted = any(isinstance(inner, Select) and inner.order_by for inner in select.where)
    depends = any(isinstance(part, Call) and part.function in _BY_ORDER for part in parts)
    if depends and not is_sorted and (variables := in_scope(select.where)):
        select = replace(select, where=(Select(variables, select.where, order_by=variables),))
    if select.limit is not None or select.offset:
        select = replace(select, order_by=(*select.order_by, *select.variables))
    return select
