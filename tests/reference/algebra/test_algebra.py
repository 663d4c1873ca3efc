"""SPARQL's operators, against Oxigraph over a materialised closure."""

import os
import random
import re
from pathlib import Path

import pytest
from pyoxigraph import QueryResultsFormat, RdfFormat, Store

from harness.formats.queries import Query
from harness.reference.engine import Reference
from harness.support.errors import InputError
from tests.helpers.small_builds import PREFIXES, small_build

TBOX = """:A rdfs:subClassOf :B . :q rdfs:subPropertyOf :p . :t a owl:TransitiveProperty .
    :p rdfs:range :C . :A rdfs:label "class" ."""
ABOX = """:a a :A ; :p :b, :c ; :q :b ; :n 1, 4 ; :s "x", "Y\\t\\"z" ; :d "2020-03-01"^^xsd:date .
    :b a :B ; :q :c ; :t :c ; :n 2.5 ; :s "x" ; :d "2019-12-31"^^xsd:date ; rdfs:label "b"@en .
    :c a :A ; :t :d ; :p :c ; :n 4, 1.0e1 ; :m 3, "three" . :d :t :e ; :n 7 . :e a :B ; :p :a ."""
QUERIES = [
    "?x { ?x :p ?y FILTER (?x != ?y) }",
    "?x ?y { ?x :n ?v . ?y :n ?w FILTER (?v = ?w && !(?x = ?y) || ?v * 2 - 1 > 3 * -?w + 40) }",
    "?x ?v { ?x :m ?v FILTER (?v > 2 || isIRI(?x) && ?v NOT IN (1, 2)) }",
    "?x ?r { ?x :n ?v BIND (IF(?v IN (1, 7), ?v / 0, 1 - ?v / 3 - 2) AS ?r) }",
    "?x (COALESCE(?v + 1, 'none') AS ?r) { ?x a :B OPTIONAL { ?x :m ?v } }",
    "?x (CONCAT(UCASE(?s), STR(?x)) AS ?r) { ?x :s ?s FILTER REGEX(?s, '^y', 'i') }",
    "?x (YEAR(?d) AS ?r) { ?x :d ?d FILTER (?d > '2020-01-01'^^xsd:date) }",
    "?x ?v { ?x a :B OPTIONAL { ?x :p ?y . ?y :n ?v FILTER (?x != :a) } }",
    "?x { ?x a :B OPTIONAL { ?x :s ?s } FILTER (!BOUND(?s)) }",
    "?x ?y { ?x a :B OPTIONAL { ?x :q ?y } ?y a :C }",
    "?x { ?x a :B MINUS { ?y a :A } }",
    "?x { ?x :n ?v FILTER NOT EXISTS { ?y :n ?w FILTER (?w > ?v) } }",
    "?x (EXISTS { ?x :p ?y FILTER NOT EXISTS { ?y :t [] } } AS ?r) { ?x a :B }",
    "?x ?y { VALUES (?x ?y) { (:a UNDEF) (UNDEF :c) (:z :z) } ?x :p ?y }",
    "?x ?z { ?x a :A } VALUES ?z { 'new' 5 }",
    "?x ?nowhere { ?x a :A }",
    "(COUNT(*) AS ?n) (COUNT(DISTINCT ?x) AS ?m) { { ?x :p [] } UNION { ?x :q [] } }",
    "?x (SUM(?v) AS ?s) (AVG(?v) AS ?a) (MAX(?v) - MIN(?v) AS ?r) { ?x :p/:n ?v } GROUP BY ?x",
    "?x (COUNT(?y) AS ?n) { ?x a :B OPTIONAL { ?x :t ?y } } GROUP BY ?x HAVING (COUNT(*) < 3)",
    "?k (SUM(DISTINCT ?v) AS ?s) { ?x :n ?v } GROUP BY (?v > 3 AS ?k)",
    "(SUM(?v) AS ?s) (COUNT(*) AS ?n) (MIN(?v) AS ?m) (AVG(?v) AS ?a) { :z :n ?v }",
    "(SUM(?v) AS ?s) { ?x :m ?v }",
    "?x (ROUND(?v / 3) AS ?r) (xsd:integer(?v / 3) AS ?i) (ABS(FLOOR(-?v)) AS ?a) { ?x :n ?v }",
    "(MIN(?d) AS ?first) { ?x :d ?d }",
    "?x ?v { ?x :n ?v } ORDER BY DESC(?v) ?x LIMIT 3 OFFSET 1",
    "DISTINCT ?x { ?x :n ?v } ORDER BY (-?v) LIMIT 2",
    "?v { ?x :n ?v } ORDER BY ?v LIMIT 3",
    "?x { ?x :p ?y } GROUP BY ?x ORDER BY DESC(COUNT(*)) LIMIT 1",
    "?x { ?x a :A } LIMIT 100",
    "?x ?n { ?x a :A { SELECT ?x (COUNT(?y) AS ?n) { ?y :p ?x } GROUP BY ?x } }",
    "?x ?y { ?x (:q|^:t)+ ?y }",
    "?y { :e :p* ?y . ?y (:p|:t)+ :d }",
    "?r { BIND (1 + 1 AS ?r) OPTIONAL { :z :p ?y } }",
    "?x ?y { ?x a :A ; (:q/:t)? ?y }",
    "?x ?c { ?x a ?c FILTER (?c != :C) }",
    "?p ?y { :d ?p ?y }",
    "?x ?l { ?x rdfs:label ?l }",
]
UNSCORED = {
    "SELECT ?x { { SELECT ?x { ?x a :B } LIMIT 1 } }": "no total order",
    "SELECT ?x { { SELECT ?x { ?x :n ?v } ORDER BY ?v LIMIT 3 } }": "no total order",
    "SELECT (MIN(?v) AS ?m) { ?x :m ?v }": "leaves open",
    "SELECT (SAMPLE(?x) AS ?y) { ?x a :B }": "SAMPLE",
    "SELECT ?x { ?x a :B FILTER (RAND() < 0.5) }": "RAND",
    "SELECT (STR(?v) AS ?s) { :b :n ?v }": "several ways",
    "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }": "may differ",
    "SELECT ?x { ?x a :B FILTER EXISTS { ?y a :A MINUS { ?y :p ?x } } }": "disputed",
    "ASK { ?x a :A }": "ASK",
    "CONSTRUCT WHERE { ?x a :A }": "CONSTRUCT",
    "SELECT (xsd:int(?v) AS ?i) { ?x :n ?v }": "not taken",
    "SELECT ?x { GRAPH ?g { ?x a :A } }": "GRAPH",
}
NOT_COMPUTED = {
    "SELECT ?x { ?x rdfs:subClassOf :A }": "schema",
    "SELECT ?x { ?x a/rdfs:subClassOf* :A }": "schema|path",
    "SELECT ?x { ?x a :A . :stranger a owl:Thing }": "no individual",
    "SELECT ?x { ?x a :A FILTER :near(?x) }": "not a function",
    r"SELECT ?x { ?x :s ?s FILTER REGEX(?s, '(x)\\1') }": "cannot compute",
}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    with Reference(small_build(tmp_path_factory.mktemp("algebra") / "b", TBOX, ABOX)) as reference:
        yield reference


