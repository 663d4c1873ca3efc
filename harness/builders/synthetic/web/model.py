"""A small interpretation that is drawn first. Every axiom and every fact is true in it.

So it is a model of the whole web, which is therefore consistent. OWL lets many names stand for one
element, so a few elements serve any amount of data.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from operator import eq, ge, le
from random import Random

from harness.builders.synthetic.web import languages as owl
from harness.builders.synthetic.web.trees import Node, Placeholder, Tree

ELEMENTS = range(6)
Members = frozenset[int]
Pairs = frozenset[tuple[int, int]]
_ALL: Members = frozenset(ELEMENTS)
_COMPARISONS = {owl.AT_LEAST: ge, owl.AT_MOST: le, owl.EXACTLY: eq}


@dataclass(frozen=True, eq=False)
class Name:
    """A class, a property or an individual, and what it means in the model."""

    iri: str
    members: Members = frozenset()  # an individual has one
    pairs: Pairs = frozenset()
    rank: int = 0


Naming = Mapping[Placeholder, Name]


def draw_members(random: Random) -> Members:
    """A class's members. There is at least one, so that every class is satisfiable."""
    return frozenset(random.sample(ELEMENTS, random.randint(1, len(ELEMENTS) - 1)))


def draw_relations(random: Random) -> list[Pairs]:
    """The relations that properties may mean. Unrelated ones would hardly ever satisfy an axiom.

    None links an element to itself: HermiT 1.3.8 fails on such a link between equal individuals,
    and then could not be the reference.
    """
    relations = []
    for _ in range(2):
        a, b, c, d, e, f = random.sample(ELEMENTS, len(ELEMENTS))
        one_to_one = frozenset({(a, b), (b, c), (d, e)})
        functional = one_to_one | {(f, c), (c, random.choice([d, e, f]))}
        branching = one_to_one | {(a, d), (a, f), (b, random.choice([d, e, f]))}
        symmetric = one_to_one | _inverse(one_to_one)
        for pairs in (one_to_one, functional, branching, symmetric, _transitive(branching)):
            relations += [pairs, _inverse(pairs)]
        relations += [branching | _inverse(branching), _composed(one_to_one, one_to_one) | {(f, d)}]
    return relations


def holds(axiom: Tree, names: Naming) -> bool:
    """Whether the axiom, with these names, is true in the model."""
    first, *rest = axiom.operands
    match axiom.constructor:
        case "subClassOf":
            return members(first, names) <= members(rest[0], names)
        case "equivalentClass":
            return members(first, names) == members(rest[0], names)
        case "disjointWith":
            return members(first, names).isdisjoint(members(rest[0], names))
        case "domain" | "range":
            end = int(axiom.constructor == "range")
            return {pair[end] for pair in _pairs(first, names)} <= members(rest[0], names)
    return _holds_of_properties(axiom.constructor, *(_pairs(p, names) for p in axiom.operands))


def _holds_of_properties(constructor: str, first: Pairs, *rest: Pairs) -> bool:
    match constructor:
        case "subPropertyOf":
            return first <= rest[0]
        case "equivalentProperty":
            return first == rest[0]
        case "propertyChainAxiom":
            return _composed(first, rest[0]) <= rest[1]
        case "TransitiveProperty":
            return _composed(first, first) <= first
        case "SymmetricProperty":
            return first == _inverse(first)
    end = {"FunctionalProperty": 0, "InverseFunctionalProperty": 1}[constructor]
    return len({pair[end] for pair in first}) == len(first)


def applies(axiom: Tree, names: Naming) -> bool:
    """Whether the model has something that the axiom speaks of. If not, no data can trigger it."""
    first, *rest = axiom.operands
    match axiom.constructor:
        case "subClassOf" | "equivalentClass" | "disjointWith":
            return all(members(operand, names) for operand in axiom.operands)
        case "propertyChainAxiom":
            return bool(_composed(_pairs(first, names), _pairs(rest[0], names)))
    return True


def members(node: Node, names: Naming) -> Members:
    """The elements that belong to a class expression."""
    if isinstance(node, Placeholder):
        return names[node].members
    match node.constructor:
        case owl.THING:
            return _ALL
        case owl.AND:
            return _ALL.intersection(*(members(operand, names) for operand in node.operands))
        case owl.OR | owl.ONE_OF:
            return frozenset().union(*(members(operand, names) for operand in node.operands))
        case owl.NOT:
            return _ALL - members(node.operands[0], names)
    pairs = _pairs(node.operands[0], names)
    if compare := _COMPARISONS.get(node.constructor):
        subjects = [x for x, _ in pairs]
        return frozenset(x for x in ELEMENTS if compare(subjects.count(x), node.number))
    filler = members(node.operands[1], names)
    if node.constructor == owl.ALL:
        return _ALL - {x for x, y in pairs if y not in filler}
    return frozenset(x for x, y in pairs if y in filler)


def _pairs(node: Node, names: Naming) -> Pairs:
    if isinstance(node, Placeholder):
        return names[node].pairs
    return _inverse(_pairs(node.operands[0], names))


@cache
def _inverse(pairs: Pairs) -> Pairs:
    return frozenset((y, x) for x, y in pairs)


def _composed(first: Pairs, second: Pairs) -> Pairs:
    return frozenset((x, z) for (x, y), (via, z) in product(first, second) if y == via)


def _transitive(pairs: Pairs) -> Pairs:
    while not (further := _composed(pairs, pairs)) <= pairs:
        pairs |= further
    return pairs
