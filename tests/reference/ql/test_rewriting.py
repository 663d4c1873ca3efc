"""The counted rewriting against PerfectRef, which builds every query, less the redundant ones."""

import os
import random
from itertools import combinations
from pathlib import Path

import pytest

from harness.formats.queries import Query
from harness.formats.run import Rewriting
from harness.reference.engine import Reference
from tests.helpers.plain_chase import THING
from tests.helpers.random_knowledge import Case
from tests.helpers.small_builds import PREFIXES, small_build

CLASSES, PROPERTIES = [f":{name}" for name in "ABCDEF"], [":p", ":q", ":r"]


def atom_of(concept, x, spare):
    if isinstance(concept, str):
        return x, "a", concept
    name, inverse = concept[1]
    return (spare, name, x) if inverse else (x, name, spare)


def steps(axioms, head, body):
    terms = [*head, *(term for s, _, o in body for term in (s, o))]
    spare = next(f"?n{n}" for n in range(99) if f"?n{n}" not in terms)
    for atom in body:
        s, p, o = atom
        for kind, sub, sup in axioms:
            if kind == "rdfs:subPropertyOf":
                if sup[0] == p:
                    yield head, body - {atom} | {(o, sub[0], s) if sup[1] else (s, sub[0], o)}
            elif isinstance(sup, str):
                if (p, o) == ("a", sup):
                    yield head, body - {atom} | {atom_of(sub, s, spare)}
            elif sup[1][0] == p:
                x, other = (o, s) if sup[1][1] else (s, o)
                if other[0] == "?" and terms.count(other) == 1:
                    yield head, body - {atom} | {atom_of(sub, x, spare)}
    for first, second in combinations(body, 2):
        if first[1] == second[1]:
            yield from unified(head, body, first, second)


def unified(head, body, first, second):
    for position in (0, 2):
        kept, lost = sorted((first[position], second[position]))  # a constant sorts first
        if kept != lost and lost[0] != "?":
            return
        head, first, second, *body = (
            tuple(kept if term == lost else term for term in terms)
            for terms in (head, first, second, *body)
        )
    yield head, frozenset(body)


def covers(general, special):
    def extend(pairs, known):
        known = dict(known)
        fits = all((known.setdefault(a, b) if a[0] == "?" else a) == b for a, b in pairs)
        return [known] if fits else []

    mappings = extend(zip(general[0], special[0], strict=True), {})
    for atom in general[1]:
        pairs = [list(zip(atom, other, strict=True)) for other in special[1]]
        mappings = [new for known in mappings for pair in pairs for new in extend(pair, known)]
    return bool(mappings)


def plain_size(axioms, head, atoms):
    waiting = [(tuple(head), frozenset(atoms))]
    seen, kept = set(waiting), []
    while waiting:
        query = waiting.pop(0)
        if not any(covers(other, query) for other in kept):
            kept = [other for other in kept if not covers(query, other)] + [query]
        new = set(steps(axioms, *query)) - seen
        seen |= new
        waiting += new
    return len(kept)


def random_input(seed):
    draw = random.Random(seed)

    def role():
        return draw.choice(PROPERTIES), draw.random() < 0.4

    def concept():
        return draw.choice(CLASSES) if draw.random() < 0.55 else ("some", role(), THING)

    def atom():
        s, o = draw.choices(["?x", "?y", "?z", ":a", ":b"], [5, 5, 4, 1, 1], k=2)
        return draw.choice([(s, "a", draw.choice(CLASSES)), *[(s, draw.choice(PROPERTIES), o)] * 2])

    axioms = [("rdfs:subClassOf", concept(), concept()) for _ in range(draw.randint(3, 7))]
    axioms += [("rdfs:subPropertyOf", (draw.choice(PROPERTIES), False), role())] * draw.randint(
        0, 1
    )
    parent = draw.choice(CLASSES)
    axioms += [("rdfs:subClassOf", f":S{n}", parent) for n in range(draw.randint(0, 4))]
    queries = []
    for _ in range(8):
        atoms = [("?x", *atom()[1:]), *(atom() for _ in range(draw.randint(0, 2)))]
        also = ["?y"] if any("?y" in atom for atom in atoms) and draw.random() < 0.4 else []
        queries.append((["?x", *also], atoms))
    return Case(axioms, [], queries)


def test_random_queries_against_a_plain_rewriter(tmp_path):
    sizes = set()
    for seed in range(int(os.environ.get("HARNESS_RANDOM_CASES", "6"))):
        case = random_input(seed)
        build = small_build(tmp_path / "build", case.tbox, "", **case.sparql)
        with Reference(build) as reference:
            for query, parts in zip(build.queries(), case.queries, strict=True):
                size = plain_size(case.axioms, *parts)
                assert reference.rewriting(query) == Rewriting(size=size, exact=True), (seed, parts)
                sizes.add(size)
    assert len(sizes) > 3


@pytest.fixture(scope="module")
def rewriting(tmp_path_factory):
    tbox = "".join(f":{c}{n} rdfs:subClassOf :{c} ." for c in "ABCDE" for n in range(99))
    tbox += "".join(f":F{n + 1} rdfs:subClassOf :F{n} ." for n in range(9))
    tbox += ":G rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :H ] ."
    with Reference(small_build(tmp_path_factory.mktemp("rewriting") / "b", tbox, "")) as reference:
        yield lambda text: reference.rewriting(Query("q", PREFIXES + text, Path("q.rq")))


def test_a_large_rewriting_is_counted_without_building_it(rewriting):
    assert rewriting("SELECT ?x { ?x a :A, :B, :C, :D, :E }") == Rewriting(size=100**5, exact=True)
    assert rewriting("SELECT ?x { ?x a :A, :A0 }") == Rewriting(size=1, exact=True)


def test_a_qualified_existential(rewriting):
    assert rewriting("SELECT ?x { ?x :p [ a :H ] }") == Rewriting(size=2, exact=True)


def test_an_upper_bound_where_even_that_explodes(rewriting):
    patterns = " ".join(f"?x{n} a :F0 ." for n in range(8))
    assert rewriting(f"SELECT * {{ {patterns} }}") == Rewriting(size=10**8, exact=False)


def test_no_size_without_a_rewriting(rewriting):
    assert rewriting("SELECT ?x { ?x a :A FILTER (?x != :a) }") is None
    assert rewriting("SELECT ?x { ?x a owl:Thing }") is None
