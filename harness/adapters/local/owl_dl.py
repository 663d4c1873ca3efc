"""A build as an OWL 2 DL reasoner can be given it, with a list of what that leaves out.

Such a reasoner sorts properties into object, data and annotation properties. One triple that mixes
the kinds, such as `foaf:name rdfs:subPropertyOf rdfs:label`, can make it take all facts of a
property for annotations. So every name is declared as the reference reads it, and triples that
say otherwise are omitted.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from harness.adapters.inputs import abox_triples, tbox_triples
from harness.adapters.literal_limits import Refusal, no_value_of_owl
from harness.adapters.local.skolem import Deskolemised, skolem
from harness.adapters.protocol import Answers, Setup
from harness.owl.graph import Graph, Node, builds_expression, keyword
from harness.owl.signature import BETWEEN_PROPERTIES, INDIVIDUAL_TYPES, is_data_range, signature_of
from harness.rdf.datatypes import value_of
from harness.rdf.vocabulary import BUILT_IN_ANNOTATIONS, OWL, RDF, RDFS, TYPE, is_reserved

OBJECT, DATA, ANNOTATION = "ObjectProperty", "DatatypeProperty", "AnnotationProperty"
KEYS, DEFINED_DATATYPES = "keys", "defined datatypes"
_WORDS = {
    OBJECT: "an object property",
    DATA: "a data property",
    ANNOTATION: "an annotation property",
}
_KIND_BY_TYPE = {
    **{f"owl:{kind}": kind for kind in _WORDS},
    "owl:OntologyProperty": ANNOTATION,
    **{f"owl:{name}Property": OBJECT for name in ("Symmetric", "Asymmetric", "Transitive")},
    **{f"owl:{name}Property": OBJECT for name in ("Reflexive", "Irreflexive", "InverseFunctional")},
}
_OF_OBJECT_PROPERTIES = ("owl:inverseOf", "owl:propertyChainAxiom")
_BUILT_IN = {
    f"{OWL}{end}{sort}Property": kind
    for end in ("top", "bottom")
    for sort, kind in (("Object", OBJECT), ("Data", DATA))
}
_ABOUT_INDIVIDUALS = ("owl:sameAs", "owl:differentFrom")
_EXPRESSION_TYPES = {
    "owl:onProperty": f"{OWL}Restriction",
    **{f"owl:{name}Of": f"{OWL}Class" for name in ("intersection", "union", "complement", "one")},
}
_TYPE, _PLAIN_LITERAL = NamedNode(TYPE), NamedNode(f"{RDF}PlainLiteral")


class DlInput:
    """`axioms` and `facts` are what the system is given, with names for blank individuals."""

    def __init__(
        self, setup: Setup, refusal: Refusal = no_value_of_owl, lacks: Collection[str] = ()
    ) -> None:
        """`lacks` may hold KEYS and DEFINED_DATATYPES, for a system that takes none."""
        self._lacks = lacks
        self.omitted: dict[str, str] = {}  # as `Adapter.omitted` gives it
        self.has_skolems = False
        self._abox, self._refusal = setup.abox, refusal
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
        self.classes = sorted(iri for iri in signature.classes if not is_reserved(iri))
        self.kinds = (
            dict.fromkeys(signature.annotation_properties, ANNOTATION)
            | dict.fromkeys(signature.object_properties, OBJECT)
            | dict.fromkeys(signature.data_properties, DATA)
        )
        self._structural = {t.subject for t in stated if _is_structural(t)}
        kept = self._kept_axioms()
        self.axioms = [*self._declarations(), *map(self._named, kept), *self._lacking_types(kept)]

    def facts(self) -> Iterator[Triple]:
        """Those of the ABox. `omitted` and `has_skolems` are complete once these have been read."""
        for triple in filter(_is_fact, abox_triples(self._abox)):
            if type(triple.object) is Literal and (reason := self._literal_fault(triple)):
                self.omitted[str(triple)] = reason
            else:
                yield self._named(triple)

    def triples(self) -> Iterator[Triple]:
        yield from self.axioms
        yield from self.facts()

    def restored(self, answers: Answers) -> Answers:
        return Deskolemised(answers) if self.has_skolems else answers

    def note_reading(
        self, kinds: Mapping[str, Iterable[str]], unread: Collection[str], damaged: Collection[str]
    ) -> None:
        """Add to `omitted` what the system's parser lost, or read as another kind.

        `kinds` has the properties of each kind as it read them, `unread` the triples that it
        skipped, and `damaged` the names in axioms of which it could not read an expression.
        """
        misread = {
            NamedNode(iri): f"its parser takes <{iri}> for {_WORDS[kind]}"
            for kind, iris in kinds.items()
            for iri in iris
            if self.kinds.get(iri, kind) != kind
        }
        skipped, names = set(unread), set(map(NamedNode, damaged))
        for triple in self.graph.triples if skipped or names else ():
            ends = {triple.subject, triple.object}
            is_damaged = ends & names and ends & self._structural and not builds_expression(triple)
            if is_damaged or str(self._named(triple)) in skipped:
                self.omitted.setdefault(str(triple), "its parser cannot read that")
        for triples in (self.graph.triples, abox_triples(self._abox)) if misread else ():
            for triple in triples:
                if reason := next((misread[term] for term in triple if term in misread), None):
                    self.omitted.setdefault(str(triple), reason)

    def _declarations(self) -> Iterator[Triple]:
        for iri, kind in [*((iri, "Class") for iri in self.classes), *sorted(self.kinds.items())]:
            declaration = Triple(NamedNode(iri), _TYPE, NamedNode(OWL + kind))
            if not is_reserved(iri) and declaration not in self.graph.about(declaration.subject):
                yield declaration

    def _lacking_types(self, triples: Iterable[Triple]) -> Iterator[Triple]:
        """The reference reads an expression without its rdf:type, and parsers do not."""
        for subject, predicate, value in filter(builds_expression, triples):
            if keyword(predicate) in _EXPRESSION_TYPES and not self.graph.types(subject):
                parts = self.graph.members(value) or ()
                of_data = any(type(p) is Literal or is_data_range(self.graph, p) for p in parts)
                kind = f"{RDFS}Datatype" if of_data else _EXPRESSION_TYPES[keyword(predicate)]
                yield Triple(subject, _TYPE, NamedNode(kind))

    def _kept_axioms(self) -> list[Triple]:
        """An axiom goes with the triples of its expressions, unless another one shares them."""
        heads = [triple for triple in self.graph.triples if not builds_expression(triple)]
        faults = {triple: reason for triple in heads if (reason := self._fault(triple))}
        self.omitted |= {str(triple): reason for triple, reason in faults.items()}
        kept = [triple for triple in heads if triple not in faults]
        dropped = faults.keys() | (self._parts(faults) - self._parts(kept))
        return [triple for triple in self.graph.triples if triple not in dropped]

    def _parts(self, axioms: Iterable[Triple]) -> set[Triple]:
        ends = (end for triple in axioms for end in (triple.subject, triple.object))
        return self.graph.expression_triples(end for end in ends if isinstance(end, BlankNode))

    def _fault(self, axiom: Triple) -> str | None:
        if not self.graph.types(axiom.subject).isdisjoint(("owl:Axiom", "owl:Annotation")):
            return "annotations of axioms are left out, since they make parsers misread the axiom"
        if _is_fact(axiom):
            return self._literal_fault(axiom) if isinstance(axiom.object, Literal) else None
        if self._kind(axiom.subject) == ANNOTATION and keyword(axiom.predicate) in (
            "rdfs:domain",
            "rdfs:range",
        ):
            return None
        faults = (
            self._mixed_kinds(triple) or self._datatype_fault(triple) or self._key_fault(triple)
            for triple in (axiom, *sorted(self._parts([axiom]), key=str))
        )
        return next(filter(None, faults), None)

    def _mixed_kinds(self, triple: Triple) -> str | None:
        subject, predicate, value = triple.subject, keyword(triple.predicate), triple.object
        wanted: list[tuple[Node, str | None]] = []
        if predicate == "rdf:type" and keyword(value) in _KIND_BY_TYPE:
            wanted = [(subject, _KIND_BY_TYPE[keyword(value)])]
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
                return f"{node} is {_WORDS[found]}, so that is not OWL 2 DL"
        return None

    def _kind(self, node: Node) -> str | None:
        if not isinstance(node, NamedNode):
            return OBJECT  # an inverse
        return self.kinds.get(node.value) or _BUILT_IN.get(node.value)

    def _datatype_fault(self, triple: Triple) -> str | None:
        value = triple.object
        if isinstance(value, Literal):
            return self._refusal(value)
        for node in (triple.subject, value):
            if isinstance(node, NamedNode) and is_data_range(self.graph, node):
                if not self.graph.objects(node, "owl:equivalentClass"):
                    return self._refusal(node) if node == value else None
                if DEFINED_DATATYPES in self._lacks and keyword(triple.predicate) != "rdf:type":
                    return f"it takes no {DEFINED_DATATYPES}"
        return None

    def _key_fault(self, triple: Triple) -> str | None:
        if keyword(triple.predicate) != "owl:hasKey":
            return None
        if KEYS in self._lacks:
            return f"it takes no {KEYS}"
        if any(isinstance(role, BlankNode) for role in self.graph.members(triple.object) or ()):
            return "parsers drop an inverse from a key"
        return None

    def _literal_fault(self, fact: Triple) -> str | None:
        assert isinstance(fact.object, Literal)
        is_logical = self.kinds.get(fact.predicate.value) == DATA
        return self._refusal(fact.object) if is_logical else None

    def _named(self, triple: Triple) -> Triple:
        """With names for blank individuals, and without rdf:PlainLiteral, which RDF forbids."""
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
                terms[position], self.has_skolems = skolem(term), True
        return Triple(*terms)


def _is_fact(triple: Triple) -> bool:
    predicate = keyword(triple.predicate)
    if predicate == "rdf:type":
        value = triple.object
        return isinstance(value, NamedNode) and keyword(value) in ("", *INDIVIDUAL_TYPES)
    return (
        not predicate
        or predicate in _ABOUT_INDIVIDUALS
        or triple.predicate.value in BUILT_IN_ANNOTATIONS
    )


def _is_structural(triple: Triple) -> bool:
    """Whether the triple shows its subject to be part of an axiom, and so no individual."""
    is_typed = triple.predicate == _TYPE and keyword(triple.object) not in ("", *INDIVIDUAL_TYPES)
    return builds_expression(triple) or (isinstance(triple.subject, BlankNode) and is_typed)
