"""An ontology's triples as the axioms of OWL 2's structural specification.

The profiles are grammars over these axioms, and their kinds have the specification's names.
`normal_form` reads the triples too, but leniently: it uses the Horn part of what is malformed here.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from harness.owl.graph import (
    BOOLEANS,
    CARDINALITIES,
    DEEPEST_NESTING,
    NODE_AXIOMS,
    Graph,
    Node,
    builds_expression,
    reserved_name,
)
from harness.owl.signature import Signature, is_data_range, signature_of
from harness.rdf.vocabulary import OWL, XSD

T = TypeVar("T")
MALFORMED = "Malformed"  # the kind of an axiom whose triples mean nothing in OWL 2

_DECLARATIONS = {
    "owl:Class": "Class",
    "rdfs:Datatype": "Datatype",
    "owl:ObjectProperty": "ObjectProperty",
    "owl:DatatypeProperty": "DataProperty",
    "owl:AnnotationProperty": "AnnotationProperty",
    "owl:OntologyProperty": "AnnotationProperty",
    "owl:NamedIndividual": "NamedIndividual",
}
_WITHOUT_MEANING = (
    *("owl:Ontology", "owl:Axiom", "owl:Annotation", "rdfs:Class", "rdf:Property"),
    *("owl:DeprecatedClass", "owl:DeprecatedProperty"),
)
_PARTS_OF_NODES = {"owl:imports", "owl:versionIRI"}.union(*NODE_AXIOMS.values())
# In OWL 1 these were kinds of object property, and in OWL 2 they still declare one.
_DECLARING = ("InverseFunctional", "Symmetric", "Transitive")
_CHARACTERISTICS = {
    f"owl:{name}Property": f"{name}ObjectProperty"
    for name in (*_DECLARING, "Reflexive", "Irreflexive", "Asymmetric")
}
_BETWEEN_CLASSES = {
    "rdfs:subClassOf": "SubClassOf",
    "owl:equivalentClass": "EquivalentClasses",
    "owl:disjointWith": "DisjointClasses",
}
_BETWEEN_PROPERTIES = {
    "rdfs:subPropertyOf": "Sub{}PropertyOf",
    "owl:equivalentProperty": "Equivalent{}Properties",
    "owl:propertyDisjointWith": "Disjoint{}Properties",
}
_BETWEEN_INDIVIDUALS = {"owl:sameAs": "SameIndividual", "owl:differentFrom": "DifferentIndividuals"}
_QUANTIFIERS = {"owl:someValuesFrom": "SomeValuesFrom", "owl:allValuesFrom": "AllValuesFrom"}


@dataclass(frozen=True)
class OwlObject:
    """An entity or literal, which has a `term`, or a constructor with its `parts`."""

    kind: str
    parts: tuple["OwlObject", ...] = ()
    term: Node | None = None  # of a cardinality, its number

    @property
    def iri(self) -> str:
        return self.term.value if isinstance(self.term, NamedNode) else ""

    def walk(self) -> Iterator["OwlObject"]:
        yield self
        for part in self.parts:
            yield from part.walk()


@dataclass(frozen=True)
class Axiom(OwlObject):
    """An axiom, with the text that messages show for it."""

    text: str = ""


class _MalformedError(Exception):
    """The triples being read are no OWL 2."""


def read_axioms(triples: Sequence[Triple]) -> list[Axiom]:
    """The axioms in the order written. An entity that is not declared is taken as it is used."""
    graph = Graph(triples)
    reader = _Reader(graph, _signature(graph))
    axioms = []
    for triple in graph.triples:
        if builds_expression(triple):
            continue
        try:
            found = reader.axiom(triple)
        except _MalformedError:
            found = OwlObject(MALFORMED)
        if found:
            axioms.append(Axiom(found.kind, found.parts, text=axiom_text(graph, triple)))
        if found and found.kind.removesuffix("ObjectProperty") in _DECLARING and found.parts[0].iri:
            axioms.append(Axiom("Declaration", found.parts, text=axioms[-1].text))
    return axioms


def _signature(graph: Graph) -> Signature:
    """The signature. A property of both kinds is a violation to report, not a reason to stop."""
    kept = (
        triple
        for triple in graph.triples
        if reserved_name(triple.object) != "owl:DatatypeProperty"
        or graph.types(triple.subject).isdisjoint(("owl:ObjectProperty", *_CHARACTERISTICS))
    )
    return signature_of(Graph(kept))


def axiom_text(graph: Graph, triple: Triple) -> str:
    """The axiom whose main triple this is, as Turtle with short names."""
    parts = graph.having(triple.subject, _PARTS_OF_NODES)
    if parts and isinstance(triple.subject, BlankNode):
        return f"{graph.show(triple.object)} {graph.show_parts(parts)}"
    return graph.show_triple(triple)


def _of(kind: str, *parts: OwlObject) -> OwlObject:
    return OwlObject(kind, parts)


def _only(items: Collection[T]) -> T:
    if len(items) != 1:
        raise _MalformedError
    return next(iter(items))


class _Reader:
    """Reads each triple as the axiom that it states. A `sort` is Object or Data."""

    def __init__(self, graph: Graph, signature: Signature) -> None:
        self._graph = graph
        self._signature = signature

    def axiom(self, triple: Triple) -> OwlObject | None:
        subject, predicate, value = triple.subject, reserved_name(triple.predicate), triple.object
        if predicate in _PARTS_OF_NODES:
            return None
        if self._signature.is_annotation(triple.predicate):
            return _of("Annotation", OwlObject("AnnotationProperty", term=triple.predicate))
        if predicate == "rdf:type":
            return self._typed(subject, value)
        if predicate == "owl:equivalentClass" and is_data_range(self._graph, subject):
            return _of("DatatypeDefinition", self._data_range(subject), self._data_range(value))
        if predicate in _BETWEEN_CLASSES:
            return _of(_BETWEEN_CLASSES[predicate], self._class(subject), self._class(value))
        if predicate in _BETWEEN_INDIVIDUALS:
            return _of(_BETWEEN_INDIVIDUALS[predicate], *map(self._individual, (subject, value)))
        if predicate in BOOLEANS:
            definition = self._boolean("Object", {predicate: value}, 0)
            return _of("EquivalentClasses", self._class(subject), definition)
        if predicate == "owl:disjointUnionOf":
            return _of("DisjointUnion", *map(self._class, (subject, *self._list(value))))
        if predicate == "owl:hasKey":
            return _of("HasKey", self._class(subject), *map(self._property, self._list(value)))
        if not predicate or predicate.startswith(("owl:top", "owl:bottom")):
            return self._assertion("", triple.predicate, subject, value)
        return self._about_property(subject, predicate, value)

    def _about_property(self, subject: Node, predicate: str, value: Node) -> OwlObject:
        if self._signature.is_annotation(subject) and predicate.startswith("rdfs:"):
            names = (subject, value) if predicate == "rdfs:subPropertyOf" else (subject,)
            return _of("Annotation", *(OwlObject("AnnotationProperty", term=n) for n in names))
        sort = self._sort(subject)
        first = self._property(subject)
        if predicate in _BETWEEN_PROPERTIES:
            kind = _BETWEEN_PROPERTIES[predicate].format(sort)
            return _of(kind, first, self._property(value, sort))
        if predicate == "rdfs:domain":
            return _of(f"{sort}PropertyDomain", first, self._class(value))
        if predicate == "rdfs:range":
            return _of(f"{sort}PropertyRange", first, self._filler(sort, value, 0))
        if predicate == "owl:inverseOf" and sort == "Object":
            return _of("InverseObjectProperties", first, self._property(value, sort))
        if predicate == "owl:propertyChainAxiom" and sort == "Object":
            links = [self._property(link, sort) for link in self._list(value)]
            if len(links) > 1:
                return _of("SubObjectPropertyOf", _of("ObjectPropertyChain", *links), first)
        raise _MalformedError

    def _typed(self, subject: Node, kind: Node) -> OwlObject | None:
        name = reserved_name(kind)
        if name in _WITHOUT_MEANING:
            return None
        if name in _DECLARATIONS:
            entity = OwlObject(_DECLARATIONS[name], term=subject)
            return _of("Declaration", entity) if entity.iri else None
        if name in _CHARACTERISTICS:
            return _of(_CHARACTERISTICS[name], self._property(subject, "Object"))
        if name == "owl:FunctionalProperty":
            return _of(f"Functional{self._sort(subject)}Property", self._property(subject))
        if name == "owl:NegativePropertyAssertion":
            return self._assertion(
                "Negative",
                self._only_object(subject, "owl:assertionProperty"),
                self._only_object(subject, "owl:sourceIndividual"),
                self._only_object(subject, "owl:targetIndividual", "owl:targetValue"),
            )
        if name in ("owl:AllDisjointClasses", "owl:AllDisjointProperties", "owl:AllDifferent"):
            members = self._list(self._only_object(subject, "owl:members", "owl:distinctMembers"))
            return self._all_disjoint(name, members)
        return _of("ClassAssertion", self._class(kind), self._individual(subject))

    def _all_disjoint(self, name: str, members: list[Node]) -> OwlObject:
        if name == "owl:AllDisjointClasses":
            return _of("DisjointClasses", *map(self._class, members))
        if name == "owl:AllDifferent":
            return _of("DifferentIndividuals", *map(self._individual, members))
        sort = self._sort(members[0])
        return _of(f"Disjoint{sort}Properties", *(self._property(m, sort) for m in members))

    def _assertion(self, negative: str, role: Node, subject: Node, value: Node) -> OwlObject:
        sort = self._sort(role)
        parts = self._property(role), self._individual(subject), self._value(sort, value)
        return _of(f"{negative}{sort}PropertyAssertion", *parts)

    def _class(self, node: Node, depth: int = 0) -> OwlObject:
        if is_data_range(self._graph, node) or depth > DEEPEST_NESTING:
            raise _MalformedError
        if isinstance(node, NamedNode):
            return OwlObject("Class", term=node)
        parts = self._graph.expression(node)
        if "owl:onProperty" in parts:
            return self._restriction(parts, depth + 1)
        return self._boolean("Object", parts, depth + 1)

    def _data_range(self, node: Node, depth: int = 0) -> OwlObject:
        if depth > DEEPEST_NESTING:
            raise _MalformedError
        if isinstance(node, NamedNode):
            return OwlObject("Datatype", term=node)
        parts = self._graph.expression(node)
        if parts.keys() == {"owl:onDatatype", "owl:withRestrictions"}:
            return _of("DatatypeRestriction", self._data_range(parts["owl:onDatatype"], depth + 1))
        if parts.keys() == {"owl:datatypeComplementOf"}:
            parts = {"owl:complementOf": parts["owl:datatypeComplementOf"]}
        return self._boolean("Data", parts, depth + 1)

    def _boolean(self, sort: str, parts: dict[str, Node], depth: int) -> OwlObject:
        constructor, argument = _only(parts.items())
        if constructor not in BOOLEANS:
            raise _MalformedError
        kind = sort + constructor[4].upper() + constructor[5:]
        if constructor == "owl:complementOf":
            return _of(kind, self._filler(sort, argument, depth))
        if constructor == "owl:oneOf":
            return _of(kind, *(self._value(sort, member) for member in self._list(argument)))
        members = [self._filler(sort, member, depth) for member in self._list(argument)]
        return _of(kind, *members) if len(members) > 1 else members[0]

    def _restriction(self, parts: dict[str, Node], depth: int) -> OwlObject:
        on_property = parts.pop("owl:onProperty")
        sort, role = self._sort(on_property), self._property(on_property)
        qualifier = parts.pop("owl:onClass" if sort == "Object" else "owl:onDataRange", None)
        constructor, argument = _only(parts.items())
        if ("ualified" in constructor) != (qualifier is not None):
            raise _MalformedError
        if constructor in _QUANTIFIERS:
            return _of(sort + _QUANTIFIERS[constructor], role, self._filler(sort, argument, depth))
        if constructor == "owl:hasValue":
            return _of(f"{sort}HasValue", role, self._value(sort, argument))
        if constructor == "owl:hasSelf" and sort == "Object":
            return _of("ObjectHasSelf", role)
        is_number = isinstance(argument, Literal) and argument.value.isdecimal()
        if constructor not in CARDINALITIES or not is_number:
            raise _MalformedError
        fillers = [] if qualifier is None else [self._filler(sort, qualifier, depth)]
        kind = f"{sort}{CARDINALITIES[constructor]}Cardinality"
        return OwlObject(kind, (role, *fillers), argument)

    def _filler(self, sort: str, node: Node, depth: int) -> OwlObject:
        return self._class(node, depth) if sort == "Object" else self._data_range(node, depth)

    def _value(self, sort: str, node: Node) -> OwlObject:
        if sort == "Object":
            return self._individual(node)
        if not isinstance(node, Literal):
            raise _MalformedError
        datatype = NamedNode(f"{XSD}string") if node.language else node.datatype
        return OwlObject("Literal", (OwlObject("Datatype", term=datatype),), node)

    def _individual(self, node: Node) -> OwlObject:
        if not isinstance(node, NamedNode | BlankNode) or self._graph.expression(node):
            raise _MalformedError
        kind = "NamedIndividual" if isinstance(node, NamedNode) else "AnonymousIndividual"
        return OwlObject(kind, term=node)

    def _property(self, node: Node, sort: str | None = None) -> OwlObject:
        if sort not in (None, self._sort(node)) or self._signature.is_annotation(node):
            raise _MalformedError
        if isinstance(node, NamedNode):
            return OwlObject(f"{self._sort(node)}Property", term=node)
        inverted = self._graph.expression(node).get("owl:inverseOf")
        if not isinstance(inverted, NamedNode):
            raise _MalformedError
        return _of("ObjectInverseOf", self._property(inverted, "Object"))

    def _sort(self, role: Node) -> str:
        is_data = isinstance(role, NamedNode) and (
            role.value in self._signature.data_properties
            or role.value in (f"{OWL}topDataProperty", f"{OWL}bottomDataProperty")
        )
        return "Data" if is_data else "Object"

    def _list(self, node: Node) -> list[Node]:
        if not (members := self._graph.members(node)):
            raise _MalformedError
        return members

    def _only_object(self, node: Node, *predicates: str) -> Node:
        return _only(self._graph.having(node, predicates)).object
