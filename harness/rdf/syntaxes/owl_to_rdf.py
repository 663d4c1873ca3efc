"""OWL 2's mapping to RDF, for the axioms that py-horned-owl has read.

That library's own mapping loses the lists and inverses of an annotated axiom, and writes a
disjointness of many classes as if only the first were disjoint from the others.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, count
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from harness.rdf.vocabulary import OWL, PREFIXES, RDF, RDFS, SWRL, XSD, is_reserved

_NAMESPACES = PREFIXES | {"swrl": SWRL}
_ENTITIES = {
    "Class": "owl:Class",
    "NamedIndividual": "owl:NamedIndividual",
    "ObjectProperty": "owl:ObjectProperty",
    "DataProperty": "owl:DatatypeProperty",
    "AnnotationProperty": "owl:AnnotationProperty",
    "Datatype": "rdfs:Datatype",
    "Variable": "swrl:Variable",
}
# In these tables, a word without a colon is a field of the library's object.
_STATEMENTS = {
    "SubClassOf": "sub rdfs:subClassOf sup",
    "DisjointUnion": "first owl:disjointUnionOf second",
    "HasKey": "ce owl:hasKey vpe",
    "DatatypeDefinition": "kind owl:equivalentClass range",
    "InverseObjectProperties": "first owl:inverseOf second",
    "ObjectPropertyDomain": "ope rdfs:domain ce",
    "ObjectPropertyRange": "ope rdfs:range ce",
    "DataPropertyDomain": "dp rdfs:domain ce",
    "DataPropertyRange": "dp rdfs:range dr",
    "AnnotationPropertyDomain": "ap rdfs:domain iri",
    "AnnotationPropertyRange": "ap rdfs:range iri",
    "FunctionalDataProperty": "first rdf:type owl:FunctionalProperty",
    "ClassAssertion": "i rdf:type ce",
    "ObjectPropertyAssertion": "source ope target",
    "DataPropertyAssertion": "source dp target",
    **{f"Sub{k}PropertyOf": "sub rdfs:subPropertyOf sup" for k in ("Object", "Data", "Annotation")},
    **{f"Declare{entity}": f"first rdf:type {kind}" for entity, kind in _ENTITIES.items()},
    **{
        f"{trait}ObjectProperty": f"first rdf:type owl:{trait}Property"
        for trait in (
            *("Functional", "InverseFunctional", "Reflexive", "Irreflexive"),
            *("Symmetric", "Asymmetric", "Transitive"),
        )
    },
}
_EQUIVALENCES = {
    "EquivalentClasses": "owl:equivalentClass",
    "EquivalentObjectProperties": "owl:equivalentProperty",
    "EquivalentDataProperties": "owl:equivalentProperty",
    "SameIndividual": "owl:sameAs",
}
_DISJOINTNESS = {
    "DisjointClasses": "owl:disjointWith",
    "DisjointObjectProperties": "owl:propertyDisjointWith",
    "DisjointDataProperties": "owl:propertyDisjointWith",
    "DifferentIndividuals": "owl:differentFrom",
}
_NEGATIVE = "owl:NegativePropertyAssertion owl:sourceIndividual source owl:assertionProperty"
# What becomes a blank node: its type, then each predicate with its object.
_NODES = {
    "ObjectIntersectionOf": "owl:Class owl:intersectionOf first",
    "ObjectUnionOf": "owl:Class owl:unionOf first",
    "ObjectComplementOf": "owl:Class owl:complementOf first",
    "ObjectOneOf": "owl:Class owl:oneOf first",
    "ObjectSomeValuesFrom": "owl:Restriction owl:onProperty ope owl:someValuesFrom bce",
    "ObjectAllValuesFrom": "owl:Restriction owl:onProperty ope owl:allValuesFrom bce",
    "ObjectHasValue": "owl:Restriction owl:onProperty ope owl:hasValue i",
    "DataSomeValuesFrom": "owl:Restriction owl:onProperty dp owl:someValuesFrom dr",
    "DataAllValuesFrom": "owl:Restriction owl:onProperty dp owl:allValuesFrom dr",
    "DataHasValue": "owl:Restriction owl:onProperty dp owl:hasValue l",
    "DataIntersectionOf": "rdfs:Datatype owl:intersectionOf first",
    "DataUnionOf": "rdfs:Datatype owl:unionOf first",
    "DataComplementOf": "rdfs:Datatype owl:datatypeComplementOf first",
    "DataOneOf": "rdfs:Datatype owl:oneOf first",
    "DatatypeRestriction": "rdfs:Datatype owl:onDatatype first owl:withRestrictions second",
    "DifferentIndividuals": "owl:AllDifferent owl:distinctMembers first",
    "NegativeObjectPropertyAssertion": f"{_NEGATIVE} ope owl:targetIndividual target",
    "NegativeDataPropertyAssertion": f"{_NEGATIVE} dp owl:targetValue target",
    "Rule": "swrl:Imp swrl:body body swrl:head head",
    "ClassAtom": "swrl:ClassAtom swrl:classPredicate pred swrl:argument1 arg",
    "DataRangeAtom": "swrl:DataRangeAtom swrl:dataRange pred swrl:argument1 arg",
    "BuiltInAtom": "swrl:BuiltinAtom swrl:builtin pred swrl:arguments args",
    **{
        atom: f"swrl:{atom} swrl:argument1 first swrl:argument2 second"
        for atom in ("SameIndividualAtom", "DifferentIndividualsAtom")
    },
}
_PROPERTY_ATOMS = {
    "ObjectPropertyAtom": "swrl:IndividualPropertyAtom",
    "DataPropertyAtom": "swrl:DatavaluedPropertyAtom",
}
_CARDINALITIES = {
    "Min": ("owl:minCardinality", "owl:minQualifiedCardinality"),
    "Max": ("owl:maxCardinality", "owl:maxQualifiedCardinality"),
    "Exact": ("owl:cardinality", "owl:qualifiedCardinality"),
}
_RESTRICTING = ("rdf:type", "owl:Restriction", "owl:onProperty")
_EVERYTHING = (NamedNode(f"{OWL}Thing"), NamedNode(f"{RDFS}Literal"))


def kind_of(part: object) -> str:
    return type(part).__name__


class RdfMapping:
    """Turns an ontology's axioms into triples, and collects the declarations that they need."""

    def __init__(self, ontology: NamedNode | BlankNode) -> None:
        self._ontology = ontology
        self._numbers = count()
        self._triples: list[Triple] = []
        # In RDF only a declaration tells the kind of a property, or that a name is a datatype.
        self.declarations: dict[Triple, None] = {}

    def triples(self, axiom: Any, annotations: Iterable[Any]) -> list[Triple]:
        """The triples of one axiom; none for a kind of axiom that is not known here."""
        self._triples, kind = [], kind_of(axiom)
        is_pair = kind == "DifferentIndividuals" and len(axiom.first) == 2
        if kind in _NODES and not is_pair:
            self._annotate(self._term(axiom), annotations)
        elif kind == "OntologyAnnotation":
            self._annotate(self._ontology, [axiom.first])
        elif kind == "Import":
            self._add_triple((self._ontology, "owl:imports", axiom.first), (), "")
        else:
            for parts in _statements(axiom):
                self._add_triple(parts, annotations, "owl:Axiom")
        return self._triples

    def _add_triple(self, parts: Sequence[Any], annotations: Iterable[Any], kind: str) -> None:
        subject, predicate, value = map(self._term, parts)
        self._triples.append(Triple(subject, predicate, value))
        if annotations:
            node = self._node(
                *("rdf:type", kind, "owl:annotatedSource", subject),
                *("owl:annotatedProperty", predicate, "owl:annotatedTarget", value),
            )
            self._annotate(node, annotations)

    def _annotate(self, node: Any, annotations: Iterable[Any]) -> None:
        for annotation in sorted(annotations, key=str):
            self._add_triple((node, annotation.ap, annotation.av), annotation.ann, "owl:Annotation")

    def _node(self, *pairs: Any) -> BlankNode:
        """A new node with these predicates and objects."""
        node, terms = BlankNode(f"n{next(self._numbers)}"), list(map(self._term, pairs))
        self._triples += (Triple(node, *pair) for pair in zip(terms[::2], terms[1::2], strict=True))
        return node

    def _term(self, part: Any) -> Any:
        kind = kind_of(part)
        if isinstance(part, NamedNode | BlankNode | Literal):
            return part
        if isinstance(part, str):
            prefix, _, name = part.partition(":")
            return NamedNode(_NAMESPACES[prefix] + name)
        if isinstance(part, list):
            return self._list(part)
        if kind in _ENTITIES:
            return self._entity(kind, str(part.first))
        return _simple_term(part) or self._node(*_description(part))

    def _entity(self, kind: str, iri: str) -> NamedNode:
        if kind not in ("Class", "NamedIndividual") and not is_reserved(iri):
            kinds = map(self._term, ("rdf:type", _ENTITIES[kind]))
            self.declarations[Triple(NamedNode(iri), *kinds)] = None
        return NamedNode(iri)

    def _list(self, members: Sequence[Any]) -> Any:
        rest = self._term("rdf:nil")
        for member in reversed(members):
            typed = ("rdf:type", "swrl:AtomList") if kind_of(member).endswith("Atom") else ()
            rest = self._node(*typed, "rdf:first", member, "rdf:rest", rest)
        return rest


