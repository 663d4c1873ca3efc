"""Expressions, against the SPARQL and XPath standards; and the lexical forms that they see."""

from pathlib import Path

import pytest
from pyoxigraph import BlankNode, Literal, NamedNode, Variable

from harness import import_build
from harness.formats.queries import Query
from harness.rdf.datatypes import key_of
from harness.rdf.sparql.expressions import nested
from harness.rdf.sparql.parser import parse_query
from harness.rdf.vocabulary import XSD
from harness.reference.algebra.comparisons import sort_keys
from harness.reference.algebra.expressions import ExpressionEvaluator
from harness.reference.algebra.functions import outcomes
from harness.reference.algebra.lexical_forms import LexicalForms
from harness.reference.algebra.solutions import Solutions, Tables
from harness.reference.algebra.values import possible
from harness.reference.engine import Reference
from harness.reference.queries import IncomparableError
from harness.reference.terms import parse_term
from tests.helpers.paths import ROOT
from tests.helpers.small_builds import PREFIXES, small_build

CASES = ROOT / "tests/cases/verdicts"
EX = "http://example.org/"
# Each line ends in all that right systems may give. ?b is a blank node.
EXPRESSIONS = r"""
"2021-03-04"^^xsd:date != "2021-03-04Z"^^xsd:date → error
"2021-03-04"^^xsd:date = "2021-03-04Z"^^xsd:date → error
"2021-03-04"^^xsd:date < "2021-03-05Z"^^xsd:date → true
"2021-03-04T14:00:00"^^xsd:dateTime > "2021-03-04T00:00:00Z"^^xsd:dateTime → error
"2021-03-04T14:00:01"^^xsd:dateTime > "2021-03-04T00:00:00Z"^^xsd:dateTime → true
"2021-03-04T00:30:00+01:00"^^xsd:dateTime = "2021-03-03T23:00:00-00:30"^^xsd:dateTime → true
"10:00:00"^^xsd:time NOT IN ("11:00:00Z"^^xsd:time) → error
"2020"^^xsd:gYear != "2020Z"^^xsd:gYear → error
"-0044"^^xsd:gYear < "12000Z"^^xsd:gYear → true
"--02-29"^^xsd:gMonthDay IN ("--02-29Z"^^xsd:gMonthDay, "--02-29"^^xsd:gMonthDay) → true
"PT36H"^^xsd:duration > "P1D"^^xsd:dayTimeDuration → true
"P1M"^^xsd:duration < "P40D"^^xsd:duration → error | true
true > false → true
1 != "a" → true
"a"@en < "b"@en → error | true
"a"@en < "b"@fr → error
"a"@en != "a"@fr → true
"a"^^:t != "b"^^:t → error
"a"^^:t = "a"^^:t → true
:a <= :a → error | true
"a"^^xsd:token = "a" → error | true
STRLEN("a"^^xsd:token) → 1 | error
!"x"^^xsd:integer → true
isNumeric("300"^^xsd:byte) → false
isNumeric(99999999999999999999999) → true
xsd:double("inf") → error
xsd:integer("1.0") → error
xsd:integer(" 1 ") → 1 | error
xsd:integer(-1.9e0) → -1
xsd:decimal("0.1"^^xsd:float) → 0.1
xsd:decimal(1e-20) → 0.00000000000000000001
xsd:boolean("NaN"^^xsd:double) → false
xsd:float(true) → "1"^^xsd:float
CEIL(-0.3e0) → -0e0
DATATYPE("1"^^xsd:int) → xsd:int | xsd:integer
DATATYPE(STRDT("1", xsd:int)) = xsd:string → false
STR(01) → "01" | "1"
STR(1e1) → "1e1" | "10" | "10.0" | "1.0E1"
STR("1"^^xsd:boolean) → "1" | "true"
STR("2021-03-04Z"^^xsd:date) → "2021-03-04Z"
sameTerm(01, 1) → false | true
TZ("2021-03-04T00:00:00+00:00"^^xsd:dateTime) → "Z" | "+00:00"
SUBSTR("abc"@en, 0, 3) → "ab"@en
SUBSTR("abc", 2, -1) → ""
SUBSTR("abc", 1.5) → "bc" | error
LANG("a"@sr-latn-rs-x-ab) → "sr-latn-rs-x-ab" | "sr-Latn-RS-x-ab"
LANG("a"@en-gb) = "en" → false
LANG("a"@en-gb) = LANG("b"@en-gb) → true
LCASE(LANG("a"@en-gb)) → "en-gb"
LANGMATCHES(LANG("a"@en-gb), "en-GB") → true
REGEX("a b-c", "^\\w+\\s[a-c-]{3}$") → true
REGEX("_", "\\w") → false | true
REGEX("b", "[a-z-[b]]") → false | true
REGEX("a", "a#b", "x") → false | true
REGEX("a", "(?i)A") → error | true
REPLACE("ab", "(A)", "[$1]", "i") → "[a]b"
REPLACE("ab", "(a)", "$1x") → "axb" | "b"
REPLACE("ab", "a", "\\$") → "$b" | "\\$b"
REPLACE("ab", "x*", "-") → error | "-a-b-"
isBlank(?b) && !isIRI(?b) && !isLiteral(?b) && ?b = ?b && ?b != :a → true
COALESCE(STR(?b), LANG(?b), DATATYPE(?b), UCASE(?b), IRI(?b), xsd:string(?b), ?b < :a) → error
"""
TBOX = """:cost rdfs:subPropertyOf :price .
    :Box rdfs:subClassOf [ owl:onProperty :size ; owl:hasValue 2.00 ] ."""
