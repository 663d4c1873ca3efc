"""What follows for an individual from the tree of implied individuals that hangs under it.

This is consequence-based reasoning for Horn description logics, done only for the sets of
concepts that occur. A node stands for all implied individuals that their parents tell the same,
so a finite graph describes trees of any depth.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from harness.owl.tbox import ANYTHING, Concept, Datatype, Nominal, Preorder, Role
from harness.rdf import datatypes
from harness.rdf.vocabulary import NOTHING, THING
from harness.reference.horn.program import Automaton, Program, inverses

Endpoint = Nominal | str
_PARENT, _HERE = "parent", "here"
Move = tuple[tuple[Endpoint, int], tuple[Endpoint, int]]  # from one endpoint and state to another


@dataclass(eq=False)
class Node:
    """A root, for individuals of the facts, or a node under one."""

    concepts: set[Concept]
    roles: frozenset[Role] = frozenset()  # from its parent to it; a root has none
    parent: frozenset[Concept] = frozenset()  # its parent's nominals and at-most-one fillers
    children: list["Node"] = field(default_factory=list)
    readers: dict["Node", None] = field(default_factory=dict)  # to be told when it grows

    @property
    def nominals(self) -> list[Nominal]:
        return [concept for concept in self.concepts if isinstance(concept, Nominal)]

    @property
    def datatypes(self) -> list[str]:
        return [concept.iri for concept in self.concepts if isinstance(concept, Datatype)]

    @property
    def is_named(self) -> bool:
        """Whether this child is one of the facts' own individuals or values after all."""
        return bool(self.roles and self.nominals)

    def children_with(self, role: Role, concept: Concept) -> list["Node"]:
        return [c for c in self.children if role in c.roles and concept in c.concepts]


class Forest:
    """The trees of all roots so far. They share their nodes."""

    def __init__(self, program: Program, nominals: Mapping[Nominal, Collection[Concept]]) -> None:
        """`nominals` holds what is known of the individuals that the TBox names."""
        self._program = program
        self._nominals = nominals
        self._counted = frozenset(
            [at_most.filler for at_most in program.at_most_ones] + program.nominals
        )
        self._data_roles = {e.role for e in program.tbox.existentials if e.is_data}
        self._nodes: dict[object, Node] = {}
        self._pending: dict[Node, None] = {}

    def root(self, concepts: Iterable[Concept]) -> Node:
        """The root with these concepts, once nothing more follows in its tree."""
        root = self._node(frozenset(concepts), frozenset(), frozenset())
        while self._pending:
            node, _ = self._pending.popitem()
            before = len(node.concepts), len(node.roles)
            self._expand(node)
            if before != (len(node.concepts), len(node.roles)):
                self._pending |= {node: None} | node.readers
        return root

    def _node(
        self, concepts: frozenset[Concept], roles: frozenset[Role], parent: frozenset[Concept]
    ) -> Node:
        key = concepts, roles, parent
        if key not in self._nodes:
            self._nodes[key] = Node(self._program.closed((), concepts), roles, parent)
            self._pending[self._nodes[key]] = None
        return self._nodes[key]

    def _expand(self, node: Node) -> None:
        program = self._program
        loops = program.loop_roles(node.concepts)
        new = program.pushed(node.concepts, loops)
        new.update(loop for loop in program.loops if Role(loop.iri) in loops)
        if program.roles_conflict(loops) or program.roles_conflict(node.roles):
            new.add(NOTHING)
        if node.is_named:
            # It gets no children here: it has them where the facts name it.
            node.children = []
            new.update(*(self._nominals.get(nominal, ()) for nominal in node.nominals))
        elif node.roles and THING not in node.concepts:
            if datatypes.count_common_values(node.datatypes) == 0:
                new.add(NOTHING)
            new.update(d for d in program.datatypes if datatypes.within(node.datatypes, d.iri))
        elif NOTHING not in node.concepts:
            node.children = self._children(node)
            for child in node.children:
                new |= program.pushed(child.concepts, inverses(child.roles))
                new |= child.concepts & {NOTHING}
        node.concepts = program.closed(node.concepts, new)

    def _children(self, node: Node) -> list[Node]:
        """One for each existential, merged with each other and with the parent where they must."""
        program = self._program
        wanted = [program.existentials[c].role for c in node.concepts if c in program.existentials]
        links = [program.roles.above(r) for r in wanted if r.inverse not in node.roles]
        while True:
            children = [self._child(node, roles) for roles in links]
            equal, with_parent = self._equal(node, children)
            if not equal:
                return children
            merged = frozenset().union(*(child.roles for child in equal))
            links = [child.roles for child in children if child not in equal]
            if with_parent:
                node.roles |= inverses(merged)
            else:
                links.append(merged)

    def _child(self, parent: Node, roles: frozenset[Role]) -> Node:
        concepts = self._program.pushed(parent.concepts, roles) | {ANYTHING}
        if roles.isdisjoint(self._data_roles):
            concepts.add(THING)
        child = self._node(frozenset(concepts), roles, self._counted & parent.concepts)
        child.readers[parent] = None
        # A child that merged a child of its own into this parent has gained roles.
        return child if child.roles == roles else self._child(parent, child.roles)

    def _equal(self, node: Node, children: list[Node]) -> tuple[list[Node], bool]:
        """Some children that are one individual, and whether that is the node's parent."""
        tests: list[tuple[Role | None, Concept]] = [
            (at_most.role, at_most.filler)
            for at_most in self._program.at_most_ones
            if at_most.sub in node.concepts
        ]
        tests += [(None, nominal) for child in children for nominal in child.nominals]
        for role, filler in tests:
            equal = [c for c in children if filler in c.concepts and (not role or role in c.roles)]
            with_parent = filler in node.parent and (not role or role.inverse in node.roles)
            if equal and len(equal) + with_parent > 1:
                return equal, with_parent
        return [], False


