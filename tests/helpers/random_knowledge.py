"""Random knowledge bases and queries, in OWL 2 QL or Horn, in the terms of `plain_chase`."""

import random
from contextlib import suppress
from dataclasses import dataclass

from tests.helpers.plain_chase import LITERAL, MARKER, NOTHING, THING, Chase

CLASSES, PROPERTIES, DATA = [":A", ":B", ":C", ":D"], [":p", ":q", ":r"], [":u", ":v"]
INDIVIDUALS, VALUES = [":a", ":b", ":c"], ['"1"', '"2"']


@dataclass
class Case:
    axioms: list
    facts: list
    queries: list  # (selected variables, atoms)

    @property
    def tbox(self):
        declared = [f"{name} a owl:Class ." for name in CLASSES]
        declared += [f"{name} a owl:ObjectProperty ." for name in PROPERTIES]
        declared += [f"{name} a owl:DatatypeProperty ." for name in DATA]
        return "\n".join(declared + [f"{_axiom_text(*axiom)} ." for axiom in self.axioms])

    @property
    def abox(self):
        return _patterns(self.facts)

    @property
    def sparql(self):
        return {
            f"q{number}": f"SELECT {' '.join(selected)} {{ {_patterns(atoms)} }}"
            for number, (selected, atoms) in enumerate(self.queries)
        }


def random_case(seed, queries=4):
    """In OWL 2 QL for an even seed. Most Horn cases are drawn until implied individuals matter."""
    draw = (_HornDraw if seed % 2 else _Draw)(seed)
    is_wanted = {3: _deep, 5: _linking, 7: _merging}.get(seed % 8, lambda _: True)
    while True:
        case = draw.case()
        with suppress(OverflowError):
            model = Chase(case, depth=2 if seed % 2 else 3).triples
            if is_wanted(case):
                break
    model = sorted(triple for triple in model if not triple[2].startswith(MARKER))
    case.queries = [draw.query(model) for _ in range(queries)]
    return case


def _gained(case, shallow, deep):
    deeper = Chase(case, deep)
    return deeper.facts - Chase(case, shallow).facts if deeper.consistent else set()


def _deep(case):
    return _gained(case, 1, 2)


def _linking(case):
    return any(p != "a" for _, p, _ in _gained(case, 0, 2))


def _merging(case):
    return any(node[0] == "_" for node in Chase(case, 2).became) and _gained(case, 0, 2)


