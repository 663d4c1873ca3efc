"""A Horn TBox in normal form, and the hierarchies of roles and concepts that it entails.

Each part keeps the text of the axiom that it came from. What OWL 2 QL can say has fields of its
own; `TBox.horn` holds the rest.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from pyoxigraph import Literal, NamedNode, Triple

from harness.owl.signature import Signature
from harness.rdf.vocabulary import FRESH, THING


@dataclass(frozen=True)
class Role:
    """An object or data property, read forwards or backwards."""

    iri: str
    backwards: bool = False

    @property
    def inverse(self) -> "Role":
        return Role(self.iri, not self.backwards)


@dataclass(frozen=True)
class HasSuccessor:
    """∃role: whatever has a successor by the role."""

    role: Role


@dataclass(frozen=True)
class Datatype:
    """The values of a datatype, as a concept."""

    iri: str


@dataclass(frozen=True)
class Nominal:
    """The class of one individual or value. It occurs only in `TBox.horn`."""

    term: NamedNode | Literal


@dataclass(frozen=True)
class Loop:
    """Whatever the property links to itself. It occurs only in `TBox.horn`."""

    iri: str


Concept = str | HasSuccessor | Datatype | Nominal | Loop  # a str is a class's IRI
ANYTHING = f"{FRESH}anything"  # holds values as well as individuals


@dataclass(frozen=True)
class Inclusion:
    """sub ⊑ sup, between concepts."""

    sub: Concept
    sup: Concept
    axiom: str


@dataclass(frozen=True)
class RoleInclusion:
    """sub ⊑ sup, between roles."""

    sub: Role
    sup: Role
    axiom: str


@dataclass(frozen=True)
class Existential:
    """An existential restriction. B ⊑ ∃R.C becomes B ⊑ ∃S, S ⊑ R and ∃S⁻ ⊑ C, for a new S."""

    role: Role  # S
    is_data: bool
    axiom: str


@dataclass(frozen=True)
class DisjointConcepts:
    """Nothing belongs to two members; a member that is listed twice is empty."""

    members: tuple[Concept, ...]
    axiom: str


@dataclass(frozen=True)
class DisjointRoles:
    """No pair is linked by two members."""

    members: tuple[Role, ...]
    axiom: str


@dataclass(frozen=True)
class RoleAxiom:
    """That a role is reflexive, or irreflexive."""

    role: Role
    axiom: str


@dataclass(frozen=True)
class Conjunction:
    """What belongs to all of `subs` belongs to `sup`."""

    subs: tuple[Concept, ...]
    sup: Concept
    axiom: str


@dataclass(frozen=True)
class Universal:
    """sub ⊑ ∀role.sup, which is also how ∃role⁻.sub ⊑ sup is said."""

    sub: Concept
    role: Role
    sup: Concept
    axiom: str


@dataclass(frozen=True)
class AtMostOne:
    """sub ⊑ ≤1 role.filler"""

    sub: Concept
    role: Role
    filler: Concept
    axiom: str


@dataclass(frozen=True)
class Chain:
    """Two or more steps that imply a role. Transitivity is R ∘ R ⊑ R."""

    steps: tuple[Role, ...]
    sup: Role
    axiom: str


@dataclass(frozen=True)
class Key:
    """Named members of the concept that agree on all the roles are the same individual."""

    concept: Concept
    roles: tuple[Role, ...]
    axiom: str


HornAxiom = Conjunction | Universal | AtMostOne | Chain | Key


@dataclass(frozen=True)
class Different:
    """Individuals that are pairwise different."""

    individuals: tuple[str, ...]  # in N-Triples
    axiom: str


@dataclass(frozen=True)
class TBox:
    """An ontology's axioms in normal form, by kind, and those that it does not cover."""

    signature: Signature
    inclusions: list[Inclusion] = field(default_factory=list)
    role_inclusions: list[RoleInclusion] = field(default_factory=list)
    existentials: list[Existential] = field(default_factory=list)
    disjoint_concepts: list[DisjointConcepts] = field(default_factory=list)
    disjoint_roles: list[DisjointRoles] = field(default_factory=list)
    reflexive: list[RoleAxiom] = field(default_factory=list)
    irreflexive: list[RoleAxiom] = field(default_factory=list)
    facts: list[Triple] = field(default_factory=list)  # class, property and sameAs assertions
    horn: list[HornAxiom] = field(default_factory=list)
    different: list[Different] = field(default_factory=list)
    annotation_supers: set[str] = field(default_factory=set)  # those that have subproperties
    uncovered: list[str] = field(default_factory=list)  # axioms left out, wholly or in part


T = TypeVar("T", bound=Hashable)


class Preorder(Generic[T]):
    """The reflexive and transitive closure of some (sub, sup) pairs."""

    def __init__(self, pairs: Iterable[tuple[T, T]]) -> None:
        self._up: dict[T, set[T]] = defaultdict(set)
        self._down: dict[T, set[T]] = defaultdict(set)
        for sub, sup in pairs:
            self._up[sub].add(sup)
            self._down[sup].add(sub)

    def above(self, *items: T) -> frozenset[T]:
        return self._reach(items, self._up)

    def below(self, *items: T) -> frozenset[T]:
        return self._reach(items, self._down)

    @staticmethod
    def _reach(start: Iterable[T], steps: dict[T, set[T]]) -> frozenset[T]:
        reached = set(start)
        frontier = set(start)
        while frontier:
            frontier = {item for source in frontier for item in steps.get(source, ())} - reached
            reached |= frontier
        return frozenset(reached)


class Hierarchy:
    """The entailed inclusions between a TBox's roles, and between its concepts.

    It is complete for consistent knowledge bases, but for what follows from being empty.
    """

    def __init__(self, tbox: TBox) -> None:
        role_pairs = [(inclusion.sub, inclusion.sup) for inclusion in tbox.role_inclusions]
        role_pairs += [(sub.inverse, sup.inverse) for sub, sup in role_pairs]
        self.roles: Preorder[Role] = Preorder(role_pairs)
        self.concepts: Preorder[Concept] = Preorder(
            [(inclusion.sub, inclusion.sup) for inclusion in tbox.inclusions]
            + [(HasSuccessor(sub), HasSuccessor(sup)) for sub, sup in role_pairs]
        )
        reflexive = [axiom.role for axiom in tbox.reflexive]
        # The roles that link every individual to itself.
        self.loops = self.roles.above(*reflexive, *(role.inverse for role in reflexive))

    def successor_concepts(self, existential: Existential) -> frozenset[Concept]:
        """The concepts that the individual or value implied by an existential belongs to."""
        successor = HasSuccessor(existential.role.inverse)
        if existential.is_data:
            return self.concepts.above(successor)
        return self.concepts.above(successor, THING)
