"""Axioms as random parse trees. Only constructors are drawn here; names come later."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from random import Random

from harness.builders.synthetic.web import languages as owl
from harness.builders.synthetic.web.languages import BOTH, LEFT, RIGHT
from harness.builders.synthetic.web.profiles import OntologyProfile, Weights

INDIVIDUAL = "individual"

# A property's rank says what it may be used for. No subproperty has a higher rank than its
# superproperty, and the links of a chain have a lower one than the property that they imply. So
# counted properties are simple, chains are regular, and OWL 2 EL's rule on ranges holds.
SIMPLE, MAY_BE_TRANSITIVE, MAY_BE_CHAINED = RANKS = 0, 1, 2
_BELOW_CHAINED = (SIMPLE, MAY_BE_TRANSITIVE)
_RANKS_OF = {
    "TransitiveProperty": (MAY_BE_TRANSITIVE, MAY_BE_CHAINED),
    "FunctionalProperty": (SIMPLE,),
    "InverseFunctionalProperty": (SIMPLE,),
    "range": _BELOW_CHAINED,
}


@dataclass(frozen=True, eq=False)
class Placeholder:
    """A leaf of a parse tree, where a name is to go."""

    sort: str  # NAMED_CLASS, NAMED_PROPERTY or INDIVIDUAL
    side: str  # of the axiom
    ranks: tuple[int, ...] = RANKS


@dataclass(frozen=True)
class Tree:
    """A constructor and its operands."""

    constructor: str
    operands: tuple["Tree | Placeholder", ...] = ()
    number: int = 0  # of a cardinality

    def placeholders(self) -> Iterator[Placeholder]:
        for operand in self.operands:
            yield from [operand] if isinstance(operand, Placeholder) else operand.placeholders()


Node = Tree | Placeholder


def weighted(weights: Mapping[str, float], random: Random) -> str:
    """Draw one of the names by its weight."""
    return random.choices(list(weights), list(weights.values()))[0]


def draw_axiom(constructor: str, profile: OntologyProfile, random: Random) -> Tree:
    """A parse tree with this constructor at its root."""
    left, right = _Side(profile, LEFT, random), _Side(profile, RIGHT, random)
    operands: tuple[Node, ...]
    match constructor:
        case "subClassOf":
            operands = left.of_class(owl.SUB, LEFT), right.of_class(owl.SUPER, RIGHT)
        case "equivalentClass":
            operands = left.of_class(owl.FIRST_EQUAL, BOTH), right.of_class(owl.SECOND_EQUAL, BOTH)
        case "disjointWith":  # C ⊓ D ⊑ ⊥
            operands = left.of_class(owl.SUB, LEFT), right.of_class(owl.SUB, LEFT)
        case "subPropertyOf" | "equivalentProperty":
            operands = left.of_property(LEFT), right.of_property(RIGHT)
        case "propertyChainAxiom":
            links = (left.of_property(LEFT, _BELOW_CHAINED) for _ in range(2))
            operands = *links, Placeholder(owl.NAMED_PROPERTY, RIGHT, (MAY_BE_CHAINED,))
        case _:
            operands = (Placeholder(owl.NAMED_PROPERTY, LEFT, _RANKS_OF.get(constructor, RANKS)),)
            if constructor in ("domain", "range"):
                operands += (right.of_class(owl.BOUND, RIGHT),)
    return Tree(constructor, operands)


@dataclass(frozen=True)
class _Side:
    """Grows one side of an axiom. `weighted_as` is the other side below a complement."""

    profile: OntologyProfile
    side: str
    random: Random

    def of_class(self, position: str, weighted_as: str, depth: int = 0) -> Node:
        if position == owl.THING:
            return Tree(owl.THING)
        allowed = self.profile.language.positions[position]
        weights: Weights = {
            name: weight
            for name, weight in self.profile.classes[weighted_as].items()
            if name in allowed and depth < self.profile.depth
        }
        constructor = weighted(weights, self.random) if weights else owl.NAMED_CLASS
        if constructor == owl.NAMED_CLASS:
            return Placeholder(constructor, self.side)
        if constructor == owl.ONE_OF:
            members = (Placeholder(INDIVIDUAL, self.side) for _ in range(self._number()))
            return Tree(constructor, tuple(members))
        if constructor in owl.CARDINALITIES:
            return Tree(constructor, (self.of_property(weighted_as, (SIMPLE,)),), self._number())
        if constructor == owl.VALUE:
            return Tree(
                constructor, (self.of_property(weighted_as), Placeholder(INDIVIDUAL, self.side))
            )
        if constructor == owl.NOT:
            weighted_as = {LEFT: RIGHT, RIGHT: LEFT, BOTH: BOTH}[weighted_as]
        inner = [
            self.of_class(allowed[constructor] or owl.NAME, weighted_as, depth + 1)
            for _ in range(2 if constructor in (owl.AND, owl.OR) else 1)
        ]
        role = [self.of_property(weighted_as)] if constructor in (owl.SOME, owl.ALL) else []
        return Tree(constructor, (*role, *inner))

    def of_property(self, weighted_as: str, ranks: tuple[int, ...] = RANKS) -> Node:
        placeholder = Placeholder(owl.NAMED_PROPERTY, self.side, ranks)
        weights = self.profile.properties[weighted_as]
        constructor = weighted(weights, self.random) if weights else owl.NAMED_PROPERTY
        return Tree(constructor, (placeholder,)) if constructor == owl.INVERSE else placeholder

    def _number(self) -> int:
        """A cardinality or the size of a oneOf: Gaussian around 1, as in Li, Yu and Heflin."""
        while True:
            number = round(self.random.gauss(1, 1))
            if 1 <= number <= self.profile.language.largest_number:
                return number