def _statements(axiom: Any) -> Iterator[Sequence[Any]]:
    """The subject, predicate and object of each of the axiom's main triples."""
    kind = kind_of(axiom)
    if kind == "SubObjectPropertyOf" and isinstance(axiom.sub, list):
        yield axiom.sup, "owl:propertyChainAxiom", axiom.sub
    elif kind == "ObjectPropertyAssertion" and kind_of(axiom.ope) == "InverseObjectProperty":
        yield axiom.target, axiom.ope.first, axiom.source
    elif kind == "AnnotationAssertion":
        yield axiom.subject, axiom.ann.ap, axiom.ann.av
    elif kind in _STATEMENTS:
        yield _filled(_STATEMENTS[kind], axiom)
    elif kind in _EQUIVALENCES:
        first, *others = axiom.first
        yield from ((first, _EQUIVALENCES[kind], other) for other in others or [first])
    elif kind in _DISJOINTNESS:
        yield from ((a, _DISJOINTNESS[kind], b) for a, b in combinations(axiom.first, 2))


def _filled(template: str, part: Any) -> list[Any]:
    return [word if ":" in word else getattr(part, word) for word in template.split()]


def _simple_term(part: Any) -> NamedNode | BlankNode | Literal | None:
    match kind_of(part):
        case "IRI":
            return NamedNode(str(part))
        case "AnonymousIndividual":
            return BlankNode(f"a{part.first.encode().hex()}")
        case "SimpleLiteral":
            return Literal(part.literal)
        case "LanguageLiteral":
            return Literal(part.literal, language=part.lang or None)
        case "DatatypeLiteral":
            return Literal(part.literal, datatype=NamedNode(str(part.datatype_iri)))
    return None


