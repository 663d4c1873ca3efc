import random
from pathlib import Path

import pytest

from harness import build, evaluate
from harness.builders.abox import write_facts
from harness.builders.rules.facts import Terms, facts_of
from harness.builders.transforms.completeness import with_completeness
from harness.reference.engine import Files, Reference
from tests.helpers.small_builds import PREFIXES
from tests.helpers.suites import lines_of

CLASSES, ROLES = [":A", ":B", ":C"], [":p", ":q", ":r"]


def town(**parameters):
    return build(city="generated", size=80, parameters=parameters, seed=3)


def assertions(made):
    return set(made.abox.read_bytes().splitlines())


def test_the_answers_are_the_same_at_every_setting():
    builds = [town(completeness=level) for level in (-1, -0.5, 0, 0.5, 1)]
    sets = [assertions(made) for made in builds]
    assert sets[0] < sets[1] < sets[2] < sets[3] < sets[4]
    assert [made.manifest.counts.assertions for made in builds] == list(map(len, sets))
    answers = []
    for made in builds:
        with Reference(made) as reference:
            answers.append(
                [[*reference.rows(q, s)] for q in made.queries() for s in ("named", "certain")]
            )
    assert all(answers[0])
    assert answers == [answers[0]] * 5
    results = evaluate(builds[-1], ["oxigraph"], runs=1, warmup=0)["results"]
    assert [(each["missing"], each["unsound"]) for each in results] == [(0, 0)] * 5


def random_axiom(chance):
    a, b = chance.sample(CLASSES, 2)
    p, q = chance.sample(ROLES, 2)
    some = f"[ a owl:Restriction ; owl:onProperty {p} ; owl:someValuesFrom owl:Thing ]"
    return chance.choice([
        f"{a} rdfs:subClassOf {b}", f"{a} owl:equivalentClass {b}", f"{a} rdfs:subClassOf {some}",
        f"{p} rdfs:domain {a}", f"{p} rdfs:range {a}", f"{p} rdfs:subPropertyOf {q}",
        f"{p} owl:inverseOf {q}", f"{p} a owl:SymmetricProperty", f"{p} owl:equivalentProperty {q}",
        f":a a {a}", f":a {p} :b",
    ])  # fmt: skip


@pytest.mark.parametrize("seed", range(8))
def test_what_is_left_implies_the_rest_and_nothing_more_can_go(seed):
    chance = random.Random(seed)
    declared = [f"{c} a owl:Class" for c in CLASSES] + [f"{r} a owl:ObjectProperty" for r in ROLES]
    axioms = declared + [random_axiom(chance) for _ in range(5)]
    Path("tbox.ttl").write_text(PREFIXES + " . ".join(axioms) + " .")
    possible = [f":{x} a {c} ." for x in "ab" for c in CLASSES]
    possible += [f":{x} {r} :{y} ." for x, y in ("ab", "ba", "aa") for r in ROLES]
    lines = lines_of(" ".join(chance.sample(possible, 8)))

    def closure(some):
        Path("abox.nt").write_bytes(b"".join(line + b"\n" for line in some))
        with Reference(Files(Path("tbox.ttl"), Path("abox.nt"))) as reference:
            members = [list(reference.members(iri)) for iri in reference.classes]
            return members, [list(reference.pairs(iri)) for iri in reference.properties]

    terms = Terms()
    minimal = with_completeness(facts_of(terms, [terms.rows(lines)]), Path("tbox.ttl"), -1, 0)
    write_facts(Path("minimal.nt"), minimal)
    left = set(Path("minimal.nt").read_bytes().splitlines())
    whole = closure(lines)
    assert closure(left) == whole
    assert all(closure(left - {line}) != whole for line in left)


def test_random_deletion_is_seeded_and_nested():
    whole, most, half = (assertions(town(delete_random=share)) for share in (0, 0.1, 0.5))
    assert half < most < whole
    assert len(half) / len(whole) == pytest.approx(0.5, abs=0.05)
    assert assertions(town(delete_random=0.5)) == half
    assert assertions(town(delete_random=1)) == set()
