"""All that a build entails of its named individuals, and the reasoning that each fact needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from harness.builders.synthetic.queries.specification import KINDS
from harness.reference.engine import Reference
from harness.reference.explain.fragments import Fragments
from harness.reference.explain.goals import row_key
from harness.reference.explain.kinds import NO_REASONING

Numbers = NDArray[np.int64]

# A fact's needs are bits in the order of KINDS. The lowest says that it is not asserted: such a
# fact may still need no one kind, if it follows in several ways.
BITS = {kind: 1 << position for position, kind in enumerate(KINDS)}
INFERRED = BITS[NO_REASONING]


@dataclass(frozen=True, eq=False)
class Relation:
    """A property's pairs, sorted. A class is the pairs (x, x) of its members."""

    iri: str
    is_class: bool
    subjects: Numbers
    objects: Numbers
    needs: NDArray[np.int16]

    @cached_property
    def keys(self) -> Numbers:
        return pair_keys(self.subjects, self.objects)

    @cached_property
    def by_object(self) -> tuple[Numbers, Numbers]:
        """The objects, sorted, and where each of them stands."""
        order = np.argsort(self.objects, kind="stable")
        return self.objects[order], order


@dataclass(frozen=True)
class EntailedFacts:
    """The classes and properties that have instances, over numbered terms."""

    terms: list[str]  # in N-Triples; relations hold positions in this list
    relations: list[Relation]


def pair_keys(subjects: Numbers, objects: Numbers) -> Numbers:
    """One number for each pair, in the pairs' order."""
    return subjects << 32 | objects


def entailed_facts(reference: Reference, fragments: Fragments) -> EntailedFacts:
    """Ask the reference for all facts, and each fragment for those that it still gives."""
    # The reference's rows come sorted, so the same build always gets the same numbers.
    terms: list[str] = []
    numbers: dict[str, int] = {}

    def number(term: str) -> int:
        key = term if term[0] == "<" else row_key((term,))[0]
        if key not in numbers:
            numbers[key] = len(terms)
            terms.append(term)
        return numbers[key]

    def keys_in(source: Reference, iri: str, is_class: bool) -> Numbers:
        rows = ((x, x) for x in source.members(iri, True)) if is_class else source.pairs(iri, True)
        return np.unique(np.fromiter((number(x) << 32 | number(y) for x, y in rows), np.int64))

    names = [(iri, True) for iri in reference.classes]
    names += [(iri, False) for iri in reference.properties]
    relations = []
    for iri, is_class in names:
        keys = keys_in(reference, iri, is_class)
        if len(keys):
            needs = np.zeros(len(keys), np.int16)
            relations.append(Relation(iri, is_class, keys >> 32, keys & 0xFFFFFFFF, needs))
    for kind in [NO_REASONING, *fragments.kinds] if fragments.kinds else []:
        with fragments.lacking(fragments.kinds if kind == NO_REASONING else [kind]) as fragment:
            for relation in relations:
                # What is asserted is there in every fragment.
                if kind == NO_REASONING or relation.needs.any():
                    kept = keys_in(fragment, relation.iri, relation.is_class)
                    relation.needs[~np.isin(relation.keys, kept)] |= BITS[kind]
    return EntailedFacts(terms, relations)
