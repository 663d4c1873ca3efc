"""The closure of a Horn knowledge base: its extensions, its consistency, and its gaps.

A *gap* is an axiom whose consequences for implied individuals the trees may not hold in full.
Without any, the closure and its trees unfold into a model, so nothing more is entailed.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from pyoxigraph import Variable

from harness.owl.tbox import (
    AtMostOne,
    Concept,
    Conjunction,
    Datatype,
    HasSuccessor,
    Loop,
    Role,
    TBox,
    Universal,
)
from harness.rdf import datatypes
from harness.rdf.vocabulary import THING
from harness.reference.database import Database, among
from harness.reference.horn.fixpoint import EDGES, MEMBERS, Fixpoint
from harness.reference.horn.program import Program, inverses
from harness.reference.horn.trees import Node, descendants
from harness.reference.horn.types import SAME
from harness.reference.queries import Atom, ClassAtom, RoleAtom
from harness.reference.terms import SOMETHING, first_outside


class HornClosure:
    """A `Closure` that is computed to its fixpoint at once."""

    has_unnamed = True  # SOMETHING is always there

    def __init__(self, database: Database, tbox: TBox) -> None:
        self.database = database
        self.tbox = tbox
        self._program = Program(tbox)
        self._fixpoint = Fixpoint(database, self._program)
        self._types = self._fixpoint.types
        self.conflict = saturate(self._fixpoint)
        self.has_equality = database.has_rows("merged")

    @cached_property
    def _implied(self) -> list[Node]:
        used = self.database.column("SELECT DISTINCT type FROM typed")
        nodes = descendants(self._types.roots[type] for type in used)
        return [node for node in nodes if not node.is_named]

    @property
    def has_implied(self) -> bool:
        return bool(self._implied)

    def gaps(self) -> set[str]:
        found = set(_chain_gaps(self._program, self._implied))
        for node in self._implied:
            gaps = _at_most_gaps if THING in node.concepts else _value_gaps
            found.update(gaps(self._program, node))
        return found

    def members(self, *concepts: Concept) -> str:
        wanted = among("concept", map(self._types.concept, concepts))
        return self._spread(f"SELECT DISTINCT x FROM {MEMBERS} WHERE {wanted}", "x")

    def pairs(self, role: Role) -> str:
        rows = f"SELECT s, o FROM {EDGES} WHERE role = {self._types.role(role)}"
        if role == SAME:
            thing = self._types.concept(THING)
            rows = f"SELECT x AS s, x AS o FROM {MEMBERS} WHERE concept = {thing}"
        return self._spread(rows, "s", "o")

    def is_universal(self, concept: Concept) -> bool:
        if isinstance(concept, HasSuccessor):
            rows = f"{self.pairs(concept.role)} WHERE s"
        else:
            rows = f"{self.members(concept)} WHERE x"
        return self.database.has_rows(f"{rows} = {SOMETHING}")

    def maybe_implied(self, atoms: Sequence[Atom], hidden: Collection[Variable]) -> set[Variable]:
        def fits(variable: Variable, node: Node) -> bool:
            return all(self._allows(node, variable, atom) for atom in atoms)

        return {v for v in hidden if any(fits(v, node) for node in self._implied)}

    def _allows(self, node: Node, variable: Variable, atom: Atom) -> bool:
        """False only if the atom cannot hold with the variable at the node."""
        if variable not in atom.arguments:
            return True
        if isinstance(atom, ClassAtom):
            return atom.concept in node.concepts
        if not isinstance(atom, RoleAtom):
            return False
        role = atom.role if atom.arguments[0] == variable else atom.role.inverse
        roles = _neighbour_roles(self._program, node)
        return atom.role == SAME or role in roles or self._program.is_step_towards(role, roles)

    def _spread(self, rows: str, *columns: str) -> str:
        """A table of the rows, with every name of each representative."""
        for column in columns if self.has_equality else ():
            rows = f"""SELECT r.* REPLACE (names.x AS {column}) FROM ({rows}) r JOIN (
                FROM merged UNION ALL SELECT x, x FROM typed
            ) names ON representative = r.{column}"""
        return self.database.table(rows)


def saturate(fixpoint: Fixpoint) -> int | None:
    """Run to the end, then check the axioms that derive nothing but may be violated.

    Returns a term at which a conflict shows, if there is one.
    """
    conflict = fixpoint.run()
    return next(_violations(fixpoint), None) if conflict is None else conflict


def _violations(fixpoint: Fixpoint) -> Iterator[int]:
    """The terms that break disjoint roles, datatypes, or the difference of individuals."""
    database, types, tbox = fixpoint.database, fixpoint.types, fixpoint.program.tbox
    groups = enumerate(tbox.disjoint_roles)
    if sides := [(number, types.role(role)) for number, group in groups for role in group.members]:
        database.create("sides", "axiom role", sides)
        yield from database.column(
            f"""SELECT s FROM {EDGES} JOIN sides USING (role)
            GROUP BY axiom, s, o HAVING count(*) > 1 LIMIT 1"""
        )
    for datatype in dict.fromkeys(i.sup for i in tbox.inclusions if isinstance(i.sup, Datatype)):
        members = f"FROM {MEMBERS} WHERE concept = {types.concept(datatype)}"
        yield from first_outside(database, datatype.iri, members)
    if tbox.different:
        names = ((n, name) for n, group in enumerate(tbox.different) for name in group.individuals)
        database.load("different", {"axiom": "INTEGER", "key": "VARCHAR"}, names)
        yield from database.column(
            """SELECT coalesce(representative, id) AS same
            FROM different JOIN terms USING (key) LEFT JOIN merged ON x = id
            GROUP BY axiom, same HAVING count(*) > 1 LIMIT 1"""
        )


def _neighbour_roles(program: Program, node: Node) -> frozenset[Role]:
    """The roles that lead from an implied individual to anything."""
    below = (child.roles for child in node.children)
    return inverses(node.roles).union(program.loop_roles(node.concepts), *below)


def _chain_gaps(program: Program, nodes: Sequence[Node]) -> Iterator[str]:
    """Both cases lie outside OWL 2 DL: irregular chains, and counting a composite role."""
    roles = {role for node in nodes for role in _neighbour_roles(program, node)}
    roles |= inverses(roles)
    touched = {role for role in program.automata if program.is_step_towards(role, roles)}
    for role in touched:
        if not program.automata[role].complete:
            yield from (chain.axiom for chain in program.chains_behind(role))
    tbox = program.tbox
    yield from (at_most.axiom for at_most in program.at_most_ones if at_most.role in touched)
    yield from (axiom.axiom for axiom in tbox.irreflexive if axiom.role in touched)
    yield from (group.axiom for group in tbox.disjoint_roles if touched.intersection(group.members))
    for role in touched:
        yield from _axioms_testing(program, Loop(role.iri))


def _at_most_gaps(program: Program, node: Node) -> Iterator[str]:
    """Those that would make an implied individual equal to one that is not its sibling."""
    loops = program.loop_roles(node.concepts)
    for at_most in program.at_most_ones:
        if at_most.filler not in node.concepts:
            continue
        if at_most.sub in node.concepts and at_most.role in loops:
            parent = at_most.role.inverse in node.roles and at_most.filler in node.parent
            if parent or node.children_with(at_most.role, at_most.filler):
                yield at_most.axiom
        if any(child.is_named for child in node.children_with(at_most.role.inverse, at_most.sub)):
            yield at_most.axiom


def _value_gaps(program: Program, node: Node) -> Iterator[str]:
    """An implied value needs reasoning by cases if it has few choices, or may pass a test."""
    if datatypes.count_common_values(node.datatypes) < datatypes.ENOUGH_VALUES:
        yield from (e.axiom for e in program.tbox.existentials if e.role in node.roles)
    for tested in program.datatypes if node.datatypes else ():
        both = [*node.datatypes, tested.iri]
        if tested not in node.concepts and datatypes.count_common_values(both):
            yield from _axioms_testing(program, tested)


def _axioms_testing(program: Program, concept: Concept) -> Iterator[str]:
    for axiom in program.tbox.horn:
        match axiom:
            case Conjunction(subs=subs) if concept in subs:
                yield axiom.axiom
            case Universal(sub=tested) | AtMostOne(filler=tested) if tested == concept:
                yield axiom.axiom
