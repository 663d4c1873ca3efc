"""The ABox of a map: the triples that rules derive, sorted into assertions, geometry and others."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from harness.builders.rules.demand import selection_for
from harness.builders.rules.evaluation import Evaluation, RuleCost
from harness.builders.rules.fact_base import MapGraph, fact_base_of_map
from harness.builders.rules.facts import Facts, Mask, Numbers
from harness.builders.rules.program import Program
from harness.builders.rules.rule import Rule
from harness.builders.rules.workspace import Workspace
from harness.builders.unknown_names import warn_of_empty_patterns
from harness.formats.build import Counts
from harness.rdf import vocabulary
from harness.rdf.vocabulary import AS_WKT, HAS_GEOMETRY, OWL, RDFS, is_reserved
from harness.support.capacity import require_disk
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.support.output import write_blocks

TYPE = f"<{vocabulary.TYPE}>".encode()
_GEOMETRY = (f"<{HAS_GEOMETRY}>".encode(), f"<{AS_WKT}>".encode())
# The built-in terms that say something about an individual rather than about the schema.
_ABOX_BUILT_INS = (
    *(OWL + name for name in ("Thing", "NamedIndividual", "sameAs", "differentFrom")),
    *(RDFS + name for name in ("label", "comment", "seeAlso")),
)


@dataclass(frozen=True)
class Derivation:
    """What a suite's rules derived from a map."""

    assertions: Facts
    geometry: Facts
    auxiliary: Mapping[str, int]  # by class or role, the triples that stay out of the ABox
    costs: Mapping[Rule, RuleCost]
    map_graph: MapGraph

    def geometry_of(self, individuals: frozenset[bytes]) -> list[bytes]:
        """The individuals' geometry, from the map and from the rules, as sorted N-Triples."""
        derived, wanted, lines = self.geometry, set(individuals), set[bytes]()
        for predicate in _GEOMETRY:
            own = derived.rows[derived.rows[:, 1] == derived.number(predicate)]
            ends = chain(
                chain.from_iterable(self.map_graph.pairs((predicate, None))),
                (derived.terms[number] for number in own[:, ::2].ravel().tolist()),
            )
            pairs = [pair for pair in zip(ends, ends, strict=True) if pair[0] in wanted]
            wanted.update(value for _, value in pairs)
            lines.update(map((b"%s " + predicate + b" %s .\n").__mod__, pairs))
        return sorted(lines)


@dataclass(frozen=True)
class Summary:
    """The individuals and properties that some assertions use, and their counts."""

    individuals: frozenset[bytes]  # as N-Triples terms
    object_properties: frozenset[str]
    data_properties: frozenset[str]
    counts: Counts


@contextmanager
def derive(map_path: Path, program: Program, max_closure: int, store: str) -> Iterator[Derivation]:
    """Run the rules on a map. The map graph, in the kind of store named, lasts for the block."""
    warn_of_empty_patterns(program)
    with fact_base_of_map(map_path, selection_for(program), store) as fact_base:
        evaluation = Evaluation(program, Workspace(fact_base, program.functions), max_closure)
        facts = evaluation.run()
        with working("Separating the auxiliary triples", brief=True):
            assertions, geometry, auxiliary = _separate(facts, program.suite.auxiliary)
        del facts  # the parts are a copy, and the block may last long
        if skipped := fact_base.graph.skipped:
            listed = "; ".join(f"{reason}: {count:,}" for reason, count in skipped.items())
            log.warning("skipped in %s: %s", map_path.name, listed)
        if not assertions:
            log.warning("the rules match nothing in %s, so the ABox is empty", map_path.name)
        yield Derivation(assertions, geometry, auxiliary, evaluation.costs, fact_base.graph)


def _separate(derived: Facts, namespaces: Iterable[str]) -> tuple[Facts, Facts, dict[str, int]]:
    """The assertions, the geometry, and the counts of the triples in auxiliary namespaces."""
    _, predicates, values = derived.rows.T
    names = np.where(predicates == derived.number(TYPE), values, predicates)
    hidden = derived.starting_with(*(f"<{iri}".encode() for iri in namespaces))[names]
    spatial = derived.starting_with(*_GEOMETRY)[predicates]
    auxiliary = _by_iri(derived, names[hidden])
    return derived.where(~hidden & ~spatial), derived.where(spatial), auxiliary


def summary_of(facts: Facts, auxiliary: Mapping[str, int]) -> Summary:
    """Count the assertions, and refuse any that belongs in a TBox."""
    subjects, predicates, values = facts.rows.T
    is_iri = facts.starting_with(b"<")
    typing: Mask = predicates == facts.number(TYPE)
    linking = is_iri[values] & ~typing
    for value in values[typing & ~is_iri[values]][:1]:
        raise InputError(
            f"a rule uses the literal {facts.terms[value].decode()} as a class; "
            'if it comes from a table, give that column the type "iri" in suite.toml'
        )
    classes, roles = _by_iri(facts, values[typing]), _by_iri(facts, predicates[~typing])
    for iri in (*classes, *roles):
        if is_reserved(iri) and iri not in _ABOX_BUILT_INS:
            raise InputError(
                f"a rule derives <{iri}>, which belongs to the schema; "
                "rules make facts, and axioms go in the file given to --ontology"
            )
    is_individual = np.zeros(len(facts.terms), bool)
    is_individual[subjects] = is_individual[values[linking]] = True
    individuals = frozenset(facts.terms[n] for n in np.flatnonzero(is_individual).tolist())
    return Summary(
        individuals,
        object_properties=frozenset(_by_iri(facts, predicates[linking])),
        data_properties=frozenset(_by_iri(facts, predicates[~linking & ~typing])),
        counts=Counts(len(facts), len(individuals), classes, roles, auxiliary),
    )


def write_facts(path: Path, facts: Facts) -> str:
    """Write N-Triples, if the disk has room. Returns the file's SHA-256."""
    work = f"writing {len(facts):,} triples"
    require_disk(facts.text_bytes(), path.parent, work, "choose another disk with --out")
    return write_blocks(path, facts.ntriples())


def _by_iri(facts: Facts, numbers: Numbers) -> dict[str, int]:
    """How often each term occurs among the numbers."""
    counts = np.bincount(numbers)
    return {facts.terms[n].decode()[1:-1]: int(counts[n]) for n in np.flatnonzero(counts).tolist()}
