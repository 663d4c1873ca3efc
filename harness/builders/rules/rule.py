"""One rule: read from its file, with its parameters bound, and checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from pyoxigraph import Variable

from harness.builders.rules import safety
from harness.builders.rules.arguments import with_arguments
from harness.builders.rules.dependencies import Columns, Read, Relation, reads, relations
from harness.builders.rules.parameters import Argument
from harness.builders.rules.repeatable import repeatable
from harness.builders.rules.tables import TABLE
from harness.geo.geosparql import with_relations_as_functions
from harness.geo.store import Functions
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.tree import Construct, find
from harness.support.errors import InputError, unknown_name
from harness.support.files import read_text


@dataclass(frozen=True, eq=False)
class Rule:
    path: Path
    query: Construct
    reads: tuple[Read, ...]
    writes: frozenset[Relation]
    parameters: frozenset[str]


def relations_read(rules: Iterable[Rule]) -> frozenset[Relation]:
    return frozenset(r for rule in rules for read in rule.reads for r in read.relations)


def read_rule(
    path: Path, arguments: Mapping[str, Argument], columns: Columns, functions: Functions
) -> Rule:
    query = parse_query(read_text(path), str(path))
    if not isinstance(query, Construct):
        raise InputError(
            f"{path} is a SELECT query, and a rule is a CONSTRUCT query; "
            "benchmark queries go in the suite's queries folder"
        )
    return rule_of(query, path, arguments, columns, functions)


def rule_of(
    query: Construct,
    path: Path,
    arguments: Mapping[str, Argument],
    columns: Columns,
    functions: Functions,
) -> Rule:
    parameters = frozenset(v.value for v in find(query, Variable) if v.value in arguments)
    query = with_arguments(query, arguments, str(path))
    for problem in safety.problems(query, functions):
        raise InputError(f"{path}: unsafe rule: {problem}")
    query = repeatable(with_relations_as_functions(query))
    heads = (relations(triple, (query.body,), columns) for triple in query.template)
    writes = frozenset[Relation]().union(*heads)
    rule = Rule(path, query, tuple(reads(query.body, columns)), writes, parameters)
    _check_tables(rule, columns)
    return rule


def _check_tables(rule: Rule, columns: Columns) -> None:
    known = [column.value for column in columns]
    for relation in rule.writes:
        if (relation.predicate or "").startswith(TABLE):
            raise InputError(f"{rule.path}: a rule cannot add to the table column {relation}")
    for read in rule.reads:
        for predicate in (relation.predicate or "" for relation in read.relations):
            if predicate.startswith(TABLE) and predicate not in known:
                unknown = unknown_name("table column", predicate, known)
                raise InputError(f"{rule.path}: {unknown} (declare tables in suite.toml)")
