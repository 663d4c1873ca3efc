"""Normalises an ontology's triples into a Horn TBox.

Each triple is used, has no logical meaning (a declaration or an annotation), or belongs to an axiom
that is listed as uncovered. The part of such an axiom that is Horn is still used.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from pyoxigraph import BlankNode, NamedNode, Triple

from harness.owl.expressions import ClassExpression, ExpressionNormaliser, NotCoveredError
from harness.owl.graph import BOOLEANS, NODE_AXIOMS, Graph, Node, builds_expression, reserved_name
from harness.owl.signature import Signature, signature_of
from harness.owl.tbox import (
    ANYTHING,
    AtMostOne,
    Chain,
    Different,
    DisjointConcepts,
    DisjointRoles,
    HasSuccessor,
    Inclusion,
    Key,
    Role,
    RoleAxiom,
    RoleInclusion,
    TBox,
)
from harness.rdf.vocabulary import NOTHING, SAME_AS, THING

DECLARING_TYPES = frozenset(
    [f"owl:{name}Property" for name in ("Object", "Datatype", "Annotation", "Ontology")]
    + ["owl:Class", "owl:Ontology", "owl:DeprecatedClass", "owl:DeprecatedProperty"]
    + ["rdfs:Class", "rdfs:Datatype", "rdf:Property"]
)
_TOP_PROPERTIES = ("owl:topObjectProperty", "owl:topDataProperty")
_BOTTOM_PROPERTIES = ("owl:bottomObjectProperty", "owl:bottomDataProperty")
_EMPTY = "owl:Nothing has no members"


def normal_form_of(triples: Iterable[Triple]) -> TBox:
    """The normal form of an ontology, with the signature that it has by itself."""
    graph = Graph(triples)
    return normal_form(graph, signature_of(graph))


def normal_form(graph: Graph, signature: Signature) -> TBox:
    normaliser = _Normaliser(graph, signature)
    statements = [triple for triple in graph.triples if not builds_expression(triple)]
    for triple in statements:
        normaliser.read(triple)
    ends = (node for t in statements for node in (t.subject, t.object))
    in_axioms = graph.expression_triples(node for node in ends if isinstance(node, BlankNode))
    orphans = [t for t in graph.triples if builds_expression(t) and t not in in_axioms]
    inner = {triple.object for triple in orphans}
    subjects = {triple.subject for triple in orphans}
    outermost = subjects - inner or subjects
    tbox = normaliser.tbox
    tbox.uncovered.extend(f"{graph.show(node)} (part of no axiom)" for node in outermost)
    tbox.uncovered[:] = sorted(set(tbox.uncovered))
    return tbox


class _Normaliser(ExpressionNormaliser):
    """Adds to a TBox what each axiom says."""

    def __init__(self, graph: Graph, signature: Signature) -> None:
        empty = DisjointConcepts((NOTHING, NOTHING), _EMPTY)
        super().__init__(graph, TBox(signature, disjoint_concepts=[empty]))
        self._handlers: dict[str, Callable[[Node, Node], None]] = {
            "rdf:type": self._typed,
            "rdfs:subClassOf": self._subclass,
            "owl:equivalentClass": self._equivalent_classes,
            "owl:disjointWith": lambda *classes: self._disjoint_classes(classes),
            "rdfs:subPropertyOf": self._subproperty,
            "owl:equivalentProperty": lambda p, q: self._equal(self._role(p), self._role(q)),
            "owl:inverseOf": self._inverses,
            "owl:propertyDisjointWith": lambda *roles: self._disjoint_roles(roles),
            "rdfs:domain": lambda p, domain: self._include(HasSuccessor(self._role(p)), domain),
            "rdfs:range": self._range,
            "owl:differentFrom": lambda *individuals: self._different(individuals),
            "owl:sameAs": self._same,
            "owl:propertyChainAxiom": self._chain,
            "owl:hasKey": self._key,
            "owl:disjointUnionOf": self._disjoint_union,
            **{name: partial(self._defined, name) for name in BOOLEANS},
        }

    def read(self, triple: Triple) -> None:
        subject, predicate, value = triple.subject, reserved_name(triple.predicate), triple.object
        if self._has_no_logical_meaning(triple):
            if predicate == "rdfs:subPropertyOf" and isinstance(value, NamedNode):
                self.tbox.annotation_supers.add(value.value)
            return
        is_own_name = isinstance(value, NamedNode) and not reserved_name(value)
        if not predicate or (predicate == "rdf:type" and is_own_name):
            self.tbox.facts.append(triple)
            return
        self._axiom = self._graph.show_triple(triple)
        if predicate in self._handlers:
            self._attempt(self._handlers[predicate], subject, value)
        else:
            self.tbox.uncovered.append(self._axiom)

    def _has_no_logical_meaning(self, triple: Triple) -> bool:
        predicate = reserved_name(triple.predicate)
        if self.tbox.signature.is_annotation(triple.predicate):
            return True
        if predicate == "rdf:type":
            return reserved_name(triple.object) in DECLARING_TYPES
        if predicate in ("rdfs:subPropertyOf", "rdfs:domain", "rdfs:range"):
            return self.tbox.signature.is_annotation(triple.subject)
        # These are read with the triple that gives their node its type.
        kinds = self._graph.types(triple.subject) if predicate else ()
        return any(predicate in NODE_AXIOMS.get(kind, ()) for kind in kinds)

    def _typed(self, subject: Node, kind: Node) -> None:
        name = reserved_name(kind)
        if name in NODE_AXIOMS:
            self._node_axiom(subject, name)
        elif name in ("owl:NamedIndividual", "owl:Thing"):
            self._assert(subject, THING)
        elif name == "owl:SymmetricProperty":
            self._inverses(subject, subject)
        elif name == "owl:AsymmetricProperty":
            role = self._object_role(subject)
            self.tbox.disjoint_roles.append(DisjointRoles((role, role.inverse), self._axiom))
        elif name == "owl:ReflexiveProperty":
            role = self._object_role(subject)
            self.tbox.reflexive.append(RoleAxiom(role, self._axiom))
            for end in (role, role.inverse):
                self.tbox.inclusions.append(Inclusion(THING, HasSuccessor(end), self._axiom))
        elif name == "owl:IrreflexiveProperty":
            self.tbox.irreflexive.append(RoleAxiom(self._role(subject), self._axiom))
        elif name == "owl:TransitiveProperty":
            role = self._object_role(subject)
            self.tbox.horn.append(Chain((role, role), role, self._axiom))
        elif name == "owl:FunctionalProperty":
            self.tbox.horn.append(AtMostOne(THING, self._role(subject), ANYTHING, self._axiom))
        elif name == "owl:InverseFunctionalProperty":
            role = self._object_role(subject).inverse
            self.tbox.horn.append(AtMostOne(THING, role, ANYTHING, self._axiom))
        else:
            fresh = self._fresh_name()
            self._include(fresh, kind)
            self._assert(subject, fresh)

    def _node_axiom(self, node: Node, kind: str) -> None:
        parts = self._graph.having(node, NODE_AXIOMS[kind])
        self._axiom = f"{kind} {self._graph.show_parts(parts)}"
        if kind in ("owl:Axiom", "owl:Annotation"):
            self._check_stated(node)
        elif kind == "owl:NegativePropertyAssertion":
            self._negative_assertion(parts)
        elif len(parts) != 1:
            raise NotCoveredError
        elif kind == "owl:AllDisjointClasses":
            self._disjoint_classes(self._members(parts[0].object))
        elif kind == "owl:AllDisjointProperties":
            self._disjoint_roles(self._members(parts[0].object))
        else:
            self._different(self._members(parts[0].object))

    def _check_stated(self, node: Node) -> None:
        """Annotating an axiom is harmless if the axiom also stands by itself, as OWL requires."""
        parts = [self._graph.objects(node, part) for part in NODE_AXIOMS["owl:Axiom"]]
        if any(len(part) != 1 for part in parts):
            raise NotCoveredError
        (source,), (predicate,), (target,) = parts
        if self.tbox.signature.is_annotation(predicate):
            return
        stated = (t.object for t in self._graph.about(source) if t.predicate == predicate)
        if self._graph.show(target) not in map(self._graph.show, stated):
            raise NotCoveredError

    def _different(self, individuals: Sequence[Node]) -> None:
        # Without equality, only a repeated name can be inconsistent.
        seen: set[Node] = set()
        for individual in individuals:
            self._assert(individual, THING)
            if individual in seen:
                fresh = self._fresh_name()
                self._assert(individual, fresh)
                self._exclude(fresh, fresh)
            seen.add(individual)
        self.tbox.different.append(Different(tuple(sorted(map(str, seen))), self._axiom))

    def _same(self, first: Node, second: Node) -> None:
        if not isinstance(first, NamedNode | BlankNode):
            raise NotCoveredError
        self._assert(second, THING)
        self.tbox.facts.append(Triple(first, NamedNode(SAME_AS), second))

    def _negative_assertion(self, triples: Sequence[Triple]) -> None:
        parts = {reserved_name(triple.predicate): triple.object for triple in triples}
        source = parts.pop("owl:sourceIndividual", None)
        role = parts.pop("owl:assertionProperty", None)
        if source is None or role is None or len(triples) != 3 or len(parts) != 1:
            raise NotCoveredError
        (target,) = parts.values()
        fresh = self._fresh_name()
        self._exclude(fresh, self._basic({"owl:onProperty": role, "owl:hasValue": target}))
        self._assert(source, fresh)

    def _chain(self, sup: Node, members: Node) -> None:
        steps = tuple(map(self._object_role, self._members(members)))
        if not steps:
            raise NotCoveredError
        if len(steps) == 1:
            self._include_role(steps[0], self._role(sup))
        else:
            self.tbox.horn.append(Chain(steps, self._object_role(sup), self._axiom))

    def _key(self, concept: Node, members: Node) -> None:
        roles = tuple(map(self._role, self._members(members)))
        self.tbox.horn.append(Key(self._basic(concept), roles, self._axiom))

    def _range(self, property_: Node, filler: Node) -> None:
        role = self._role(property_)
        self._include(HasSuccessor(role.inverse), filler, is_data=self._is_data(role))

    def _subclass(self, sub: ClassExpression, sup: ClassExpression) -> None:
        self._include(self._basic(sub), sup)

    def _equivalent_classes(self, first: Node, second: ClassExpression) -> None:
        self._attempt(self._subclass, first, second)
        self._attempt(self._subclass, second, first)

    def _defined(self, constructor: str, defined: Node, argument: Node) -> None:
        self._equivalent_classes(defined, {constructor: argument})

    def _disjoint_union(self, defined: Node, members: Node) -> None:
        self._defined("owl:unionOf", defined, members)
        self._disjoint_classes(self._members(members))

    def _disjoint_classes(self, classes: Sequence[Node]) -> None:
        self._exclude(*map(self._basic, classes))

    def _disjoint_roles(self, properties: Sequence[Node]) -> None:
        members = tuple(map(self._role, properties))
        self.tbox.disjoint_roles.append(DisjointRoles(members, self._axiom))

    def _subproperty(self, sub: Node, sup: Node) -> None:
        if reserved_name(sup) in _TOP_PROPERTIES or reserved_name(sub) in _BOTTOM_PROPERTIES:
            return
        if reserved_name(sup) in _BOTTOM_PROPERTIES:
            self._disjoint_roles((sub, sub))
        else:
            self._include_role(self._role(sub), self._role(sup))

    def _inverses(self, first: Node, second: Node) -> None:
        self._equal(self._role(first), self._object_role(second).inverse)

    def _equal(self, first: Role, second: Role) -> None:
        self._include_role(first, second)
        self._include_role(second, first)

    def _include_role(self, sub: Role, sup: Role) -> None:
        if self._is_data(sub) != self._is_data(sup):
            raise NotCoveredError
        self.tbox.role_inclusions.append(RoleInclusion(sub, sup, self._axiom))