class _Draw(random.Random):
    def case(self):
        axioms = [self.axiom() for _ in range(self.randint(3, 9))]
        facts = [self.fact() for _ in range(self.randint(1, 7))]
        return Case(axioms, facts + [(name, "a", THING) for name in INDIVIDUALS], [])

    def role(self):
        return self.choice(PROPERTIES), self.random() < 0.35

    def basic(self):
        return self.choices(
            [self.choice(CLASSES), ("some", self.role(), THING), self.some_value(), THING],
            [14, 4, 1, 0.6],
        )[0]

    def some_value(self):
        return "some", (self.choice(DATA), False), LITERAL

    def superclass(self, depth=0):
        kind = self.choices(["class", "some", "value", "and", "not"], [6, 10, 1, 2 - depth, 0.8])[0]
        if kind == "some":
            return "some", self.role(), self.choice([*CLASSES, THING])
        if kind == "and":
            return "and", self.superclass(depth + 1), self.superclass(depth + 1)
        if kind == "not":
            return self.choice([NOTHING, *[("not", self.basic())] * 5])
        return self.some_value() if kind == "value" else self.choice(CLASSES)

    def axiom(self):
        named = self.choice(PROPERTIES), False
        data = [(name, False) for name in self.sample(DATA, 2)]
        options = [
            (24, ("rdfs:subClassOf", self.basic(), self.superclass())),
            (2, ("owl:equivalentClass", self.choice(CLASSES), self.basic())),
            (3, ("rdfs:domain", self.choice([named, named, data[0]]), self.superclass())),
            (3, ("rdfs:range", named, self.superclass())),
            (6, ("rdfs:subPropertyOf", named, self.role())),
            (1, ("rdfs:subPropertyOf", *data)),
            (1, ("owl:equivalentProperty", named, self.role())),
            (1, ("owl:inverseOf", named, (self.choice(PROPERTIES), False))),
            (1, ("owl:disjointWith", *self.sample(CLASSES, 2))),
            (1, ("owl:propertyDisjointWith", named, (self.other(named[0]), self.random() < 0.5))),
            (0.5, ("owl:propertyDisjointWith", *data)),
            *((1, ("a", named, f"owl:{name}Property")) for name in ("Symmetric", "Reflexive")),
            *((0.6, ("a", named, f"owl:{name}Property")) for name in ("Asymmetric", "Irreflexive")),
        ]
        return self.choices([axiom for _, axiom in options], [weight for weight, _ in options])[0]

    def other(self, name):
        return self.choice([other for other in PROPERTIES if other != name])

    def fact(self):
        kinds = [(["a"], CLASSES), (PROPERTIES, INDIVIDUALS), (DATA, VALUES)]
        predicates, objects = self.choices(kinds, [5, 4, 1])[0]
        return self.choice(INDIVIDUALS), self.choice(predicates), self.choice(objects)

    def query(self, model):
        """A walk through the model with its nodes made variables, and sometimes a fault."""
        atoms, nodes = [], {}

        def variable(node):
            known = [name for name, other in nodes.items() if other == node]
            if node in INDIVIDUALS + VALUES and atoms and self.random() < 0.1:
                return node
            if known and self.random() < 0.8:
                return self.choice(known)
            nodes[f"?x{len(nodes)}"] = node
            return f"?x{len(nodes) - 1}"

        for _ in range(self.randint(1, 5)):
            wanted = set(nodes.values()) or set(INDIVIDUALS)
            near = [t for t in model if t[0] in wanted or t[2] in wanted]
            s, p, o = self.choice(near if self.random() < 0.85 else model)
            if self.random() < 0.12:
                p, o = (p, self.choice(CLASSES)) if p == "a" else (self.choice(PROPERTIES), o)
            atoms.append((variable(s), p, o if p == "a" else variable(o)))
        if self.random() < 0.15:
            atoms.append(
                (self.choice(list(nodes)), self.choice(PROPERTIES), self.choice(list(nodes)))
            )
        named = [name for name, node in nodes.items() if node[0] != "_"] or list(nodes)
        return self.sample(named, self.randint(1, min(2, len(named)))), atoms


