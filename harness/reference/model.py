"""What queries are made of, and what they ask of a knowledge base's closure."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from pyoxigraph import Variable

from harness.owl.tbox import Concept, Role, TBox
from harness.reference.database import Database

Argument = Variable | int  # a constant is its term's id


@dataclass(frozen=True)
class ClassAtom:
    concept: str
    arguments: tuple[Argument]


@dataclass(frozen=True)
class RoleAtom:
    role: Role
    arguments: tuple[Argument, Argument]


@dataclass(frozen=True)
class TableAtom:
    """A pattern that OWL entails nothing about, with its matches in the columns c0, c1, …."""

    table: str
    arguments: tuple[Argument, ...]
    is_open: bool  # whether a system may rightly find more matches


Atom = ClassAtom | RoleAtom | TableAtom


class NoAnswersError(Exception):
    """The reference cannot compute a query's answers. The text continues the sentence "It …"."""


class IncomparableError(NoAnswersError):
    """Two systems that are right may give different answers."""


class Model(Protocol):
    """The closure: `closure.Closure` for OWL 2 QL, and `horn.closure.HornClosure` beyond."""

    database: Database
    tbox: TBox
    clash: int | None  # a term at which the knowledge base is contradictory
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


def variables_of(atoms: Iterable[Atom]) -> list[Variable]:
    arguments = dict.fromkeys(argument for atom in atoms for argument in atom.arguments)
    return [argument for argument in arguments if isinstance(argument, Variable)]
