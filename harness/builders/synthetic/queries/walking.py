"""Draws a query's skeleton, and lays it over the data graph so that the query has an answer.

The skeleton is drawn before the data is looked at, so that the data cannot bend its distribution.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from harness.builders.synthetic.queries.facts import INFERRED, EntailedFacts, Numbers, Relation
from harness.builders.synthetic.queries.patterns import Atom, Pattern
from harness.builders.synthetic.queries.specification import FEWEST_ATOMS, QuerySpec


@dataclass(frozen=True)
class Skeleton:
    """A query without its names: its shape, and the nodes with a class atom or a constant."""

    links: tuple[tuple[int, int], ...]  # the role atoms, which may point either way
    typed: tuple[int, ...]  # the nodes with a class atom
    constants: tuple[int, ...]

    def neighbours(self, node: int) -> list[int]:
        return [sum(link) - node for link in self.links if node in link]

    def is_leaf(self, node: int) -> bool:
        return len(self.neighbours(node)) == 1 and node not in self.typed


def draw_skeleton(shape: str, spec: QuerySpec, with_class: bool, random: Random) -> Skeleton | None:
    """A random skeleton, or None if its size leaves no room for the wanted class atom."""
    atoms = random.randint(max(spec.atoms.low, FEWEST_ATOMS[shape]), spec.atoms.high)
    fewest_links = 0 if atoms == 1 else FEWEST_ATOMS[shape]
    most_classes = min(atoms - fewest_links, 1 if shape == "star" else (atoms + 1) // 2)
    if with_class and not most_classes:
        return None
    classes = random.randint(with_class, most_classes) if atoms > 1 else with_class
    links = _links(shape, atoms - classes, random)
    nodes = range(len(links) + (shape != "cycle"))
    typed = [0] * classes if shape == "star" else random.sample(nodes, classes)
    # A constant anywhere else would cut the query in two, and make it a product.
    degrees = Counter(node for link in links for node in link)
    leaves = [
        node for node in nodes if node not in typed and (degrees[node] == 1 or shape == "cycle")
    ]
    if shape == "cycle" or len(links) == 1:
        leaves = random.sample(leaves, min(1, len(leaves)))
    constants = [node for node in leaves if random.random() < spec.constants]
    return Skeleton(tuple(links), tuple(sorted(typed)), tuple(constants))


def _links(shape: str, number: int, random: Random) -> list[tuple[int, int]]:
    if shape == "cycle":
        return [(node, (node + 1) % number) for node in range(number)]
    if shape == "chain":
        return [(node, node + 1) for node in range(number)]
    if shape == "star":
        return [(0, node + 1) for node in range(number)]
    # A tree forks at least once.
    return [(0 if node < 3 else random.randint(1, node), node + 1) for node in range(number)]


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
    """The asserted facts, as a graph to walk."""

    def __init__(self, facts: EntailedFacts) -> None:
        self._facts = facts
        self._links = _Steps(facts.relations, of_classes=False)
        self._classes = _Steps(facts.relations, of_classes=True)
        self._is_literal = np.array([term.startswith('"') for term in facts.terms], bool)

    def walk(
        self, skeleton: Skeleton, relation: Relation, position: int, random: Random
    ) -> Pattern | None:
        """A pattern whose nodes match different terms, or None at a dead end.

        The walk starts at the relation's fact in that position, which alone need not be asserted.
        """
        edges = [(node, node) for node in skeleton.typed] if relation.is_class else skeleton.links
        edge = random.choice(edges)
        first = Atom(relation, *random.sample(edge, 2))
        terms = {first.subject: int(relation.subjects[position])}
        terms[first.object] = int(relation.objects[position])
        if self._is_literal[terms[first.object]] and not skeleton.is_leaf(first.object):
            return None
        atoms = {edge: first}
        while open_links := [link for link in skeleton.links if link not in atoms]:
            link = next(link for link in open_links if link[0] in terms or link[1] in terms)
            if not (atom := self._follow(skeleton, link, terms, random)):
                return None
            atoms[link] = atom
        for node in skeleton.typed:
            if (node, node) not in atoms:
                steps = self._classes.leaving(terms[node])[0].tolist()
                if not steps:
                    return None
                atoms[node, node] = self._atom(random.choice(steps), node, node)
        constants = {node: terms[node] for node in skeleton.constants}
        # SPARQL reads \u before anything else, so parsers differ on some escapes.
        texts = (self._facts.terms[term] for term in constants.values())
        if any("\\" in text or text.startswith("_:") for text in texts):
            return None
        return Pattern(tuple(atoms[edge] for edge in sorted(atoms)), constants)

    def _follow(
        self, skeleton: Skeleton, link: tuple[int, int], terms: dict[int, int], random: Random
    ) -> Atom | None:
        here, there = link if link[0] in terms else link[::-1]
        steps, targets = self._links.leaving(terms[here])
        if there in terms:
            fits = targets == terms[there]
        else:
            fits = ~self._is_literal[targets] | skeleton.is_leaf(there)
            for term in terms.values():
                fits &= targets != term
            # The last node of a cycle must also be a neighbour of the first.
            for other in skeleton.neighbours(there):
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
