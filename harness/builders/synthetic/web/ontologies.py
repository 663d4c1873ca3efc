"""The domain ontologies of a web, and the mapping ontologies between them.

Each axiom is a random parse tree, into which names are put so that it is true in the model. The
constructors stay as they were drawn, so consistency does not bend their frequencies.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from random import Random

from harness.builders.synthetic.web import languages as owl
from harness.builders.synthetic.web.languages import LEFT, NAMED_CLASS, NAMED_PROPERTY, RIGHT
from harness.builders.synthetic.web.model import (
    ELEMENTS,
    Name,
    Naming,
    Pairs,
    applies,
    draw_members,
    draw_relations,
    holds,
)
from harness.builders.synthetic.web.profiles import OntologyProfile, WebProfile
from harness.builders.synthetic.web.trees import (
    INDIVIDUAL,
    RANKS,
    SIMPLE,
    Node,
    Placeholder,
    Tree,
    draw_axiom,
    weighted,
)
from harness.support.errors import InputError

BASE = "http://example.org/web/"
_LETTERS = {owl.NAMED_CLASS: "C", owl.NAMED_PROPERTY: "p", INDIVIDUAL: "n"}
_RANK_WEIGHTS = (4, 2, 1)
# Rounds of tries: how many, the chance of a new name in each placeholder, and whether the axiom
# must apply to something.
_ROUNDS = ((200, 0.0, True), (200, 0.2, True), (2000, 0.7, True), (500, 0.7, False))
_SYMMETRIC = ("equivalentClass", "equivalentProperty", "disjointWith", owl.AND, owl.OR, owl.ONE_OF)
_MOST_TREES = 50


@dataclass(frozen=True)
class Axiom:
    """A parse tree, and the names for its placeholders."""

    tree: Tree
    names: Naming


class Vocabulary:
    """The names of one domain ontology."""

    def __init__(self, number: int, relations: Sequence[Pairs], random: Random) -> None:
        self.number, self._relations, self._random = number, relations, random
        self.iri = f"{BASE}ontology{number}"
        self.names: dict[str, list[Name]] = {sort: [] for sort in _LETTERS}

    def invent(self, sort: str, ranks: Sequence[int] = RANKS) -> Name:
        """Draw a meaning in the model. It has no IRI until it is added."""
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


_Sides = Mapping[str, Vocabulary]  # of an axiom: LEFT and RIGHT


@dataclass(frozen=True)
class Ontology:
    """A domain ontology, or a mapping, in which the sides of an axiom have two vocabularies."""

    profile: OntologyProfile
    left: Vocabulary
    right: Vocabulary
    axioms: tuple[Axiom, ...]
    redrawn: int  # parse trees that no names made true

    @property
    def is_mapping(self) -> bool:
        return self.left is not self.right

    @property
    def name(self) -> str:
        if self.is_mapping:
            return f"mapping{self.left.number}-{self.right.number}"
        return f"ontology{self.left.number}"

    @property
    def iri(self) -> str:
        return BASE + self.name


def draw_ontologies(web: WebProfile, random: Random) -> list[Ontology]:
    """The domain ontologies, and then the mappings."""
    relations, seen = draw_relations(random), set[str]()

    def ontology(profile: OntologyProfile, left: Vocabulary, right: Vocabulary) -> Ontology:
        is_mapping = left is not right
        weights = profile.for_mappings if is_mapping else profile.top_level
        sides = {LEFT: left, RIGHT: right}
        drawn = [
            _axiom(weighted(weights, random), profile, sides, seen, random)
            for _ in range(web.mapping_axioms if is_mapping else web.axioms)
        ]
        axioms = tuple(axiom for axiom, _ in drawn)
        return Ontology(profile, left, right, axioms, sum(failures for _, failures in drawn))

    domains = []
    for number, profile in enumerate(_profiles(web, random), start=1):
        vocabulary = Vocabulary(number, relations, random)
        for sort in [NAMED_CLASS] * web.classes + [NAMED_PROPERTY] * web.properties:
            vocabulary.add(sort, vocabulary.invent(sort))
        domains.append(ontology(profile, vocabulary, vocabulary))
    return domains + [
        ontology(domains[target].profile, domains[source].left, domains[target].left)
        for source, target in _mapping_graph(web.ontologies, web.mappings, random)
    ]


def _profiles(web: WebProfile, random: Random) -> list[OntologyProfile]:
    """Evenly spaced draws, so that each profile gets its share, rounded up or down."""
    limits, offset = list(accumulate(weight for _, weight in web.profiles))[:-1], random.random()
    points = ((number + offset) / web.ontologies for number in range(web.ontologies))
    profiles = [web.profiles[sum(point >= limit for limit in limits)][0] for point in points]
    return random.sample(profiles, len(profiles))


def _mapping_graph(nodes: int, edges: int, random: Random) -> Sequence[tuple[int, int]]:
    """The first ontology is terminal, and every other has a path to it."""
    graph = {(node, random.randrange(node)) for node in range(1, nodes)}
    while len(graph) < edges:
        source, target = random.sample(range(nodes), 2)
        if source:
            graph.add((source, target))
    return sorted(graph)


def _axiom(
    constructor: str, profile: OntologyProfile, sides: _Sides, seen: set[str], random: Random
) -> tuple[Axiom, int]:
    """A new axiom, and the number of parse trees that failed before it."""
    for failures in range(_MOST_TREES):
        if axiom := _named(draw_axiom(constructor, profile, random), sides, seen, random):
            return axiom, failures
    raise InputError(
        f"{profile.path}: no {constructor} axiom of these constructors could be made true; "
        f"give {NAMED_CLASS} more weight, or lower the depth"
    )


def _named(tree: Tree, sides: _Sides, seen: set[str], random: Random) -> Axiom | None:
    """The tree with names that make it true. `seen` keeps an axiom from coming twice in a web."""
    placeholders = list(tree.placeholders())
    for tries, novelty, must_apply in _ROUNDS:
        for _ in range(tries):
            names = _draw_names(placeholders, sides, novelty, random)
            if not (names and _ranks_fit(tree, names) and holds(tree, names)):
                continue
            if _key(tree, names) not in seen and (applies(tree, names) or not must_apply):
                for leaf, name in names.items():
                    names[leaf] = name if name.iri else sides[leaf.side].add(leaf.sort, name)
                seen.add(_key(tree, names))
                return Axiom(tree, names)
    return None


def _draw_names(
    placeholders: Sequence[Placeholder], sides: _Sides, novelty: float, random: Random
) -> dict[Placeholder, Name] | None:
    """A name for each placeholder. None comes twice, which keeps out A ⊑ A."""
    names: dict[Placeholder, Name] = {}
    for placeholder in placeholders:
        known = sides[placeholder.side].names[placeholder.sort]
        if not known or random.random() < novelty:
            name = sides[placeholder.side].invent(placeholder.sort, placeholder.ranks)
        else:
            name = random.choice(known)
        if name in names.values() or (name.pairs and name.rank not in placeholder.ranks):
            if not novelty:
                return None
            name = sides[placeholder.side].invent(placeholder.sort, placeholder.ranks)
        names[placeholder] = name
    return names


def _ranks_fit(axiom: Tree, names: Naming) -> bool:
    if axiom.constructor not in ("subPropertyOf", "equivalentProperty"):
        return True
    sub, sup = (name.rank for name in names.values())
    # Only simple properties may turn out equivalent. With others, HermiT and Pellet miss answers.
    return sub == sup == SIMPLE or (axiom.constructor == "subPropertyOf" and sub < sup)


def _key(node: Node, names: Naming) -> str:
    """A text that is the same for axioms that differ only in the order of operands."""
    if isinstance(node, Placeholder):
        return names[node].iri
    operands = [_key(operand, names) for operand in node.operands]
    if is_definition(node):
        return f"definition of {operands[0]}"  # OWL 1 has room for one
    ordered = sorted(operands) if node.constructor in _SYMMETRIC else operands
    return f"{node.constructor}{node.number}({' '.join(ordered)})"


def is_definition(axiom: Tree) -> bool:
    """Whether it is A ≡ C ⊓ D."""
    match axiom:
        case Tree("equivalentClass", (Placeholder(), Tree(owl.AND))):
            return True
    return False
