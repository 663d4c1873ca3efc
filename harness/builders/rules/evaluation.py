"""Evaluates a program bottom-up, stratum by stratum, to its perfect model.

A recursive stratum is evaluated semi-naively: each round joins only with the delta, the triples
that were new in the round before. A rule goes to the first fast path that takes its shape, and
otherwise to Oxigraph.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from time import perf_counter

import numpy as np
from pyoxigraph import NamedNode, Variable
from tabulate import tabulate

from harness.builders.rules.closures import chain_rule, closure_of
from harness.builders.rules.dependencies import Relation, overlap
from harness.builders.rules.facts import MANY_ROWS, NO_ROWS, ROW_BYTES, Facts, Rows, facts_of
from harness.builders.rules.plain_joins import plain_join
from harness.builders.rules.program import Program, Stratum
from harness.builders.rules.rule import Rule, relations_read
from harness.builders.rules.spatial_joins import SpatialJoins, direct_join
from harness.builders.rules.workspace import Workspace
from harness.geo.conditions import pair_calls
from harness.rdf.sparql.tree import (
    Bind,
    Construct,
    InGraph,
    PropertyPath,
    Triple,
    Union,
    find,
    rewrite,
)
from harness.support.capacity import require_memory
from harness.support.errors import InputError
from harness.support.notices import working

MAX_CLOSURE = 10_000_000
# Plain recursion always ends. Only a recursion that computes new values can go on for ever.
_MAX_ROUNDS = 10_000
_MAX_COMPUTED_BYTES = 1 << 30


@dataclass
class RuleCost:
    """What the evaluation of one rule cost."""

    rows: int = 0  # triples produced; one that is derived again counts again
    seconds: float = 0.0
    runs: int = 0
    method: str = "Oxigraph"  # of its first run


class _ClosureLimitError(Exception):
    """A closure has passed its limit; the argument is its size so far."""


class Evaluation:
    """One evaluation of a program in a workspace."""

    def __init__(
        self, program: Program, workspace: Workspace, max_closure: int = MAX_CLOSURE
    ) -> None:
        self.costs = {rule: RuleCost() for rule in program.rules}
        self._program = program
        self._workspace = workspace
        self._max_closure = max_closure
        self._closure_size = 0
        self._derived: list[Rows] = []
        self._warned: set[Rule] = set()

    def run(self) -> Facts:
        """Every derived triple that no rule deletes."""
        self.derive()
        deleted = [self._fire(rule, rule.query) for rule in self._program.deletions]
        with working("Sorting the triples", brief=True):
            return facts_of(self._workspace.terms, self._derived, without=deleted)

    def derive(self) -> None:
        """Run the strata. The workspace gains the tables, and what later rules read."""
        program = self._program
        for table in program.tables:
            self._workspace.store.extend(table.quads())
        for number, stratum in enumerate(program.strata, start=1):
            later = (*program.strata[number:], program.deletions)
            self._closure_size = 0
            names = ", ".join(rule.path.name for rule in stratum)
            try:
                with working(f"Stratum {number} of {len(program.strata)}: {names}", brief=True):
                    self._evaluate_stratum(stratum, relations_read(sum(later, ())))
            except _ClosureLimitError as error:
                options = [f"--param {name}" for name in program.parameters_affecting(stratum)]
                narrower = f"change {' or '.join(options)}" if options else "narrow the rules"
                raise InputError(
                    f"{stratum[0].path}: the closure has reached {error.args[0]:,} triples, and "
                    f"the limit is {self._max_closure:,}; {narrower}, or raise --max-closure"
                ) from None

    def _evaluate_stratum(self, stratum: Stratum, read_later: frozenset[Relation]) -> None:
        written = frozenset(relation for rule in stratum for relation in rule.writes)
        is_recursive = bool(overlap(relations_read(stratum), written))
        if is_recursive and (len(stratum) > 1 or chain_rule(stratum[0].query) is None):
            self._evaluate_to_fixpoint(stratum, written)
            return
        self._derived.append(self._fire(stratum[0], stratum[0].query))
        if overlap(written, read_later):
            self._workspace.fact_base.add(self._derived[-1])

    def _evaluate_to_fixpoint(self, stratum: Stratum, written: frozenset[Relation]) -> None:
        computing = [rule for rule in stratum if _computes_values(rule)]
        known: set[bytes] = set()
        texts = self._workspace.terms.texts
        queries = [(rule, rule.query) for rule in stratum]
        rounds = size = 0
        while True:
            found = np.concatenate([NO_ROWS, *(self._fire(*each) for each in queries)])
            # Each row as its 12 bytes, which can be hashed.
            unseen = set(found.view("V12").ravel().tolist()) - known
            if not unseen:
                return
            known |= unseen
            self._grow_closure(len(unseen))
            new = np.frombuffer(b"".join(unseen), np.int32).reshape(-1, 3)
            self._derived.append(new)
            delta = self._workspace.new_graph()
            self._workspace.fact_base.add(new)
            self._workspace.add_to(delta, new)
            queries = [(r, query) for r in stratum for query in _delta_rules(r, written, delta)]
            rounds += 1
            size += sum(len(texts[n]) for n in new.ravel().tolist()) if computing else 0
            if computing and (rounds > _MAX_ROUNDS or size > _MAX_COMPUTED_BYTES):
                raise InputError(
                    f"{computing[0].path}: this recursive rule still computes new values after "
                    f"{rounds:,} rounds; bound them with a FILTER"
                )

    def _fire(self, rule: Rule, query: Construct) -> Rows:
        """The triples that the query gives: the rule's own, or one of its delta rules."""
        before = perf_counter()
        try:
            rows, method = self._run(rule, query)
        except (InputError, SyntaxError) as error:
            raise InputError(f"{rule.path}: {error}") from error
        cost = self.costs[rule]
        cost.method = cost.method if cost.runs else method
        cost.rows, cost.runs = cost.rows + len(rows), cost.runs + 1
        cost.seconds += perf_counter() - before
        return rows

    def _run(self, rule: Rule, query: Construct) -> tuple[Rows, str]:
        """The triples, by the first method that takes the query, and that method's name."""
        if not self.costs[rule].runs and self._workspace.lacks_a_match(query.body):
            return NO_ROWS, "nothing to match"
        if (rule,) in self._program.strata and (chain := chain_rule(query)):
            return closure_of(self._workspace, chain, self._grow_closure), "graph walk"
        if (rows := direct_join(self._workspace, query)) is not None:
            return rows, "spatial index"
        if (rows := plain_join(self._workspace, query)) is not None:
            return rows, "plain join"
        joins = SpatialJoins(self._workspace, query)
        if rule not in self._warned:
            self._warned.add(rule)
            joins.warn_of_slow_tests(str(rule.path))
        repeats = any(path.operator in "+*" for path in find(query, PropertyPath))

        def check(produced: int) -> None:
            if repeats and rule not in self._program.deletions and produced > self._max_closure:
                raise _ClosureLimitError(produced)
            _require_memory_for(produced)

        rows = self._workspace.construct(joins.query, check)
        is_indexed = pair_calls(query) != pair_calls(joins.query)
        return rows, "Oxigraph and spatial index" if is_indexed else "Oxigraph"

    def _grow_closure(self, triples: int) -> None:
        before, self._closure_size = self._closure_size, self._closure_size + triples
        if before // MANY_ROWS < self._closure_size // MANY_ROWS:
            _require_memory_for(self._closure_size)
        if self._closure_size > self._max_closure:
            raise _ClosureLimitError(self._closure_size)


