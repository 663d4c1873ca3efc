"""Individuals with the same concepts share a type. What a type implies is worked out once.

The results go into tables, where rules join them with the facts:

- `type_concepts(type, concept)`;
- `type_links(type, role, source, target)`, where 0 stands for the individual itself;
- `type_children(type, role, filler, gained)`: a neighbour by the role that is in the filler is one
  of the individual's implied children, and so gains its role;
- `supers(role, sup)` and `chains(first, second, result)`.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence

from harness.owl.tbox import Concept, Nominal, Role
from harness.rdf.vocabulary import FRESH, NOTHING, SAME_AS
from harness.reference.database import Database
from harness.reference.horn.program import END, START, Program
from harness.reference.horn.trees import Detours, Endpoint, Forest, Node, descendants

SAME = Role(SAME_AS)
IDENTITY = Role(f"{FRESH}identity")
_TABLES = {
    "type_concepts": "type concept",
    "type_links": "type role source target",
    "type_children": "type role filler gained",
    "supers": "role sup",
    "chains": "first second result",
}


class Types:
    """The types that occur, and the numbers of concepts and roles in the tables."""

    def __init__(self, database: Database, program: Program, ids: Mapping[Nominal, int]) -> None:
        self.roots: list[Node] = []  # by type
        self.impossible: list[int] = []
        self.has_chains = self.has_links = self.needs_identity = False
        self._database = database
        self._program = program
        self._ids = ids
        self._concepts: list[Concept] = []
        self._concept_numbers: dict[Concept, int] = {}
        self._role_numbers: dict[str, int] = {}
        self._rows: dict[str, list[tuple[int, ...]]] = defaultdict(list)
        self._added: set[Hashable] = set()
        for name, columns in _TABLES.items():
            database.create(name, columns)
        self._known: dict[Nominal, frozenset[Concept]] = {}
        self._start_afresh()
        for chain in program.chains:
            if chain.steps != (chain.sup, chain.sup):
                self._add_chain(chain.steps, chain.sup)

    def concept(self, concept: Concept) -> int:
        """Its number in the tables."""
        if concept not in self._concept_numbers:
            self._concept_numbers[concept] = len(self._concepts)
            self._concepts.append(concept)
        return self._concept_numbers[concept]

    def role(self, role: Role) -> int:
        """An even number; the inverse has the odd one after it."""
        if role.iri not in self._role_numbers:
            self._role_numbers[role.iri] = number = 2 * len(self._role_numbers)
            for sup in map(self.role, self._program.roles.above(Role(role.iri))):
                self._rows["supers"] += [(number, sup), (number + 1, sup ^ 1)]
        return self._role_numbers[role.iri] + role.backwards

    def extended(self, old: int | None, new: Iterable[int]) -> int:
        """The type of what had the old type, and has gained concepts."""
        concepts = {self._concepts[number] for number in new}
        root = self._forest.root(concepts if old is None else concepts | self.roots[old].concepts)
        key = frozenset(root.concepts)
        if key not in self._types:
            self._types[key] = len(self.roots)
            self.roots.append(root)
            self._describe(self._types[key], root)
        return self._types[key]

    def learn(self, types: Mapping[Nominal, int]) -> bool:
        """Note the nominals' types. If that is news, all types have to be worked out again."""
        known = {nominal: frozenset(self.roots[type].concepts) for nominal, type in types.items()}
        if known == self._known:
            return False
        self._known = known
        self._start_afresh()
        return True

    def flush(self) -> None:
        """Write out what was worked out; for the nominals, into `new_members`."""
        for name, rows in self._rows.items():
            self._database.insert(name, rows)
        self._rows.clear()

    def _start_afresh(self) -> None:
        self._forest = Forest(self._program, self._known)
        self._types: dict[frozenset[Concept], int] = {}
        self._seen: set[Node] = set()
        self._detours = {
            role: Detours(self._program, automaton)
            for role, automaton in self._program.automata.items()
            if not role.backwards
        }

    def _describe(self, type: int, root: Node) -> None:
        if NOTHING in root.concepts:
            self.impossible.append(type)
        self._rows["type_concepts"] += [(type, self.concept(c)) for c in root.concepts]
        links = [(type, self.role(role), *ends) for role, *ends in self._links(root)]
        self._rows["type_links"] += links
        self.has_links |= bool(links)
        self._rows["type_children"] += [
            (type, self.role(at_most.role), self.concept(at_most.filler), self.role(gained))
            for at_most in self._program.at_most_ones
            if at_most.sub in root.concepts
            for child in root.children_with(at_most.role, at_most.filler)
            for gained in child.roles
        ]
        for node in descendants([root], self._seen):
            self._seen.add(node)
            for nominal in node.nominals:
                told = node.concepts.difference(self._known.get(nominal, ()))
                self._rows["new_members"] += [(self.concept(c), self._ids[nominal]) for c in told]

    def _links(self, root: Node) -> Iterator[tuple[Role, int, int]]:
        yield from ((SAME, 0, self._ids[nominal]) for nominal in root.nominals)
        yield from ((role, 0, 0) for role in self._program.loop_roles(root.concepts))
        for child in root.children:
            yield from ((role, 0, self._ids[n]) for n in child.nominals for role in child.roles)
        for role, detours in self._detours.items():
            for (source, before), (target, after) in detours.under(root):
                yield self._detour(role, before, after), self._id(source), self._id(target)

    def _id(self, endpoint: Endpoint) -> int:
        return self._ids[endpoint] if isinstance(endpoint, Nominal) else 0

    def _detour(self, role: Role, before: int, after: int) -> Role:
        """A role for such moves. From the first on, the automaton runs over the facts as well."""

        def reaches(state: int) -> Role:
            return {START: IDENTITY, END: role}.get(state, Role(f"{FRESH}{role.iri}:{state}"))

        self.needs_identity = True
        detour = Role(f"{FRESH}{role.iri}:{before}:{after}")
        if detour not in self._added:
            self._added.add(detour)
            steps = [*self._program.automata[role].steps, (before, detour, after)]
            for source, step, target in steps:
                self._add_chain((reaches(source), step or IDENTITY), reaches(target))
        return detour

    def _add_chain(self, steps: Sequence[Role], result: Role) -> None:
        if (tuple(steps), result) in self._added:
            return
        self._added.add((tuple(steps), result))
        self.has_chains = True
        first = steps[0]
        if len(steps) > 2:
            first = Role(f"{FRESH}steps:{len(self._added)}")
            self._add_chain(steps[:-1], first)
        self._rows["chains"].append(tuple(map(self.role, (first, steps[-1], result))))
