"""What an OWL 2 QL knowledge base entails of its own individuals and values."""

from collections.abc import Collection, Sequence

from pyoxigraph import Variable

from harness.owl.tbox import Concept, Exists, Role, TBox
from harness.rdf.datatypes import ENOUGH_VALUES, shared_values
from harness.rdf.vocabulary import SAME_AS, THING
from harness.reference.blank_nodes import UNNAMED
from harness.reference.database import Database, among
from harness.reference.model import Atom, variables_of
from harness.reference.ql.anonymous import successors
from harness.reference.ql.consistency import find_clash
from harness.reference.ql.seeds import Seeds
from harness.reference.ql.witnesses import Witness, tree_witnesses


class Closure:
    """Every entailed membership follows from one seed, and every entailed pair from one fact or
    from reflexivity. So an extension is a union, and needs no fixpoint.
    """

    has_equality = False

    def __init__(self, database: Database, tbox: TBox) -> None:
        self.database = database
        self.tbox = tbox
        self._seeds = Seeds(database, tbox)
        self.hierarchy = self._seeds.hierarchy
        self._loops = self.hierarchy.loops | {Role(SAME_AS)}
        called_for = [e for e in tbox.existentials if self._seeds.of(Exists(e.role))]
        self._successors = successors(tbox, self.hierarchy, called_for)
        self.has_implied = bool(self._successors)
        self.has_unnamed = bool(database.value(f"SELECT 1 FROM seeds WHERE x < {UNNAMED} LIMIT 1"))
        self.clash = find_clash(self._seeds, self._successors.values())

    def gaps(self) -> set[str]:
        return {
            successor.existential.axiom
            for successor in self._successors.values()
            if shared_values(successor.datatypes) < ENOUGH_VALUES
        }

    def members(self, *concepts: Concept) -> str:
        seeds = {seed for concept in concepts for seed in self._seeds.of(concept)}
        return self.database.table(f"SELECT DISTINCT x FROM seeds WHERE {among('concept', seeds)}")

    def pairs(self, role: Role) -> str:
        properties = self._seeds.properties_of(role)
        parts = [
            f"SELECT {columns} FROM facts WHERE "
            + among("p", (id for id, backwards in properties if backwards == direction))
            for columns, direction in (("s, o", False), ("o, s", True))
        ]
        if role in self._loops:
            parts.append(f"SELECT x, x FROM {self.members(THING)}")
        return self.database.table(" UNION ".join(parts))

    def is_universal(self, concept: Concept) -> bool:
        is_equality = isinstance(concept, Exists) and concept.role.iri == SAME_AS
        return is_equality or concept in self.hierarchy.concepts.above(THING)

    def witnesses(self, atoms: Sequence[Atom], hidden: Collection[Variable]) -> list[Witness]:
        fixed = [variable for variable in variables_of(atoms) if variable not in hidden]
        return list(tree_witnesses(atoms, fixed, self._successors, self._loops))

    def maybe_implied(self, atoms: Sequence[Atom], hidden: Collection[Variable]) -> set[Variable]:
        return {
            variable
            for witness in self.witnesses(atoms, hidden)
            for variable in variables_of(witness.atoms)
            if variable not in witness.roots
        }
