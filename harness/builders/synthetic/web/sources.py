"""Data sources. Each uses one domain ontology, and says only what is true in the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from harness.builders.synthetic.web.languages import NAMED_CLASS, NAMED_PROPERTY
from harness.builders.synthetic.web.model import ELEMENTS
from harness.builders.synthetic.web.ontologies import BASE, Vocabulary
from harness.builders.synthetic.web.profiles import WebProfile
from harness.builders.synthetic.web.trees import INDIVIDUAL
from harness.rdf.vocabulary import SAME_AS, TYPE

_CLASS_ASSERTIONS = 0.4
_NOMINALS = 0.1  # the share of the ends that are individuals of the ontology, if one fits
_FOREIGN = 0.1  # the share of the values that are individuals of an earlier source
_TRIPLES_AN_INDIVIDUAL = 4
_MOST_SAME_AS = 3
_MOST_REPEATS = 10

Fact = tuple[str, str, str]  # IRIs


@dataclass(frozen=True)
class Source:
    """A document of facts."""

    name: str
    facts: list[Fact]


def draw_sources(
    web: WebProfile, vocabularies: Sequence[Vocabulary], random: Random
) -> list[Source]:
    """The web's sources, of which the profile's share has owl:sameAs links to others."""
    # Rounded at random, so that the share is right on average in small webs too.
    linking = set(
        random.sample(range(web.sources), int(web.same_as * web.sources + random.random()))
    )
    builders: list[_SourceBuilder] = []
    links = []
    for number in range(web.sources):
        size = random.randint(math.ceil(web.triples / 2), web.triples * 3 // 2)
        links.append(min(random.randint(1, _MOST_SAME_AS), size - 1) if number in linking else 0)
        vocabulary = vocabularies[number % len(vocabularies)]
        builder = _SourceBuilder(number + 1, vocabulary, random)
        builder.fill(size - links[-1], builders)
        builders.append(builder)
    for number in sorted(linking):
        for _ in range(max(1, links[number])):
            other = (number + 1 + random.randrange(max(1, web.sources - 1))) % web.sources
            builders[number].link_to(builders[other])
    return [Source(builder.name, sorted(builder.facts)) for builder in builders]


class _SourceBuilder:
    """A source while its facts are drawn."""

    def __init__(self, number: int, vocabulary: Vocabulary, random: Random) -> None:
        self.name = f"source{number}"
        self.facts: set[Fact] = set()
        self._number, self._vocabulary, self._random = number, vocabulary, random
        self._copies = 1  # how many names it may have for an element
        self._used: dict[int, list[str]] = {}  # those that it has

    def fill(self, size: int, earlier: Sequence["_SourceBuilder"]) -> None:
        self._copies = math.ceil(size / _TRIPLES_AN_INDIVIDUAL / len(ELEMENTS))
        repeats = 0
        while len(self.facts) < size:
            fact = self._fact(earlier)
            repeats = repeats + 1 if fact in self.facts else 0
            if repeats > _MOST_REPEATS:  # a small vocabulary has said all about these individuals
                self._copies += 1
            self.facts.add(fact)

    def link_to(self, other: "_SourceBuilder") -> None:
        """State that one of its names and one of the other source's are the same."""
        shared = sorted(self._used.keys() & other._used.keys()) if other is not self else []
        if shared:
            element = self._random.choice(shared)
            own, far = (self._random.choice(builder._used[element]) for builder in (self, other))
        else:
            element = self._random.choice(sorted(self._used) or ELEMENTS)
            own = self._random.choice(self._used.get(element) or [self._iri(element, 0)])
            far = other._iri(element, other._copies)
        self.facts.add((own, SAME_AS, far))

    def _fact(self, earlier: Sequence["_SourceBuilder"]) -> Fact:
        random, names = self._random, self._vocabulary.names
        if random.random() < _CLASS_ASSERTIONS:
            name = random.choice(names[NAMED_CLASS])
            return self._individual(random.choice(sorted(name.members))), TYPE, name.iri
        name = random.choice(names[NAMED_PROPERTY])
        subject, value = random.choice(sorted(name.pairs))
        is_foreign = earlier and random.random() < _FOREIGN
        foreign = random.choice(earlier)._used.get(value) if is_foreign else None
        target = random.choice(foreign) if foreign else self._individual(value)
        return self._individual(subject), name.iri, target

    def _individual(self, element: int) -> str:
        if self._random.random() < _NOMINALS:
            nominals = [n for n in self._vocabulary.names[INDIVIDUAL] if element in n.members]
            if nominals:
                return self._random.choice(nominals).iri
        iri = self._iri(element, self._random.randrange(self._copies))
        self._used.setdefault(element, []).append(iri)
        return iri

    def _iri(self, element: int, copy: int) -> str:
        return f"{BASE}{self.name}#i{self._number}_{copy * len(ELEMENTS) + element + 1}"
