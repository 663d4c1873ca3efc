"""A knowledge base's closure: all that it entails of its own individuals and values."""

from collections.abc import Collection, Sequence
from typing import Protocol

from pyoxigraph import NamedNode, Variable

from harness.owl.tbox import Concept, Role, TBox
from harness.rdf.vocabulary import FRESH, SAME_AS, TYPE, is_reserved
from harness.reference.database import Database
from harness.reference.horn.closure import HornClosure
from harness.reference.ql.closure import QlClosure
from harness.reference.queries import Atom
from harness.reference.terms import iris_of, term_id


class Closure(Protocol):
    """What queries read: the extensions of classes and roles, as tables of term ids."""

    database: Database
    tbox: TBox
    conflict: int | None  # if the knowledge base is inconsistent, a term at which that shows
    has_unnamed: bool  # whether an extension may hold what never binds to a variable
    has_equality: bool  # whether any two names are equal

    @property
    def has_implied(self) -> bool:
        """Whether the TBox implies individuals or values beyond those of the facts."""

    def gaps(self) -> set[str]:
        """The axioms of which some consequences may be missing."""

    def members(self, *concepts: Concept) -> str:
        """A table (x) of all that belongs to one of the concepts."""

    def pairs(self, role: Role) -> str:
        """A table (s, o) of all that the role links."""

    def is_universal(self, concept: Concept) -> bool:
        """Whether the concept holds of anything at all, even of an unknown name."""

    def maybe_implied(self, atoms: Sequence[Atom], hidden: Collection[Variable]) -> set[Variable]:
        """At least those hidden variables that some match binds to an implied individual."""


def closure_of(database: Database, tbox: TBox) -> Closure:
    """Of the loaded facts: for OWL 2 QL where that suffices, since it needs no fixpoint."""
    same_as = term_id(database, NamedNode(SAME_AS))
    if tbox.horn or database.has_rows(f"facts WHERE p = {same_as}"):
        return HornClosure(database, tbox)
    return QlClosure(database, tbox)


def uncovered_axioms(closure: Closure) -> tuple[str, ...]:
    """The axioms of which the closure may lack consequences. With any, it is a lower bound."""
    punned = _punned_equalities(closure.database, closure.tbox)
    return tuple(sorted({*closure.tbox.uncovered, *closure.gaps(), *punned}))


def _punned_equalities(database: Database, tbox: TBox) -> list[str]:
    """Of a class or property, sameAs says nothing in OWL DL, and makes an equivalence in OWL RL."""
    if not (same_as := term_id(database, NamedNode(SAME_AS))):
        return []
    signature = tbox.signature
    names = [
        f"<{iri}>"
        for iri in (*signature.classes, *signature.object_properties, *signature.data_properties)
    ]
    rows = database.run(
        f"""SELECT a.text, b.text FROM facts JOIN terms a ON a.id = s JOIN terms b ON b.id = o
        WHERE p = {same_as} AND s <> o
        AND (a.text IN (SELECT unnest($1)) OR b.text IN (SELECT unnest($1)))""",
        names,
    )
    return [f"{first} owl:sameAs {second}" for first, second in rows]


def class_names(closure: Closure) -> list[str]:
    """Those that the ontology or the facts name, sorted."""
    rdf_type = term_id(closure.database, NamedNode(TYPE))
    asserted = iris_of(closure.database, f"SELECT o FROM facts WHERE p = {rdf_type}")
    names = {*closure.tbox.signature.classes, *asserted}
    return sorted(iri for iri in names if not is_reserved(iri) and not iri.startswith(FRESH))


def property_names(closure: Closure) -> list[str]:
    return sorted(closure.tbox.signature.object_properties | closure.tbox.signature.data_properties)
