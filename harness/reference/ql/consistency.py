"""Looking for a clash in OWL 2 QL: in facts, reflexivity, datatypes and the anonymous part.

Each search yields a term at which the clash shows.
"""

from collections.abc import Iterable, Iterator
from itertools import chain

from pyoxigraph import Literal

from harness.owl.tbox import Datatype, Exists
from harness.rdf import datatypes
from harness.reference.database import among
from harness.reference.ql.anonymous import Successor
from harness.reference.ql.seeds import Seeds
from harness.reference.terms import SOMETHING, parse_term


def find_clash(seeds: Seeds, successors: Iterable[Successor]) -> int | None:
    clashes = chain(
        _among_members(seeds),
        _among_pairs(seeds),
        _among_loops(seeds),
        _among_values(seeds),
        _among_successors(seeds, successors),
    )
    return next(clashes, None)


def _first(seeds: Seeds, terms: str) -> Iterator[int]:
    """The first by its text of the terms in the column x, so that reports do not vary."""
    rows = f"SELECT x FROM ({terms}) LEFT JOIN terms ON id = x ORDER BY text LIMIT 1"
    return (x for (x,) in seeds.database.run(rows))


def _among_members(seeds: Seeds) -> Iterator[int]:
    sides = [
        (number, side, seed)
        for number, axiom in enumerate(seeds.tbox.disjoint_concepts)
        for side, concept in enumerate(axiom.members)
        for seed in seeds.of(concept)
    ]
    if sides:
        seeds.database.load("sides", dict.fromkeys(("axiom", "side", "concept"), "BIGINT"), sides)
        yield from _first(
            seeds,
            """SELECT x FROM seeds JOIN sides USING (concept)
            GROUP BY axiom, x HAVING min(side) < max(side)""",
        )


def _among_pairs(seeds: Seeds) -> Iterator[int]:
    sides = [
        (number, side, id, int(backwards))
        for number, axiom in enumerate(seeds.tbox.disjoint_roles)
        for side, role in enumerate(axiom.members)
        for id, backwards in seeds.properties_of(role)
    ]
    if sides:
        seeds.database.create("sides", "axiom side p back", sides)
        yield from _first(
            seeds,
            """SELECT if(back, o, s) AS x FROM facts JOIN sides USING (p)
            GROUP BY axiom, x, if(back, s, o) HAVING min(side) < max(side)""",
        )


def _among_loops(seeds: Seeds) -> Iterator[int]:
    tbox, loops = seeds.tbox, seeds.hierarchy.loops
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
        implying = among("p", (id for id, _ in seeds.properties_of(role)))
        yield from _first(seeds, f"SELECT s AS x FROM facts WHERE s = o AND {implying}")


def _among_values(seeds: Seeds) -> Iterator[int]:
    for inclusion in seeds.tbox.inclusions:
        if not isinstance(inclusion.sup, Datatype) or not seeds.of(inclusion.sub):
            continue
        datatype = inclusion.sup.iri
        plain_fits = datatype == datatypes.STRING
        for x, text in seeds.database.stream(
            f"""SELECT x, text FROM seeds JOIN terms ON id = x
            WHERE {among("concept", seeds.of(inclusion.sub))}
                AND NOT ({plain_fits} AND starts_with(key, '"')) ORDER BY text"""
        ):
            term = parse_term(text)
            if isinstance(term, Literal) and not datatypes.contains(
                datatype, datatypes.value_of(term)
            ):
                yield x


def _among_successors(seeds: Seeds, successors: Iterable[Successor]) -> Iterator[int]:
    tbox = seeds.tbox
    for successor in successors:
        inverses = {role.inverse for role in successor.roles}
        overlaps = [
            sum(member in successor.concepts for member in axiom.members)
            for axiom in tbox.disjoint_concepts
        ] + [
            sum(member in roles for member in axiom.members)
            for axiom in tbox.disjoint_roles
            for roles in (successor.roles, inverses)
        ]
        if max(overlaps, default=0) > 1 or datatypes.shared_values(successor.datatypes) == 0:
            roots = among("concept", seeds.of(Exists(successor.origin.role)))
            yield from _first(seeds, f"SELECT x FROM seeds WHERE {roots}")
