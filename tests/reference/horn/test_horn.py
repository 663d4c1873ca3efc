"""Interplays that random knowledge bases seldom hit, with the answers worked out by reasoning."""

import pytest

from harness.reference import engine
from harness.reference.engine import Reference
from harness.support.errors import InputError
from tests.helpers.small_builds import small_build


def on(role, kind, argument):
    return f"[ owl:onProperty {role} ; owl:{kind} {argument} ]"


def some(role, filler="owl:Thing"):
    return on(role, "someValuesFrom", filler)


def both(*members):
    return f"[ owl:intersectionOf ( {' '.join(members)} ) ]"


def back(role):
    return f"[ owl:inverseOf {role} ]"


SUB = "rdfs:subClassOf"
ANSWERS = {
    "down and up again": (
        f""":A {SUB} {some(":p", some(":p", ":B"))}, {on(":p", "allValuesFrom", ":C")} .
        :p a owl:TransitiveProperty .
        {both(":B", ":C")} {SUB} {on(back(":p"), "allValuesFrom", ":D")} .""",
        ":a a :A . :b :p :a . :a :p :c .", "?x { ?x a :D }", "a, b",
    ),
    "an implied child is a named neighbour": (
        f":A {SUB} {some(':q', ':B')} . :q rdfs:subPropertyOf :p . :p a owl:FunctionalProperty .",
        ":a a :A ; :p :b .", "?x ?y { ?x :q ?y . ?y a :B }", "a b",
    ),
    "a grandchild is its grandparent": (
        f":A {SUB} {some(':p', some(back(':p'), ':B'))} . :p a owl:InverseFunctionalProperty .",
        ":a a :A .", "?x { ?x a :B }", "a",
    ),
    "siblings merge": (
        f""":A {SUB} {some(":p", ":B")}, {some(":p", ":C")}, {on(":p", "maxCardinality", 1)} .
        {some(":p", both(":B", ":C"))} {SUB} :D .""",
        ":a a :A .", "?x { ?x a :D }", "a",
    ),
    "a chain with a detour": (
        f":A {SUB} {some(':q')} . :r owl:propertyChainAxiom ( :p :q {back(':q')} :p ) .",
        ":a :p :b . :b a :A ; :p :c . :c :p :d .", "?x ?y { ?x :r ?y }", "a c",
    ),
    "a path through an implied individual to a named one": (
        f":A {SUB} {some(':p', on(':p', 'hasValue', ':o'))} . :p a owl:TransitiveProperty .",
        ":a a :A . :b :p :a . :o :p :z .", "?x ?y { ?x :p ?y }", "a o, a z, b a, b o, b z, o z",
    ),
    "an implied individual tells a named one, which tells another": (
        f""":A {SUB} {some(":p", ":E")} .
        :E {SUB} {on(":q", "hasValue", ":o")}, {on(":q", "allValuesFrom", ":B")} .
        :C {SUB} {some(":p", on(":r", "hasValue", ":o"))} .
        {some(":p", some(":r", ":B"))} {SUB} :D .""",
        ":a a :A . :c a :C .", "?x { ?x a :D }", "c",
    ),
    "keys cascade, through blank nodes too": (
        ":A owl:hasKey ( :u ) . :B owl:hasKey ( :p ) .",
        """:a a :A ; :u 1 . :b a :A ; :u 1.0 . :c a :B ; :p :a . :d a :B ; :p :b .
        [] a :A ; :u 1 ; :q :f . :e :u 1 .""",
        "?x ?y { ?x owl:sameAs ?y ; :p [ :q :f ] }", "c c, c d, d c, d d",
    ),
    "a blank node gets a name": (
        ":p a owl:FunctionalProperty .", ":a :p :b, [ :q :c ] .", "?x { :b :q ?x }", "c",
    ),
    "sameAs alone": (
        "", ":a owl:sameAs :b . :c owl:sameAs :b ; :p :d .", "?x { ?x :p :d }", "a, b, c",
    ),
    "datatypes on the left": (
        f"{some(':u', 'xsd:integer')} {SUB} :A . :B {SUB} {some(':u', 'xsd:long')} .",
        ':a :u 2.0 . :b a :B . :c :u 2.5, "2" .', "?x { ?x a :A }", "a, b",
    ),
    "values by hasValue": (
        f""":A {SUB} {on(":u", "hasValue", '"v"')} . {on(":u", "hasValue", '"v"')} {SUB} :B .""",
        ":a a :A .", "?x ?v { ?x a :B ; :u ?v }", 'a "v"',
    ),
    "OWL 1's definitions": (
        f":A owl:intersectionOf ( :B {some(':p', ':C')} ) .",
        ":a a :B ; :p :c . :c a :C . :b a :B . :d a :A .", "?x { ?x a :A, :B }", "a, d",
    ),
    "irregular chains over the facts alone": (
        f":r owl:propertyChainAxiom ( :p :r :q ) . :A {SUB} {some(':s')} .",
        ":a a :A ; :p :b . :b :p :c . :c :r :d . :d :q :e . :e :q :f .", "?y { :a :r ?y }", "f",
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", ANSWERS)
def test_answers(tmp_path, name):
    tbox, abox, query, expected = ANSWERS[name]
    build = small_build(tmp_path / "build", tbox, abox, q=f"SELECT {query}")
    with Reference(build) as reference:
        assert reference.uncovered == ()
        text = ", ".join(map(" ".join, reference.rows(build.queries()[0])))
    assert text.replace("<http://example.org/", "").replace(">", "") == expected


CONFLICTS = [
    ":u a owl:FunctionalProperty . :a :u 1, 2 .",
    ":a owl:sameAs :b . :b owl:sameAs :c . [ a owl:AllDifferent ; owl:members ( :a :c ) ] .",
    f":a a {on(':u', 'allValuesFrom', 'xsd:integer')} ; :u 1.5 .",
    f":a a {on(':p', 'minCardinality', 3)} . :p a owl:FunctionalProperty .",
    """:q rdfs:subPropertyOf :p . :a :q :b . [ a owl:NegativePropertyAssertion ;
        owl:sourceIndividual :a ; owl:assertionProperty :p ; owl:targetIndividual :b ] .""",
]


@pytest.mark.parametrize("turtle", CONFLICTS)
def test_conflicts(tmp_path, monkeypatch, turtle):
    monkeypatch.setattr(engine, "describe_conflict", lambda *_: "")
    with pytest.raises(InputError, match="inconsistent"):
        Reference(small_build(tmp_path / "build", turtle, ""))


LOOP = on(":q", "hasSelf", "true")
GAPS = {
    ":p a owl:InverseFunctionalProperty": f":A {SUB} {some(':q', on(':p', 'hasValue', ':o'))}",
    ":r owl:propertyChainAxiom ( :p :r :q )": f":A {SUB} {some(':p')}",
    ":p a owl:FunctionalProperty": f":A {SUB} {some(':p')} . :p a owl:TransitiveProperty",
    ":q a owl:FunctionalProperty": f":A {SUB} {some(':p', both(some(':q'), LOOP))}",
    f"{some(':u', 'xsd:negativeInteger')} {SUB} :B": f":A {SUB} {some(':u', 'xsd:integer')}",
}


@pytest.mark.parametrize("axiom", GAPS)
def test_what_may_be_incomplete_is_listed(tmp_path, axiom):
    build = small_build(tmp_path / "build", f"{axiom} . {GAPS[axiom]} .", ":a a :A .")
    with Reference(build) as reference:
        assert reference.uncovered == (axiom,)
