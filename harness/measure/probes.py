"""Probes: small queries, found for any ontology, that show whether a system reasons at all."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

from pyoxigraph import NamedNode, Triple

from harness.formats.build import Build
from harness.formats.queries import Query
from harness.formats.run import Membership, Status
from harness.measure.driver import Driver
from harness.measure.process import StepError
from harness.owl.documents import read_ontology
from harness.rdf.vocabulary import RDFS, TYPE
from harness.reference.engine import Reference
from harness.reference.explain.causes import MOST_ROWS
from harness.reference.explain.claims import Claims, Language
from harness.reference.explain.fragments import Fragment, fragments_of
from harness.reference.explain.misses import Misses
from harness.support.errors import InputError
from harness.support.notices import working

_BELOW = {f"{RDFS}sub{kind}Of" for kind in ("Class", "Property")}
_MOST_CANDIDATES = 200
_OF_CLASS = "SELECT DISTINCT ?x WHERE {{ ?x a <{}> }}\n"
_OF_PROPERTY = "SELECT DISTINCT ?x ?y WHERE {{ ?x <{}> ?y }}\n"


@dataclass(frozen=True)
class Probe:
    """A query that only the claimed reasoning answers in full."""

    query: Query
    entailed: int  # rows
    asserted: int  # the most that a system can find without reasoning


@dataclass(frozen=True)
class Probes:
    """A build's probes: at most one about a class and one about a property, found when needed."""

    build: Build
    reference: Reference
    profiles: Mapping[str, Membership]  # of the knowledge base
    folder: Path  # for the probe's file
    _found: dict[tuple[Language, str], Probe | None] = field(default_factory=dict)

    def check(self, driver: Driver) -> str | None:
        """A warning if the loaded system finds no more rows than are asserted, or fails."""
        claims, failures = driver.claims, []
        for probe in self.within(claims) if driver.worker.is_running else ():
            try:
                with working(f"{driver.descriptor.name}: checking that it reasons"):
                    found = self._rows_found(driver, probe)
            except StepError as error:
                if error.status == Status.UNSUPPORTED:
                    continue
                return f"the probe for reasoning got no answer: {error.message}"
            if found > probe.asserted:
                return None
            if not self._needs_equal_values(probe):
                failures.append(
                    f"for {probe.query.text.strip()} it found {found:,} of {probe.entailed:,} "
                    f"rows, where {probe.asserted:,} need no reasoning"
                )
        if not failures:
            return None
        return (
            f"it claims {claims.text}, but does not seem to reason: {'; '.join(failures)}. "
            "Check that reasoning is on, and that it has this build's TBox and ABox"
        )

    def within(self, claims: Claims) -> Iterator[Probe]:
        """The probes that need no more reasoning than is claimed."""
        for template in (_OF_CLASS, _OF_PROPERTY):
            found = (self._probe(fragment, template) for fragment in claims.probed)
            if probe := next(filter(None, found), None):
                yield probe

    def _rows_found(self, driver: Driver, probe: Probe) -> int:
        query = probe.query
        if reason := driver.unsupported([query]).get(query):
            raise StepError(Status.UNSUPPORTED, reason)
        query.path.write_text(query.text, encoding="utf-8")
        _, answers = driver.execute(query)
        with driver.reading(answers):
            score = self.reference.score(query, answers, rdf_based=driver.claims.rdf_based)
        return probe.entailed - score.missing

    def _needs_equal_values(self, probe: Probe) -> bool:
        """Whether all its entailed rows rest on matching values in different lexical forms."""
        with suppress(InputError):
            rows = set(islice(self.reference.rows(probe.query), MOST_ROWS))
            lexical = Misses(self.reference, probe.query, rows).by_lexical_form(rows)
            return lexical != rows and len(lexical) <= probe.asserted
        return False

    def _probe(self, fragment: Language, template: str) -> Probe | None:
        if (key := (fragment, template)) not in self._found:
            self._found[key] = None
            if isinstance(fragment, str) and self.profiles[fragment].holds:
                self._found[key] = self._first(self.reference, template)
            else:
                with (
                    suppress(InputError),
                    fragments_of(self.reference).at(Fragment(language=fragment)) as part,
                ):
                    self._found[key] = self._first(part, template)
        return self._found[key]

    def _first(self, claimed: Reference, template: str) -> Probe | None:
        """The best probe: a small one just above an asserted name, so any reasoning finds rows."""
        asserted, inherited = self._asserted, Counter[str]()
        for sub, predicate, sup in self._ontology:
            names = isinstance(sub, NamedNode) and isinstance(sup, NamedNode) and sub != sup
            if names and predicate.value in _BELOW:
                inherited[sup.value] += asserted[sub.value]
        ranked = sorted(
            claimed.classes if template == _OF_CLASS else claimed.properties,
            key=lambda iri: (not inherited[iri], asserted[iri] + inherited[iri], iri),
        )
        for iri in islice(ranked, _MOST_CANDIDATES):
            query = Query("probe", template.format(iri), self.folder / "probe.rq")
            with suppress(InputError):
                if claimed.count(query) > asserted[iri]:
                    return Probe(query, self.reference.count(query), asserted[iri])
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
            by_ntriples = Counter(
                row[2].partition(b">")[0] if row[1] == is_a else row[1]
                for row in rows
                if len(row) == 3
            )
        counts = Counter[str]()
        for name, number in by_ntriples.items():
            counts[name.strip(b"<>").decode(errors="replace")] += number
        for _, predicate, value in self._ontology:
            counts[value.value if predicate.value == TYPE else predicate.value] += 1
        return counts
