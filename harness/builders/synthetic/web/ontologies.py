"""The domain ontologies of a web, and the mapping ontologies between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from random import Random

from harness.builders.synthetic.web.languages import LEFT, NAMED_CLASS, NAMED_PROPERTY, RIGHT
from harness.builders.synthetic.web.model import draw_relations
from harness.builders.synthetic.web.naming import BASE, Axiom, Namer, Vocabulary
from harness.builders.synthetic.web.profiles import OntologyProfile, WebProfile, Weights
from harness.builders.synthetic.web.trees import draw_axiom, weighted
from harness.support.errors import InputError

_MOST_TREES = 50


@dataclass(frozen=True)
class Ontology:
    """In a mapping, the two sides of each axiom have different vocabularies."""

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
    relations, namer = draw_relations(random), Namer(random)

    def ontology(profile: OntologyProfile, left: Vocabulary, right: Vocabulary) -> Ontology:
        is_mapping = left is not right
        weights = profile.for_mappings if is_mapping else profile.top_level
        sides = {LEFT: left, RIGHT: right}
        drawn = [
            _axiom(profile, weights, sides, namer, random)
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
    profile: OntologyProfile,
    weights: Weights,
    sides: Mapping[str, Vocabulary],
    namer: Namer,
    random: Random,
) -> tuple[Axiom, int]:
    constructor = weighted(weights, random)
    for failures in range(_MOST_TREES):
        if axiom := namer.named(draw_axiom(constructor, profile, random), sides):
            return axiom, failures
    raise InputError(
        f"{profile.path}: no {constructor} axiom of these constructors could be made true; "
        f"give {NAMED_CLASS} more weight, or lower the depth"
    )
