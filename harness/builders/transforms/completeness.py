"""Drops or adds implied assertions. The knowledge base stays equivalent, and so its answers do."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

from harness.builders.abox import TYPE, write_facts
from harness.builders.rules.facts import ABSENT, Facts, Mask, Rows, Terms, facts_of
from harness.builders.transforms.deletion import sample
from harness.owl.documents import read_ontology
from harness.owl.normal_form import normal_form_of
from harness.owl.tbox import Concept, HasSuccessor, Hierarchy, Role
from harness.rdf.vocabulary import THING
from harness.support.notices import log, working

Positions = NDArray[np.intp]


def with_completeness(facts: Facts, tbox: Path, level: float, seed: int) -> Facts:
    """Drop a share of the redundant assertions if `level` is below 0, or add one of the implied."""
    if level < 0:
        with working("Dropping implied assertions"):
            return facts.where(~(_redundant(facts, tbox) & sample(facts, -level, seed, b"drop")))
    with working("Adding implied assertions"):
        closure = _closure(facts, tbox)
        terms = Terms(facts.terms)
        added = closure.rows[sample(closure, level, seed, b"add")]
        return facts_of(terms, [facts.rows, terms.numbers(closure.terms)[added]])


def _closure(facts: Facts, tbox: Path) -> Facts:
    """All that the knowledge base entails of its named individuals."""
    from harness.reference.engine import Files, Reference  # DuckDB is slow to import

    terms, batches = Terms(), []
    with TemporaryDirectory(prefix="harness-closure-") as folder:
        write_facts(Path(folder, "abox.nt"), facts)
        with Reference(Files(tbox, Path(folder, "abox.nt"))) as reference:
            if uncovered := reference.uncovered:
                log.warning("the closure lacks what follows from %s", "; ".join(uncovered))
            for iri in reference.classes:
                name = f"<{iri}>".encode()
                cells = (c for x in reference.members(iri) for c in (x.encode(), TYPE, name))
                batches.append(terms.numbers(cells).reshape(-1, 3))
            for iri in reference.properties:
                pairs = terms.numbers(end.encode() for pair in reference.pairs(iri) for end in pair)
                batches.append(np.insert(pairs.reshape(-1, 2), 1, terms[f"<{iri}>".encode()], 1))
    return facts_of(terms, batches)


def _redundant(facts: Facts, tbox_path: Path) -> Mask:
    """Which assertions the rest of the knowledge base implies.

    In OWL 2 QL an implied assertion follows from a single other one. Of assertions that imply each
    other, the first in sorted order is not counted, so all that are counted can go at once.
    """
    tbox = normal_form_of(read_ontology(tbox_path, may_be_empty=True))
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
    """The positions of the assertions of each class and role."""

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
                implied |= _is_among(pairs, positions, keys, theirs, ties)
        if role in self._hierarchy.loops:
            # A reflexive role's loop is implied if another role's fact names the individual.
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
            below = frozenset({*self.of_class, *map(HasSuccessor, roles)})
        for other in below:
            if isinstance(other, HasSuccessor) and other.role.iri in self.of_role:
                ends = self.rows[self.of_role[other.role.iri], 2 if other.role.backwards else 0]
                implied |= np.isin(members, ends)
            elif isinstance(other, str) and other in self.of_class:
                theirs, ties = self.of_class[other], other in concepts.above(iri, THING)
                implied |= _is_among(members, positions, self.rows[theirs, 0], theirs, ties)
        return implied

    def _pairs(self, role: Role, positions: Positions) -> NDArray[np.int64]:
        start, end = self.rows[positions][:, [2, 0] if role.backwards else [0, 2]].T
        keys: NDArray[np.int64] = start.astype(np.int64) * self._size + end
        return keys


def _is_among(
    keys: NDArray[np.integer],
    positions: Positions,
    others: NDArray[np.integer],
    their_positions: Positions,
    earlier_only: bool,
) -> Mask:
    """Whether each key is among the others, or only among those at earlier positions."""
    order = np.argsort(others, kind="stable")
    match = order[np.searchsorted(others, keys, sorter=order).clip(max=len(order) - 1)]
    found: Mask = others[match] == keys
    return found & (their_positions[match] < positions) if earlier_only else found
