"""A build as an OWL 2 DL reasoner can be given it, with a list of what that leaves out.

Such a reasoner sorts properties into object, data and annotation properties. One triple that mixes
the kinds, such as `foaf:name rdfs:subPropertyOf rdfs:label`, can make it take all facts of a
property for annotations. So every name is declared as the reference reads it, and triples that
say otherwise are omitted.

It answers about named individuals only, so the data's blank nodes are given Skolem IRIs.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, Triple, serialize

from harness.adapters.inputs import abox_triples, tbox_triples
from harness.adapters.literal_limits import Limit, ill_formed_in_owl
from harness.adapters.protocol import Answers, Setup
from harness.owl.graph import Graph, Node, builds_expression, reserved_name
from harness.owl.signature import (
    ANNOTATION,
    BETWEEN_PROPERTIES,
    DATA,
    INDIVIDUAL_TYPES,
    KIND_BY_TYPE,
    OBJECT,
    is_data_range,
    signature_of,
)
from harness.rdf.datatypes import value_of
from harness.rdf.vocabulary import BUILT_IN_ANNOTATIONS, OWL, RDF, RDFS, TYPE

KEYS, DEFINED_DATATYPES = "keys", "defined datatypes"
# OWL 2 DL has no inverse functional data properties.
_KIND_BY_TYPE = KIND_BY_TYPE | {"owl:InverseFunctionalProperty": OBJECT}
_OF_OBJECT_PROPERTIES = ("owl:inverseOf", "owl:propertyChainAxiom")
_BUILT_IN = {
    f"{OWL}{end}{sort}Property": kind
    for end in ("top", "bottom")
    for sort, kind in (("Object", OBJECT), ("Data", DATA))
}
_CLASSES_OF_FACTS = ("", *INDIVIDUAL_TYPES)  # as reserved names; the ontology's own have none
_ABOUT_INDIVIDUALS = ("owl:sameAs", "owl:differentFrom")
_EXPRESSION_TYPES = {
    "owl:onProperty": f"{OWL}Restriction",
    **{f"owl:{name}Of": f"{OWL}Class" for name in ("intersection", "union", "complement", "one")},
}
_TYPE, _PLAIN_LITERAL = NamedNode(TYPE), NamedNode(f"{RDF}PlainLiteral")
_SKOLEM = "a+x-harness:blank:"  # sorts before other IRIs, as a blank node does
_SKOLEM_CELL = re.compile(rb"(?<![^\t])<%s(\w+)>" % re.escape(_SKOLEM.encode()))


class DlInput:
    """The `axioms` and `facts` that a DL reasoner is given, and the triples that are `omitted`."""

    def __init__(
        self, setup: Setup, limit: Limit = ill_formed_in_owl, unsupported: Collection[str] = ()
    ) -> None:
        """`unsupported` may hold KEYS and DEFINED_DATATYPES, for a system that takes none."""
        self._unsupported = unsupported
        self.omitted: dict[str, str] = {}  # as `Adapter.omitted` gives it
        self.has_skolems = False
        self._abox, self._limit = setup.abox, limit
        # The ABox may hold axioms, and its facts say which kind an undeclared property has.
        stated, classes, uses = tbox_triples(setup.tbox), set(), set()
        for triple in abox_triples(setup.abox):
            if not _is_fact(triple):
                stated.append(triple)
            elif triple.predicate == _TYPE:
                classes.add(triple.object)
            else:
                uses.add((triple.predicate.value, type(triple.object) is Literal))
        self.graph = Graph(stated)
        signature = signature_of(
            self.graph,
            [name.value for name in classes if isinstance(name, NamedNode)],
            *([iri for iri, to_literal in uses if to_literal == data] for data in (False, True)),
        )
        self.kinds = (
            dict.fromkeys(signature.annotation_properties, ANNOTATION)
            | dict.fromkeys(signature.object_properties, OBJECT)
            | dict.fromkeys(signature.data_properties, DATA)
        )
        self._structural = {t.subject for t in stated if _is_structural(t)}
        kept = self._kept_axioms()
        lacking = [t for t in signature.declarations() if t not in self.graph.about(t.subject)]
        self.axioms = [*lacking, *map(self._converted, kept), *self._missing_types(kept)]

    def facts(self) -> Iterator[Triple]:
        """The ABox's facts. `omitted` and `has_skolems` are complete once these have been read."""
        for triple in filter(_is_fact, abox_triples(self._abox)):
            if reason := self._bad_literal(triple):
                self.omitted[str(triple)] = reason
            else:
                yield self._converted(triple)

    def triples(self) -> Iterator[Triple]:
        yield from self.axioms
        yield from self.facts()

    def write_ntriples(self, file: Path) -> Path:
        serialize(self.triples(), file, RdfFormat.N_TRIPLES)
        return file

    def deskolemised(self, answers: Answers) -> Answers:
        """The system's answers, with blank nodes in place of the Skolem IRIs."""
        return _Deskolemised(answers) if self.has_skolems else answers

    def omit_misread(
        self,
        kinds: Mapping[str, Iterable[str]],
        unparsed: Collection[str],
        damaged: Collection[str],
    ) -> None:
        """Add to `omitted` what the system's parser lost, or read as another kind.

        `kinds` has the properties of each kind as it read them, `unparsed` the triples that it
        skipped, and `damaged` the names in axioms of which it could not read an expression.
        """
        misread = {
            NamedNode(iri): f"its parser takes <{iri}> for {kind}"
            for kind, iris in kinds.items()
            for iri in iris
            if self.kinds.get(iri, kind) != kind
        }
        skipped, names = set(unparsed), set(map(NamedNode, damaged))
        for triple in self.graph.triples if skipped or names else ():
            ends = {triple.subject, triple.object}
            is_damaged = ends & names and ends & self._structural and not builds_expression(triple)
            if is_damaged or str(self._converted(triple)) in skipped:
                self.omitted.setdefault(str(triple), "its parser cannot read that")
        for triples in (self.graph.triples, abox_triples(self._abox)) if misread else ():
            for triple in triples:
                if reason := next((misread[term] for term in triple if term in misread), None):
                    self.omitted.setdefault(str(triple), reason)

    def _missing_types(self, triples: Iterable[Triple]) -> Iterator[Triple]:
        """The rdf:type of each expression that has none: the reference needs none, parsers do."""
        for subject, predicate, value in filter(builds_expression, triples):
            if reserved_name(predicate) in _EXPRESSION_TYPES and not self.graph.types(subject):
                parts = self.graph.members(value) or ()
                of_data = any(type(p) is Literal or is_data_range(self.graph, p) for p in parts)
                kind = f"{RDFS}Datatype" if of_data else _EXPRESSION_TYPES[reserved_name(predicate)]
                yield Triple(subject, _TYPE, NamedNode(kind))

    def _kept_axioms(self) -> list[Triple]:
        """An omitted axiom takes the triples of its expressions along, unless others share them."""
        heads = [triple for triple in self.graph.triples if not builds_expression(triple)]
        obstacles = {triple: reason for triple in heads if (reason := self._obstacle(triple))}
        self.omitted |= {str(triple): reason for triple, reason in obstacles.items()}
        kept = [triple for triple in heads if triple not in obstacles]
        dropped = obstacles.keys() | (self._parts(obstacles) - self._parts(kept))
        return [triple for triple in self.graph.triples if triple not in dropped]

    def _parts(self, axioms: Iterable[Triple]) -> set[Triple]:
        ends = (end for triple in axioms for end in (triple.subject, triple.object))
        return self.graph.expression_triples(end for end in ends if isinstance(end, BlankNode))

    def _obstacle(self, axiom: Triple) -> str | None:
        """Why the axiom is omitted, if it is."""
        if not self.graph.types(axiom.subject).isdisjoint(("owl:Axiom", "owl:Annotation")):
            return "annotations of axioms are left out, since they make parsers misread the axiom"
        if _is_fact(axiom):
            return self._bad_literal(axiom)
        is_domain_or_range = reserved_name(axiom.predicate) in ("rdfs:domain", "rdfs:range")
        if is_domain_or_range and self._kind(axiom.subject) == ANNOTATION:
            return None
        obstacles = (
            self._mixed_kinds(triple) or self._bad_datatype(triple) or self._bad_key(triple)
            for triple in (axiom, *sorted(self._parts([axiom]), key=str))
        )
        return next(filter(None, obstacles), None)

    def _mixed_kinds(self, triple: Triple) -> str | None:
        subject, predicate, value = triple.subject, reserved_name(triple.predicate), triple.object
        wanted: list[tuple[Node, str | None]] = []
        if predicate == "rdf:type" and reserved_name(value) in _KIND_BY_TYPE:
            wanted = [(subject, _KIND_BY_TYPE[reserved_name(value)])]
        elif predicate in BETWEEN_PROPERTIES:
            is_logical = predicate != "rdfs:subPropertyOf" and self._kind(subject) == ANNOTATION
            wanted = [(subject, OBJECT if is_logical else self._kind(subject))]
            wanted += [(value, wanted[0][1])]
        elif predicate in _OF_OBJECT_PROPERTIES:
            wanted = [(node, OBJECT) for node in (subject, *(self.graph.members(value) or [value]))]
        elif predicate == "rdfs:range":
            wanted = [(subject, DATA if is_data_range(self.graph, value) else OBJECT)]
        elif predicate == "owl:onProperty" and self._kind(value) != DATA:
            wanted = [(value, OBJECT)]
        for node, kind in wanted:
            if (found := self._kind(node)) is None:
                return f"{node} is no property in OWL 2 DL"
            if found != kind:
                return f"{node} is {found}, so that is not OWL 2 DL"
        return None

    def _kind(self, node: Node) -> str | None:
        if not isinstance(node, NamedNode):
            return OBJECT  # an inverse
        return self.kinds.get(node.value) or _BUILT_IN.get(node.value)

    def _bad_datatype(self, triple: Triple) -> str | None:
        value = triple.object
        if isinstance(value, Literal):
            return self._limit(value)
        for node in (triple.subject, value):
            if isinstance(node, NamedNode) and is_data_range(self.graph, node):
                if not self.graph.objects(node, "owl:equivalentClass"):
                    return self._limit(node) if node == value else None
                if DEFINED_DATATYPES in self._unsupported and triple.predicate != _TYPE:
                    return f"it takes no {DEFINED_DATATYPES}"
        return None

    def _bad_key(self, triple: Triple) -> str | None:
        if reserved_name(triple.predicate) != "owl:hasKey":
            return None
        if KEYS in self._unsupported:
            return f"it takes no {KEYS}"
        if any(isinstance(role, BlankNode) for role in self.graph.members(triple.object) or ()):
            return "parsers drop an inverse from a key"
        return None

    def _bad_literal(self, fact: Triple) -> str | None:
        if type(fact.object) is Literal and self.kinds.get(fact.predicate.value) == DATA:
            return self._limit(fact.object)
        return None

    def _converted(self, triple: Triple) -> Triple:
        """With Skolem IRIs for blank individuals, and no rdf:PlainLiteral, which RDF forbids."""
        if type(value := triple.object) is Literal and value.datatype == _PLAIN_LITERAL:
            text = value_of(value)
            with suppress(ValueError):  # no valid language tag
                value = Literal(text.form, language=text.language or None)
                triple = Triple(triple.subject, triple.predicate, value)
        if type(triple.subject) is not BlankNode and type(value) is not BlankNode:
            return triple
        terms: list[Any] = list(triple)
        for position, term in enumerate(terms):
            if isinstance(term, BlankNode) and term not in self._structural:
                terms[position], self.has_skolems = _skolem_iri(term), True
        return Triple(*terms)


