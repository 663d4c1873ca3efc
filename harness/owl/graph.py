"""An ontology's triples, indexed for reading nested expressions and for showing them."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from harness.rdf.vocabulary import RDF, TYPE, XSD, is_reserved, short_name

Node = NamedNode | BlankNode | Literal | Triple

# OWL 1 also puts these directly on a class's name, to define it.
BOOLEANS = ("owl:intersectionOf", "owl:unionOf", "owl:complementOf", "owl:oneOf")
CARDINALITIES = {
    **dict.fromkeys(("owl:minCardinality", "owl:minQualifiedCardinality"), "Min"),
    **dict.fromkeys(("owl:maxCardinality", "owl:maxQualifiedCardinality"), "Max"),
    **dict.fromkeys(("owl:cardinality", "owl:qualifiedCardinality"), "Exact"),
}
# Axioms that RDF writes as a node with several triples, and the predicates of those triples.
NODE_AXIOMS = {
    "owl:AllDisjointClasses": ("owl:members",),
    "owl:AllDisjointProperties": ("owl:members",),
    "owl:AllDifferent": ("owl:members", "owl:distinctMembers"),
    "owl:Axiom": ("owl:annotatedSource", "owl:annotatedProperty", "owl:annotatedTarget"),
    "owl:Annotation": ("owl:annotatedSource", "owl:annotatedProperty", "owl:annotatedTarget"),
    "owl:NegativePropertyAssertion": (
        *("owl:sourceIndividual", "owl:assertionProperty"),
        *("owl:targetIndividual", "owl:targetValue"),
    ),
}
# Predicates that build an expression on a blank node, rather than state an axiom about it.
_CONSTRUCTORS = frozenset(
    [*BOOLEANS, *CARDINALITIES, "owl:inverseOf", "rdf:first", "rdf:rest"]
    + [f"owl:on{name}" for name in ("Property", "Properties", "Class", "DataRange", "Datatype")]
    + ["owl:someValuesFrom", "owl:allValuesFrom", "owl:hasValue", "owl:hasSelf"]
    + ["owl:datatypeComplementOf", "owl:withRestrictions"]
)
_EXPRESSION_TYPES = frozenset(
    [f"owl:{name}" for name in ("Class", "Restriction", "DataRange", "ObjectProperty")]
    + ["rdfs:Class", "rdfs:Datatype", "rdf:List"]
)
DEEPEST_NESTING = 50


@lru_cache(maxsize=4096)
def reserved_name(node: Node) -> str:
    """The prefixed name of a reserved IRI, such as `owl:Class`; empty for any other node."""
    iri = node.value if isinstance(node, NamedNode) else ""
    return short_name(iri) if is_reserved(iri) else ""


def builds_expression(triple: Triple) -> bool:
    """Whether the triple is part of a class expression, data range, inverse or list."""
    if not isinstance(triple.subject, BlankNode):
        return False
    predicate = reserved_name(triple.predicate)
    if predicate == "rdf:type":
        return reserved_name(triple.object) in _EXPRESSION_TYPES
    return predicate in _CONSTRUCTORS or predicate.startswith("xsd:")


class Graph:
    """An ontology's triples, indexed by subject. Reserved predicates go by their prefixed names."""

    def __init__(self, triples: Iterable[Triple]) -> None:
        self.triples = list(dict.fromkeys(triples))
        self._about: dict[Node, list[Triple]] = defaultdict(list)
        for triple in self.triples:
            self._about[triple.subject].append(triple)

    def about(self, node: Node) -> list[Triple]:
        return self._about.get(node, [])

    def having(self, node: Node, predicates: Collection[str]) -> list[Triple]:
        return [t for t in self.about(node) if reserved_name(t.predicate) in predicates]

    def objects(self, node: Node, predicate: str) -> list[Node]:
        return [t.object for t in self.about(node) if reserved_name(t.predicate) == predicate]

    def types(self, node: Node) -> set[str]:
        """The prefixed names of the node's reserved types."""
        return {reserved_name(kind) for kind in self.objects(node, "rdf:type")} - {""}

    def expression(self, node: Node) -> dict[str, Node]:
        """A blank node's constructors and their arguments; empty if one is given twice."""
        parts = self._constructors(node)
        arguments: dict[str, Node] = {reserved_name(part.predicate): part.object for part in parts}
        return arguments if len(arguments) == len(parts) else {}

    def members(self, node: Node) -> list[Node] | None:
        """The members of a well-formed list."""
        cells: dict[Node, Node] = {}
        while node != NamedNode(f"{RDF}nil"):
            cell = self.expression(node)
            if node in cells or cell.keys() != {"rdf:first", "rdf:rest"}:
                return None
            cells[node], node = cell["rdf:first"], cell["rdf:rest"]
        return list(cells.values())

    def expression_triples(self, nodes: Iterable[Node]) -> set[Triple]:
        """The triples that build these nodes, to any depth."""
        found: set[Triple] = set()
        pending = list(nodes)
        while pending:
            for triple in self.about(pending.pop()):
                if triple not in found and builds_expression(triple):
                    found.add(triple)
                    pending.append(triple.object)
        return found

    def show_triple(self, triple: Triple) -> str:
        ends = map(self.show, (triple.subject, triple.object))
        subject, value = ("rdf:type" if end == "a" else end for end in ends)
        return f"{subject} {self.show(triple.predicate)} {value}"

    def show_parts(self, parts: Iterable[Triple], seen: set[Node] | None = None) -> str:
        shown = (f"{self.show(t.predicate)} {self.show(t.object, seen)}" for t in parts)
        return f"[ {' ; '.join(sorted(shown))} ]".replace("[  ]", "[]")

    def show(self, node: Node, seen: set[Node] | None = None) -> str:
        """The node as Turtle, with short names and with expressions written inline."""
        if isinstance(node, NamedNode):
            return "a" if node.value == TYPE else short_name(node.value)
        if isinstance(node, Literal) and node.datatype.value.startswith(XSD):
            return str(node).replace(f"^^{node.datatype}", f"^^{short_name(node.datatype.value)}")
        if not isinstance(node, BlankNode):
            return str(node)
        seen = set() if seen is None else seen
        if node in seen or len(seen) > DEEPEST_NESTING:
            return "[ … ]"
        seen.add(node)
        if members := self.members(node):
            return f"( {' '.join(self.show(member, seen) for member in members)} )"
        return self.show_parts(self._constructors(node), seen)

    def _constructors(self, node: Node) -> list[Triple]:
        return [t for t in self.about(node) if builds_expression(t) and t.predicate.value != TYPE]
