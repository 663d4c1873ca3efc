from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Literal, RdfFormat, Store, Variable

from harness.rdf.sparql.conjunctive import conjunctive_query
from harness.rdf.sparql.parser import UnsupportedSparqlError, parse_query
from harness.rdf.sparql.tree import rewrite
from harness.rdf.sparql.writer import write_query
from harness.support.errors import InputError
from tests.helpers.small_builds import PREFIXES

DATA = r"""
:a a :A ; :p :b , :c ; :n 1 ; :name "Ann"@en ; :list (1 2) .
:b a :B ; :p :c ; :q :a ; :n 2.5 ; :name "B\"o\\b\t#" .
:c a :A , :B ; :q :d ; :n -3 ; :name "Cé" .
:d.x :p :a ; :n 1e1 ; :flag true .
"""

QUERIES = [
    "SELECT * { ?x a :A ; :p ?y , ?z ; . }",
    "select distinct * where { ?x :p [] }",
    "SELECT ?x { ?x :p [ :q :d ] . [ :p ?x ] }",
    "SELECT ?x { ?x :p _:b . _:b :q _:c.}",
    "SELECT ?x ?v { ?x :list (?v 2) }",
    "SELECT * { ?x :p/:q ?y }",
    "SELECT * { ?x ^(:p/^:q) ?y }",
    "SELECT * { ?x (:p|^:q)+ ?y }",
    "SELECT * { :a :p*/:q? ?y }",
    "SELECT * { :a :p?y }",
    "SELECT * { ?x !(:p|^:q|a) ?y . ?y !:n ?z . ?z !^:p ?w }",
    "SELECT * { :d.x :p ?y. ?y :n 1. }",
    "SELECT * { ?x :n -3 . ?y :n +1 . ?z :flag true }",
    "SELECT * { ?x :n ?n FILTER(?n<2&&?n>-4) }",
    "SELECT * { ?x :n ?n BIND(10 - ?n -1 * 2 / 4 AS $m) }",
    "SELECT * { ?x :n ?n FILTER (?n NOT IN (1, 2.5) || ?x IN (:a)) }",
    r"""SELECT * { ?x :name "B\"o\\b\t#" , '''B"o\\b	#''' # note }""" + "\n}",
    r"SELECT * { ?x :name 'Ann'@en . ?y :name 'C\u00e9'^^xsd:string }",
    "SELECT * { ?x :name ?n FILTER regex(?n, '^a', 'i') }",
    "SELECT * { ?x :n ?n FILTER xsd:boolean(?n) FILTER (!isIRI(?n)) }",
    "SELECT * { ?x a :A OPTIONAL { ?x :q ?y } FILTER NOT EXISTS { ?x :p :b } }",
    "SELECT * { ?x :n ?n MINUS { ?x a :B } FILTER (!EXISTS { ?x :flag ?f } && BOUND(?n)) }",
    "SELECT * { { ?x a :A } UNION { ?x :q ?y } UNION { { ?x :flag ?f } } }",
    "SELECT * { VALUES ?x { :a :b } VALUES (?y ?z) { (:c UNDEF) (UNDEF 1) } ?x :p ?y }",
    "SELECT * { ?x :p ?y } VALUES ?y { :c }",
    "SELECT ?x (COUNT(DISTINCT ?y) AS ?n) { ?x :p ?y } GROUP BY ?x HAVING (COUNT(*) > 1)",
    "SELECT ?k (GROUP_CONCAT('v'; SEPARATOR='|') AS ?all) { ?x :p ?y } GROUP BY (STR(?x) AS ?k)",
    "SELECT * { ?x :p ?y { SELECT ?x { ?x :n ?n } ORDER BY DESC(?n) ?x LIMIT 2 OFFSET 1 } }",
    "SELECT * { ?x a :A OPTIONAL { SELECT ?x (MAX(?y) AS ?m) { ?x :p ?y } GROUP BY ?x } }",
    "BASE <http://example.org/> SELECT * { ?x <p> <b> }",
    "CONSTRUCT { ?y :r ?x ; a :C } WHERE { ?x :p ?y }",
    "CONSTRUCT WHERE { ?x :p ?y }",
]


