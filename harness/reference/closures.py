"""Chooses how a knowledge base's closure is made."""

from pyoxigraph import NamedNode

from harness.owl.tbox import TBox
from harness.owl.vocabulary import SAME_AS
from harness.reference.closure import Closure
from harness.reference.database import Database
from harness.reference.horn.closure import HornClosure
from harness.reference.model import Model
from harness.reference.terms import term_id


def closure_of(database: Database, tbox: TBox) -> Model:
    same_as = term_id(database, NamedNode(SAME_AS))
    if tbox.horn or database.value(f"SELECT 1 FROM facts WHERE p = {same_as} LIMIT 1"):
        return HornClosure(database, tbox)
    return Closure(database, tbox)
