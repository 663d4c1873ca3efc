"""Runs one query on a map as the rule engine would, so that a rule can be tried out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pyoxigraph
from pyoxigraph import QueryBoolean, QueryResultsFormat, QuerySolutions, RdfFormat

from harness.builders.rules.demand import selection_for
from harness.builders.rules.evaluation import Evaluation
from harness.builders.rules.fact_base import fact_base_of_map
from harness.builders.rules.facts import facts_of
from harness.builders.rules.program import read_program
from harness.builders.rules.rule import rule_of
from harness.builders.rules.spatial_joins import SpatialJoins
from harness.builders.rules.suite import Suite
from harness.builders.rules.workspace import Workspace
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.tree import RDF_TYPE, Construct, Select, Triple
from harness.support.errors import InputError
from harness.support.notices import working


def run_on_map(
    text: str,
    source_name: str,
    map_path: Path,
    suite: Suite | None = None,
    parameters: Mapping[str, object] | None = None,
    seed: int = 0,
) -> QuerySolutions | Iterator[pyoxigraph.Triple]:
    """The result of a SELECT or a CONSTRUCT. With a suite, it sees what the rules derive."""
    program = read_program(suite or Suite(Path()), parameters or {}, seed)
    query = parse_query(text, source_name)
    # A SELECT is checked as the body of a rule with some head.
    any_head = (Triple(RDF_TYPE, RDF_TYPE, RDF_TYPE),)
    as_rule = query if isinstance(query, Construct) else Construct(any_head, query)
    arguments = {name: program.arguments[name] for name in program.suite.parameters}
    rule = rule_of(as_rule, Path(source_name), arguments, program.columns, program.functions)
    # As a last rule, the query has all that it reads put into the store.
    program = replace(program, deletions=(rule,))
    with fact_base_of_map(map_path, selection_for(program)) as fact_base:
        workspace = Workspace(fact_base, program.functions)
        Evaluation(program, workspace).derive()
        try:
            with working("Answering"):
                joins = SpatialJoins(workspace, rule.query)
                joins.warn_of_slow_tests(source_name)
                if isinstance(query, Select):
                    return _solutions(workspace, joins.query.body)
                return _triples(workspace, joins.query)
        except (InputError, SyntaxError) as error:
            raise InputError(f"{source_name}: {error}") from error


def _triples(workspace: Workspace, query: Construct) -> Iterator[pyoxigraph.Triple]:
    blocks = facts_of(workspace.terms, [workspace.construct(query)]).ntriples()
    return (quad.triple for text in blocks for quad in pyoxigraph.parse(text, RdfFormat.N_TRIPLES))


def _solutions(workspace: Workspace, query: Select) -> QuerySolutions:
    # Read to the end here, so that a function's failure is raised before any row is shown.
    with workspace.running(query) as solutions:
        assert isinstance(solutions, QuerySolutions)
        document = solutions.serialize(format=QueryResultsFormat.JSON) or b""
    again = pyoxigraph.parse_query_results(document, QueryResultsFormat.JSON)
    assert not isinstance(again, QueryBoolean)
    return again
