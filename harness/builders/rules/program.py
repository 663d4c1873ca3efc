"""A program: a suite's rules with their arguments and tables, stratified. It needs no store."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from harness.builders.rules.dependencies import Columns, Relation, overlap
from harness.builders.rules.functions import random_functions, run_code
from harness.builders.rules.parameters import Argument
from harness.builders.rules.rule import Rule, relations_read, rule_of
from harness.builders.rules.sources.kinds import Context
from harness.builders.rules.suite import Suite
from harness.builders.rules.tables import Table
from harness.geo.geosparql import Functions
from harness.rdf.sparql.parser import parse_query
from harness.support.errors import InputError
from harness.support.files import read_text

Stratum = tuple[Rule, ...]  # one rule, or rules that depend on each other


@dataclass(frozen=True)
class Program:
    """All that is needed to evaluate a suite on a map."""

    suite: Suite
    arguments: Mapping[str, Argument]
    tables: tuple[Table, ...]  # the suite's own, and what its sources gave
    columns: Columns  # of those tables
    functions: Functions  # beside GeoSPARQL's
    strata: tuple[Stratum, ...]
    deletions: tuple[Rule, ...]  # run last; what they construct leaves the ABox

    @property
    def deriving(self) -> list[Rule]:
        return [rule for stratum in self.strata for rule in stratum]

    @property
    def rules(self) -> list[Rule]:
        return [*self.deriving, *self.deletions]

    @property
    def writes(self) -> frozenset[Relation]:
        return frozenset(relation for rule in self.deriving for relation in rule.writes)

    def parameters_affecting(self, stratum: Stratum) -> list[str]:
        """Those that its rules use, or the rules that they depend on."""
        rules = _paths_from(stratum[0], _dependency_graph(self.deriving))
        return [name for name in self.arguments if any(name in rule.parameters for rule in rules)]


def read_program(
    suite: Suite, parameters: Mapping[str, object], seed: int = 0, database: str = ""
) -> Program:
    """Runs the suite's Python, and reads its sources and its rules.

    `database` serves the SQL sources that name none."""
    arguments = suite.arguments(parameters)
    own = {name: arguments[name] for name in suite.parameters}
    code = run_code(suite.python) if suite.python else None
    functions = random_functions(seed) | (code.for_rules(seed) if code else {})
    tables = {table.name: table for table in suite.tables}
    context = Context(own, suite.prefixes, seed, code, tables, database)
    for source in suite.sources:
        tables[source.name] = source.read(context)
    columns = {name: cells for table in tables.values() for name, cells in table.columns.items()}

    def read_rule(path: Path) -> Rule:
        return rule_of(parse_query(read_text(path), str(path)), path, own, columns, functions)

    strata = _stratify([read_rule(path) for path in suite.rule_files])
    deletions = tuple(map(read_rule, suite.deletion_files))
    return Program(suite, arguments, tuple(tables.values()), columns, functions, strata, deletions)


def _stratify(rules: Sequence[Rule]) -> tuple[Stratum, ...]:
    """The strata, in an order in which whatever is negated is complete before it is read."""
    graph = _dependency_graph(rules)
    paths = {rule: _paths_from(rule, graph) for rule in rules}
    for rule in rules:
        for read in (read for read in rule.reads if read.negation):
            for other in graph[rule]:
                if overlap(read.relations, other.writes) and rule in paths[other]:
                    raise _unstratifiable([rule, *paths[other][rule]])
    strata = {
        tuple(other for other in rules if other in paths[rule] and rule in paths[other]): None
        for rule in rules
    }
    # A stratum reaches all that the strata it depends on reach, and itself besides.
    return tuple(sorted(strata, key=lambda stratum: len(paths[stratum[0]])))


def _dependency_graph(rules: Sequence[Rule]) -> dict[Rule, list[Rule]]:
    """For each rule, those that can derive what it reads."""
    read = {rule: relations_read([rule]) for rule in rules}
    return {rule: [other for other in rules if overlap(read[rule], other.writes)] for rule in rules}


def _paths_from(start: Rule, graph: Mapping[Rule, list[Rule]]) -> dict[Rule, list[Rule]]:
    """A shortest path to each rule that `start` depends on, itself included."""
    paths = {start: [start]}
    pending = deque([start])
    while pending:
        rule = pending.popleft()
        for other in graph[rule]:
            if other not in paths:
                paths[other] = [*paths[rule], other]
                pending.append(other)
    return paths


def _unstratifiable(cycle: list[Rule]) -> InputError:
    steps = []
    for rule, other in pairwise(cycle):
        found = [read for read in rule.reads if overlap(read.relations, other.writes)]
        read = max(found, key=lambda read: read.negation is not None)
        how = f" under {read.negation}" if read.negation else ""
        relation = overlap(read.relations, other.writes)[0]
        steps.append(f"{rule.path.name} reads {relation}{how}, which {other.path.name} can derive")
    return InputError(
        f"{cycle[0].path.parent}: the rules cannot be stratified, as a cycle passes through "
        f"negation: {'; '.join(steps)}. Give the negated part a predicate or class of its own"
    )
