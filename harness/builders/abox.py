"""Sorts derived triples into ABox, geometry and auxiliary ones, and counts them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness.builders.osm.vocabulary import RDF_TYPE
from harness.builders.rules.facts import Facts, Mask, Numbers
from harness.formats.build import Counts
from harness.rdf.vocabulary import AS_WKT, HAS_GEOMETRY, OWL, is_reserved
from harness.support.capacity import require_disk
from harness.support.errors import InputError
from harness.support.output import write_blocks

TYPE = f"<{RDF_TYPE}>".encode()
_GEOMETRY = (f"<{HAS_GEOMETRY}>".encode(), f"<{AS_WKT}>".encode())
_RDFS = "http://www.w3.org/2000/01/rdf-schema#"
# The built-in terms that say something about an individual rather than about the schema.
_ABOX_BUILT_INS = (
    *(OWL + name for name in ("Thing", "NamedIndividual", "sameAs", "differentFrom")),
    *(_RDFS + name for name in ("label", "comment", "seeAlso")),
)


@dataclass(frozen=True)
class Parts:
    assertions: Facts
    geometry: Facts
    auxiliary: Mapping[str, int]


@dataclass(frozen=True)
class ABox:
    facts: Facts
    individuals: frozenset[bytes]  # as N-Triples terms
    object_properties: frozenset[str]
    data_properties: frozenset[str]
    counts: Counts


def parts_of(derived: Facts, auxiliary_namespaces: Iterable[str]) -> Parts:
    names = _names(derived)
    hidden = derived.starting_with(*(f"<{iri}".encode() for iri in auxiliary_namespaces))[names]
    spatial = derived.starting_with(*_GEOMETRY)[derived.rows[:, 1]]
    auxiliary = _by_iri(derived, names[hidden])
    return Parts(derived.where(~hidden & ~spatial), derived.where(spatial), auxiliary)


def abox_of(facts: Facts, auxiliary: Mapping[str, int]) -> ABox:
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
    return ABox(
        facts,
        individuals,
        object_properties=frozenset(_by_iri(facts, predicates[linking])),
        data_properties=frozenset(_by_iri(facts, predicates[~linking & ~typing])),
        counts=Counts(len(facts), len(individuals), classes, roles, auxiliary),
    )


def write_facts(path: Path, facts: Facts) -> str:
    """Returns the file's SHA-256."""
    work = f"writing {len(facts):,} triples"
    require_disk(facts.text_bytes(), path.parent, work, "choose another disk with --out")
    return write_blocks(path, facts.ntriples())


def _names(facts: Facts) -> Numbers:
    """Of each triple, its class or else its predicate."""
    _, predicates, values = facts.rows.T
    names: Numbers = np.where(predicates == facts.number(TYPE), values, predicates)
    return names


def _by_iri(facts: Facts, numbers: Numbers) -> dict[str, int]:
    counts = np.bincount(numbers)
    return {facts.terms[n].decode()[1:-1]: int(counts[n]) for n in np.flatnonzero(counts).tolist()}
