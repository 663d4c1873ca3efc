"""Withholds RCC8 assertions that follow from the rest by composition.

Only compositions with a single outcome are used. Each is also an OWL property chain, which goes
into the TBox; so a complete OWL reasoner can find every withheld relation again.
"""

from itertools import product

import numpy as np
from pyoxigraph import RdfFormat, Triple, parse

from harness.builders.rules.facts import Facts
from harness.builders.rules.randomness import hashed
from harness.geo import rcc8
from harness.geo.rcc8 import (
    DC,
    EC,
    EQ,
    NTPP,
    PO,
    TPP,
    ContradictionError,
    compose,
    converse,
    network_of,
)
from harness.rdf.vocabulary import GEO, OWL
from harness.support.errors import InputError
from harness.support.notices import log

ROLES = {base: f"{GEO}rcc8{name.lower()}" for base, name in zip(rcc8.BASE, rcc8.NAMES, strict=True)}
# DC is mostly not asserted, and EQ∘EQ would relate a region to itself. The converses follow.
_CHAINS = {
    (first, second): compose(first, second)
    for first, second in product(rcc8.BASE, repeat=2)
    if compose(first, second) in (EC, PO, TPP, NTPP)
}


def composition_axioms() -> list[Triple]:
    axioms = [f"<{iri}> a <{OWL}ObjectProperty> ." for iri in ROLES.values()]
    axioms += [f"<{ROLES[r]}> a <{OWL}SymmetricProperty> ." for r in (EC, PO, EQ)]
    axioms += [f"<{ROLES[r]}> <{OWL}inverseOf> <{ROLES[converse(r)]}> ." for r in (TPP, NTPP)]
    for (first, second), result in _CHAINS.items():
        chain = f"<{OWL}propertyChainAxiom> (<{ROLES[first]}> <{ROLES[second]}>)"
        is_transitivity = first == second == result
        axioms.append(
            f"<{ROLES[result]}> {f'a <{OWL}TransitiveProperty>' if is_transitivity else chain} ."
        )
    return [quad.triple for quad in parse("\n".join(axioms), RdfFormat.TURTLE)]


def withhold(facts: Facts, share: float, seed: int) -> Facts:
    """Pairs go in a seeded order, each only while two pairs that imply it are still there."""
    relation_of = {facts.number(f"<{iri}>".encode()): r for r, iri in ROLES.items() if r != DC}
    positions = np.flatnonzero(np.isin(facts.rows[:, 1], list(relation_of)))
    asserted = [
        (facts.terms[s].decode(), relation_of[p], facts.terms[o].decode())
        for s, p, o in facts.rows[positions].tolist()
    ]
    try:
        network = network_of(asserted)
    except ContradictionError as error:
        raise InputError(f"the RCC8 assertions contradict each other: {error}") from error
    relations, implied = network.relations, []
    for a, relation, c in sorted(
        network.constraints(), key=lambda e: hashed(seed, f"{e[0]}{e[2]}".encode())
    ):
        paths = (
            (relations[a][b], relations[b][c]) for b in relations[a].keys() & relations[c].keys()
        )
        if relation != EQ and any(compose(*path) == relation for path in paths):
            del relations[a][c], relations[c][a]
            implied.append((a, c))
    withheld = set(implied[: round(share * len(implied))])
    log.info("Withholding %s of the %s related pairs that can go", len(withheld), len(implied))
    kept = np.ones(len(facts), bool)
    kept[positions] = [(min(a, c), max(a, c)) not in withheld for a, _, c in asserted]
    return facts.where(kept)