def descendants(roots: Iterable[Node], known: Collection[Node] = ()) -> list[Node]:
    """The nodes under the roots, except for the known ones and what lies only under those."""
    found: dict[Node, None] = {}
    pending = [child for root in roots for child in root.children]
    while pending:
        node = pending.pop()
        if node not in found and node not in known:
            found[node] = None
            pending += node.children
    return list(found)


class Detours:
    """The paths of one role that leave the facts' individuals for implied ones, and come back.

    With p ∘ q ⊑ r, a path may go down into an individual's tree and up again, or end at an
    individual that the TBox names. Each is kept as the move that it causes in the role's automaton.
    """

    def __init__(self, program: Program, automaton: Automaton) -> None:
        self._program = program
        self._automaton = automaton
        self._through: dict[Node, set[Move]] = {}

    def under(self, root: Node) -> set[Move]:
        """The moves through the root's tree. In them, the root itself is _PARENT."""
        nodes = descendants([root], self._through)
        self._through |= {node: set() for node in nodes}
        changed = True
        while changed:
            changed = False
            for node in reversed(nodes):
                moves = self._moves(node)
                changed |= moves != self._through[node]
                self._through[node] = moves
        implied = (child for child in root.children if not child.is_named)
        return {move for child in implied for move in self._through[child]}

    def _moves(self, node: Node) -> set[Move]:
        if node.is_named:
            return {move for endpoint in node.nominals for move in self._link(node, endpoint)}
        moves = list(self._link(node, _HERE))
        moves += self._steps(_HERE, [None, *self._program.loop_roles(node.concepts)], _HERE)
        for child in node.children:
            for (start, before), (end, after) in self._through[child]:
                source = _HERE if start == _PARENT else start, before
                moves.append((source, (_HERE if end == _PARENT else end, after)))
        onwards = Preorder(move for move in moves if move[0][0] == _HERE)
        entries = defaultdict(list)
        for source, target in moves:
            if source[0] != _HERE:
                entries[source].append(target)
        return {
            (source, target)
            for source, first in entries.items()
            for target in onwards.above(*first)
            if target[0] != _HERE and target != source
        }

    def _link(self, node: Node, endpoint: Endpoint) -> Iterator[Move]:
        yield from self._steps(_PARENT, node.roles, endpoint)
        yield from self._steps(endpoint, inverses(node.roles), _PARENT)

    def _steps(
        self, start: Endpoint, roles: Iterable[Role | None], end: Endpoint
    ) -> Iterator[Move]:
        present = set(roles)
        for before, role, after in self._automaton.steps:
            if role in present:
                yield (start, before), (end, after)
