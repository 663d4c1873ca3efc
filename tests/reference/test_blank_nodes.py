"""Blank nodes of the data bind as if they had names, and their labels mean nothing in a reply."""

import pytest

import harness
from harness.measure.scoring import fingerprint
from harness.reference.engine import Reference
from harness.reference.explain.causes import Answerer, causes_of_misses
from harness.reference.explain.claims import read_claims
from harness.reference.explain.explanations import explain_row, explain_system
from tests.helpers.paths import ROOT
from tests.helpers.replies import query_of, scorer

TBOX = """:Sub rdfs:subClassOf :A . :f a owl:FunctionalProperty .
    :Has rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :A ; rdfs:comment "syntax" ] .
    _:t a [ owl:intersectionOf ( :B :C ) ] ; :n 5 ."""
ABOX = """:a :p _:x, _:y ; a :A . _:x a :A ; :n 1, 2 ; :p _:x . _:y a :Sub ; :n 3 ; :p _:z .
    _:z :p :b . :c a :Has ; :f :d, _:same . _:same a :D ."""


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    with scorer(tmp_path_factory.mktemp("blank"), TBOX, ABOX) as score:
        yield score


@pytest.mark.parametrize(
    ("case", "rows"),
    [("blank-node-data", ["Bern", "Cork"]), ("konclude-blank-node", ["home", "_:"])],
)
def test_the_cases_have_two_rows(tmp_path, case, rows):
    folder = ROOT / "tests/cases/verdicts" / case
    build = harness.import_build(
        ontology=[folder / "ontology.ttl"],
        abox=list(folder.glob("data.ttl")),
        queries=folder / "queries",
        out=tmp_path / "build",
    )
    with Reference(build) as reference:
        found = reference.rows(build.queries()[0])
        assert all(part in row[-1] for part, row in zip(rows, found, strict=True))


@pytest.mark.parametrize(
    ("text", "reply"),
    [
        ("?x { ?x a :A }", ":a, _:1, _:2"),
        ("?v { :a :p [ :n ?v ] }", "1, 2, 3"),
        ("?x ?y { ?x :p ?y }", ":a _:1, :a _:2, _:1 _:1, _:2 _:3, _:3 :b"),
        ("?y { :a :p+ ?y }", "_:1, _:2, _:3, :b"),
        ("(COUNT(*) AS ?n) { ?x :p ?y }", "5"),
        ("?x (AVG(?v / 7) AS ?m) { ?x a :A ; :n ?v } GROUP BY ?x", "_:1 0.2142857, _:2 0.4285714"),
        ("?x ?v { ?x a :A OPTIONAL { ?x :n ?v FILTER (?v > 2) } }", ":a -, _:1 -, _:2 3"),
        ("?x { ?x a :A FILTER NOT EXISTS { ?x :p [ :p :b ] } }", ":a, _:1"),
        ("?x { ?x a :D }", ":d, _:1"),
        ("?x { ?x :p ?y FILTER (?x != ?y && isBlank(?x)) }", "_:1, _:2"),
        ("?x ?v { ?x a :B ; :n ?v }", "_:1 5"),
        ("?x ?c { ?x rdfs:comment ?c }", ""),
        ("?y { :c :p ?y }", ""),
    ],
)
def test_a_right_reply_is_exact_under_any_labels(score, text, reply):
    found, rows = score(text, reply), len(reply.split(",")) if reply else 0
    assert (found.expected, found.answers, found.rows) == (rows, rows, rows)
    assert (found.missing, found.unsound, found.anonymous, found.undecided) == (0, 0, 0, 0)
    assert not found.violations


def test_rows_of_one_shape_are_counted(score):
    few = score("?x { ?x a :A }", ":a, _:1, _:1")
    assert (few.answers, few.rows, few.missing, few.missing_examples) == (2, 3, 1, ())
    assert len(score("?x { ?x a :A }", ":a").missing_examples) == 2
    many = score("?x { ?x a :A }", ":a, _:1, _:2, _:3")
    assert (many.answers, many.missing, many.anonymous, many.unsound) == (3, 0, 1, 0)
    loop = score("?x ?y { ?x :p ?y ; :n 1 }", "_:1 _:2")
    assert (loop.missing, loop.anonymous) == (1, 1)


def test_a_node_of_the_syntax_is_neither_due_nor_wrong(score):
    found = score("?x ?c { ?x rdfs:comment ?c }", '_:1 "syntax"')
    assert (found.expected, found.anonymous, found.undecided) == (0, 1, 1)


def test_the_causes_of_missed_blank_nodes_are_their_own(score):
    text = "?x { ?x a :A }"
    query, reply = query_of(text), score.written(text, ":a")
    system = Answerer(read_claims("OWL 2 DL"))
    groups, _ = causes_of_misses(score.reference, query, reply, system)
    assert sorted((group.rows, len(group.because)) for group in groups) == [(1, 1), (1, 2)]
    assert all(group.example[0] in group.because[-1] for group in groups)
    explanation = explain_system(score.reference, query, "it", score.written(text, "_:1"), system)
    assert "For 1 missed row, the reply does not show which" in explanation


def test_a_blank_node_of_the_ontology_is_explained(score):
    query = query_of("?x { ?x a :B ; :n ?v FILTER (?v > 4) }")
    explanation = explain_row(score.reference, query, None, "named")
    assert "follows from 1 axiom and 1 assertion" in explanation


def test_a_fingerprint_counts_blank_nodes_but_ignores_their_labels(score):
    replies = "_:1, _:2", "_:4, _:3, _:3", "_:1"
    two, again, one = (fingerprint(score.written("?x { ?x a :A }", each)) for each in replies)
    assert two == again != one
