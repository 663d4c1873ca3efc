"""A program: a suite's rules with their arguments, checked and in order. It needs no store."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from harness.builders.rules.dependencies import Columns, Relation
from harness.builders.rules.parameters import Argument
from harness.builders.rules.python_code import run_code
from harness.builders.rules.randomness import random_functions
from harness.builders.rules.rule import Rule, read_rule, relations_read
from harness.builders.rules.sources.declarations import Context
from harness.builders.rules.sources.reading import read_source
from harness.builders.rules.strata import Stratum, rules_behind, stratify
from harness.builders.rules.suite import Suite
from harness.builders.rules.tables import Table
from harness.geo.store import Functions


@dataclass(frozen=True)
class Program:
    suite: Suite
    arguments: Mapping[str, Argument]
    tables: tuple[Table, ...]  # the suite's own, and what its sources gave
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
    def reads(self) -> frozenset[Relation]:
        return relations_read(self.rules)

    @property
    def writes(self) -> frozenset[Relation]:
        return frozenset(relation for rule in self.deriving for relation in rule.writes)

    def parameters_behind(self, stratum: Stratum) -> list[str]:
        used = {name for r in rules_behind(stratum[0], self.deriving) for name in r.parameters}
        return [name for name in self.arguments if name in used]


def read_program(
    suite: Suite, parameters: Mapping[str, object], seed: int = 0, database: str = ""
) -> Program:
    """`database` serves the SQL sources that name none."""
    arguments = suite.arguments(parameters)
    own = {name: arguments[name] for name in suite.parameters}
    code = run_code(suite.python) if suite.python else None
    functions = random_functions(seed) | (code.for_rules(seed) if code else {})
    tables = {table.name: table for table in suite.tables}
    context = Context(own, suite.prefixes, seed, code, tables, database)
    for source in suite.sources:
        tables[source.name] = read_source(source, context)
    columns = columns_of(tuple(tables.values()))

    def rules(paths: tuple[Path, ...]) -> list[Rule]:
        return [read_rule(path, own, columns, functions) for path in paths]

    strata, deletions = stratify(rules(suite.rule_files)), tuple(rules(suite.deletion_files))
    return Program(suite, arguments, tuple(tables.values()), functions, strata, deletions)


def columns_of(tables: tuple[Table, ...]) -> Columns:
    return {name: cells for table in tables for name, cells in table.columns.items()}