def _description(part: Any) -> Sequence[Any]:
    """The predicates and objects of the blank node that stands for the part."""
    kind = kind_of(part)
    if kind == "InverseObjectProperty":
        return "owl:inverseOf", part.first
    if kind == "NegativeObjectPropertyAssertion" and kind_of(part.ope) == "InverseObjectProperty":
        # Turned round, because some readers take no inverse here.
        return _description(type(part)(part.ope.first, part.target, part.source))
    if kind == "ObjectHasSelf":
        return *_RESTRICTING, part.first, "owl:hasSelf", Literal(True)
    if kind == "FacetRestriction":
        name = str(part.f).rpartition(".")[2]
        iri = f"{RDF}langRange" if name == "LangRange" else XSD + name[0].lower() + name[1:]
        return NamedNode(iri), part.l
    if kind in _PROPERTY_ATOMS:
        arguments = ("swrl:argument1", part.args[0], "swrl:argument2", part.args[1])
        return "rdf:type", _PROPERTY_ATOMS[kind], "swrl:propertyPredicate", part.pred, *arguments
    if kind.endswith("Cardinality"):
        return _cardinality(part)
    return ["rdf:type", *_filled(_NODES[kind], part)]


def _cardinality(part: Any) -> Sequence[Any]:
    kind = kind_of(part).removesuffix("Cardinality")
    fields = "dp owl:onDataRange dr" if "Data" in kind else "ope owl:onClass bce"
    role, link, filler = _filled(fields, part)
    plain, qualified = _CARDINALITIES[kind.removeprefix("Data").removeprefix("Object")]
    number = Literal(str(part.n), datatype=NamedNode(f"{XSD}nonNegativeInteger"))
    if kind_of(filler) in _ENTITIES and NamedNode(str(filler.first)) in _EVERYTHING:
        return *_RESTRICTING, role, plain, number
    return *_RESTRICTING, role, qualified, number, link, filler
