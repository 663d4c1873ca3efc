"""Tree witnesses: the ways in which part of a query folds into the anonymous part.

An anonymous node touches only its parent and its children. So when connected variables match
anonymous nodes, all their other neighbours match one individual, the root of that tree.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from pyoxigraph import Variable

from harness.owl.tbox import Existential, Exists, Role
from harness.reference.model import Argument, Atom, ClassAtom, RoleAtom
from harness.reference.ql.anonymous import Successor

Place = tuple[Existential, ...]  # the way down from the root, which itself is ()


@dataclass(frozen=True)
class Witness:
    """The atoms hold if the roots are one individual that belongs to one of the concepts.

    Without roots they simply hold: they match in a tree that exists.
    """

    atoms: frozenset[Atom]
    roots: frozenset[Argument]
    concepts: tuple[Exists, ...]


def tree_witnesses(
    atoms: Sequence[Atom],
    selected: Collection[Variable],
    successors: Mapping[Existential, Successor],
    loops: Collection[Role],
) -> Iterator[Witness]:
    folding = _Folding(atoms, selected, successors, loops)
    found: dict[frozenset[Argument], list[Existential]] = defaultdict(list)
    for variable in folding.hidden:
        for top in successors:
            for inner in folding.extensions({variable: (top,)}, set()):
                found[inner].append(top)
    for inner, tops in found.items():
        covered = frozenset(atom for atom in atoms if not inner.isdisjoint(atom.arguments))
        roots = frozenset(argument for atom in covered for argument in atom.arguments) - inner
        yield Witness(covered, roots, tuple(Exists(top.role) for top in dict.fromkeys(tops)))


class _Folding:
    def __init__(
        self,
        atoms: Sequence[Atom],
        selected: Collection[Variable],
        successors: Mapping[Existential, Successor],
        loops: Collection[Role],
    ) -> None:
        self._successors = successors
        self._loops = loops
        self._touching: dict[Argument, list[Atom]] = defaultdict(list)
        for atom in atoms:
            for argument in dict.fromkeys(atom.arguments):
                self._touching[argument].append(atom)
        self.hidden = [a for a in self._touching if isinstance(a, Variable) and a not in selected]

    def extensions(
        self, places: dict[Argument, Place], tried: set[object]
    ) -> Iterator[frozenset[Argument]]:
        """The anonymous variables of each match that extends these places, the last one new."""
        if not all(self._holds(atom, places) for atom in self._touching[next(reversed(places))]):
            return
        inner = frozenset(argument for argument, place in places.items() if place)
        border = [
            (argument, neighbour)
            for argument in places
            for atom in self._touching[argument]
            for neighbour in atom.arguments
            if neighbour not in places
        ]
        # What can still follow depends only on the places of those with an unplaced neighbour.
        state = (inner, frozenset(places), frozenset((a, places[a]) for a, _ in border))
        if state in tried:
            return
        tried.add(state)
        step = next(((places[a], neighbour) for a, neighbour in border if places[a]), None)
        if step is None:
            yield inner
            return
        here, neighbour = step
        children = [(*here, child) for child in self._successors[here[-1]].children]
        for place in (here[:-1], here, *children):
            if not place or neighbour in self.hidden:
                yield from self.extensions({**places, neighbour: place}, tried)

    def _holds(self, atom: Atom, places: Mapping[Argument, Place]) -> bool:
        """False if the places refute the atom. Atoms about the root alone are for the ABox."""
        if not all(argument in places for argument in atom.arguments):
            return True
        if not any(places[argument] for argument in atom.arguments):
            return True
        if isinstance(atom, ClassAtom):
            return atom.concept in self._successors[places[atom.arguments[0]][-1]].concepts
        if not isinstance(atom, RoleAtom):
            return False
        return self._links(atom, places[atom.arguments[0]], places[atom.arguments[1]])

    def _links(self, atom: RoleAtom, source: Place, target: Place) -> bool:
        if source == target:
            return atom.role in self._loops and not source[-1].is_data
        if target and source == target[:-1]:
            return atom.role in self._successors[target[-1]].roles
        if source and target == source[:-1]:
            return atom.role.inverse in self._successors[source[-1]].roles
        return False
