"""The graph walk against the general implementation: semi-naive evaluation in the store."""

import random

import pytest

from harness.builders.rules import evaluation
from harness.builders.rules.closures import chain_rule
from harness.support.errors import InputError
from tests.helpers.suites import evaluate, program_of, store_of

START = "CONSTRUCT { ?x :p ?y } WHERE { ?x :start ?y }"
READER = "CONSTRUCT { ?x a :Looped } WHERE { ?x :p ?x }"
CHAINS = ["?x :p ?y . ?y :p ?z", "?y :q ?z . ?x :p ?y", "?x :q ?y . ?y :p ?z", "?x :p/:q ?z"]
LINE = " ".join(f":n{i} :start :n{i + 1} ." for i in range(30))  # its closure has 465 pairs


def chain(body):
    return f"CONSTRUCT {{ ?x :p ?z }} WHERE {{ {body} }}"


@pytest.mark.parametrize("body", CHAINS)
def test_the_same_model_as_semi_naive_evaluation(tmp_path, monkeypatch, body):
    program = program_of(tmp_path, START, chain(body), READER)
    assert sum(chain_rule(rule.query) is not None for rule in program.rules) == 1
    chance = random.Random(body)
    graphs = []
    for _ in range(60):
        nodes = [f":n{i}" for i in range(chance.randint(1, 12))]
        edges = [
            (
                chance.choice(nodes),
                chance.choice([":start", ":q", ":q", ":p"]),
                chance.choice([*nodes, "'text'"]),
            )
            for _ in range(chance.randint(0, 30))
        ]
        graphs.append(" ".join(f"{s} {p} {o} ." for s, p, o in edges))
    walked = [evaluate(program, store_of(graph)) for graph in graphs]
    monkeypatch.setattr(evaluation, "chain_rule", lambda _query: None)
    assert walked == [evaluate(program, store_of(graph)) for graph in graphs]
    assert max(map(len, walked)) > 25


@pytest.mark.parametrize(
    "body",
    ["?x :p ?z . ?z :q ?z", "?x :p :a . :a :p ?z", "?z :p ?y . ?y :p ?x", "?x :p ?y . ?y ?q ?z"],
)
def test_other_shapes_are_no_chain(tmp_path, body):
    assert chain_rule(program_of(tmp_path, chain(body)).rules[0].query) is None


@pytest.mark.parametrize("body", [CHAINS[0], f"{CHAINS[0]} FILTER (?x != ?z)", "?x :start+ ?z"])
def test_a_closure_past_the_limit_is_refused_with_its_size_and_parameter(tmp_path, body):
    start = "CONSTRUCT { ?x :start ?y ; :p ?y } WHERE { ?x :e ?y FILTER ($wide) }"
    settings = """parameters.wide = { type = 'boolean', default = true }
        parameters.other = { type = 'integer', default = 1 }"""
    program = program_of(tmp_path, start, chain(body), suite_toml=settings)
    facts = LINE.replace(":start", ":e")
    assert len(evaluate(program, store_of(facts), max_closure=465)) == 465 + 30
    message = r"r1.rq: the closure has reached \d+ triples.* 200; change --param wide, or raise"
    with pytest.raises(InputError, match=message):
        evaluate(program, store_of(facts), max_closure=200)
