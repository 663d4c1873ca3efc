"""A Horn knowledge base's extensions, read from the fixpoint."""

from collections.abc import Collection, Sequence
from functools import cached_property

from pyoxigraph import Variable

from harness.owl.tbox import Concept, Exists, Role, TBox
from harness.rdf.vocabulary import THING
from harness.reference.database import Database, among
from harness.reference.horn.constraints import saturate
from harness.reference.horn.fixpoint import MEMBERS, SIDES, Fixpoint
from harness.reference.horn.gaps import gaps, neighbour_roles
from harness.reference.horn.program import Program
from harness.reference.horn.trees import Node, descendants
from harness.reference.horn.types import SAME
from harness.reference.model import Atom, ClassAtom, RoleAtom
from harness.reference.terms import SOMETHING


class HornClosure:
    has_unnamed = True  # SOMETHING is always there

    def __init__(self, database: Database, tbox: TBox) -> None:
        self.database = database
        self.tbox = tbox
        self._program = Program(tbox)
        self._fixpoint = Fixpoint(database, self._program)
        self._types = self._fixpoint.types
        self.clash = saturate(self._fixpoint)
        self.has_equality = bool(database.value("SELECT 1 FROM merged LIMIT 1"))

    @cached_property
    def _nodes(self) -> list[Node]:
        used = self.database.run("SELECT DISTINCT type FROM typed")
        return descendants(self._types.roots[type] for (type,) in used)

    @property
    def has_implied(self) -> bool:
        return any(not node.is_named for node in self._nodes)

    def gaps(self) -> set[str]:
        return gaps(self._program, self._nodes)

    def members(self, *concepts: Concept) -> str:
        wanted = among("concept", map(self._types.concept, concepts))
        return self._spread(f"SELECT DISTINCT x FROM {MEMBERS} WHERE {wanted}", "x")

    def pairs(self, role: Role) -> str:
        rows = f"SELECT s, o FROM {SIDES} WHERE role = {self._types.role(role)}"
        if role == SAME:
            thing = self._types.concept(THING)
            rows = f"SELECT x AS s, x AS o FROM {MEMBERS} WHERE concept = {thing}"
        return self._spread(rows, "s", "o")

    def is_universal(self, concept: Concept) -> bool:
        if isinstance(concept, Exists):
            rows = f"{self.pairs(concept.role)} WHERE s"
        else:
            rows = f"{self.members(concept)} WHERE x"
        return bool(self.database.value(f"SELECT 1 FROM {rows} = {SOMETHING} LIMIT 1"))

    def maybe_implied(self, atoms: Sequence[Atom], hidden: Collection[Variable]) -> set[Variable]:
        implied = [node for node in self._nodes if not node.is_named]
        return {
            variable
            for variable in hidden
            if any(all(self._allows(node, variable, atom) for atom in atoms) for node in implied)
        }

    def _allows(self, node: Node, variable: Variable, atom: Atom) -> bool:
        """False only if the atom cannot hold with the variable at the node."""
        if variable not in atom.arguments:
            return True
        if isinstance(atom, ClassAtom):
            return atom.concept in node.concepts
        if not isinstance(atom, RoleAtom):
            return False
        role = atom.role if atom.arguments[0] == variable else atom.role.inverse
        roles = neighbour_roles(self._program, node)
        return atom.role == SAME or role in roles or self._program.is_step_towards(role, roles)

    def _spread(self, rows: str, *columns: str) -> str:
        """A table of the rows, with every name of each representative."""
        for column in columns if self.has_equality else ():
            rows = f"""SELECT r.* REPLACE (names.x AS {column}) FROM ({rows}) r JOIN (
                FROM merged UNION ALL SELECT x, x FROM typed
            ) names ON representative = r.{column}"""
        return self.database.table(rows)
