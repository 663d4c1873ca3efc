"""Chooses how a knowledge base's closure is made, and tells what none covers."""

from pyoxigraph import NamedNode

from harness.owl.tbox import TBox
from harness.rdf.vocabulary import SAME_AS
from harness.reference.database import Database
from harness.reference.horn.closure import HornClosure
from harness.reference.model import Model
from harness.reference.ql.closure import Closure
from harness.reference.terms import term_id


def closure_of(database: Database, tbox: TBox) -> Model:
    same_as = term_id(database, NamedNode(SAME_AS))
    if tbox.horn or database.value(f"SELECT 1 FROM facts WHERE p = {same_as} LIMIT 1"):
        return HornClosure(database, tbox)
    return Closure(database, tbox)


def punned_equalities(database: Database, tbox: TBox) -> list[str]:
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