class _HornDraw(_Draw):
    """Each case favours a few constructs, so that these meet often."""

    def case(self):
        self.liking = {
            name: self.choice([0, 0.3, 2])
            for name in ("chains", "limits", "nominals", "loops", "data")
        }
        self.properties = PROPERTIES[: self.choice([2, 3])]
        return super().case()

    def role(self):
        return self.choice(self.properties), self.random() < 0.35

    def one_of(self, *options):
        return self.choices([make for _, make in options], [weight for weight, _ in options])[0]()

    def data_role(self):
        return self.choice(DATA), False

    def shared(self):
        """What may stand on either side."""
        return [
            (7, lambda: self.choice(CLASSES)),
            (self.liking["nominals"], lambda: ("value", self.role(), self.choice(INDIVIDUALS))),
            (self.liking["nominals"] / 4, lambda: ("one", self.choice(INDIVIDUALS))),
            (self.liking["loops"] / 2, lambda: ("self", self.role())),
            (self.liking["data"] / 2, lambda: ("value", self.data_role(), self.choice(VALUES))),
            (self.liking["data"] / 2, self.some_value),
        ]

    def basic(self, depth=0):
        return self.one_of(
            *self.shared(),
            (0.8, lambda: THING),
            (1, lambda: ("some", self.role(), THING)),
            (4 - 2 * depth, lambda: ("some", self.role(), self.basic(depth + 1))),
            (
                1 - depth / 2,
                lambda: (self.choice(["and", "and", "or"]), *self.two(self.basic, depth)),
            ),
        )

    def two(self, draw, depth):
        return draw(depth + 1), draw(depth + 1)

    def superclass(self, depth=0):
        return self.one_of(
            *self.shared(),
            (10 - 5 * depth, lambda: ("some", self.role(), self.superclass(depth + 1))),
            (4 - 2 * depth, lambda: ("all", self.role(), self.superclass(depth + 1))),
            (2 - depth, lambda: ("and", *self.two(self.superclass, depth))),
            (self.liking["limits"], lambda: ("max1", self.role(), self.choice([THING, *CLASSES]))),
            (self.liking["limits"] / 8, lambda: ("min2", self.role(), self.choice(CLASSES))),
            (0.3, lambda: ("not", self.basic(1))),
        )

    def axiom(self):
        named, liking = (self.choice(self.properties), False), self.liking
        steps = [self.role() for _ in range(self.choice([2, 2, 3]))]
        key = [self.choice([named, self.data_role()]) for _ in range(self.choice([1, 1, 2]))]
        kinds = ["owl:FunctionalProperty", "owl:InverseFunctionalProperty"]
        return self.one_of(
            (8, lambda: ("rdfs:subClassOf", self.basic(), self.superclass())),
            (2, lambda: ("rdfs:subClassOf", self.choice(CLASSES), self.superclass())),
            (2, lambda: ("rdfs:subClassOf", self.basic(), self.choice(CLASSES))),
            (1.5, lambda: ("rdfs:subPropertyOf", named, self.role())),
            (3, super().axiom),
            (liking["chains"], lambda: ("a", named, "owl:TransitiveProperty")),
            (liking["chains"], lambda: ("owl:propertyChainAxiom", (":r", False), steps)),
            (liking["limits"], lambda: ("a", named, self.choice(kinds))),
            (liking["limits"] / 4, lambda: ("owl:hasKey", self.choice([THING, *CLASSES]), key)),
            (liking["data"] / 3, lambda: ("a", self.data_role(), kinds[0])),
            (0.2, lambda: ("owl:sameAs", *self.sample(INDIVIDUALS, 2))),
            (0.2, lambda: ("owl:differentFrom", *self.sample(INDIVIDUALS, 2))),
        )


def _patterns(triples):
    return " ".join(f"{s} {p} {o} ." for s, p, o in triples)


def _axiom_text(predicate, left, right):
    return f"{_text(left)} {predicate} {_text(right)}"


_RESTRICTIONS = {
    "some": "owl:someValuesFrom",
    "all": "owl:allValuesFrom",
    "value": "owl:hasValue",
    "max1": 'owl:maxQualifiedCardinality "1"^^xsd:nonNegativeInteger ; owl:onClass',
    "min2": 'owl:minQualifiedCardinality "2"^^xsd:nonNegativeInteger ; owl:onClass',
}
_CONSTRUCTORS = {"and": "owl:intersectionOf", "or": "owl:unionOf", "one": "owl:oneOf"}


def _text(expression):
    match expression:
        case list():
            return f"( {' '.join(map(_text, expression))} )"
        case (kind, role, filler) if kind in _RESTRICTIONS:
            restriction = f"owl:onProperty {_text(role)} ; {_RESTRICTIONS[kind]} {_text(filler)}"
            return f"[ a owl:Restriction ; {restriction} ]"
        case ("self", role):
            return f"[ a owl:Restriction ; owl:onProperty {_text(role)} ; owl:hasSelf true ]"
        case (kind, *members) if kind in _CONSTRUCTORS:
            return f"[ a owl:Class ; {_CONSTRUCTORS[kind]} {_text(members)} ]"
        case ("not", concept):
            return f"[ a owl:Class ; owl:complementOf {_text(concept)} ]"
        case (name, inverse):
            return f"[ owl:inverseOf {name} ]" if inverse else name
    return expression
