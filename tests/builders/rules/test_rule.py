"""Unsafe rules are refused, and no result depends on the order of the store's triples."""

import random

import pytest

from harness.support.errors import InputError
from tests.helpers.suites import lines_of, model, program_of

FACTS = [f":x{n} :kind '{n % 3}' ; :size {10.0 ** (n % 7) / 7}e0 ." for n in range(20)]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("CONSTRUCT { ?x :p ?y } { ?x a :A }", r"\?y is in the head"),
        ("CONSTRUCT { ?y a :B } { ?x a :A FILTER NOT EXISTS { ?x :p ?y } }", "in the head"),
        ("CONSTRUCT { ?y a :B } { { SELECT ?x { ?x :p ?y } } }", "in the head"),
        ("CONSTRUCT { ?x a :B } { ?x :n ?n FILTER (?n < $limit) }", "limit is used where no"),
        ("CONSTRUCT { ?x a :B } { BIND (?n AS ?m) ?x :n ?n }", r"\?n is used where no"),
        ("CONSTRUCT { ?x a :B } { ?x :n ?n { ?x a :A FILTER (?n) } }", r"\?n is used where no"),
        ("CONSTRUCT { ?x a :B } { ?x a :A MINUS { ?y a :C } }", "MINUS shares no variable"),
        ("CONSTRUCT { ?x :q ?y } { ?x :p* ?y }", "length zero"),
        ("CONSTRUCT { ?x a :B } { ?x a :A FILTER (RAND() < 0.5) }", "different build"),
        ("CONSTRUCT { ?x a :B } { ?x a :A FILTER geof:sfWithn(?x, ?x) }", "geof:sfWithin"),
        ("CONSTRUCT { ?x a :B } { ?x a :A FILTER geof:sfWithin(?x) }", "takes 2"),
        ("CONSTRUCT { ?x a :B } { ?x a :A FILTER geof:distance(?x, ?x, uom:degree) }", "only unit"),
        ("CONSTRUCT { ?x :q ?y } { ?x geo:sfTouches+ ?y }", "part of a path"),
        ("CONSTRUCT { ?x :q ?y } { ?x t:v ?y }", "unknown table column"),
        ("CONSTRUCT { } { ?x a :A }", "template is empty"),
        ("CONSTRUCT { ?x a :B }\n{ ?x a }", "line 2: syntax error"),
        ("SELECT * { ?x a :A }", "is a SELECT query"),
    ],
)
def test_bad_rules_are_refused_by_name(tmp_path, rule, message):
    with pytest.raises(InputError, match=f"r0.rq.*{message}"):
        program_of(tmp_path, rule)


@pytest.mark.parametrize(
    "body",
    [
        "{ ?x :kind ?v } LIMIT 3",
        "{ ?x :kind ?v } ORDER BY DESC(?v) LIMIT 2 OFFSET 1",
        "{ SELECT (SAMPLE(?y) AS ?x) ?v { ?y :kind ?v } GROUP BY ?v }",
        "{ SELECT ?x (COUNT(*) AS ?v) { ?x :kind|:size ?o } GROUP BY ?x ORDER BY ?v LIMIT 2 }",
        "{ SELECT (:all AS ?x) (GROUP_CONCAT(STR(?y)) AS ?v) { ?y :kind [] } }",
        "{ SELECT (:all AS ?x) (SUM(?size) AS ?v) { [] :size ?size } }",
    ],
)
def test_open_results_are_fixed(tmp_path, body):
    rule, chance = f"CONSTRUCT {{ ?x :v ?v }} WHERE {body}", random.Random(0)
    first, *others = (model(tmp_path, " ".join(chance.sample(FACTS, 20)), rule) for _ in range(6))
    assert first
    assert others == [first] * 5


def test_a_number_has_one_lexical_form_wherever_it_comes_from(tmp_path):
    rules = [
        "CONSTRUCT { :a :p 2.50, '05'^^<http://www.w3.org/2001/XMLSchema#int> } WHERE { }",
        "CONSTRUCT { :a :p ?v } WHERE { VALUES ?v { 2.500 +5 } }",
        "CONSTRUCT { :a :p ?v } WHERE { :a :p ?v }",
    ]
    assert model(tmp_path, "", *rules) == lines_of(":a :p 2.5, 5 .")


def test_a_parameter_may_be_a_key(tmp_path):
    rule = """CONSTRUCT { :a :n ?n } WHERE {
        SELECT (COUNT(*) AS ?n) { ?x :kind '0' } GROUP BY $name ORDER BY $name }"""
    settings = "parameters.name = { type = 'string', default = 'x' }"
    assert model(tmp_path, " ".join(FACTS), rule, suite_toml=settings) == lines_of(":a :n 7 .")
