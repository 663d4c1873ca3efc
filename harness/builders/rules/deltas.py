"""Semi-naive evaluation: versions of a rule that match only where something is new."""

from pyoxigraph import NamedNode

from harness.builders.rules.dependencies import Relation, overlap
from harness.builders.rules.rule import Rule
from harness.rdf.sparql.tree import Construct, Graph, PropertyPath, Triple, Union, find, rewrite


def delta_versions(rule: Rule, growing: frozenset[Relation], delta: NamedNode) -> list[Construct]:
    """One version for each pattern that can match a new triple, reading it from the delta."""
    patterns = [read.pattern for read in rule.reads if overlap(read.relations, growing)]
    # A path may join old triples with new ones, so it has to see them all.
    if any(isinstance(pattern.predicate, PropertyPath) for pattern in patterns):
        return [rule.query]
    return [_reading_delta(rule.query, pattern, delta) for pattern in patterns]


def _reading_delta(query: Construct, pattern: Triple, delta: NamedNode) -> Construct:
    def holds_pattern(node: object) -> bool:
        return any(triple is pattern for triple in find(node, Triple))

    def changed(node: object) -> object:
        if isinstance(node, Union) and len(node.branches) > 1 and holds_pattern(node):
            return rewrite(Union(tuple(filter(holds_pattern, node.branches))), changed)
        if not isinstance(node, tuple) or not any(element is pattern for element in node):
            return None
        # Oxigraph has no statistics and starts from the first pattern, so the small one leads.
        start = end = next(index for index, element in enumerate(node) if element is pattern)
        while start and isinstance(node[start - 1], Triple):
            start -= 1
        return (*node[:start], Graph(delta, (pattern,)), *node[start:end], *node[end + 1 :])

    return Construct(query.template, rewrite(query.body, changed))
