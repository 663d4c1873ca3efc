"""Random stratified programs, written as CONSTRUCT rules and as Datalog, have one model."""

import random

import pytest

from tests.helpers.suites import lines_of, model

clingo = pytest.importorskip("clingo")

CONSTANTS = "abcde"
VARIABLES = "XYZ"
# A predicate's number is its level: rules read up to their own level, and negate below it.
UNARY = ["c0", "d0", "c1", "d1", "c2", "c3"]
BINARY = ["p0", "q0", "p1", "q1", "p2", "p3"]


def level(predicate):
    return int(predicate[-1])


def atom(chance, terms, levels):
    predicate = chance.choice([p for p in UNARY + BINARY if level(p) in levels])
    return predicate, *chance.choices(terms, k=1 if predicate in UNARY else 2)


def variables(*atoms):
    return sorted({term for _, *terms in atoms for term in terms if term.isupper()})


def as_pattern(atom):
    predicate, *terms = atom
    subject, *value = (f"?{term}" if term.isupper() else f":{term}" for term in terms)
    return f"{subject} :{predicate} {value[0]} ." if value else f"{subject} a :{predicate} ."


def as_datalog(atom):
    return f"{atom[0]}({','.join(atom[1:])})"


def negation(chance, negated):
    pattern = as_pattern(negated)
    forms = [
        f"FILTER NOT EXISTS {{ {pattern} }}",
        f"FILTER (!EXISTS {{ {pattern} }})",
        f"OPTIONAL {{ {pattern} VALUES ?found {{ 1 }} }} FILTER (!BOUND(?found))",
    ]
    return chance.choice(forms + [f"MINUS {{ {pattern} }}"] * bool(variables(negated)))


def random_rule(chance):
    """The same rule as SPARQL and as Datalog."""
    own = chance.randint(1, 3)
    terms = [*VARIABLES * 4, *CONSTANTS[:2]]
    body = [atom(chance, terms, range(own + 1)) for _ in range(chance.randint(1, 3))]
    bound = variables(*body) or list(CONSTANTS)
    heads = [atom(chance, bound, [own]) for _ in range(chance.choice([1, 1, 2]))]
    sparql, datalog = list(map(as_pattern, body)), list(map(as_datalog, body))
    choices = [""]
    if chance.random() < 0.25:
        either = [atom(chance, bound, range(own + 1)) for _ in range(2)]
        sparql.append(" UNION ".join(f"{{ {as_pattern(one)} }}" for one in either))
        choices = [f", {as_datalog(one)}" for one in either]
    if chance.random() < 0.25:
        witness = atom(chance, [*bound, "W"], range(own + 1))
        sparql.append(f"FILTER EXISTS {{ {as_pattern(witness)} }}")
        datalog.append(as_datalog(witness))
    if chance.random() < 0.5:
        negated = atom(chance, bound, range(own))
        sparql.append(negation(chance, negated))
        datalog.append(f"not {as_datalog(negated)}")
    if chance.random() < 0.15 and "X" in bound:
        counted = chance.choice([p for p in BINARY if level(p) < own])
        sparql.append(f"{{ SELECT ?X {{ ?X :{counted} ?V }} GROUP BY ?X HAVING (COUNT(?V) > 1) }}")
        datalog.append(f"#count {{ V : {counted}(X,V) }} > 1")
    return (
        f"CONSTRUCT {{ {' '.join(map(as_pattern, heads))} }} WHERE {{ {' '.join(sparql)} }}",
        "".join(f"{as_datalog(h)} :- {', '.join(datalog)}{c}.\n" for h in heads for c in choices),
    )


def clingo_model(program):
    control = clingo.Control(["0", "--warn=none"])
    control.add(program)
    control.ground()
    with control.solve(yield_=True) as answer_sets:
        (symbols,) = [answer.symbols(atoms=True) for answer in answer_sets]
    return [(symbol.name, *map(str, symbol.arguments)) for symbol in symbols]


@pytest.mark.parametrize("first_seed", range(0, 200, 50))
def test_same_model_as_clingo(tmp_path, first_seed):
    derived_in_all = 0
    for seed in range(first_seed, first_seed + 50):
        chance = random.Random(seed)
        facts = [atom(chance, CONSTANTS, [0, 0, 1]) for _ in range(30)]
        rules, datalog = zip(*(random_rule(chance) for _ in range(12)), strict=True)
        turtle = " ".join(map(as_pattern, facts))
        expected = clingo_model("".join(datalog) + "".join(f"{as_datalog(f)}." for f in facts))
        derived = model(tmp_path, turtle, *rules) - lines_of(turtle)
        assert derived == lines_of(" ".join(map(as_pattern, expected))) - lines_of(turtle), seed
        derived_in_all += len(derived)
    assert derived_in_all > 50 * 5  # the programs are not trivial
