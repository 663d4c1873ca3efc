"""The kinds of reasoning, and what is left of an axiom without some of them."""

from collections.abc import Collection, Iterator

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from harness.owl.graph import DEEPEST_NESTING, Graph, Node, reserved_name
from harness.rdf.vocabulary import OWL, RDF, RDFS, THING
from harness.reference.explain.knowledge import Statement, parts_of

CLASS_HIERARCHY = "class hierarchy"
ROLE_HIERARCHY = "role hierarchy"
INVERSE = "inverse"
DOMAIN_OR_RANGE = "domain or range"
CHAIN = "transitivity or chain"
DEFINITION = "class definition"
EQUALITY = "equality"
EXISTENTIAL = "existential"
# From what most systems have to what fewest have.
REASONING_KINDS = (
    *(CLASS_HIERARCHY, ROLE_HIERARCHY, INVERSE, DOMAIN_OR_RANGE),
    *(CHAIN, DEFINITION, EQUALITY, EXISTENTIAL),
)
# What else a missed row may be put down to. No axiom is of these kinds.
NO_REASONING = "no reasoning"
EQUAL_VALUES = "equal values"  # in different lexical forms
CLOSED_ROLES = "closed roles"
HYBRID = "geometry or reasoning"
BEYOND_REFERENCE = "beyond the reference"
UNKNOWN_KIND = "unknown"

# By an axiom's predicate, or by the type that it gives a property.
_OF_ROLE_AXIOMS = {
    "rdfs:subPropertyOf": ROLE_HIERARCHY,
    "owl:equivalentProperty": ROLE_HIERARCHY,
    "owl:inverseOf": INVERSE,
    "owl:SymmetricProperty": INVERSE,
    "owl:TransitiveProperty": CHAIN,
    "owl:ReflexiveProperty": CHAIN,
    "owl:propertyChainAxiom": CHAIN,
    "owl:FunctionalProperty": EQUALITY,
    "owl:InverseFunctionalProperty": EQUALITY,
    "owl:hasKey": EQUALITY,
    "owl:sameAs": EQUALITY,
}
# By the constructor of a superclass.
_OF_SUPERCLASSES = {
    "owl:someValuesFrom": EXISTENTIAL,
    "owl:minCardinality": EXISTENTIAL,
    "owl:minQualifiedCardinality": EXISTENTIAL,
    "owl:maxCardinality": EQUALITY,
    "owl:maxQualifiedCardinality": EQUALITY,
    "owl:oneOf": EQUALITY,
    "owl:allValuesFrom": DEFINITION,
    "owl:hasValue": DEFINITION,
    "owl:hasSelf": DEFINITION,
    "owl:unionOf": DEFINITION,
}
_EXACT = {
    "owl:cardinality": ("owl:minCardinality", "owl:maxCardinality"),
    "owl:qualifiedCardinality": ("owl:minQualifiedCardinality", "owl:maxQualifiedCardinality"),
}
_OWL_1_DEFINITIONS = ("owl:intersectionOf", "owl:unionOf", "owl:oneOf")
_SUBCLASS_OF = NamedNode(f"{RDFS}subClassOf")
_THING = NamedNode(THING)


def form_of(axiom: Statement) -> str:
    """The reserved name that says what sort of axiom it is."""
    predicate = reserved_name(axiom.head.predicate)
    return (reserved_name(axiom.head.object) or predicate) if predicate == "rdf:type" else predicate


def as_inclusions(axiom: Statement) -> list[Statement]:
    """A class definition as its two directions; any other axiom as it is."""
    head, parts = axiom.head, list(axiom.parts)
    first, second = head.subject, head.object
    if form_of(axiom) in _OWL_1_DEFINITIONS:
        second = BlankNode()
        parts.append(Triple(second, head.predicate, head.object))
    elif form_of(axiom) != "owl:equivalentClass" or not isinstance(second, NamedNode | BlankNode):
        return [axiom]
    return [
        Statement(Triple(sub, _SUBCLASS_OF, sup), tuple(parts))
        for sub, sup in ((first, second), (second, first))
    ]


def without(axiom: Statement, lacking: Collection[str]) -> list[Statement]:
    """What the axiom still says to a reasoner that lacks these kinds; itself if it is all."""
    halves = as_inclusions(axiom)
    left = [weak for half in halves for weak in _Weakening(half, lacking).left()]
    return [axiom] if left == halves else left


