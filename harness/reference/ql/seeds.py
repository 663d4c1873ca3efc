"""The table `seeds(concept, x)`: what each fact says, by itself, of an individual or value."""

from pyoxigraph import NamedNode

from harness.owl.hierarchy import Hierarchy
from harness.owl.tbox import Concept, Exists, Role, TBox
from harness.rdf.vocabulary import THING, TYPE
from harness.reference.database import Database, among
from harness.reference.terms import NO_TERM, SOMETHING, iris_of, term_id


class Seeds:
    def __init__(self, database: Database, tbox: TBox) -> None:
        self.database = database
        self.tbox = tbox
        self.hierarchy = Hierarchy(tbox)
        self._type = term_id(database, NamedNode(TYPE))
        self._properties = iris_of(database, f"SELECT p FROM facts WHERE p <> {self._type}")
        classes = iris_of(database, f"SELECT o FROM facts WHERE p = {self._type}")
        # A seed's number is its class's or property's id, times three, plus one of 0, 1 and 2.
        self._numbers: dict[Concept, int] = {iri: 3 * id for iri, id in classes.items()}
        for iri, id in self._properties.items():
            self._numbers[Exists(Role(iri))] = 3 * id + 1
            self._numbers[Exists(Role(iri, backwards=True))] = 3 * id + 2
        self._numbers[THING] = NO_TERM
        self._sow()

    def of(self, concept: Concept) -> list[int]:
        """The seeds that put their x into the concept. Each of them has some x."""
        below = self.hierarchy.concepts.below(concept)
        return sorted(self._numbers[sub] for sub in below if sub in self._numbers)

    def properties_of(self, role: Role) -> list[tuple[int, bool]]:
        """The asserted properties that imply the role, and whether each is read backwards."""
        below = self.hierarchy.roles.below(role)
        return sorted(
            (self._properties[r.iri], r.backwards) for r in below if r.iri in self._properties
        )

    def _sow(self) -> None:
        linking = self.tbox.signature.object_properties
        to_individuals = among("p", (id for iri, id in self._properties.items() if iri in linking))
        self.database.run(
            f"""CREATE TABLE seeds AS
            SELECT 3::BIGINT * o AS concept, s AS x FROM facts WHERE p = {self._type}
            UNION SELECT 3::BIGINT * p + 1, s FROM facts WHERE p <> {self._type}
            UNION SELECT 3::BIGINT * p + 2, o FROM facts WHERE p <> {self._type}
            UNION SELECT {NO_TERM}, s FROM facts
            UNION SELECT {NO_TERM}, o FROM facts WHERE {to_individuals}
            ORDER BY 1;
            INSERT INTO seeds SELECT {NO_TERM}, {SOMETHING} WHERE NOT EXISTS (FROM facts)"""
        )
