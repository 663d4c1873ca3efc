"""Seeded samples of assertions. An assertion's lot depends on the seed and on itself alone."""

import numpy as np

from harness.builders.rules.facts import Facts, Mask, pieces
from harness.builders.rules.randomness import hashed


def sample(facts: Facts, share: float, seed: int, purpose: bytes) -> Mask:
    """Each triple with that probability. A larger share includes a smaller one's triples."""
    if share in (0, 1):
        return np.full(len(facts), bool(share))
    hashes = np.fromiter((hashed(seed, purpose + term) for term in facts.terms), np.uint64)
    chosen = [np.empty(0, bool)]
    for rows in pieces(facts.rows):
        lots = np.zeros(len(rows), np.uint64)
        for column in rows.T:
            # SplitMix64's finaliser
            lots ^= hashes[column]
            lots = (lots ^ lots >> 30) * 0xBF58476D1CE4E5B9
            lots = (lots ^ lots >> 27) * 0x94D049BB133111EB
            lots ^= lots >> 31
        chosen.append(lots / 2**64 < share)
    return np.concatenate(chosen)


def delete_random(facts: Facts, share: float, seed: int) -> Facts:
    return facts.where(~sample(facts, share, seed, b"delete")) if share else facts
