"""The closure of an OWL 2 QL knowledge base, and the search for a conflict in it.

Every entailed membership follows from one asserted concept, and every entailed pair from one fact
or from reflexivity. So an extension is a union, and needs no fixpoint. This is the fast path beside
`horn`, which would find the same extensions and conflicts by rules.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain

from pyoxigraph import NamedNode, Variable

from harness.owl.tbox import Concept, Datatype, HasSuccessor, Hierarchy, Role, TBox
from harness.rdf.datatypes import ENOUGH_VALUES, count_common_values
from harness.rdf.vocabulary import SAME_AS, THING, TYPE
from harness.reference.database import Database, among
from harness.reference.ql.witnesses import Witness, successors, tree_witnesses
from harness.reference.queries import Atom, variables_of
from harness.reference.terms import NO_TERM, SOMETHING, UNNAMED, first_outside, iris_of, term_id


class QlClosure:
    """A `Closure` that reads each extension from the facts when it is first asked for."""

    has_equality = False

    def __init__(self, database: Database, tbox: TBox) -> None:
        self.database = database
        self.tbox = tbox
        self.hierarchy = Hierarchy(tbox)
        self._type = term_id(database, NamedNode(TYPE))
        self._properties = iris_of(database, f"SELECT p FROM facts WHERE p <> {self._type}")
        classes = iris_of(database, f"SELECT o FROM facts WHERE p = {self._type}")
        # A concept's number is its class's or property's id, times three, plus one of 0, 1 and 2.
        self._numbers: dict[Concept, int] = {iri: 3 * id for iri, id in classes.items()}
        for iri, id in self._properties.items():
            self._numbers[HasSuccessor(Role(iri))] = 3 * id + 1
            self._numbers[HasSuccessor(Role(iri, backwards=True))] = 3 * id + 2
        self._numbers[THING] = NO_TERM
        self._initialise()
        self._loops = self.hierarchy.loops | {Role(SAME_AS)}
        called_for = [e for e in tbox.existentials if self._implying(HasSuccessor(e.role))]
        self._successors = successors(tbox, self.hierarchy, called_for)
        self.has_implied = bool(self._successors)
        self.has_unnamed = database.has_rows(f"asserted WHERE x < {UNNAMED}")
        self.conflict = self._find_conflict()

    def gaps(self) -> set[str]:
        return {
            existential.axiom
            for existential, successor in self._successors.items()
            if count_common_values(successor.datatypes) < ENOUGH_VALUES
        }

    def members(self, *concepts: Concept) -> str:
        return self.database.table(f"SELECT DISTINCT x {self._asserted(*concepts)}")

    def pairs(self, role: Role) -> str:
        properties = self._implying_role(role)
        parts = [
            f"SELECT {columns} FROM facts WHERE "
            + among("p", (id for id, backwards in properties if backwards == direction))
            for columns, direction in (("s, o", False), ("o, s", True))
        ]
        if role in self._loops:
            parts.append(f"SELECT x, x FROM {self.members(THING)}")
        return self.database.table(" UNION ".join(parts))

    def is_universal(self, concept: Concept) -> bool:
        is_equality = isinstance(concept, HasSuccessor) and concept.role.iri == SAME_AS
        return is_equality or concept in self.hierarchy.concepts.above(THING)

    def witnesses(self, atoms: Sequence[Atom], hidden: Collection[Variable]) -> list[Witness]:
        """The tree witnesses of a query with these hidden variables."""
        fixed = [variable for variable in variables_of(atoms) if variable not in hidden]
        return list(tree_witnesses(atoms, fixed, self._successors, self._loops))

    def maybe_implied(self, atoms: Sequence[Atom], hidden: Collection[Variable]) -> set[Variable]:
        return {
            variable
            for witness in self.witnesses(atoms, hidden)
            for variable in variables_of(witness.atoms)
            if variable not in witness.roots
        }

    def _asserted(self, *concepts: Concept) -> str:
        """A SELECT whose column x has their members, some more than once."""
        return f"FROM asserted WHERE {among('concept', self._implying(*concepts))}"

    def _implying(self, *concepts: Concept) -> list[int]:
        """The numbers of the asserted concepts that imply one of these. Each has some x."""
        below = self.hierarchy.concepts.below(*concepts)
        return sorted(self._numbers[sub] for sub in below if sub in self._numbers)

    def _implying_role(self, role: Role) -> list[tuple[int, bool]]:
        """The asserted properties that imply the role, and whether each is read backwards."""
        below = self.hierarchy.roles.below(role)
        return sorted(
            (self._properties[r.iri], r.backwards) for r in below if r.iri in self._properties
        )

    def _initialise(self) -> None:
        """Create `asserted(concept, x)`: what each fact says, by itself, of its terms."""
        linking = self.tbox.signature.object_properties
        to_individuals = among("p", (id for iri, id in self._properties.items() if iri in linking))
        self.database.run(
            f"""CREATE TABLE asserted AS
            SELECT 3::BIGINT * o AS concept, s AS x FROM facts WHERE p = {self._type}
            UNION SELECT 3::BIGINT * p + 1, s FROM facts WHERE p <> {self._type}
            UNION SELECT 3::BIGINT * p + 2, o FROM facts WHERE p <> {self._type}
            UNION SELECT {NO_TERM}, s FROM facts
            UNION SELECT {NO_TERM}, o FROM facts WHERE {to_individuals}
            ORDER BY 1;
            INSERT INTO asserted SELECT {NO_TERM}, {SOMETHING} WHERE NOT EXISTS (FROM facts)"""
        )

    def _find_conflict(self) -> int | None:
        """A term at which one shows: in facts, reflexivity, datatypes or the anonymous part."""
        conflicts = chain(
            self._among_members(),
            self._among_pairs(),
            self._among_loops(),
            self._among_values(),
            self._among_successors(),
        )
        return next(conflicts, None)

    def _first(self, terms: str) -> list[int]:
        """The first by its text of the terms in the column x, so that reports do not vary."""
        rows = f"SELECT x FROM ({terms}) LEFT JOIN terms ON id = x ORDER BY text LIMIT 1"
        return self.database.column(rows)

    def _among_members(self) -> Iterator[int]:
        sides = [
            (number, side, sub)
            for number, axiom in enumerate(self.tbox.disjoint_concepts)
            for side, concept in enumerate(axiom.members)
            for sub in self._implying(concept)
        ]
        if sides:
            self.database.load(
                "sides", dict.fromkeys(("axiom", "side", "concept"), "BIGINT"), sides
            )
            yield from self._first(
                """SELECT x FROM asserted JOIN sides USING (concept)
                GROUP BY axiom, x HAVING min(side) < max(side)"""
            )

    def _among_pairs(self) -> Iterator[int]:
        sides = [
            (number, side, id, int(backwards))
            for number, axiom in enumerate(self.tbox.disjoint_roles)
            for side, role in enumerate(axiom.members)
            for id, backwards in self._implying_role(role)
        ]
        if sides:
            self.database.create("sides", "axiom side p back", sides)
            yield from self._first(
                """SELECT if(back, o, s) AS x FROM facts JOIN sides USING (p)
                GROUP BY axiom, x, if(back, s, o) HAVING min(side) < max(side)"""
            )

    def _among_loops(self) -> Iterator[int]:
        tbox, loops = self.tbox, self.hierarchy.loops
        forbidden = [axiom.role for axiom in tbox.irreflexive]
        # Whatever is disjoint from a reflexive role is irreflexive.
        forbidden += [
            role
            for axiom in tbox.disjoint_roles
            for side, role in enumerate(axiom.members)
            if any(other in loops for n, other in enumerate(axiom.members) if n != side)
        ]
        for role in forbidden:
            if role in loops:
                yield SOMETHING
            implying = among("p", (id for id, _ in self._implying_role(role)))
            yield from self._first(f"SELECT s AS x FROM facts WHERE s = o AND {implying}")

    def _among_values(self) -> Iterator[int]:
        for inclusion in self.tbox.inclusions:
            if isinstance(inclusion.sup, Datatype) and self._implying(inclusion.sub):
                yield from first_outside(
                    self.database, inclusion.sup.iri, self._asserted(inclusion.sub)
                )

    def _among_successors(self) -> Iterator[int]:
        tbox = self.tbox
        for successor in self._successors.values():
            inverses = {role.inverse for role in successor.roles}
            overlaps = [
                sum(member in successor.concepts for member in axiom.members)
                for axiom in tbox.disjoint_concepts
            ] + [
                sum(member in roles for member in axiom.members)
                for axiom in tbox.disjoint_roles
                for roles in (successor.roles, inverses)
            ]
            if max(overlaps, default=0) > 1 or count_common_values(successor.datatypes) == 0:
                yield from self._first(self._asserted(HasSuccessor(successor.origin.role)))
