"""Small queries that only reasoning answers in full, found for whatever the ontology is."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from pyoxigraph import NamedNode, Triple

from harness.builds.build import Build
from harness.builds.queries import Query
from harness.owl.documents import read_ontology
from harness.owl.vocabulary import TYPE
from harness.reference.engine import Reference
from harness.support.errors import InputError

_NO_CLAIM = ("none", "no", "no reasoning", "not stated", "unknown")
_BELOW = {f"http://www.w3.org/2000/01/rdf-schema#sub{kind}Of" for kind in ("Class", "Property")}
_MOST_CANDIDATES = 200


@dataclass(frozen=True)
class Probe:
    query: Query
    entailed: int  # rows
    asserted: int  # the most that a system can find without reasoning


def claims_to_reason(claims: str) -> bool:
    return claims.lower().rstrip(".") not in _NO_CLAIM


@dataclass(frozen=True)
class Probes:
    """One about a class and one about a property, if the build has them. Found when needed."""

    build: Build
    reference: Reference

    def __iter__(self) -> Iterator[Probe]:
        if self._of_class:
            yield self._of_class
        if self._of_property:
            yield self._of_property

    @cached_property
    def _of_class(self) -> Probe | None:
        return self._first(self.reference.classes, "SELECT DISTINCT ?x WHERE {{ ?x a <{}> }}\n")

    @cached_property
    def _of_property(self) -> Probe | None:
        properties = self.reference.properties
        return self._first(properties, "SELECT DISTINCT ?x ?y WHERE {{ ?x <{}> ?y }}\n")

    def _first(self, iris: list[str], template: str) -> Probe | None:
        """Best is a small one just above an asserted name: any reasoning finds its rows."""
        asserted, inherited = self._asserted, Counter[str]()
        for sub, predicate, sup in self._ontology:
            names = isinstance(sub, NamedNode) and isinstance(sup, NamedNode) and sub != sup
            if names and predicate.value in _BELOW:
                inherited[sup.value] += asserted[sub.value]
        ranked = sorted(
            iris,
            key=lambda iri: (not inherited[iri], asserted[iri] + inherited[iri], iri),
        )
        for iri in islice(ranked, _MOST_CANDIDATES):
            query = Query("probe", template.format(iri), Path("probe.rq"))
            with suppress(InputError):
                if (entailed := self.reference.count(query)) > asserted[iri]:
                    return Probe(query, entailed, asserted[iri])
        return None

    @cached_property
    def _ontology(self) -> list[Triple]:
        return read_ontology(self.reference.files.tbox, may_be_empty=True)

    @cached_property
    def _asserted(self) -> Counter[str]:
        """How many facts each class and property has."""
        is_a = f"<{TYPE}>".encode()
        with self.build.abox.open("rb") as lines:
            rows = (line.split(None, 2) for line in lines if line.startswith((b"<", b"_")))
            spelled = Counter(
                row[2].partition(b">")[0] if row[1] == is_a else row[1]
                for row in rows
                if len(row) == 3
            )
        counts = Counter[str]()
        for name, number in spelled.items():
            counts[name.strip(b"<>").decode(errors="replace")] += number
        for _, predicate, value in self._ontology:
            counts[value.value if predicate.value == TYPE else predicate.value] += 1
        return counts
