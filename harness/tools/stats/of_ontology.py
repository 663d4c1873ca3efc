"""An ontology's metrics, and the profiles that it lies in."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path

from harness.builders.inputs import ontology_source
from harness.owl.axioms import Axiom, read_axioms
from harness.owl.dl_restrictions import ProfileViolation
from harness.owl.documents import read_ontology
from harness.owl.profiles import profile_violations
from harness.owl.tbox import Preorder
from harness.rdf.vocabulary import OWL, is_reserved
from harness.support.notices import log, working


@dataclass(frozen=True)
class Reason:
    """Why some axioms are outside a profile, with their number and one of them."""

    reason: str
    axioms: int
    example: str


@dataclass(frozen=True)
class Profile:
    """Whether an ontology lies in an OWL 2 profile, and if not, why."""

    holds: bool  # for the logical axioms
    holds_strictly: bool  # for the declarations too
    reasons: Sequence[Reason]


@dataclass(frozen=True)
class OntologyStatistics:
    """An ontology's metrics, its axioms by kind, and its profiles."""

    name: str
    metrics: Mapping[str, int]
    axioms: Mapping[str, int]  # logical axioms by kind
    profiles: Mapping[str, Profile]


def ontology_statistics(choice: str) -> OntologyStatistics:
    """The statistics of `myits`, `bundled` or a file."""
    source = ontology_source(choice, Path())
    with working(f"Reading {source.path.name}"):
        triples = read_ontology(source.path)
        axioms = read_axioms(triples)
        violations = profile_violations(axioms)
    if imports := [str(t.object) for t in triples if t.predicate.value == f"{OWL}imports"]:
        log.warning("owl:imports is not followed, so the figures leave out %s", ", ".join(imports))
    kinds = Counter(a.kind for a in axioms if a.kind not in ("Declaration", "Annotation"))
    profiles = {label: _profile(found) for label, found in violations.items()}
    metrics = _metrics(axioms, kinds)
    return OntologyStatistics(source.name, metrics, dict(kinds.most_common()), profiles)


def _metrics(axioms: Sequence[Axiom], kinds: Counter[str]) -> dict[str, int]:
    parts = [part for axiom in axioms for part in axiom.walk()]
    entities = {(part.kind, part.iri) for part in parts if part.iri}
    named = Counter(kind for kind, _ in entities)
    return {
        "concepts": named["Class"],
        "roles": named["ObjectProperty"] + named["DataProperty"],
        "individuals": named["NamedIndividual"],
        "sub_concept_axioms": kinds["SubClassOf"],
        "disjoint_concept_axioms": kinds["DisjointClasses"],
        "sub_role_axioms": kinds["SubObjectPropertyOf"] + kinds["SubDataPropertyOf"],
        "inverse_role_axioms": kinds["InverseObjectProperties"],
        "symmetric_role_axioms": kinds["SymmetricObjectProperty"],
        "domain_axioms": kinds["ObjectPropertyDomain"] + kinds["DataPropertyDomain"],
        "range_axioms": kinds["ObjectPropertyRange"] + kinds["DataPropertyRange"],
        "existential_restrictions": sum(part.kind.endswith("SomeValuesFrom") for part in parts),
        "concept_depth": _depth(axioms, entities, ("Class",)),
        "role_depth": _depth(axioms, entities, ("ObjectProperty", "DataProperty")),
    }


def _depth(axioms: Sequence[Axiom], entities: set[tuple[str, str]], kinds: Sequence[str]) -> int:
    """The most names on a stated chain of inclusions. Equivalent names are one level."""
    names = {iri for kind, iri in entities if kind in kinds and not is_reserved(iri)}
    pairs = [pair for axiom in axioms for pair in _stated_inclusions(axiom) if names >= set(pair)]
    order = Preorder(pairs)
    above = {name: order.above(name) for name in names}
    level = {name: min(other for other in above[name] if name in above[other]) for name in names}
    parents: dict[str, set[str]] = {name: set() for name in level.values()}
    for sub, sup in pairs:
        parents[level[sub]] |= {level[sup]} - {level[sub]}
    depths: dict[str, int] = {}
    for name in TopologicalSorter(parents).static_order():
        depths[name] = 1 + max((depths[parent] for parent in parents[name]), default=0)
    return max(depths.values(), default=0)


def _stated_inclusions(axiom: Axiom) -> Iterable[tuple[str, str]]:
    if axiom.kind.startswith("Sub"):
        directions = [axiom.parts]
    elif axiom.kind.startswith("Equivalent"):
        directions = [axiom.parts, axiom.parts[::-1]]
    else:
        return
    for sub, sup in directions:
        conjuncts = sup.parts if sup.kind == "ObjectIntersectionOf" else (sup,)
        yield from ((sub.iri, conjunct.iri) for conjunct in conjuncts)


def _profile(violations: Sequence[ProfileViolation]) -> Profile:
    by_reason = defaultdict(list)
    for violation in violations:
        by_reason[violation.reason].append(violation.axiom)
    return Profile(
        holds=all(violation.of_declaration for violation in violations),
        holds_strictly=not violations,
        reasons=[Reason(reason, len(axioms), axioms[0]) for reason, axioms in by_reason.items()],
    )
