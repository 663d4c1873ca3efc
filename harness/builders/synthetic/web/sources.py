"""Data sources. Each uses one domain ontology, and says only what is true in the model."""

import math
from collections.abc import Sequence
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


class Source:
    """A document of facts, with what is needed to draw more of them."""

    def __init__(self, number: int, vocabulary: Vocabulary, random: Random) -> None:
        self.name = f"source{number}"
        self.facts: set[Fact] = set()
        self._number, self._vocabulary, self._random = number, vocabulary, random
        self._copies = 1  # how many names it may have for an element
        self._used: dict[int, list[str]] = {}  # those that it has

    def fill(self, size: int, earlier: Sequence["Source"]) -> None:
        self._copies = math.ceil(size / _TRIPLES_AN_INDIVIDUAL / len(ELEMENTS))
        repeats = 0
        while len(self.facts) < size:
            fact = self._fact(earlier)
            repeats = repeats + 1 if fact in self.facts else 0
            if repeats > _MOST_REPEATS:  # a small vocabulary has said all about these individuals
                self._copies += 1
            self.facts.add(fact)

    def link_to(self, other: "Source") -> None:
        """State that one of its names and one of the other source's are the same."""
        shared = sorted(self._used.keys() & other._used.keys()) if other is not self else []
        if shared:
            element = self._random.choice(shared)
            own, far = (self._random.choice(source._used[element]) for source in (self, other))
        else:
            element = self._random.choice(sorted(self._used) or ELEMENTS)
            own = self._random.choice(self._used.get(element) or [self._iri(element, 0)])
            far = other._iri(element, other._copies)
        self.facts.add((own, SAME_AS, far))

    def _fact(self, earlier: Sequence["Source"]) -> Fact:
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


def draw_sources(
    web: WebProfile, vocabularies: Sequence[Vocabulary], random: Random
) -> list[Source]:
    """The web's sources, of which the profile's share has owl:sameAs links to others."""
    # Rounded at random, so that the share is right on average in small webs too.
    linking = set(
        random.sample(range(web.sources), int(web.same_as * web.sources + random.random()))
    )
    sources: list[Source] = []
    links = []
    for number in range(web.sources):
        size = random.randint(math.ceil(web.triples / 2), web.triples * 3 // 2)
        links.append(min(random.randint(1, _MOST_SAME_AS), size - 1) if number in linking else 0)
        vocabulary = vocabularies[number % len(vocabularies)]
        source = Source(number + 1, vocabulary, random)
        source.fill(size - links[-1], sources)
        sources.append(source)
    for number in sorted(linking):
        for _ in range(max(1, links[number])):
            other = (number + 1 + random.randrange(max(1, web.sources - 1))) % web.sources
            sources[number].link_to(sources[other])
    return sources
