"""A build's asserted and entailed counts, on the subsumption graph of its TBox."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from pyoxigraph import BlankNode, Quad, Triple

from harness.formats.build import Build
from harness.owl.documents import read_ontology
from harness.owl.normal_form import normal_form_of
from harness.owl.tbox import Concept, HasSuccessor, TBox
from harness.rdf.syntaxes.reading import read_ntriples
from harness.rdf.vocabulary import TYPE
from harness.reference.engine import Reference
from harness.support.notices import log, working


@dataclass(frozen=True)
class Count:
    """How many members a class has, or how many pairs a role."""

    asserted: int  # in the ABox
    in_tbox: int  # asserted by the ontology itself
    entailed: int  # by both, the asserted ones included


@dataclass(frozen=True, order=True)
class Edge:
    """An axiom between two names, as an edge of the subsumption graph."""

    source: str
    target: str
    kind: str  # subclass, subrole, inverse, domain, range, some or filler


@dataclass(frozen=True)
class BuildStatistics:
    """The counts of a build's classes and roles, and the edges between them."""

    name: str
    classes: Mapping[str, Count]
    roles: Mapping[str, Count]
    edges: Sequence[Edge]
    uncovered: Sequence[str]  # with any, the entailed counts are lower bounds


def build_statistics(build: Build) -> BuildStatistics:
    with working("Counting what the build entails"), Reference(build) as reference:
        members = {iri: reference.count_members(iri) for iri in reference.classes}
        pairs = {iri: reference.count_pairs(iri) for iri in reference.properties}
        uncovered = reference.uncovered
    if uncovered:
        unused = f"axioms not used in full: {len(uncovered)}, such as {uncovered[0]}"
        log.warning("the entailed counts are lower bounds; %s", unused)
    tbox = normal_form_of(read_ontology(build.tbox, may_be_empty=True))
    asserted = _counted(read_ntriples(build.abox, lenient=True))
    in_tbox = _counted(tbox.facts)
    classes, roles = (
        {iri: Count(asserted[kind, iri], in_tbox[kind, iri], n) for iri, n in entailed.items()}
        for kind, entailed in (("class", members), ("role", pairs))
    )
    names = classes.keys() | roles.keys()
    edges = {e for e in _edges(tbox) if {e.source, e.target} <= names}
    return BuildStatistics(build.manifest.name, classes, roles, sorted(edges), uncovered)


def _counted(facts: Iterable[Quad | Triple]) -> Counter[tuple[str, str]]:
    """The facts by class and role. As in the entailed counts, blank nodes are left out."""
    counts = Counter[tuple[str, str]]()
    for fact in facts:
        predicate, value = fact.predicate.value, fact.object
        if not isinstance(fact.subject, BlankNode) and not isinstance(value, BlankNode | Triple):
            counts[("class", value.value) if predicate == TYPE else ("role", predicate)] += 1
    return counts


def _edges(tbox: TBox) -> Iterator[Edge]:
    """The TBox's edges. The role that the normal form gives each existential is looked through."""
    invented = {existential.role.iri for existential in tbox.existentials}
    stands_for = {}
    for roles in tbox.role_inclusions:
        if roles.sub.iri in invented:
            stands_for[roles.sub.iri] = roles.sup.iri
        else:
            kind = "subrole" if roles.sub.backwards == roles.sup.backwards else "inverse"
            yield Edge(roles.sub.iri, roles.sup.iri, kind)
    owners: dict[str, Concept] = {}
    for inclusion in tbox.inclusions:
        match inclusion.sub, inclusion.sup:
            case str(sub), str(sup):
                yield Edge(sub, sup, "subclass")
            case sub, HasSuccessor(role) if role.iri in invented:
                owners[role.iri] = sub
                if isinstance(sub, str):
                    yield Edge(sub, stands_for[role.iri], "some")
            case HasSuccessor(role), str(sup) if isinstance(owner := owners.get(role.iri), str):
                yield Edge(owner, sup, "filler")
            case HasSuccessor(role), str(sup):
                yield Edge(role.iri, sup, "range" if role.backwards else "domain")