ABOX = """:a :cost 2.0 ; :stock 2 ; :mixed 2 ; :small "2"^^xsd:int ; a :Box .
    :b :mixed 2.0 ; :day "2021-03-04"^^xsd:date, "2021-03-06Z"^^xsd:date .
    :c :day "2021-03-04"^^xsd:date, "2021-03-04+02:00"^^xsd:date ."""
DATATYPES = {
    "{ ?x :price ?v }": "decimal",
    "{ ?x :stock ?v }": "integer",
    "{ ?x :size ?v }": "decimal",
    "{ :b :mixed ?v }": "decimal",
    "{ ?x (:price|:size) ?v }": "decimal",
    "{ ?x :price ?p BIND (?p AS ?q) BIND (?q * 1 AS ?v) }": "decimal",
    "{ ?x :small ?p BIND (?p + 0 AS ?v) }": "integer",
    "{ VALUES (?v ?w) { (2.0 2) } }": "decimal",
    "{ SELECT (SUM(?p) AS ?v) { ?x :price ?p } }": "decimal",
    "{ SELECT (MIN(?p) AS ?v) { ?x :price ?p } }": "decimal",
    "{ SELECT (COUNT(*) AS ?v) { ?x :mixed ?p } }": "integer",
    "{ ?x :mixed ?v }": None,
    "{ ?x :small ?v }": None,
    "{ ?x :price ?v ; :stock ?v }": None,
    "{ ?x :mixed ?p BIND (?p + 1 AS ?v) }": None,
    "{ SELECT (SUM(?p) AS ?v) { ?x :mixed ?p } }": None,
}


def keys_of(expression):
    (bind,) = parse_query(f"{PREFIXES} SELECT ({expression} AS ?r) {{}}", "q").columns
    (outcome,) = outcomes(nested(bind.expression), 1, {Variable("b"): [BlankNode()]}, set())
    return {result and key_of(result) for result in possible(outcome)}


def query_of(text):
    return Query("q", PREFIXES + text, Path("q.rq"))


@pytest.mark.parametrize("line", EXPRESSIONS.strip().splitlines())
def test_what_an_expression_may_give(line):
    expression, results = line.split(" → ")
    allowed = (
        result.replace("xsd:", f"<{XSD}") + ">" * ("xsd:" in result)
        for result in results.split(" | ")
    )
    assert keys_of(expression) == {None if s == "error" else key_of(parse_term(s)) for s in allowed}


def test_arithmetic_on_dates_is_not_taken_for_an_error():
    with pytest.raises(IncomparableError, match="calculates with"):
        keys_of('"2021-03-04"^^xsd:date - "2021-03-01"^^xsd:date')


def test_one_blank_node_sorts_between_unbound_and_iris():
    keys = sort_keys([None, BlankNode(), NamedNode("a:a"), Literal("")])
    assert keys == sorted(set(keys))
    with pytest.raises(IncomparableError, match="two blank nodes"):
        sort_keys([BlankNode(), BlankNode()])


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    with Reference(small_build(tmp_path_factory.mktemp("forms") / "b", TBOX, ABOX)) as reference:
        yield reference