@pytest.fixture(scope="module")
def store(reference):
    lines = [f"{x} a <{iri}> ." for iri in reference.classes for x in reference.members(iri)]
    lines += [f"{s} <{p}> {o} ." for p in reference.properties for s, o in reference.pairs(p)]
    lines += [':A rdfs:label "class" . :b rdfs:label "b"@en .']
    store = Store()
    store.load(PREFIXES + "\n".join(lines), RdfFormat.TURTLE)
    return store


def query_of(text):
    return Query("q", PREFIXES + text, Path("q.rq"))


def compare(reference, store, text):
    query, answers = query_of(text), Path("answers.tsv")
    store.query(query.text).serialize(answers, QueryResultsFormat.TSV)
    score = reference.score(query, answers)
    assert (score.missing_examples, score.unsound, score.undecided) == ((), 0, 0), text
    assert (score.missing, score.violations) == (0, ()), text
    return score.expected


@pytest.mark.parametrize("text", QUERIES)
def test_the_same_rows_as_oxigraph(reference, store, text):
    assert compare(reference, store, f"SELECT {text}") > 0


def random_group(draw, depth):
    def variable():
        return draw.choice(["?x", "?y", "?z"])

    def inner():
        return random_group(draw, depth - 1)

    def triple():
        end = draw.choice(
            [f"{draw.choice([':p', ':q', ':t'])} {variable()}"] * 3 + ["a :B", "a :C"]
        )
        return f"{variable()} {end} ."

    makers = [
        triple,
        lambda: f"FILTER ({variable()} != {draw.choice([variable(), ':c'])})",
        lambda: f"FILTER (!BOUND({variable()}) || {variable()} = :b)",
    ]
    if depth:
        makers += [
            lambda: f"{inner()} UNION {inner()}",
            lambda: f"FILTER {draw.choice(['', 'NOT'])} EXISTS {random_group(draw, 0)}",
            lambda: f"OPTIONAL {inner()}",
            lambda: f"MINUS {inner()}",
            lambda: f"{{ SELECT {draw.choice(['', 'DISTINCT'])} {variable()} {inner()} }}",
            lambda: f"VALUES {variable()} {{ :a :c UNDEF }}",
        ]
    return f"{{ {triple()} {' '.join(draw.choice(makers)() for _ in range(draw.randint(0, 2)))} }}"


