"""What derives nothing but may be violated: disjoint roles, datatypes and different individuals."""

from collections.abc import Iterator
from itertools import chain

from pyoxigraph import Literal

from harness.owl.tbox import Datatype
from harness.rdf import datatypes
from harness.reference.horn.fixpoint import MEMBERS, SIDES, Fixpoint
from harness.reference.terms import parse_term


def saturate(fixpoint: Fixpoint) -> int | None:
    """Run to the end. Returns a term at which the knowledge base is contradictory, if it is."""
    if (clash := fixpoint.run()) is not None:
        return clash
    return next(chain(_pairs(fixpoint), _values(fixpoint), _individuals(fixpoint)), None)


def _pairs(fixpoint: Fixpoint) -> Iterator[int]:
    sides = [
        (number, fixpoint.types.role(role))
        for number, group in enumerate(fixpoint.program.tbox.disjoint_roles)
        for role in group.members
    ]
    if sides:
        fixpoint.database.create("sides", "axiom role", sides)
        for (x,) in fixpoint.database.run(
            f"""SELECT s FROM {SIDES} JOIN sides USING (role)
            GROUP BY axiom, s, o HAVING count(*) > 1 LIMIT 1"""
        ):
            yield x


def _values(fixpoint: Fixpoint) -> Iterator[int]:
    ranges = (inclusion.sup for inclusion in fixpoint.program.tbox.inclusions)
    for datatype in dict.fromkeys(sup for sup in ranges if isinstance(sup, Datatype)):
        for x, text in fixpoint.database.stream(
            f"""SELECT x, text FROM {MEMBERS} JOIN terms ON id = x
            WHERE concept = {fixpoint.types.concept(datatype)}
                AND NOT ({datatype.iri == datatypes.STRING} AND starts_with(key, '"'))"""
        ):
            term = parse_term(text)
            if isinstance(term, Literal) and not datatypes.contains(
                datatype.iri, datatypes.value_of(term)
            ):
                yield x


def _individuals(fixpoint: Fixpoint) -> Iterator[int]:
    groups = fixpoint.program.tbox.different
    if groups:
        names = (
            (number, name) for number, group in enumerate(groups) for name in group.individuals
        )
        fixpoint.database.load("different", {"axiom": "INTEGER", "key": "VARCHAR"}, names)
        for (x,) in fixpoint.database.run(
            """SELECT coalesce(representative, id) AS same
            FROM different JOIN terms USING (key) LEFT JOIN merged ON x = id
            GROUP BY axiom, same HAVING count(*) > 1 LIMIT 1"""
        ):
            yield x
