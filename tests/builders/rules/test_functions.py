"""Random functions, and a suite's own Python."""

import signal
from collections import Counter
from statistics import correlation, mean, stdev

import pytest
from pyoxigraph import NamedNode

from harness.builders.rules.evaluation import Evaluation
from harness.builders.rules.workspace import Workspace
from harness.support.errors import InputError
from tests.helpers.suites import lines_of, model, program_of, store_of

N = 4000
THINGS = " ".join(f":x{n} a :Thing ." for n in range(N))
PYTHON = 'python = "own.py"'


def binding(expression):
    return f"CONSTRUCT {{ ?x :v ?v }} WHERE {{ ?x a :Thing BIND ({expression} AS ?v) }}"


def drawn(tmp_path, expression, facts=THINGS, seed=0):
    cells = (
        line.decode().split()
        for line in sorted(model(tmp_path, facts, binding(expression), seed=seed))
    )
    return {x: float(v.split('"')[1]) if '"' in v else v for x, _, v, _ in cells}


def test_a_draw_depends_on_the_seed_and_the_object_alone(tmp_path):
    everything = drawn(tmp_path, "fn:random(?x)")
    few = drawn(tmp_path, "fn:random(?x)", ":x7 a :Thing . :x3 a :Thing .")
    assert len(few) == 2
    assert few.items() <= everything.items()
    for other in (
        drawn(tmp_path, "fn:random(?x)", seed=1),
        drawn(tmp_path, "fn:random(?x, 'b')"),
        drawn(tmp_path, "fn:uniform(?x, 0, 1)"),
    ):
        assert abs(correlation(list(everything.values()), list(other.values()))) < 0.05


def test_numeric_distributions(tmp_path):
    uniform = drawn(tmp_path, "fn:uniform(?x, 10, 20)").values()
    assert 10 <= min(uniform) < 10.1 and 19.9 < max(uniform) <= 20
    assert mean(uniform) == pytest.approx(15, abs=0.15)
    normal = drawn(tmp_path, "fn:normal(?x, 100, 15)").values()
    assert (mean(normal), stdev(normal)) == pytest.approx((100, 15), abs=0.8)
    dice = Counter(drawn(tmp_path, "fn:integer(?x, 1, 6)").values())
    assert dice == pytest.approx(dict.fromkeys(range(1, 7), N / 6), rel=0.12)
    ranks = Counter(drawn(tmp_path, "fn:zipf(?x, 3, 1)").values())
    assert ranks == pytest.approx({1: N * 6 / 11, 2: N * 3 / 11, 3: N * 2 / 11}, rel=0.1)


def test_classes_are_drawn_by_weight(tmp_path):
    chosen = Counter(drawn(tmp_path, "fn:choose(?x, :A, 8, :Never, 0, :B, 2)").values())
    shares = {name[-2]: count / N for name, count in chosen.items()}
    assert shares == pytest.approx({"A": 0.8, "B": 0.2}, abs=0.025)


def test_a_drawn_class_can_follow_a_negation_of_another(tmp_path):
    rule = """CONSTRUCT { ?x a ?c } WHERE {
        ?x a :Thing FILTER NOT EXISTS { ?x a :Private } BIND (fn:choose(?x, :A, 1) AS ?c) }"""
    assert model(tmp_path, ":a a :Thing . :b a :Thing, :Private .", rule) == lines_of(":a a :A .")


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("fn:uniform(?x, 1)", "missing a required argument: 'high'"),
        ("fn:uniform(?x, 2, 1)", "takes 2 or more"),
        ("fn:normal(?x, 'a', 1)", "takes a number"),
        ("fn:integer(?x, 0.5, 2)", "whole numbers"),
        ("fn:zipf(?x, 1e9, 1)", "ranks up to"),
        ("fn:choose(?x, :A, 1, :B)", "followed by its weight"),
        ("fn:choose(?x, :A, 0)", "weight above 0"),
        ("my:absent(?x)", "is unknown"),
    ],
)
def test_a_bad_call_names_the_rule(tmp_path, expression, message):
    with pytest.raises(InputError, match=f"r0.rq.*{message}"):
        model(tmp_path, ":a a :Thing .", binding(expression))


@pytest.mark.parametrize(
    ("body", "argument", "result"),
    [
        ("value.upper()", "'é\"'", "'É\"'"),
        ("value * 2 + seed", "20", "45"),
        ("value * 2", "1.25", "2.5"),
        ("not value", "false", "true"),
        ("value", "?x", ":a"),
        ("value.centroid.x == 1", "'LINESTRING(0 0,2 0)'^^geo:wktLiteral", "true"),
        (
            "value.centroid",
            "'LINESTRING(0 0,2 0)'^^geo:wktLiteral",
            "'POINT (1 0)'^^geo:wktLiteral",
        ),
        ("numpy.bool_(value)", "1", "true"),
        ("None", "1", None),
    ],
)
def test_own_functions_work_on_python_values(tmp_path, body, argument, result):
    code = f"import numpy\ndef f(value, *, seed):\n    return {body}\n"
    rule = binding(f"my:f({argument})")
    derived = model(tmp_path, ":a a :Thing .", rule, seed=5, suite_toml=PYTHON, own_py=code)
    assert derived == lines_of(f":a :v {result} ." if result else "")


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def f(x):\n    return 1 / 0", r"r0.rq: f failed at .*own.py, line 2: ZeroDivisionError"),
        ("def f(x):\n    exit()", "r0.rq: f failed .*SystemExit"),
        ("def f(x):\n    return [x]", "r0.rq: f failed .*a list is no RDF term"),
        ("def f(x, y):\n    return x", "r0.rq: .*missing a required argument: 'y'"),
        ("def f(x:\n", r"own.py.*SyntaxError.*line 1"),
        ("\nimport not_there", "own.py, line 2: ModuleNotFoundError"),
    ],
)
def test_an_exception_in_own_code_stops_the_build(tmp_path, code, message):
    with pytest.raises(InputError, match=message):
        model(tmp_path, ":a a :Thing .", binding("my:f(?x)"), suite_toml=PYTHON, own_py=code)


def test_an_interrupt_that_oxigraph_drops_still_stops_the_rule(tmp_path, monkeypatch):
    # Unguarded, as the guard itself is at the moment when it is entered.
    monkeypatch.setattr(Workspace, "_call", lambda _, function, *terms: function(*terms))
    functions = {NamedNode("urn:harness:fn:random"): lambda *_: signal.raise_signal(signal.SIGINT)}
    program = program_of(tmp_path, "CONSTRUCT { ?x :n ?n } { ?x a :A BIND (fn:random(?x) AS ?n) }")
    handler = signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        Evaluation(program, Workspace(store_of(":a a :A ."), functions)).run()
    assert signal.getsignal(signal.SIGINT) is handler
