"""Puts names into a parse tree so that the axiom is true in the model.

The constructors stay as they were drawn, so consistency does not bend their frequencies.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random

from harness.builders.synthetic.web import languages as owl
from harness.builders.synthetic.web.model import (
    ELEMENTS,
    Name,
    Naming,
    Pairs,
    applies,
    draw_members,
    holds,
)
from harness.builders.synthetic.web.trees import INDIVIDUAL, RANKS, SIMPLE, Blank, Node, Tree

BASE = "http://example.org/web/"
_LETTERS = {owl.NAMED_CLASS: "C", owl.NAMED_PROPERTY: "p", INDIVIDUAL: "n"}
_RANK_WEIGHTS = (4, 2, 1)
# Rounds of tries: how many, the chance of a new name in each blank, and whether the axiom must
# apply to something.
_ROUNDS = ((200, 0.0, True), (200, 0.2, True), (2000, 0.7, True), (500, 0.7, False))
_SYMMETRIC = ("equivalentClass", "equivalentProperty", "disjointWith", owl.AND, owl.OR, owl.ONE_OF)


@dataclass(frozen=True)
class Axiom:
    tree: Tree
    names: Naming


class Vocabulary:
    """The names of one domain ontology."""

    def __init__(self, number: int, relations: Sequence[Pairs], random: Random) -> None:
        self.number, self._relations, self._random = number, relations, random
        self.iri = f"{BASE}ontology{number}"
        self.names: dict[str, list[Name]] = {sort: [] for sort in _LETTERS}

    def invent(self, sort: str, ranks: Sequence[int] = RANKS) -> Name:
        """A meaning, which has no IRI until it is added."""
        random = self._random
        if sort == owl.NAMED_PROPERTY:
            (rank,) = random.choices(ranks, [_RANK_WEIGHTS[rank] for rank in ranks])
            return Name("", pairs=random.choice(self._relations), rank=rank)
        if sort == INDIVIDUAL:
            return Name("", frozenset([random.choice(ELEMENTS)]))
        return Name("", draw_members(random))

    def add(self, sort: str, meaning: Name) -> Name:
        local = f"{_LETTERS[sort]}{self.number}_{len(self.names[sort]) + 1}"
        self.names[sort].append(replace(meaning, iri=f"{self.iri}#{local}"))
        return self.names[sort][-1]


class Namer:
    """For one web, in which no axiom is said twice."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._said: set[str] = set()

    def named(self, tree: Tree, sides: Mapping[str, Vocabulary]) -> Axiom | None:
        blanks = list(tree.blanks())
        for tries, novelty, must_apply in _ROUNDS:
            for _ in range(tries):
                names = self._names(blanks, sides, novelty)
                if not (names and _ranks_fit(tree, names) and holds(tree, names)):
                    continue
                if _key(tree, names) not in self._said and (applies(tree, names) or not must_apply):
                    for blank, name in names.items():
                        names[blank] = name if name.iri else sides[blank.side].add(blank.sort, name)
                    self._said.add(_key(tree, names))
                    return Axiom(tree, names)
        return None

    def _names(
        self, blanks: Sequence[Blank], sides: Mapping[str, Vocabulary], novelty: float
    ) -> dict[Blank, Name] | None:
        """No name twice, which keeps out axioms such as A ⊑ A."""
        names: dict[Blank, Name] = {}
        for blank in blanks:
            known = sides[blank.side].names[blank.sort]
            if not known or self._random.random() < novelty:
                name = sides[blank.side].invent(blank.sort, blank.ranks)
            else:
                name = self._random.choice(known)
            if name in names.values() or (name.pairs and name.rank not in blank.ranks):
                if not novelty:
                    return None
                name = sides[blank.side].invent(blank.sort, blank.ranks)
            names[blank] = name
        return names


def _ranks_fit(axiom: Tree, names: Naming) -> bool:
    if axiom.constructor not in ("subPropertyOf", "equivalentProperty"):
        return True
    sub, sup = (name.rank for name in names.values())
    # Only simple properties may turn out equivalent. With others, HermiT and Pellet miss answers.
    return sub == sup == SIMPLE or (axiom.constructor == "subPropertyOf" and sub < sup)


def _key(node: Node, names: Naming) -> str:
    if isinstance(node, Blank):
        return names[node].iri
    operands = [_key(operand, names) for operand in node.operands]
    if is_definition(node):
        return f"definition of {operands[0]}"  # OWL 1 has room for one
    ordered = sorted(operands) if node.constructor in _SYMMETRIC else operands
    return f"{node.constructor}{node.number}({' '.join(ordered)})"


def is_definition(axiom: Tree) -> bool:
    """Whether it is A ≡ C ⊓ D."""
    if axiom.constructor != "equivalentClass":
        return False
    first, second = axiom.operands
    return isinstance(first, Blank) and isinstance(second, Tree) and second.constructor == owl.AND