def test_random_patterns_give_the_same_bags_as_oxigraph(reference, store):
    sizes = []
    for seed in range(int(os.environ.get("HARNESS_RANDOM_CASES", "12"))):
        group = random_group(random.Random(seed), depth=2)
        text = f"SELECT ?x ?y ?z (COUNT(*) AS ?n) {group} GROUP BY ?x ?y ?z"
        sizes.append(compare(reference, store, text))
    assert sum(map(bool, sizes)) > len(sizes) / 3


def test_arithmetic_goes_beyond_eighteen_places(reference):
    query = query_of("SELECT ?x { ?x a :A FILTER ((1 / 3) * (1 / 7) < 9223372036854775807 + 1) }")
    assert reference.count(query) == 2


@pytest.mark.parametrize("text", [*UNSCORED, *NOT_COMPUTED])
def test_a_query_without_answers_gives_the_reason(reference, text):
    query, reason = query_of(text), (UNSCORED | NOT_COMPUTED)[text]
    assert re.search(reason, reference.unscored(query))
    assert (reference.incomparable(query) is None) == (text in NOT_COMPUTED)
    assert not reference.has_certain(query)
    with pytest.raises(InputError, match=reason):
        reference.count(query)


def test_a_lower_bound_scores_only_queries_that_cannot_lose_rows(tmp_path):
    with Reference(small_build(tmp_path / "b", ":A owl:unionOf ( :B :C ) .", ABOX)) as reference:
        assert reference.unscored(query_of("SELECT ?x { ?x :n ?v FILTER (?v > 3) }")) is None
        negating = query_of("SELECT ?x { ?x a :A MINUS { ?x a :B } }")
        assert "not covered" in reference.unscored(negating)
        assert reference.incomparable(negating) is None


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("(COUNT(*) AS ?n) { ?x rdfs:comment ?y }", "blank nodes"),
        ("(COUNT(*) AS ?n) { ?x :r ?y }", None),
        ("(COUNT(DISTINCT ?v) AS ?n) { ?x :n ?v }", "several lexical forms"),
        ("?v (COUNT(*) AS ?n) { ?x :n ?v } GROUP BY ?v", "several lexical forms"),
        ("?x (COUNT(*) AS ?n) { ?x :n ?v } GROUP BY ?x", None),
        ("?x { { ?x :r ?y } UNION { ?x a :A } }", None),
    ],
)
def test_where_plain_sparql_rightly_differs_nobody_is_scored(tmp_path, text, reason):
    facts = ":a a :A ; :r _:b ; :n 2 . :c :n 2.0 ."
    tbox = ":A a owl:Class . [] a owl:Ontology ; rdfs:comment 'no individual' ."
    build = small_build(tmp_path / "build", tbox, facts, q=f"SELECT {text}")
    with Reference(build) as reference:
        (query,) = build.queries()
        assert reference.count(query)
        assert reason in reference.unscored(query) if reason else not reference.unscored(query)


def test_equal_classes_make_the_answers_a_lower_bound(tmp_path):
    build = small_build(
        tmp_path / "build", ":A a owl:Class .", ":A owl:sameAs :B . :a owl:sameAs :b ."
    )
    with Reference(build) as reference:
        assert reference.uncovered == ("<http://example.org/A> owl:sameAs <http://example.org/B>",)
