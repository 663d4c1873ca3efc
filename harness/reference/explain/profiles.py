"""Which OWL 2 profiles a whole knowledge base lies in, and which of its parts do.

Facts of one *shape* are alike to every profile, so the grammars see only one of each.
"""

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from pyoxigraph import BlankNode, Literal, Triple

from harness.formats.run import Membership
from harness.owl.axioms import axiom_text, read_axioms
from harness.owl.dl_restrictions import (
    BLANK_CYCLE,
    DATATYPES,
    ProfileViolation,
    misused_names,
    reserved_uses,
)
from harness.owl.documents import read_ontology
from harness.owl.graph import Graph
from harness.owl.profiles import profile_violations
from harness.rdf import datatypes
from harness.rdf.vocabulary import OWL, THING, TYPE, XSD
from harness.reference.abox import NAMED_INDIVIDUAL, has_axiom_predicate, parse_triples, read_abox
from harness.reference.database import Database
from harness.reference.explain.claims import PROFILES
from harness.reference.terms import parse_term
from harness.support.text import abridged

_IS_TYPED = """starts_with(o, '"') AND ends_with(o, '>')"""
_DATATYPE = r"""regexp_extract(o, '"\^\^<([^<>"]*)>$', 1)"""
# Nearly all typed literals, so that Python sees few.
_WELL_FORMED = (
    rf'"-?\d+"\^\^<{XSD}integer>|"-?\d{{1,9}}"\^\^<{XSD}(int|long)>'
    rf'|"-?\d+(\.\d+)?"\^\^<{XSD}decimal>|"-?\d+(\.\d+)?([eE]-?\d+)?"\^\^<{XSD}(double|float)>'
)
# The triples of axioms are each a shape of their own.
_SHAPE = f"""CASE WHEN {has_axiom_predicate()}
        OR p = '<{TYPE}>' AND starts_with(o, '<{OWL}') AND o <> '<{NAMED_INDIVIDUAL}>'
            AND o <> '<{THING}>' THEN concat_ws(' ', s, p, o)
    WHEN p = '<{TYPE}>' THEN concat_ws(' ', s[1], p, o)
    WHEN {_IS_TYPED}
        THEN concat_ws(' ', s[1], p, {_DATATYPE}, o IN (SELECT o FROM ill_formed))
    ELSE concat_ws(' ', s[1], p, o[1]) END"""


def profiles_of(tbox: Path, abox: Path) -> dict[str, Membership]:
    """By the names of PROFILES. A missing declaration keeps it out of none."""
    ontology = read_ontology(tbox, may_be_empty=True)
    with closing(Database()) as database:
        return read_abox(database, abox, partial(_memberships, database, ontology))


def _memberships(
    database: Database, ontology: Sequence[Triple], triples: str
) -> dict[str, Membership]:
    database.run(f"CREATE OR REPLACE VIEW facts AS {triples}")
    memberships = dict.fromkeys(PROFILES, Membership(holds=True))
    for name, found in Profiles(database, ontology).violations.items():
        if found:
            reason, example = abridged(found[0].reason), abridged(found[0].axiom)
            memberships[name] = Membership(holds=False, reason=reason, example=example)
    return memberships


class Profiles:
    """The violations of each profile by an ontology and the database's `facts(s, p, o)`."""

    def __init__(self, database: Database, ontology: Sequence[Triple]) -> None:
        self._database = database
        database.load("ill_formed", {"o": "VARCHAR"}, self._ill_formed())
        rows = database.run(
            f"""SELECT {_SHAPE} AS shape, min(concat_ws(' ', s, p, o)) FROM facts
            GROUP BY shape ORDER BY shape"""
        )
        facts = parse_triples(fact.split(" ", 2) for _, fact in rows)
        self._examples = dict(zip((shape for shape, _ in rows), facts, strict=True))
        self._graph = Graph([*ontology, *facts])
        axioms = read_axioms(self._graph.triples)
        self._misused, found = misused_names(axioms), profile_violations(axioms)
        self._cycle = self._blank_cycle(
            {axiom.parts[0].iri for axiom in axioms if axiom.kind == "ObjectPropertyAssertion"}
        )
        self.violations = {
            name: [each for each in found[name] if not each.of_declaration] + self._cycle
            for name in PROFILES
        }
        reserved = {axiom.text for axiom in reserved_uses(axioms)}
        self._outside = {
            name: reserved | {v.axiom for v in own} for name, own in self.violations.items()
        }

    def allows(self, profile: str, head: Triple, names: set[str]) -> bool:
        """Whether the profile allows an axiom of the ontology, or an example of a shape."""
        is_listed = axiom_text(self._graph, head) in self._outside[profile]
        return not is_listed and self._misused.isdisjoint(names)

    def facts_within(self, profile: str) -> str:
        """An SQL condition for the `facts` that the profile allows."""
        refused = [
            [shape]
            for shape, fact in self._examples.items()
            if not self.allows(profile, fact, {fact.predicate.value, str(fact.object)[1:-1]})
        ]
        if not refused and not self._cycle:
            return "true"
        self._database.load(f"beyond_{profile}", {"shape": "VARCHAR"}, refused)
        unlinked = " AND NOT (s[1] = '_' AND o[1] = '_')" if self._cycle else ""
        return f"{_SHAPE} NOT IN (FROM beyond_{profile}){unlinked}"

    def _ill_formed(self) -> list[tuple[str]]:
        doubtful = f"""SELECT DISTINCT o FROM facts WHERE {_IS_TYPED}
            AND {_DATATYPE} IN ({", ".join(f"'{iri}'" for iri in sorted(DATATYPES))})
            AND NOT regexp_full_match(o, '{_WELL_FORMED}')"""
        return [
            (text,)
            for (text,) in self._database.stream(doubtful)
            if isinstance(term := parse_term(text), Literal) and not datatypes.has_value(term)
        ]

    def _blank_cycle(self, object_properties: set[str]) -> list[ProfileViolation]:
        """A cycle among blank nodes, which examples of shapes would not show."""
        linked = (f.object for f in self._examples.values() if isinstance(f.subject, BlankNode))
        if not any(isinstance(value, BlankNode) for value in linked):
            return []
        parents: dict[str, str] = {}

        def root(node: str) -> str:
            while (parent := parents.get(node, node)) != node:
                parents[node] = parents.get(parent, parent)
                node = parents[node]
            return node

        links = "SELECT DISTINCT s, p, o FROM facts WHERE s[1] = '_' AND o[1] = '_' ORDER BY ALL"
        for subject, role, value in self._database.stream(links):
            if role[1:-1] in object_properties:
                if (first := root(subject)) == (second := root(value)):
                    return [ProfileViolation(BLANK_CYCLE, f"[] {role} []")]
                parents[first] = second
        return []