@pytest.fixture(scope="module")
def store():
    store = Store()
    store.load(PREFIXES + DATA, RdfFormat.TURTLE)
    return store


def solutions(store, text):
    result = store.query(text)
    if not hasattr(result, "variables"):
        return Counter(result)
    variables = result.variables
    return Counter(frozenset((v, row[v]) for v in variables) for row in result)


@pytest.mark.parametrize("text", QUERIES)
def test_a_query_written_back_has_the_same_solutions(store, text):
    expected = solutions(store, PREFIXES + text)
    assert expected
    assert solutions(store, write_query(parse_query(PREFIXES + text, "q.rq"))) == expected


@given(st.text() | st.text("\\\"'u0022 }#\n"))
def test_text_put_into_a_tree_stays_text(value):
    query = parse_query("SELECT ?x { BIND(?text AS ?x) }", "q.rq")
    bound = rewrite(query, lambda node: Literal(value) if node == Variable("text") else None)
    assert [row["x"].value for row in Store().query(write_query(bound))] == [value]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: syntax error: expected SELECT or CONSTRUCT"),
        ("SELECT * {\n?x ?y }", "line 2: syntax error: expected a variable"),
        ("SELECT * {\n\n?x a foo:b }", "line 3: the prefix 'foo:' is not declared"),
        ("SELECT * { ?x ?p ?y\n?y ?p ?z }", "line 2: syntax error: expected '.'"),
        ("SELECT * { ?x ?p ?y .", "expected '}', found the end of the file"),
        ("SELECT * { ?x ?p <relative> }", "syntax error in <relative>"),
        ("SELECT * { ?x ?p 'a\\qb' }", "syntax error in 'a"),
        ("SELECT * { ?x ?p ?y\nFILTER (NOSUCH(?y)) }", "line 2: syntax error near"),
        ("SELECT ?y { ?x ?p ?y } GROUP BY ?x", "variable that is unbound"),
        ("SELECT * { ?x ?p ?y } SELECT * {}", "one query"),
        ("SELECT * { SERVICE <http://127.0.0.1:1/> { ?x ?p ?y } }", "SERVICE is not supported"),
        ("SELECT * FROM <urn:g> { ?x ?p ?y }", "FROM is not supported"),
        ("CONSTRUCT { [] ?p ?y } { ?x ?p ?y }", "blank node"),
    ],
)
def test_errors_name_file_line_and_cause(text, message):
    with pytest.raises(InputError) as raised:
        parse_query(text, "q.rq")
    assert str(raised.value).startswith("q.rq")
    assert message in str(raised.value)


@given(st.sampled_from(QUERIES), st.data())
def test_a_damaged_query_parses_or_gets_an_input_error(text, data):
    cut = data.draw(st.integers(0, len(text)))
    damaged = text[:cut] + data.draw(st.text("{}()[]<>?.;'\\@^: a", max_size=2)) + text[cut + 1 :]
    try:
        query = parse_query(PREFIXES + damaged, "q.rq")
    except InputError as error:
        assert str(error).startswith("q.rq")
    else:
        assert parse_query(write_query(query), "again.rq") is not None


def test_blank_nodes_and_sequences_become_unselected_variables():
    query = conjunctive_query(PREFIXES + "SELECT * { ?x :p/^:q [ a :A ] { ?x a :B } }", "q.rq")
    assert query.selected == (Variable("x"),)
    assert len(query.atoms) == 4


@pytest.mark.parametrize(
    ("text", "feature"),
    [
        ("SELECT * { ?x :p+ ?y }", "property path"),
        ("SELECT * { ?x :p ?y FILTER (?y) }", "FILTER"),
        ("SELECT * { ?x :p ?y } LIMIT 0", "LIMIT"),
        ("SELECT (COUNT(*) AS ?n) { ?x :p ?y }", "expression in SELECT"),
        ("ASK { ?x :p ?y }", "ASK"),
    ],
)
def test_other_sparql_is_not_conjunctive(text, feature):
    with pytest.raises(UnsupportedSparqlError, match=feature):
        conjunctive_query(PREFIXES + text, "q.rq")
