"""Lays an outline over the data graph, so that the query has an answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from harness.builders.synthetic.queries.facts import INFERRED, Facts, Numbers, Relation
from harness.builders.synthetic.queries.outlines import Outline
from harness.builders.synthetic.queries.patterns import Atom, Pattern


@dataclass(frozen=True)
class Start:
    """The fact that a walk begins with. It alone need not be asserted."""

    relation: Relation
    position: int


class _Steps:
    """The asserted facts by term. A step is a relation's number, doubled, plus 1 if backwards."""

    def __init__(self, relations: Sequence[Relation], of_classes: bool) -> None:
        parts = [np.empty((3, 0), np.int64)]
        for number, relation in enumerate(relations):
            if relation.is_class == of_classes:
                asserted = relation.needs & INFERRED == 0
                ends = relation.subjects[asserted], relation.objects[asserted]
                for backwards in (0,) if of_classes else (0, 1):
                    steps = np.full(len(ends[0]), 2 * number + backwards)
                    parts.append(np.stack([ends[backwards], steps, ends[1 - backwards]]))
        table = np.concatenate(parts, axis=1)
        self._terms, self._steps, self._targets = np.ascontiguousarray(
            table[:, np.argsort(table[0], kind="stable")]
        )

    def leaving(self, term: int) -> tuple[Numbers, Numbers]:
        """The steps, and where each leads."""
        start, end = self._terms.searchsorted([term, term + 1])
        return self._steps[start:end], self._targets[start:end]


class DataGraph:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._links = _Steps(facts.relations, of_classes=False)
        self._classes = _Steps(facts.relations, of_classes=True)
        self._is_literal = np.array([term.startswith('"') for term in facts.terms], bool)

    def walk(self, outline: Outline, start: Start, random: Random) -> Pattern | None:
        """None at a dead end. Different nodes get different terms."""
        relation = start.relation
        places = [(node, node) for node in outline.typed] if relation.is_class else outline.links
        place = random.choice(places)
        first = Atom(relation, *random.sample(place, 2))
        terms = {first.subject: int(relation.subjects[start.position])}
        terms[first.object] = int(relation.objects[start.position])
        if self._is_literal[terms[first.object]] and not _is_end(outline, first.object):
            return None
        atoms = {place: first}
        while open_links := [link for link in outline.links if link not in atoms]:
            link = next(link for link in open_links if link[0] in terms or link[1] in terms)
            if not (atom := self._follow(outline, link, terms, random)):
                return None
            atoms[link] = atom
        for node in outline.typed:
            if (node, node) not in atoms:
                steps = self._classes.leaving(terms[node])[0].tolist()
                if not steps:
                    return None
                atoms[node, node] = self._atom(random.choice(steps), node, node)
        constants = {node: terms[node] for node in outline.constants}
        # SPARQL reads \u before anything else, so parsers differ on some escapes.
        texts = (self._facts.terms[term] for term in constants.values())
        if any("\\" in text or text.startswith("_:") for text in texts):
            return None
        return Pattern(tuple(atoms[place] for place in sorted(atoms)), constants)

    def _follow(
        self, outline: Outline, link: tuple[int, int], terms: dict[int, int], random: Random
    ) -> Atom | None:
        here, there = link if link[0] in terms else link[::-1]
        steps, targets = self._links.leaving(terms[here])
        if there in terms:
            fits = targets == terms[there]
        else:
            fits = (
                np.ones(len(targets), bool)
                if _is_end(outline, there)
                else ~self._is_literal[targets]
            )
            for term in terms.values():
                fits &= targets != term
            # The last node of a cycle must also be a neighbour of the first.
            for other in _neighbours(outline, there):
                if other != here and other in terms:
                    fits &= np.isin(targets, self._links.leaving(terms[other])[1])
        if not fits.any():
            return None
        # The property first, or a dense one would crowd out all others.
        step = random.choice(sorted(set(steps[fits].tolist())))
        terms[there] = random.choice(targets[fits & (steps == step)].tolist())
        return self._atom(step, here, there)

    def _atom(self, step: int, here: int, there: int) -> Atom:
        relation = self._facts.relations[step // 2]
        return Atom(relation, there, here) if step % 2 else Atom(relation, here, there)


def _neighbours(outline: Outline, node: int) -> list[int]:
    return [sum(link) - node for link in outline.links if node in link]


def _is_end(outline: Outline, node: int) -> bool:
    return len(_neighbours(outline, node)) == 1 and node not in outline.typed
