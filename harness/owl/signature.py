"""Which IRI is a class and which kind of property: as declared, or else as used."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from pyoxigraph import Literal, NamedNode, Triple

from harness.owl.graph import Graph, Node, reserved_name
from harness.rdf.vocabulary import BUILT_IN_ANNOTATIONS, OWL, TYPE, XSD, is_reserved
from harness.support.errors import InputError

# The kinds of property, as messages name them.
OBJECT, DATA, ANNOTATION = "an object property", "a data property", "an annotation property"
KIND_BY_TYPE = {
    "owl:AnnotationProperty": ANNOTATION,
    "owl:OntologyProperty": ANNOTATION,
    "owl:DatatypeProperty": DATA,
    **{
        f"owl:{name}Property": OBJECT
        for name in ("Object", "Symmetric", "Asymmetric", "Reflexive", "Irreflexive")
    },
    "owl:TransitiveProperty": OBJECT,
}
_BETWEEN_CLASSES = ("rdfs:subClassOf", "owl:equivalentClass", "owl:disjointWith")
BETWEEN_PROPERTIES = ("rdfs:subPropertyOf", "owl:equivalentProperty", "owl:propertyDisjointWith")
# OWL 2 DL has no inverse functional data properties, but FOAF has, so these tell no kind.
_FUNCTIONAL = ("owl:FunctionalProperty", "owl:InverseFunctionalProperty")
_FILLERS = ("owl:someValuesFrom", "owl:allValuesFrom", "owl:onClass", "owl:onDataRange")
_RDF_DATATYPES = ("rdfs:Literal", "rdf:PlainLiteral", "rdf:XMLLiteral", "rdf:langString")
_CLASS_TYPES = ("owl:Class", "rdfs:Class")
INDIVIDUAL_TYPES = {"owl:NamedIndividual", "owl:Thing", "owl:Nothing"}


@dataclass(frozen=True)
class Signature:
    """The IRIs of an ontology's classes, and of each kind of its properties."""

    classes: frozenset[str]
    object_properties: frozenset[str]
    data_properties: frozenset[str]
    annotation_properties: frozenset[str]

    def is_annotation(self, node: Node) -> bool:
        return isinstance(node, NamedNode) and node.value in self.annotation_properties

    def declarations(self) -> list[Triple]:
        """The rdf:type triple of each name that is not reserved, in a fixed order."""
        return [
            Triple(NamedNode(iri), NamedNode(TYPE), NamedNode(OWL + kind))
            for kind, iris in (
                ("Class", self.classes),
                ("ObjectProperty", self.object_properties),
                ("DatatypeProperty", self.data_properties),
                ("AnnotationProperty", self.annotation_properties),
            )
            for iri in sorted(iris)
            if not is_reserved(iri)
        ]


def signature_of(
    graph: Graph,
    classes: Collection[str] = (),
    object_properties: Collection[str] = (),
    data_properties: Collection[str] = (),
) -> Signature:
    """The signature of an ontology together with the terms that an ABox uses."""
    kinds = _declared_kinds(graph)
    if both := sorted(set(object_properties) & set(data_properties) - kinds.keys()):
        raise InputError(
            f"the ABox gives <{both[0]}> both individuals and literals as values, "
            "which OWL forbids; use two properties"
        )
    for iri, kind in _implied_kinds(graph):
        kinds.setdefault(iri, kind)
    for used, kind, values in (
        (object_properties, OBJECT, "individuals"),
        (data_properties, DATA, "literals"),
    ):
        for iri in sorted(used):
            if not is_reserved(iri) and kinds.setdefault(iri, kind) not in (kind, ANNOTATION):
                raise InputError(
                    f"the ABox gives <{iri}> {values} as values, but in the ontology it is "
                    f"{kinds[iri]}; use another property, or change the ontology"
                )
    all_classes = {*classes, *_iris(*_class_positions(graph))}
    _guess_remaining(graph, kinds, all_classes)

    def of_kind(wanted: str) -> frozenset[str]:
        return frozenset(iri for iri, kind in kinds.items() if kind == wanted)

    # What an annotation property has as its domain or range need not be a class.
    for triple in graph.triples:
        if reserved_name(triple.predicate) in ("rdfs:domain", "rdfs:range"):
            logical = all(kinds.get(iri) != ANNOTATION for iri in _iris(triple.subject))
            if logical and not is_data_range(graph, triple.object):
                all_classes.update(_iris(triple.object))
    return Signature(frozenset(all_classes), of_kind(OBJECT), of_kind(DATA), of_kind(ANNOTATION))


def is_data_range(graph: Graph, node: Node) -> bool:
    return (
        (isinstance(node, NamedNode) and node.value.startswith(XSD))
        or reserved_name(node) in (*_RDF_DATATYPES, "owl:real", "owl:rational")
        or not graph.types(node).isdisjoint(("rdfs:Datatype", "owl:DataRange"))
    )


def _iris(*nodes: Node) -> list[str]:
    return [n.value for n in nodes if isinstance(n, NamedNode) and not is_reserved(n.value)]