def _require_memory_for(triples: int) -> None:
    if triples > MANY_ROWS:
        derived = f"the {triples:,} triples that the rule has derived so far"
        require_memory(triples * ROW_BYTES, derived, "narrow the rule, or choose a smaller map")


def _computes_values(rule: Rule) -> bool:
    computed = {bind.variable for bind in find(rule.query.body, Bind)}
    return not computed.isdisjoint(find(rule.query.template, Variable))


def _delta_rules(rule: Rule, written: frozenset[Relation], delta: NamedNode) -> list[Construct]:
    """A version of the rule for each pattern that can match a new triple, reading the delta."""
    patterns = [read.pattern for read in rule.reads if overlap(read.relations, written)]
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
        return (*node[:start], InGraph(delta, (pattern,)), *node[start:end], *node[end + 1 :])

    return Construct(query.template, rewrite(query.body, changed))


def cost_table(program: Program, costs: Mapping[Rule, RuleCost]) -> str:
    """The table that `harness build --explain` prints."""
    rows = []
    for stratum, rules in [*enumerate(program.strata, start=1), ("delete", program.deletions)]:
        for rule in rules:
            name, cost = ascii(rule.path.name)[1:-1], costs[rule]
            rows.append((stratum, name, cost.rows, cost.runs, cost.seconds, cost.method))
    header = ("stratum", "rule", "rows", "runs", "seconds", "evaluated by")
    return tabulate(rows, header, intfmt=",", floatfmt=".2f") + "\n"