class _Weakening:
    """Replaces by owl:Thing each part of a superclass that takes a lacking kind."""

    def __init__(self, axiom: Statement, lacking: Collection[str]) -> None:
        self._axiom, self._lacking = axiom, lacking
        self._graph = Graph(axiom.parts)
        self._new: list[Triple] = []

    def left(self) -> Iterator[Statement]:
        head, form = self._axiom.head, form_of(self._axiom)
        if form in _OF_ROLE_AXIOMS:
            ends = (head.subject, head.object)
            if not self._lacks(_OF_ROLE_AXIOMS[form]) and not self._lacks_inverse(*ends):
                yield self._axiom
        elif form not in ("rdfs:subClassOf", "rdfs:domain", "rdfs:range", "rdf:type"):
            yield self._axiom  # it can only forbid, and so gives no answer
        elif form == "rdf:type" or not self._lacks_subclass(form, head.subject):
            is_named = form == "rdfs:subClassOf" and isinstance(head.subject, NamedNode)
            sup = self._weak(head.object, is_named and self._lacks(CLASS_HIERARCHY), 0)
            if sup == head.object:
                yield self._axiom
            elif sup != _THING:
                graph = Graph([*self._axiom.parts, *self._new])
                weak = Triple(head.subject, head.predicate, sup)
                yield Statement(weak, parts_of(graph, [head.subject, sup]))

    def _lacks(self, kind: str | None) -> bool:
        return kind in self._lacking

    def _lacks_inverse(self, *nodes: Node) -> bool:
        predicates = (reserved_name(t.predicate) for t in self._graph.expression_triples(nodes))
        return self._lacks(INVERSE) and "owl:inverseOf" in predicates

    def _lacks_subclass(self, form: str, sub: Node) -> bool:
        filler = self._graph.expression(sub).get("owl:someValuesFrom")
        is_unqualified = filler and reserved_name(filler) in ("owl:Thing", "rdfs:Literal")
        if form != "rdfs:subClassOf" or is_unqualified:
            return self._lacks(DOMAIN_OR_RANGE)
        return isinstance(sub, BlankNode) and (self._lacks(DEFINITION) or self._lacks_inverse(sub))

    def _weak(self, sup: Node, lacks_named: bool, depth: int) -> Node:
        parts = self._graph.expression(sup)
        if not parts or depth > DEEPEST_NESTING:
            return _THING if lacks_named else sup
        if members := self._graph.members(parts.get("owl:intersectionOf", sup)):
            if not depth and self._lacks(DEFINITION):
                return _THING
            weak = [self._weak(member, False, depth + 1) for member in members]
            return sup if weak == members else self._intersection(weak)
        weak_parts = self._weak_restriction(parts, depth)
        if weak_parts is None or self._lacks_inverse(parts.get("owl:onProperty", _THING)):
            return _THING
        if weak_parts == parts:
            return sup
        return self._node({OWL + key.removeprefix("owl:"): v for key, v in weak_parts.items()})

    def _weak_restriction(self, parts: dict[str, Node], depth: int) -> dict[str, Node] | None:
        weak = {}
        for key, value in parts.items():
            if key in _EXACT:
                halves = [h for h in _EXACT[key] if not self._lacks(_OF_SUPERCLASSES[h])]
                if not halves:
                    return None
                weak[key if len(halves) == 2 else halves[0]] = value
            elif self._lacks(_OF_SUPERCLASSES.get(key)) and not _is_zero(key, value):
                return None
            elif key in ("owl:someValuesFrom", "owl:allValuesFrom") and not self._is_data(value):
                weak[key] = self._weak(value, False, depth + 1)
            else:
                weak[key] = value
        return weak

    def _is_data(self, node: Node) -> bool:
        return "rdfs:Datatype" in self._graph.types(node)

    def _intersection(self, members: list[Node]) -> Node:
        kept = [member for member in members if member != _THING]
        if len(kept) < 2:
            return kept[0] if kept else _THING
        rest: Node = NamedNode(f"{RDF}nil")
        for member in reversed(kept):
            rest = self._node({f"{RDF}first": member, f"{RDF}rest": rest})
        return self._node({f"{OWL}intersectionOf": rest})

    def _node(self, parts: dict[str, Node]) -> BlankNode:
        node = BlankNode()
        self._new += [Triple(node, NamedNode(iri), value) for iri, value in parts.items()]
        return node


def _is_zero(key: str, value: Node) -> bool:
    return key.endswith("ardinality") and isinstance(value, Literal) and value.value == "0"
