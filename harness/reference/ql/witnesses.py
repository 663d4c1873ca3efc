"""The anonymous part of the canonical model, and the tree witnesses that fold a query into it.

Under each individual hangs a tree, possibly infinite, with a child for every existential that the
parent satisfies. A node's concepts and subtree depend on its existential alone, so a finite graph
of `Successor`s describes all the trees.

An anonymous node touches only its parent and its children. So when connected variables match
anonymous nodes, all their other neighbours match one individual, the root of that tree.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from pyoxigraph import Variable

from harness.owl.tbox import Concept, Datatype, Existential, HasSuccessor, Hierarchy, Role, TBox
from harness.reference.queries import Argument, Atom, ClassAtom, RoleAtom

TreePath = tuple[Existential, ...]  # the way down from the root, which itself is ()


@dataclass(frozen=True)
class Successor:
    """All the implied individuals, or values, that one existential gives."""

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
    pending = deque((first, first) for first in called_for)
    while pending:
        origin, existential = pending.popleft()
        if existential in found:
            continue
        concepts = hierarchy.successor_concepts(existential)
        children = tuple(
            child for child in tbox.existentials if HasSuccessor(child.role) in concepts
        )
        roles = hierarchy.roles.above(existential.role)
        found[existential] = Successor(concepts, roles, children, origin)
        pending.extend((origin, child) for child in children)
    return found


@dataclass(frozen=True)
class Witness:
    """A tree witness: the atoms hold if the roots are one individual in one of the concepts.

    Without roots they simply hold: they match in a tree that exists.
    """

    atoms: frozenset[Atom]
    roots: frozenset[Argument]
    concepts: tuple[HasSuccessor, ...]


def tree_witnesses(
    atoms: Sequence[Atom],
    selected: Collection[Variable],
    successors: Mapping[Existential, Successor],
    loops: Collection[Role],
) -> Iterator[Witness]:
    """Each way in which hidden variables can match anonymous nodes. `loops` are reflexive roles."""
    touching: dict[Argument, list[Atom]] = defaultdict(list)
    for atom in atoms:
        for argument in dict.fromkeys(atom.arguments):
            touching[argument].append(atom)
    hidden = [a for a in touching if isinstance(a, Variable) and a not in selected]
    folding = _Folding(touching, hidden, successors, loops)
    found: dict[frozenset[Argument], list[Existential]] = defaultdict(list)
    for variable in hidden:
        for top in successors:
            for inner in folding.extensions({variable: (top,)}, set()):
                found[inner].append(top)
    for inner, tops in found.items():
        covered = frozenset(atom for atom in atoms if not inner.isdisjoint(atom.arguments))
        roots = frozenset(argument for atom in covered for argument in atom.arguments) - inner
        yield Witness(covered, roots, tuple(HasSuccessor(top.role) for top in dict.fromkeys(tops)))


@dataclass(frozen=True)
class _Folding:
    """A search for the matches of a query's variables in a tree."""

    touching: Mapping[Argument, Sequence[Atom]]  # the atoms that have each argument
    hidden: Collection[Variable]
    successors: Mapping[Existential, Successor]
    loops: Collection[Role]

    def extensions(
        self, paths: dict[Argument, TreePath], tried: set[object]
    ) -> Iterator[frozenset[Argument]]:
        """The anonymous variables of each match that extends these paths, the last one new."""
        if not all(self._holds(atom, paths) for atom in self.touching[next(reversed(paths))]):
            return
        inner = frozenset(argument for argument, path in paths.items() if path)
        border = [
            (argument, neighbour)
            for argument in paths
            for atom in self.touching[argument]
            for neighbour in atom.arguments
            if neighbour not in paths
        ]
        # What can still follow depends only on the paths of those with an unmatched neighbour.
        state = (inner, frozenset(paths), frozenset((a, paths[a]) for a, _ in border))
        if state in tried:
            return
        tried.add(state)
        step = next(((paths[a], neighbour) for a, neighbour in border if paths[a]), None)
        if step is None:
            yield inner
            return
        here, neighbour = step
        children = [(*here, child) for child in self.successors[here[-1]].children]
        for path in (here[:-1], here, *children):
            if not path or neighbour in self.hidden:
                yield from self.extensions({**paths, neighbour: path}, tried)

    def _holds(self, atom: Atom, paths: Mapping[Argument, TreePath]) -> bool:
        """False if the paths refute the atom. Atoms about the root alone are for the ABox."""
        if not all(argument in paths for argument in atom.arguments):
            return True
        if not any(paths[argument] for argument in atom.arguments):
            return True
        if isinstance(atom, ClassAtom):
            return atom.concept in self.successors[paths[atom.arguments[0]][-1]].concepts
        if not isinstance(atom, RoleAtom):
            return False
        return self._links(atom, paths[atom.arguments[0]], paths[atom.arguments[1]])

    def _links(self, atom: RoleAtom, source: TreePath, target: TreePath) -> bool:
        if source == target:
            return atom.role in self.loops and not source[-1].is_data
        if target and source == target[:-1]:
            return atom.role in self.successors[target[-1]].roles
        if source and target == source[:-1]:
            return atom.role.inverse in self.successors[source[-1]].roles
        return False


def compatible(witnesses: Sequence[Witness]) -> Iterator[tuple[Witness, ...]]:
    """Every choice of witnesses that share no atom, the empty one included."""
    yield ()
    for number, first in enumerate(witnesses):
        later = [other for other in witnesses[number + 1 :] if first.atoms.isdisjoint(other.atoms)]
        for rest in compatible(later):
            yield (first, *rest)
