"""Storing only what queries read, against the naive implementation: the whole map in Oxigraph."""

import pytest
from pyoxigraph import Store

from harness.builders.osm.lift import Selection
from harness.builders.osm.town import write_town
from harness.builders.rules import plain_joins, spatial_joins
from harness.builders.rules.demand import selection_for
from harness.builders.rules.evaluation import Evaluation
from harness.builders.rules.fact_base import fact_base_of_map
from harness.builders.rules.program import read_program
from harness.builders.rules.suite import find_suite
from harness.builders.rules.workspace import Workspace
from tests.helpers.maps import lift
from tests.helpers.suites import evaluate, map_from_opl, program_of

MAP = """\
n1 x7.001 y47.001 Tamenity=cafe,name=a%9%b%1%%22%%5c%%7f%,100%25%=sure
n2 x7.002 y47.001 Tshop=books,name=B
n3 x7.003 y47.002
w1 Thighway=path,name=B Nn1,n2,n3
"""
ODD_NAME = '"a\\tb\\u0001\\"\\\\\\u007F"'
TAGGED = "CONSTRUCT { ?x a :A ; :label ?n } { ?x osmkey:name ?n }"


def lazily(program, path, selection):
    """The model, how each rule was evaluated, and the predicates that were stored."""
    with fact_base_of_map(path, selection) as fact_base:
        run = Evaluation(program, Workspace(fact_base, program.functions))
        lines = set(b"".join(run.run().ntriples()).splitlines())
        stored = {quad.predicate.value.rpartition(":")[2] for quad in fact_base.store}
    return lines, {cost.method for cost in run.costs.values()}, stored


def naively(program, path, monkeypatch):
    monkeypatch.setattr(plain_joins, "solutions", lambda *_: None)
    monkeypatch.setattr(spatial_joins, "solutions", lambda *_: None)
    monkeypatch.setattr(Workspace, "lacks_a_match", lambda *_: False)
    lift(path, store := Store())
    return evaluate(program, store)


@pytest.mark.parametrize(
    "body",
    [
        f"?x osmkey:name {ODD_NAME}",
        f"?x :label {ODD_NAME} OPTIONAL {{ ?x osmkey:shop ?kind }}",
        "?x :label ?n . ?y osmkey:name ?n FILTER (STRLEN(?n) > 3)",
        "?x <https://www.openstreetmap.org/wiki/Key:100%25> ?v BIND (1 AS ?one)",
        "?x a osm:node MINUS { ?x a :A }",
        "?x a ?class FILTER NOT EXISTS { ?x osmkey:name 'B' }",
        "<https://www.openstreetmap.org/node/3> osmkey:absent* ?x",
        "?x osmkey:absent|osmkey:shop 'books'",
        "[] osmway:member [ osmway:member_pos 2 ; osmway:member_id ?x ]",
        "[] osmway:member [ osmway:member_pos ?n ; osmway:member_id ?x ] FILTER (?n >= 1)",
    ],
)
def test_same_model(tmp_path, monkeypatch, body):
    program = program_of(tmp_path, TAGGED, f"CONSTRUCT {{ ?x :found true }} {{ {body} }}")
    path = map_from_opl(MAP, tmp_path / "map.osm.pbf")
    lines, _, _ = lazily(program, path, Selection())
    assert any(b"/found>" in line for line in lines)
    assert lines == naively(program, path, monkeypatch)


def test_a_variable_predicate_sees_all(tmp_path, monkeypatch):
    program = program_of(tmp_path, "CONSTRUCT { ?x :has ?p } { ?x ?p ?o }")
    path = map_from_opl(MAP, tmp_path / "map.osm.pbf")
    assert lazily(program, path, Selection())[0] == naively(program, path, monkeypatch) != set()


def test_what_is_only_joined_stays_out_of_the_store(tmp_path):
    optional = "CONSTRUCT { ?x :sells ?k } { ?x osmkey:shop [] OPTIONAL { ?x item:shop ?k } }"
    absent = "CONSTRUCT { ?x a :B } { ?x osmkey:amenity 'bank' OPTIONAL { ?x item:name ?n } }"
    program = program_of(tmp_path, TAGGED, optional, absent)
    _, methods, stored = lazily(program, map_from_opl(MAP, tmp_path / "m.osm.pbf"), Selection())
    assert methods == {"plain join", "Oxigraph", "nothing to match"}
    assert stored == {"shop"}


@pytest.mark.parametrize(
    ("suite", "parameters"),
    [("spatial", {}), ("streets", {"path": "primary"}), ("transit", {}), ("regions", {})],
)
def test_a_shipped_suite_has_the_same_model(tmp_path, monkeypatch, suite, parameters):
    program = read_program(find_suite(suite), parameters)
    write_town(path := tmp_path / "town.osm.pbf", 200, 0)
    lines, methods, _ = lazily(program, path, selection_for(program))
    assert "plain join" in methods
    assert lines == naively(program, path, monkeypatch) != set()
