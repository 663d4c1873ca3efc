"""Seeded deletion of assertions: at random, or of RCC8 relations that follow from the rest.

An RCC8 relation is withheld only by a composition with a single outcome. Each of those is also an
OWL property chain, which goes into the TBox; so a complete reasoner can find the relation again.
"""

from itertools import product

import numpy as np
from pyoxigraph import RdfFormat, Triple, parse

from harness.builders.rules.facts import Facts, Mask, chunks
from harness.builders.rules.functions import hashed
from harness.geo import rcc8
from harness.geo.rcc8 import DC, EC, EQ, NTPP, PO, TPP, compose, converse
from harness.rdf.vocabulary import GEO, OWL
from harness.support.errors import InputError
from harness.support.notices import log

RCC8_ROLES = {
    base: f"{GEO}rcc8{name.lower()}" for base, name in zip(rcc8.BASE, rcc8.NAMES, strict=True)
}
# DC is mostly not asserted, and EQ∘EQ would relate a region to itself. The converses follow.
_CHAINS = {
    (first, second): compose(first, second)
    for first, second in product(rcc8.BASE, repeat=2)
    if compose(first, second) in (EC, PO, TPP, NTPP)
}


def sample(facts: Facts, share: float, seed: int, purpose: bytes) -> Mask:
    """Choose each triple with that probability. A larger share includes a smaller one's triples.

    A triple's random key depends on the seed, the purpose and the triple alone.
    """
    if share in (0, 1):
        return np.full(len(facts), bool(share))
    hashes = np.fromiter((hashed(seed, purpose + term) for term in facts.terms), np.uint64)
    chosen = [np.empty(0, bool)]
    for rows in chunks(facts.rows):
        keys = np.zeros(len(rows), np.uint64)
        for column in rows.T:
            # SplitMix64's finaliser
            keys ^= hashes[column]
            keys = (keys ^ keys >> 30) * 0xBF58476D1CE4E5B9
            keys = (keys ^ keys >> 27) * 0x94D049BB133111EB
            keys ^= keys >> 31
        chosen.append(keys / 2**64 < share)
    return np.concatenate(chosen)


def delete_random(facts: Facts, share: float, seed: int) -> Facts:
    """The facts without a random share of them."""
    return facts.where(~sample(facts, share, seed, b"delete"))


def composition_axioms() -> list[Triple]:
    """The axioms by which a withheld relation follows."""
    axioms = [f"<{iri}> a <{OWL}ObjectProperty> ." for iri in RCC8_ROLES.values()]
    axioms += [f"<{RCC8_ROLES[r]}> a <{OWL}SymmetricProperty> ." for r in (EC, PO, EQ)]
    axioms += [
        f"<{RCC8_ROLES[r]}> <{OWL}inverseOf> <{RCC8_ROLES[converse(r)]}> ." for r in (TPP, NTPP)
    ]
    for (first, second), result in _CHAINS.items():
        chain = f"<{OWL}propertyChainAxiom> (<{RCC8_ROLES[first]}> <{RCC8_ROLES[second]}>)"
        axiom = f"a <{OWL}TransitiveProperty>" if first == second == result else chain
        axioms.append(f"<{RCC8_ROLES[result]}> {axiom} .")
    return [quad.triple for quad in parse("\n".join(axioms), RdfFormat.TURTLE)]


def withhold(facts: Facts, share: float, seed: int) -> Facts:
    """The facts without a share of the RCC8 relations that can be derived again.

    Pairs go in a seeded order, each only while two pairs that imply it are still there.
    """
    relation_of = {facts.number(f"<{iri}>".encode()): r for r, iri in RCC8_ROLES.items() if r != DC}
    positions = np.flatnonzero(np.isin(facts.rows[:, 1], list(relation_of)))
    asserted = [
        (facts.terms[s].decode(), relation_of[p], facts.terms[o].decode())
        for s, p, o in facts.rows[positions].tolist()
    ]
    try:
        network = rcc8.network_of(asserted)
    except rcc8.ContradictionError as error:
        raise InputError(f"the RCC8 assertions contradict each other: {error}") from error
    relations, implied = network.relations, []
    edges = sorted(network.constraints(), key=lambda e: hashed(seed, f"{e[0]}{e[2]}".encode()))
    for a, relation, c in edges:
        between = relations[a].keys() & relations[c].keys()
        paths = ((relations[a][b], relations[b][c]) for b in between)
        if relation != EQ and any(compose(*path) == relation for path in paths):
            del relations[a][c], relations[c][a]
            implied.append((a, c))
    withheld = set(implied[: round(share * len(implied))])
    log.info("Withholding %s of the %s related pairs that can go", len(withheld), len(implied))
    kept = np.ones(len(facts), bool)
    kept[positions] = [(min(a, c), max(a, c)) not in withheld for a, _, c in asserted]
    return facts.where(kept)
