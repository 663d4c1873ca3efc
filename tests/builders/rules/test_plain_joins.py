"""Joins on rows of numbers, against the naive implementation: the same query in Oxigraph."""

import random

import pytest
from pyoxigraph import Store

from harness.builders.rules import plain_joins
from harness.builders.rules.fact_base import FactBase
from harness.builders.rules.plain_joins import plain_join
from harness.builders.rules.workspace import Workspace
from tests.helpers.suites import lines_of, model, program_of, store_of

XSD = "http://www.w3.org/2001/XMLSchema#"
NAMES = [":a", ":b", ":c", ":d"]
LITERALS = ["1", "1.0", "2", "'1'", "'x'", "'x'@en", "'a\\tb \\\\ \\''", "true"]
VARIABLES = ["?x", "?y", "?z", "?w"]
TESTS = ["{} != {}", "{} != {}", "{} = 1", "{} IN (:a, 'x')", "isIRI({})", "{} > 1 || false"]


def pattern(chance):
    subject = chance.choice([*VARIABLES * 3, ":a"])
    value = chance.choice([*VARIABLES * 5, ":b", "'x'", "'a\\tb \\\\ \\''", "1"])
    return f"{subject} {chance.choice([':p', ':q', 'a', ':p|:r', ':r'])} {value} ."


def group(chance, depth=0):
    parts = [pattern(chance) for _ in range(chance.randint(1, 3 - depth))]
    if not depth and chance.random() < 0.3:
        parts.append(f"{{ {group(chance, 1)} }} UNION {{ {group(chance, 1)} }}")
    bound = [name for name in VARIABLES if name in parts[0]]
    if bound and chance.random() < 0.4:
        parts.append(f"FILTER ({chance.choice(TESTS).format(bound[0], bound[-1])})")
    chance.shuffle(parts)
    return " ".join(parts)


def workspaces(facts):
    """One whose store holds the facts, and one that holds them as rows."""
    stored = Workspace(store_of(facts))
    fact_base = FactBase(Store())
    lines = [f"{quad.triple} .".encode() for quad in stored.store]
    fact_base.add(fact_base.terms.rows(lines * 2))
    return stored, Workspace(fact_base)


def as_ntriples(workspace, rows):
    return {tuple(workspace.terms.texts[number] for number in row) for row in rows.tolist()}


def by_oxigraph(workspace, query):
    return as_ntriples(workspace, workspace.construct(query))


@pytest.mark.parametrize("seed", range(4))
def test_random_joins_give_the_same_triples(tmp_path, seed):
    chance, compared = random.Random(seed), 0
    ends = [chance.choice(NAMES * 4 + LITERALS) for _ in range(40)]
    facts = [f"{chance.choice(NAMES)} {chance.choice([':p', ':q', ':r', 'a'])} {o} ." for o in ends]
    stored, as_rows = workspaces(" ".join(facts))
    for _ in range(100):
        body = f"?x :q|:p ?y . {group(chance)}"
        (rule,) = program_of(tmp_path, f"CONSTRUCT {{ ?y :s ?x . ?x ?y 1 }} {{ {body} }}").rules
        expected = by_oxigraph(stored, rule.query)
        for workspace in (stored, as_rows):
            if (rows := plain_join(workspace, rule.query)) is not None:
                assert as_ntriples(workspace, rows) == expected, body
                compared += bool(expected)
    assert compared > 40


@pytest.mark.parametrize(
    "body",
    [
        "?x :p ?y OPTIONAL { ?y :p ?z }",
        "?x :p ?y FILTER NOT EXISTS { ?y :q [] }",
        "?x :p+ ?y",
        "?x :p [] . ?y :p []",
        "?x :p ?y ; :n 01",
        "?x :n ?y ; :n ?z FILTER (?y != ?z)",
        "?x :n ?y ; :n ?z FILTER (?y < ?z)",
        "?x :p ?y { ?x :n ?z } UNION { ?x :p ?w } ?y :p ?w",
    ],
)
def test_other_shapes_are_left_to_oxigraph(tmp_path, body):
    (rule,) = program_of(tmp_path, f"CONSTRUCT {{ ?x :s ?y }} {{ {body} }}").rules
    _, workspace = workspaces(":a :p :b, :a ; :n 1, 1.0, 2 .")
    assert plain_join(workspace, rule.query) is None
    assert by_oxigraph(workspace, rule.query)


def test_a_join_on_three_variables(tmp_path):
    branch = "?x :p ?y . ?y :p ?z"
    rule = f"CONSTRUCT {{ ?x :s ?z }} {{ {{ {branch} }} {{ {branch.replace(':p', ':q')} }} }}"
    facts = ":a :p :b ; :q :b . :b :p :c, :d ; :q :c, :e ."
    assert model(tmp_path, facts, rule) == lines_of(":a :s :c .")


def test_a_join_that_multiplies_its_rows_is_left_to_oxigraph(tmp_path):
    (rule,) = program_of(tmp_path, "CONSTRUCT { ?x :s ?y } { ?x :p ?z . ?y :p ?z }").rules
    few, many = (workspaces(" ".join(f":n{n} :p :hub ." for n in range(k)))[1] for k in (9, 400))
    assert len(plain_join(few, rule.query)) == 81
    assert plain_join(many, rule.query) is None


def test_a_head_that_would_not_fit_is_left_to_oxigraph(tmp_path, monkeypatch):
    monkeypatch.setattr(plain_joins, "MANY_ROWS", 0)
    monkeypatch.setattr(plain_joins, "spare_memory", lambda: 2 * 12 * plain_joins._ROW_BYTES)
    rules = [f"CONSTRUCT {{ ?x a {head} }} {{ ?x :p [] }}" for head in (":A", ":A, :B, :C")]
    narrow, wide = sorted(program_of(tmp_path, *rules).rules, key=lambda rule: rule.path)
    _, workspace = workspaces(" ".join(f":n{n} :p 1 ." for n in range(5)))
    assert len(plain_join(workspace, narrow.query)) == 5
    assert plain_join(workspace, wide.query) is None


@pytest.mark.parametrize(
    ("text", "datatype"),
    [
        ("01", "integer"),
        ("+5", "int"),
        ("2.50", "decimal"),
        ("1e0", "double"),
        ("1", "boolean"),
        ("2020-01-01T24:00:00+00:00", "dateTime"),
        ("PT60M", "duration"),
        ("x", "integer"),
    ],
)
def test_a_literal_joins_whatever_its_lexical_form(tmp_path, text, datatype):
    literal = f"'{text}'^^<{XSD}{datatype}>"
    makers = [
        f"CONSTRUCT {{ :head :v {literal} }} {{}}",
        f"CONSTRUCT {{ :bound :v ?v }} {{ BIND ({literal} AS ?v) }}",
        f"CONSTRUCT {{ :cast :v ?v }} {{ BIND (STRDT('{text}', <{XSD}{datatype}>) AS ?v) }}",
        f"CONSTRUCT {{ :listed :v ?v }} {{ VALUES ?v {{ {literal} }} }}",
    ]
    join = "CONSTRUCT { ?x a :Same } { :given :w ?v . ?x :v ?v FILTER (isLiteral(?v)) }"
    expected = lines_of(" ".join(f":{n} a :Same ." for n in ("head", "bound", "cast", "listed")))
    assert expected < model(tmp_path, f":given :w {literal} .", *makers, join)
