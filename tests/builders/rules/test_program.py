import pytest

from harness.builders.rules import evaluation
from harness.support.errors import InputError
from tests.helpers.suites import lines_of, model, program_of, store_of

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
    ["?x :r ?z . ?z :e ?y", "?x :r/:r ?y", "?x :r+ ?y", "?x (:r|:e)/:e ?y", "?x ?p ?z . ?z :e ?y"],
)
def test_recursion_reaches_the_fixpoint(tmp_path, body):
    derived = model(
        tmp_path,
        " ".join(f":n{i} :e :n{i + 1} ." for i in range(9)),
        f"CONSTRUCT {{ ?x :r ?y }} WHERE {{ {body} }}",
        "CONSTRUCT { ?x :r ?y } WHERE { ?x :e ?y }",
    )
    assert derived == lines_of(" ".join(f":n{i} :r :n{j} ." for j in range(10) for i in range(j)))


def test_recursion_joins_only_what_is_new(tmp_path):
    facts = ":n0 a :R . " + " ".join(f":n{i} :e :n{i + 1} ." for i in range(50))
    program = program_of(tmp_path, "CONSTRUCT { ?y a :R } WHERE { ?x a :R ; :e ?y }")
    run = evaluation.Evaluation(program, evaluation.Workspace(store_of(facts)))
    assert len(run.run()) == run.work[program.rules[0]].rows == 50


def test_recursion_that_computes_for_ever_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(evaluation, "MOST_ROUNDS", 20)
    counter = "CONSTRUCT {{ ?x :n ?m }} WHERE {{ ?x :n ?n BIND (?n + 1 AS ?m) {} }}"
    assert len(model(tmp_path, ":a :n 0 .", counter.format("FILTER (?m <= 10)"))) == 10
    with pytest.raises(InputError, match=r"r0\.rq: this recursive rule still computes"):
        model(tmp_path, ":a :n 0 .", counter.format(""))


def test_an_empty_pattern_still_gives_an_aggregate_its_result(tmp_path):
    rules = [
        "CONSTRUCT { :a :n ?n } WHERE { SELECT (COUNT(*) AS ?n) { ?x a :Absent } }",
        "CONSTRUCT { ?x a :B } WHERE { ?x a :A OPTIONAL { ?x :absent ?y } }",
        "CONSTRUCT { ?x a :C } WHERE { ?x a :A ; :absent ?y }",
    ]
    assert model(tmp_path, ":a a :A .", *rules) == lines_of(":a :n 0 ; a :B .")
