"""The constructors, and which of them each ontology language allows where."""

from collections.abc import Mapping
from dataclasses import dataclass

LEFT, RIGHT = "left", "right"
BOTH = "both"  # where the classes of an equivalence stand

BETWEEN_TWO = (
    *("subClassOf", "equivalentClass", "disjointWith"),
    *("subPropertyOf", "equivalentProperty", "propertyChainAxiom"),
)
CHARACTERISTICS = (
    *("TransitiveProperty", "SymmetricProperty"),
    *("FunctionalProperty", "InverseFunctionalProperty"),
)
TOP_LEVEL = (*BETWEEN_TWO, *CHARACTERISTICS, "domain", "range")
NAMED_CLASS, NAMED_PROPERTY, INVERSE = "namedClass", "namedProperty", "inverseOf"
AND, OR, NOT, ONE_OF = "intersectionOf", "unionOf", "complementOf", "oneOf"
SOME, ALL, VALUE = "someValuesFrom", "allValuesFrom", "hasValue"
CARDINALITIES = AT_LEAST, AT_MOST, EXACTLY = "minCardinality", "maxCardinality", "cardinality"
CLASS_CONSTRUCTORS = (NAMED_CLASS, AND, OR, NOT, ONE_OF, SOME, ALL, VALUE, *CARDINALITIES)
PROPERTY_CONSTRUCTORS = (NAMED_PROPERTY, INVERSE)

# The positions where a class stands. In a domain or a range, it is at BOUND.
SUB, SUPER, BOUND, FIRST_EQUAL, SECOND_EQUAL = "sub", "super", "bound", "first", "second"
NAME, THING = "name", "owl:Thing"  # positions that leave no choice

# The constructors that may stand at a position, each with that of its class operands, if any.
Allowed = Mapping[str, str | None]


@dataclass(frozen=True)
class Language:
    """An ontology language: its kinds of axiom, and its constructors at each position."""

    top_level: tuple[str, ...]
    positions: Mapping[str, Allowed]
    has_inverses: bool = True
    has_same_as: bool = True
    is_owl_1: bool = False  # in which an inverse needs a name
    largest_number: int = 3  # in a cardinality, and of a oneOf's members

    def allows(self, side: str) -> set[str]:
        """The class and property constructors that may stand on this side of an axiom."""
        positions = (SUB if side == LEFT else SUPER, SECOND_EQUAL)
        classes = {name for position in positions for name in self.positions[position]}
        return classes | set(PROPERTY_CONSTRUCTORS[: 1 + self.has_inverses])


def _positions(sub: Allowed, sup: Allowed, equal: Allowed, **others: Allowed) -> dict[str, Allowed]:
    positions = {SUB: sub, SUPER: sup, BOUND: sup, FIRST_EQUAL: equal, SECOND_EQUAL: equal}
    positions |= {NAME: {}, **others}
    return {name: {NAMED_CLASS: None, **each} for name, each in positions.items()}


def _all_but(*refused: str) -> tuple[str, ...]:
    return tuple(name for name in TOP_LEVEL if name not in refused)


_CHAIN, _FUNCTIONAL = "propertyChainAxiom", ("FunctionalProperty", "InverseFunctionalProperty")
_ANY: Allowed = dict.fromkeys(CLASS_CONSTRUCTORS) | dict.fromkeys((AND, OR, NOT, SOME, ALL), SUB)
_LITE: Allowed = {SOME: NAME, ALL: NAME, **dict.fromkeys(CARDINALITIES)}
_EL: Allowed = {AND: SUB, SOME: SUB, VALUE: None, ONE_OF: None}

LANGUAGES = {
    "RDFS": Language(
        ("subClassOf", "subPropertyOf", "domain", "range"),
        _positions({}, {}, {}),
        has_inverses=False,
        has_same_as=False,
    ),
    "OWL Lite": Language(
        _all_but(_CHAIN, "disjointWith"),
        _positions({}, _LITE, {}, bound={}, second={**_LITE, AND: SUPER}),
        is_owl_1=True,
        largest_number=1,
    ),
    "OWL DL": Language(_all_but(_CHAIN), _positions(_ANY, _ANY, _ANY), is_owl_1=True),
    "DHL": Language(
        _all_but(_CHAIN, "disjointWith", *_FUNCTIONAL),
        _positions({AND: SUB, OR: SUB, SOME: SUB}, {AND: SUPER, ALL: SUPER}, {AND: FIRST_EQUAL}),
        has_same_as=False,
        is_owl_1=True,
    ),
    "OWL 2 QL": Language(
        _all_but(_CHAIN, "TransitiveProperty", *_FUNCTIONAL),
        _positions({SOME: THING}, {AND: SUPER, NOT: SUB, SOME: NAME}, {SOME: THING}),
        has_same_as=False,
    ),
    "OWL 2 EL": Language(
        _all_but("SymmetricProperty", *_FUNCTIONAL),
        _positions(_EL, _EL, _EL),
        has_inverses=False,
        largest_number=1,
    ),
    "OWL 2 RL": Language(
        TOP_LEVEL,
        _positions(
            {AND: SUB, OR: SUB, SOME: SUB, VALUE: None, ONE_OF: None},
            {AND: SUPER, ALL: SUPER, NOT: SUB, VALUE: None, AT_MOST: None},
            {AND: FIRST_EQUAL, VALUE: None},
        ),
        largest_number=1,
    ),
    "OWL 2 DL": Language(TOP_LEVEL, _positions(_ANY, _ANY, _ANY)),
}
