import pytest
from pyoxigraph import Literal

from harness.support.errors import InputError
from tests.helpers.suites import lines_of, model, program_of

ECHO = "CONSTRUCT { :a :p $v } WHERE { FILTER (BOUND($v)) }"


def parameter(type_name, more=""):
    return f'[prefixes]\nex = "http://example.org/"\n[parameters.v]\ntype = "{type_name}"\n{more}'


@pytest.mark.parametrize(
    ("type_name", "text", "term"),
    [
        ("integer", "007", "7"),
        ("number", "2.5e2", "250"),
        ("number", "0.5", '"0.5"^^<http://www.w3.org/2001/XMLSchema#double>'),
        ("boolean", "No", "false"),
        ("iri", "ex:b", ":b"),
        ("iri", "https://example.org/x", "<https://example.org/x>"),
        ("string", "250", '"250"'),
    ],
)
def test_parameters_are_typed_terms(tmp_path, type_name, text, term):
    derived = model(tmp_path, "", ECHO, suite_toml=parameter(type_name), parameters={"v": text})
    assert derived == lines_of(f":a :p {term} .")


def test_a_parameter_stays_text(tmp_path):
    text = '" . :evil :p "\\u0022\n} #'
    derived = model(tmp_path, "", ECHO, suite_toml=parameter("string"), parameters={"v": text})
    assert derived == lines_of(f":a :p {Literal(text)} .")


def test_a_parameter_reaches_subqueries_and_negation(tmp_path):
    rule = """CONSTRUCT { ?x a :B } WHERE {
        { SELECT * { ?x :n $v } } FILTER NOT EXISTS { ?x :m ?v } }"""
    facts = ":a :n 1 ; :m 2 . :b :n 1 ; :m 1 . :c :n 2 ."
    derived = model(tmp_path, facts, rule, suite_toml=parameter("integer", "default = 1"))
    assert derived == lines_of(":a a :B .")


@pytest.mark.parametrize(
    ("settings", "given", "message"),
    [
        (parameter("number"), {"w": "1"}, "unknown parameter 'w'"),
        (parameter("number"), {}, "needs --param v=VALUE"),
        (parameter("number"), {"v": "250m"}, "'250m' is not a number"),
        (parameter("number"), {"v": "nan"}, "not a number"),
        (parameter("integer"), {"v": "1.5"}, "not a whole number"),
        (parameter("number", "minimum = 0"), {"v": "-1"}, "below the minimum"),
        (parameter("iri"), {"v": "<a> <b>"}, "not an IRI"),
        (parameter("iri"), {"v": "typo:b"}, "no prefix"),
    ],
)
def test_bad_arguments(tmp_path, settings, given, message):
    with pytest.raises(InputError, match=message):
        program_of(tmp_path, ECHO, suite_toml=settings, parameters=given)


def test_a_rule_cannot_assign_to_a_parameter(tmp_path):
    rule = "CONSTRUCT { :a :p ?v } WHERE { BIND (1 AS ?v) }"
    with pytest.raises(InputError, match="is a parameter"):
        program_of(tmp_path, rule, suite_toml=parameter("integer", "default = 2"))


KINDS = (
    "parameters.kinds = { type = 'string', multiple = true, choices = ['a', 'b'], default = [] }"
)


@pytest.mark.parametrize(
    ("given", "found"),
    [("none", ""), ("", ""), ("b", "b"), (" b, a", "ab"), ("all", "ab"), (["a"], "a")],
)
def test_a_parameter_with_several_values(tmp_path, given, found):
    rule = "CONSTRUCT { ?x a :In } WHERE { ?x :kind ?kind FILTER (?kind IN ($kinds)) }"
    facts = ":a :kind 'a' . :b :kind 'b' . :c :kind 'c' ."
    derived = model(tmp_path, facts, rule, suite_toml=KINDS, parameters={"kinds": given})
    assert derived == lines_of(" ".join(f":{name} a :In ." for name in found))


def test_a_list_stands_only_in_a_list_and_keeps_to_its_choices(tmp_path):
    rule = "CONSTRUCT { ?x a :In } WHERE { ?x :kind $kinds }"
    with pytest.raises(InputError, match=r"IN \(\$kinds\)"):
        program_of(tmp_path, rule, suite_toml=KINDS)
    with pytest.raises(InputError, match="unknown value 'c'; choose from a, b"):
        program_of(tmp_path, rule, suite_toml=KINDS, parameters={"kinds": "a,c"})


@pytest.mark.parametrize("given", ["250", "250m", "250 m", "0.25km", "250 Metres"])
def test_metres_may_carry_their_unit(tmp_path, given):
    rule = "CONSTRUCT { :a :v $d } WHERE { }"
    options = {"suite_toml": "parameters.d.type = 'metres'", "parameters": {"d": given}}
    assert model(tmp_path, "", rule, **options) == lines_of(":a :v 250 .")
