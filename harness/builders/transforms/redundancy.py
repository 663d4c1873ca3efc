"""Finds the assertions that the rest of a knowledge base implies.

In OWL 2 QL an implied assertion follows from a single other one. Of assertions that imply each
other, the first in sorted order is not counted, so all that are counted can go at once.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harness.builders.abox import TYPE
from harness.builders.rules.facts import ABSENT, Facts, Mask, Rows, Terms
from harness.owl.documents import read_ontology
from harness.owl.graph import Graph
from harness.owl.hierarchy import Hierarchy
from harness.owl.normal_form import normal_form
from harness.owl.signature import signature_of
from harness.owl.tbox import Concept, Exists, Role
from harness.rdf.vocabulary import THING
from harness.support.notices import log

Positions = NDArray[np.intp]


def redundant(facts: Facts, tbox_path: Path) -> Mask:
    graph = Graph(read_ontology(tbox_path, may_be_empty=True))
    tbox = normal_form(graph, signature_of(graph))
    if tbox.uncovered:
        log.warning("assertions that follow only by axioms outside OWL 2 QL are kept")
    terms = Terms(facts.terms)
    # The ontology's own facts stand first, so they win every tie.
    stated = terms.rows(f"{triple} .".encode() for triple in tbox.facts)
    index = _Index(terms, np.concatenate((stated, facts.rows)), Hierarchy(tbox))
    found = np.zeros(len(index.rows), bool)
    for iri, positions in index.of_role.items():
        found[positions] = index.implied_pairs(Role(iri), positions)
    for iri, positions in index.of_class.items():
        found[positions] = index.implied_members(iri, positions)
    return found[len(stated) :]


class _Index:
    def __init__(self, terms: Terms, rows: Rows, hierarchy: Hierarchy) -> None:
        self.rows = rows
        self._hierarchy = hierarchy
        self._size = len(terms.texts)
        typing = rows[:, 1] == terms.get(TYPE, ABSENT)
        self.of_class, self.of_role = (
            {
                terms.texts[name].decode()[1:-1]: np.flatnonzero(kind & (rows[:, column] == name))
                for name in np.unique(rows[kind, column]).tolist()
            }
            for kind, column in ((typing, 2), (~typing, 1))
        )

    def implied_pairs(self, role: Role, positions: Positions) -> Mask:
        roles = self._hierarchy.roles
        pairs, implied = self._pairs(role, positions), np.zeros(len(positions), bool)
        for other in roles.below(role):
            if other.iri in self.of_role:
                theirs = self.of_role[other.iri]
                keys, ties = self._pairs(other, theirs), other in roles.above(role)
                implied |= _is_among(pairs, positions, keys, theirs if ties else None)
        if role in self._hierarchy.loops:
            # A loop goes without saying, as long as another role's fact names the individual.
            loops = self.rows[positions, 0] == self.rows[positions, 2]
            links = [p for iri, p in self.of_role.items() if Role(iri) not in self._hierarchy.loops]
            named = self.rows[np.concatenate([np.empty(0, np.intp), *links])]
            implied |= loops & np.isin(self.rows[positions, 0], named[:, [0, 2]])
        return implied

    def implied_members(self, iri: str, positions: Positions) -> Mask:
        concepts = self._hierarchy.concepts
        members, implied = self.rows[positions, 0], np.zeros(len(positions), bool)
        below: frozenset[Concept] = concepts.below(iri)
        if THING in below or iri == THING:
            roles = (Role(name, back) for name in self.of_role for back in (False, True))
            below = frozenset({*self.of_class, *map(Exists, roles)})
        for other in below:
            if isinstance(other, Exists) and other.role.iri in self.of_role:
                ends = self.rows[self.of_role[other.role.iri], 2 if other.role.backwards else 0]
                implied |= np.isin(members, ends)
            elif isinstance(other, str) and other in self.of_class:
                theirs, ties = self.of_class[other], other in concepts.above(iri, THING)
                implied |= _is_among(
                    members, positions, self.rows[theirs, 0], theirs if ties else None
                )
        return implied

    def _pairs(self, role: Role, positions: Positions) -> NDArray[np.int64]:
        start, end = self.rows[positions][:, [2, 0] if role.backwards else [0, 2]].T
        keys: NDArray[np.int64] = start.astype(np.int64) * self._size + end
        return keys


def _is_among(
    keys: NDArray[np.integer],
    positions: Positions,
    others: NDArray[np.integer],
    rivals: Positions | None,
) -> Mask:
    """Whether each key is among the others; with the rivals' positions, only among earlier ones."""
    order = np.argsort(others, kind="stable")
    match = order[np.searchsorted(others, keys, sorter=order).clip(max=len(order) - 1)]
    found: Mask = others[match] == keys
    return found if rivals is None else found & (rivals[match] < positions)