@dataclass(frozen=True)
class _Deskolemised:
    """Answers in which the Skolem IRIs are blank nodes again."""

    answers: Answers

    def write_tsv(self, path: Path) -> None:
        named = path.with_suffix(".named")
        self.answers.write_tsv(named)
        with named.open("rb") as lines, path.open("wb") as out:
            out.writelines(_SKOLEM_CELL.sub(rb"_:b\1", line) for line in lines)
        named.unlink()


def _skolem_iri(node: BlankNode) -> NamedNode:
    return NamedNode(_SKOLEM + node.value.encode().hex())


def _is_fact(triple: Triple) -> bool:
    predicate = reserved_name(triple.predicate)
    if predicate == "rdf:type":
        value = triple.object
        return isinstance(value, NamedNode) and reserved_name(value) in _CLASSES_OF_FACTS
    return (
        not predicate
        or predicate in _ABOUT_INDIVIDUALS
        or triple.predicate.value in BUILT_IN_ANNOTATIONS
    )


def _is_structural(triple: Triple) -> bool:
    """Whether the triple shows its subject to be part of an axiom, and so no individual."""
    is_typed = triple.predicate == _TYPE and reserved_name(triple.object) not in _CLASSES_OF_FACTS
    return builds_expression(triple) or (isinstance(triple.subject, BlankNode) and is_typed)
