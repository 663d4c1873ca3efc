"""Evaluates a program, stratum by stratum, to its perfect model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from time import perf_counter

import numpy as np
from pyoxigraph import Variable
from tabulate import tabulate

from harness.builders.rules.closures import chain_of, close
from harness.builders.rules.deltas import delta_versions
from harness.builders.rules.dependencies import Relation, overlap
from harness.builders.rules.direct_join import direct_join
from harness.builders.rules.facts import MANY_ROWS, NO_ROWS, ROW_BYTES, Facts, Rows, facts_of
from harness.builders.rules.plain_joins import plain_join
from harness.builders.rules.program import Program
from harness.builders.rules.rule import Rule, relations_read
from harness.builders.rules.spatial_joins import SpatialJoins
from harness.builders.rules.strata import Stratum
from harness.builders.rules.workspace import Workspace
from harness.geo.conditions import pair_calls
from harness.rdf.sparql.tree import Bind, Construct, PropertyPath, find
from harness.support.capacity import require_memory
from harness.support.errors import InputError
from harness.support.notices import working

MAX_CLOSURE = 10_000_000
# Plain recursion always ends. Only a recursion that computes new values can go on for ever.
MOST_ROUNDS = 10_000
MOST_COMPUTED_BYTES = 1 << 30


@dataclass
class Work:
    """What one rule cost."""

    rows: int = 0  # triples produced; one that is derived again counts again
    seconds: float = 0.0
    runs: int = 0
    method: str = "Oxigraph"


class _TooLargeError(Exception):
    """A closure has passed its limit; the argument is its size so far."""


class Evaluation:
    def __init__(
        self, program: Program, workspace: Workspace, max_closure: int = MAX_CLOSURE
    ) -> None:
        self.work = {rule: Work() for rule in program.rules}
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
        for position, stratum in enumerate(program.strata):
            later = (*program.strata[position + 1 :], program.deletions)
            self._closure_size = 0
            names = ", ".join(rule.path.name for rule in stratum)
            try:
                with working(
                    f"Stratum {position + 1} of {len(program.strata)}: {names}", brief=True
                ):
                    self._saturate(stratum, relations_read(sum(later, ())))
            except _TooLargeError as error:
                raise self._refusal(stratum, *error.args) from None

    def _saturate(self, stratum: Stratum, read_later: frozenset[Relation]) -> None:
        growing = frozenset(relation for rule in stratum for relation in rule.writes)
        is_recursive = bool(overlap(relations_read(stratum), growing))
        if is_recursive and (len(stratum) > 1 or chain_of(stratum[0].query) is None):
            self._go_round(stratum, growing)
            return
        self._derived.append(self._fire(stratum[0], stratum[0].query))
        if overlap(growing, read_later):
            self._workspace.fact_base.add(self._derived[-1])

    def _go_round(self, stratum: Stratum, growing: frozenset[Relation]) -> None:
        computing = [rule for rule in stratum if _computes_values(rule)]
        known: set[bytes] = set()
        texts = self._workspace.terms.texts
        queries = [(rule, rule.query) for rule in stratum]
        rounds = size = 0
        while True:
            found = np.concatenate([NO_ROWS, *(self._fire(*each) for each in queries)])
            unseen = set(found.view("V12").ravel().tolist()) - known
            if not unseen:
                return
            known |= unseen
            self._count(len(unseen))
            new = np.frombuffer(b"".join(unseen), np.int32).reshape(-1, 3)
            self._derived.append(new)
            delta = self._workspace.new_graph()
            self._workspace.fact_base.add(new)
            self._workspace.add_to(delta, new)
            queries = [(r, query) for r in stratum for query in delta_versions(r, growing, delta)]
            rounds += 1
            size += sum(len(texts[n]) for n in new.ravel().tolist()) if computing else 0
            if computing and (rounds > MOST_ROUNDS or size > MOST_COMPUTED_BYTES):
                raise InputError(
                    f"{computing[0].path}: this recursive rule still computes new values after "
                    f"{rounds:,} rounds; bound them with a FILTER"
                )

    def _fire(self, rule: Rule, query: Construct) -> Rows:
        before = perf_counter()
        batches = [NO_ROWS]
        try:
            method = self._run(rule, query, batches.append)
        except (InputError, SyntaxError) as error:
            raise InputError(f"{rule.path}: {error}") from error
        rows = batches[1] if len(batches) == 2 else np.concatenate(batches)
        work = self.work[rule]
        work.method = work.method if work.runs else method
        work.rows, work.runs = work.rows + len(rows), work.runs + 1
        work.seconds += perf_counter() - before
        return rows

    def _run(self, rule: Rule, query: Construct, receive: Callable[[Rows], None]) -> str:
        """Returns the name of the method."""
        if not self.work[rule].runs and self._workspace.lacks_a_match(query.body):
            return "nothing to match"
        if (rule,) in self._program.strata and (chain := chain_of(query)):
            receive(close(self._workspace, chain, self._count))
            return "graph walk"
        if (rows := direct_join(self._workspace, query)) is not None:
            receive(rows)
            return "spatial index"
        if (rows := plain_join(self._workspace, query)) is not None:
            receive(rows)
            return "plain join"
        joins = SpatialJoins(self._workspace, query)
        if rule not in self._warned:
            self._warned.add(rule)
            joins.warn_of_slow_tests(str(rule.path))
        repeats = any(path.operator in "+*" for path in find(query, PropertyPath))
        produced = 0

        def counting(rows: Rows) -> None:
            nonlocal produced
            produced += len(rows)
            if repeats and rule not in self._program.deletions and produced > self._max_closure:
                raise _TooLargeError(produced)
            _require_room(produced)
            receive(rows)

        self._workspace.construct(joins.query, counting)
        return (
            "Oxigraph and spatial index"
            if pair_calls(query) != pair_calls(joins.query)
            else "Oxigraph"
        )

    def _count(self, triples: int) -> None:
        before, self._closure_size = self._closure_size, self._closure_size + triples
        if before // MANY_ROWS < self._closure_size // MANY_ROWS:
            _require_room(self._closure_size)
        if self._closure_size > self._max_closure:
            raise _TooLargeError(self._closure_size)

    def _refusal(self, stratum: Stratum, size: int) -> InputError:
        options = [f"--param {name}" for name in self._program.parameters_behind(stratum)]
        narrower = f"change {' or '.join(options)}" if options else "narrow the rules"
        return InputError(
            f"{stratum[0].path}: the closure has reached {size:,} triples, and the limit is "
            f"{self._max_closure:,}; {narrower}, or raise --max-closure"
        )


def _require_room(triples: int) -> None:
    if triples > MANY_ROWS:
        work = f"the {triples:,} triples that the rule has derived so far"
        require_memory(triples * ROW_BYTES, work, "narrow the rule, or choose a smaller map")


def _computes_values(rule: Rule) -> bool:
    computed = {bind.variable for bind in find(rule.query.body, Bind)}
    return not computed.isdisjoint(find(rule.query.template, Variable))


def work_table(program: Program, work: Mapping[Rule, Work]) -> str:
    stages = [*enumerate(program.strata, start=1), ("delete", program.deletions)]
    rows = [
        (
            stage,
            ascii(r.path.name)[1:-1],
            work[r].rows,
            work[r].runs,
            work[r].seconds,
            work[r].method,
        )
        for stage, rules in stages
        for r in rules
    ]
    header = ("stratum", "rule", "rows", "runs", "seconds", "evaluated by")
    return tabulate(rows, header, intfmt=",", floatfmt=".2f") + "\n"