def _declared_kinds(graph: Graph) -> dict[str, str]:
    declared: dict[str, set[str]] = defaultdict(set)
    for triple in graph.triples:
        if triple.predicate.value == TYPE and reserved_name(triple.object) in KIND_BY_TYPE:
            for iri in _iris(triple.subject):
                declared[iri].add(KIND_BY_TYPE[reserved_name(triple.object)])
    kinds = dict.fromkeys(BUILT_IN_ANNOTATIONS, ANNOTATION)
    for iri, found in declared.items():
        if {OBJECT, DATA} <= found:
            raise InputError(
                f"the ontology makes <{iri}> both {OBJECT} and {DATA}, which OWL forbids; "
                "remove one declaration"
            )
        kinds[iri] = next(kind for kind in (OBJECT, DATA, ANNOTATION) if kind in found)
    return kinds


def _implied_kinds(graph: Graph) -> Iterator[tuple[str, str]]:
    """What axioms tell about their properties."""
    for triple in graph.triples:
        predicate = reserved_name(triple.predicate)
        kind = None  # by default, it follows from the object
        if predicate == "owl:inverseOf":
            properties = [triple.subject, triple.object]
        elif predicate == "owl:propertyChainAxiom":
            properties = [triple.subject, *(graph.members(triple.object) or [])]
        elif predicate == "rdfs:range" and reserved_name(triple.object) != "rdfs:Resource":
            properties = [triple.subject]
        elif predicate == "owl:hasValue":
            kind = DATA if isinstance(triple.object, Literal) else OBJECT
            properties = graph.objects(triple.subject, "owl:onProperty")
        elif predicate == "owl:targetValue":
            kind, properties = DATA, graph.objects(triple.subject, "owl:assertionProperty")
        elif predicate in _FILLERS:
            properties = graph.objects(triple.subject, "owl:onProperty")
        else:
            continue
        kind = kind or (DATA if is_data_range(graph, triple.object) else OBJECT)
        yield from ((iri, kind) for iri in _iris(*properties))


def _guess_remaining(graph: Graph, kinds: dict[str, str], classes: set[str]) -> None:
    """An untyped property has the kind of related ones, or of its values, or links individuals."""
    groups = [_iris(*group) for group in _property_groups(graph)]
    in_axioms = {iri for group in groups for iri in group}
    _propagate_kinds(groups, kinds)
    on_schema = set()
    for triple in graph.triples:
        for iri in _iris(triple.predicate):
            if iri in kinds:
                continue
            is_schema = graph.types(triple.subject) - INDIVIDUAL_TYPES or any(
                subject in classes or subject in in_axioms for subject in _iris(triple.subject)
            )
            if is_schema:
                on_schema.add(iri)
            else:
                kinds[iri] = DATA if isinstance(triple.object, Literal) else OBJECT
    _propagate_kinds(groups, kinds)
    for iri in in_axioms | on_schema:
        kinds.setdefault(iri, OBJECT if iri in in_axioms else ANNOTATION)


def _propagate_kinds(groups: list[list[str]], kinds: dict[str, str]) -> None:
    known = -1
    while known != len(kinds):
        known = len(kinds)
        for group in groups:
            if kind := next((kinds[iri] for iri in group if iri in kinds), None):
                kinds.update({iri: kind for iri in group if iri not in kinds})


def _property_groups(graph: Graph) -> Iterator[list[Node]]:
    """Properties that an axiom mentions, and so requires to be of one kind."""
    for triple in graph.triples:
        predicate = reserved_name(triple.predicate)
        if predicate in BETWEEN_PROPERTIES:
            yield [triple.subject, triple.object]
        elif predicate in ("owl:onProperty", "owl:assertionProperty"):
            yield [triple.object]
        elif predicate == "owl:hasKey":
            yield from ([member] for member in graph.members(triple.object) or [])
        elif predicate == "rdfs:domain" or reserved_name(triple.object) in _FUNCTIONAL:
            yield [triple.subject]
        elif reserved_name(triple.object) == "owl:AllDisjointProperties":
            for members in graph.objects(triple.subject, "owl:members"):
                yield graph.members(members) or []


def _class_positions(graph: Graph) -> Iterator[Node]:
    for triple in graph.triples:
        predicate = reserved_name(triple.predicate)
        nodes: list[Node] = []
        if predicate in _BETWEEN_CLASSES or predicate == "owl:complementOf":
            nodes = [triple.subject, triple.object]
        elif predicate == "rdf:type" and reserved_name(triple.object) in _CLASS_TYPES:
            nodes = [triple.subject]
        elif predicate == "rdf:type" or predicate in _FILLERS:
            nodes = [triple.object]
        elif predicate in ("owl:intersectionOf", "owl:unionOf", "owl:disjointUnionOf") or (
            predicate == "owl:members" and "owl:AllDisjointClasses" in graph.types(triple.subject)
        ):
            nodes = [triple.subject, *(graph.members(triple.object) or [])]
        yield from (node for node in nodes if not is_data_range(graph, node))
