"""The inclusions that a TBox entails between its roles and between its concepts."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

from harness.owl.tbox import Concept, Existential, Exists, Role, TBox
from harness.rdf.vocabulary import THING

T = TypeVar("T", bound=Hashable)


class Order(Generic[T]):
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
        self.roles: Order[Role] = Order(role_pairs)
        self.concepts: Order[Concept] = Order(
            [(inclusion.sub, inclusion.sup) for inclusion in tbox.inclusions]
            + [(Exists(sub), Exists(sup)) for sub, sup in role_pairs]
        )
        reflexive = [axiom.role for axiom in tbox.reflexive]
        # The roles that link every individual to itself.
        self.loops = self.roles.above(*reflexive, *(role.inverse for role in reflexive))

    def successor_concepts(self, existential: Existential) -> frozenset[Concept]:
        """The concepts that the individual or value implied by an existential belongs to."""
        successor = Exists(existential.role.inverse)
        if existential.is_data:
            return self.concepts.above(successor)
        return self.concepts.above(successor, THING)
