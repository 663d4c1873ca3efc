"""The anonymous part of the canonical model: the successors that only the TBox implies.

Under each individual hangs a tree, possibly infinite, with a child for every existential that the
parent satisfies. A node's concepts and subtree depend on its existential alone, so a finite graph
of `Successor`s describes all the trees.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from harness.owl.hierarchy import Hierarchy
from harness.owl.tbox import Concept, Datatype, Existential, Exists, Role, TBox


@dataclass(frozen=True)
class Successor:
    existential: Existential
    concepts: frozenset[Concept]
    roles: frozenset[Role]  # from its parent to it
    children: tuple[Existential, ...]
    origin: Existential  # one that an individual of the ABox calls for, and that leads to it

    @property
    def datatypes(self) -> list[str]:
        return [concept.iri for concept in self.concepts if isinstance(concept, Datatype)]


def successors(
    tbox: TBox, hierarchy: Hierarchy, called_for: Iterable[Existential]
) -> dict[Existential, Successor]:
    """The successors for these existentials and all under them, the nearest first."""
    found: dict[Existential, Successor] = {}
    waiting = deque((first, first) for first in called_for)
    while waiting:
        origin, existential = waiting.popleft()
        if existential in found:
            continue
        concepts = hierarchy.successor_concepts(existential)
        children = tuple(child for child in tbox.existentials if Exists(child.role) in concepts)
        roles = hierarchy.roles.above(existential.role)
        found[existential] = Successor(existential, concepts, roles, children, origin)
        waiting.extend((origin, child) for child in children)
    return found