@pytest.mark.parametrize(("pattern", "datatype"), DATATYPES.items())
def test_a_variable_has_the_lexical_form_of_its_own_facts(reference, pattern, datatype):
    query = query_of(f"SELECT (DATATYPE(?v) AS ?t) {pattern}")
    if datatype:
        assert list(reference.rows(query)) == [(f"<{XSD}{datatype}>",)]
    else:
        assert "several ways" in reference.unscored(query)


def test_lexical_forms_that_give_one_value_do_no_harm(reference):
    query = query_of("SELECT (SUM(?v + 1) AS ?s) { ?x :mixed ?v FILTER (?v > 1) }")
    assert [key_of(parse_term(text)) for (text,) in reference.rows(query)] == [key_of(Literal(6))]


def test_dates_with_and_without_a_zone_are_ordered_only_if_far_apart(reference):
    latest = "SELECT (MAX(?d) AS ?m) { %s :day ?d }"
    assert list(reference.rows(query_of(latest % ":b"))) == [(f'"2021-03-06Z"^^<{XSD}date>',)]
    assert "leaves open" in reference.unscored(query_of(latest % ":c"))


@pytest.mark.parametrize(
    ("ontology", "answers"),
    [
        ("datatype-of-arithmetic/ontology.ttl", [[f"<{XSD}decimal>"]]),
        ("date-timezone/ontology.ttl", [[f"<{EX}c>"]]),
        ("language-tag-case/ontology.ttl", [[f"<{EX}lift>"], [f"<{EX}lift>"], None]),
        ("xml-literal-clash/ontology.rdf", [[f"<{EX}p>"]]),
        ("annotated-chain-lost/ontology.ofn", [[f"<{EX}ann>", f"<{EX}cy>"]]),
        ("annotated-chain-lost/ontology.owx", [[f"<{EX}ann>", f"<{EX}cy>"]]),
    ],
)
def test_the_one_row_of_a_case(ontology, answers):
    folder = (CASES / ontology).parent
    data = list(folder.glob("data.ttl"))
    build = import_build(ontology=CASES / ontology, abox=data, queries=folder / "queries", out="b")
    with Reference(build) as reference:
        assert not reference.uncovered
        for query, row in zip(build.queries(), answers, strict=True):
            rows = None if reference.unscored(query) else list(reference.rows(query))
            assert rows == (row and [tuple(row)])


def test_rows_can_be_shown_and_grouped_by_their_own_facts_lexical_forms(reference):
    closure, v, w = reference._closure, Variable("v"), Variable("w")
    select = parse_query(PREFIXES + "SELECT ?v ?w { ?x :stock ?v . ?y :mixed ?w }", "q")
    evaluator = ExpressionEvaluator(Tables(closure.database, [v, w]), closure, select)
    ((shared,),) = closure.database.run("SELECT text FROM terms WHERE several_forms")
    assert list(LexicalForms(closure, select).as_written([v], [(shared,)])) == [(str(Literal(2)),)]
    a = Solutions("(SELECT id AS c0, id AS c1 FROM terms WHERE several_forms)", (v, w))
    assert [evaluator.has_several_forms(a, each) for each in (v, w)] == [False, True]


def test_a_system_may_compare_across_time_zones(tmp_path):
    unlike = '?x :day ?d FILTER(?d != "2021-03-04"^^xsd:date)'
    days = ':b :day "2021-03-04Z"^^xsd:date . :c :day "1999-01-01"^^xsd:date .'
    texts = {"rows": f"SELECT ?x {{ {unlike} }}", "sum": f"SELECT (COUNT(*) AS ?n) {{ {unlike} }}"}
    build = small_build(tmp_path / "b", "", days, **texts)
    rows, counted = build.queries()
    Path("reply.tsv").write_text(f"?x\n<{EX}b>\n<{EX}c>\n")
    with Reference(build) as reference:
        score = reference.score(rows, Path("reply.tsv"))
        assert (score.expected, score.missing, score.unsound, score.undecided) == (1, 0, None, 1)
        assert "with and without a zone" in reference.unscored(counted)


def test_an_unrelated_lexical_form_changes_no_row_and_no_group(tmp_path):
    grouped = "SELECT ?p (COUNT(*) AS ?n) { ?x :price ?p } GROUP BY ?p"
    build = small_build(tmp_path / "b", "", ":a :price 2.0 . :b :stock 2 .", q=grouped)
    with Reference(build) as reference:
        assert reference.unscored(build.queries()[0]) is None
        assert next(reference.rows(build.queries()[0]))[0] == f'"2.0"^^<{XSD}decimal>'
