import pytest

from harness.support.errors import InputError
from tests.helpers.suites import lines_of, model, program_of

TABLE = {
    "suite_toml": '[prefixes]\nex = "http://example.org/"\n[tables.t]\nv = "string"\nc = "iri"',
    "t_csv": "v,c\nx,ex:X\ny,ex:Y\n",
}


def order(program):
    return [[rule.path.stem for rule in stratum] for stratum in program.strata]


@pytest.mark.parametrize(
    ("body", "construct"),
    [
        ("?x a :A FILTER NOT EXISTS { ?x a :B }", "NOT EXISTS"),
        ("?x a :A MINUS { ?x a :B }", "MINUS"),
        ("?x a :A OPTIONAL { ?y a :B }", "OPTIONAL"),
        ("?x a :A FILTER (!EXISTS { ?x a :B })", "EXISTS inside an expression"),
        ("?x a :A BIND (EXISTS { ?x a :B } AS ?b)", "EXISTS inside an expression"),
        ("?x a :A { SELECT (COUNT(*) AS ?n) { ?y a :B } }", "an aggregate"),
        ("{ SELECT ?x { ?x a :B } ORDER BY ?x LIMIT 1 }", "LIMIT"),
    ],
)
def test_a_cycle_through_negation_is_refused_with_its_rules(tmp_path, body, construct):
    with pytest.raises(InputError) as raised:
        program_of(
            tmp_path,
            f"CONSTRUCT {{ ?x a :C }} WHERE {{ {body} }}",
            "CONSTRUCT { ?x :p ?x } WHERE { ?x a :C }",
            "CONSTRUCT { ?x a :B } WHERE { ?x :p [] }",
            "CONSTRUCT { ?x a :Bystander } WHERE { ?x a :B }",
        )
    message = str(raised.value)
    assert f"r0.rq reads <http://example.org/B> under {construct}" in message
    assert "r2.rq reads <http://example.org/p>, which r1.rq" in message
    assert "r1.rq reads <http://example.org/C>, which r0.rq" in message
    assert "r3.rq" not in message


def test_types_depend_per_class(tmp_path):
    program = program_of(
        tmp_path,
        "CONSTRUCT { ?x a :C } WHERE { ?x a :A FILTER NOT EXISTS { ?x a :B } }",
        "CONSTRUCT { ?x a :B } WHERE { ?x :p ?y . ?y a :D }",
        "CONSTRUCT { ?x a :D } WHERE { ?x a :B }",
    )
    assert order(program) == [["r1", "r2"], ["r0"]]


@pytest.mark.parametrize(
    "binding",
    [
        "?x :tag ?v . [ t:v ?v ; t:c ?class ]",
        "?x :tag ?v OPTIONAL { [ t:v ?v ; t:c ?c ] } BIND (COALESCE(?c, :Z) AS ?class)",
        "?x :tag ?v VALUES (?v ?class) { ('x' :X) }",
        "?x :tag ?v BIND (IF(?v = 'x', :X, :Y) AS ?class)",
    ],
)
def test_a_variable_class_is_one_of_its_possible_values(tmp_path, binding):
    rule = "CONSTRUCT {{ ?x a ?class }} WHERE {{ {} FILTER NOT EXISTS {{ ?x a {} }} }}"
    derived = model(tmp_path, ":a :tag 'x' .", rule.format(binding, ":Other"), **TABLE)
    assert derived == lines_of(":a a :X .")
    with pytest.raises(InputError, match="cannot be stratified"):
        program_of(tmp_path, rule.format(binding, ":X"), **TABLE)


def test_a_computed_class_may_be_any_class(tmp_path):
    program = program_of(
        tmp_path,
        "CONSTRUCT { ?x :p 1 } WHERE { ?x :tag [] MINUS { ?x a :X } }",
        "CONSTRUCT { ?x a ?class } WHERE { ?x :tag ?v BIND (IRI(?v) AS ?class) }",
    )
    assert order(program) == [["r1"], ["r0"]]
