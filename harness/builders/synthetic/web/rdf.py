"""A drawn ontology as triples."""

from collections.abc import Sequence
from itertools import count

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from harness.builders.synthetic.web import languages as owl
from harness.builders.synthetic.web.model import Naming
from harness.builders.synthetic.web.ontologies import Axiom, Ontology, is_definition
from harness.builders.synthetic.web.trees import INDIVIDUAL, Node, Placeholder, Tree
from harness.rdf.vocabulary import OWL, RDF, RDFS, THING, TYPE, XSD

_OF_RDFS = ("subClassOf", "subPropertyOf", "domain", "range")

Resource = NamedNode | BlankNode


def triples_of(ontology: Ontology) -> list[Triple]:
    """An ontology's axioms and declarations, without a header."""
    writer = _Writer(ontology)
    for sort, names in () if ontology.is_mapping else ontology.left.names.items():
        for name in names:
            writer.name(name.iri, sort)
    for axiom in ontology.axioms:
        writer.axiom(axiom)
    return list(dict.fromkeys(writer.triples))


def header(iri: str, comment: str) -> list[Triple]:
    """The triples that declare an ontology."""
    return [
        Triple(NamedNode(iri), NamedNode(TYPE), NamedNode(f"{OWL}Ontology")),
        Triple(NamedNode(iri), NamedNode(f"{RDFS}comment"), Literal(comment)),
    ]


class _Writer:
    def __init__(self, ontology: Ontology) -> None:
        self.triples: list[Triple] = []
        self._profile = ontology.profile
        self._blanks = (BlankNode(f"{ontology.name}_{number}") for number in count())

    def name(self, iri: str, sort: str) -> NamedNode:
        kinds = {owl.NAMED_CLASS: "Class", owl.NAMED_PROPERTY: "ObjectProperty"}
        kinds[INDIVIDUAL] = "Thing" if self._profile.language.is_owl_1 else "NamedIndividual"
        self._declare(NamedNode(iri), kinds[sort])
        return NamedNode(iri)

    def _declare(self, node: Resource, kind: str) -> None:
        self._add(node, TYPE, NamedNode(OWL + kind))

    def axiom(self, axiom: Axiom) -> None:
        constructor, operands, names = axiom.tree.constructor, axiom.tree.operands, axiom.names
        if self._profile.language_name == "OWL Lite" and is_definition(axiom.tree):
            assert isinstance(operands[1], Tree)
            members = [self._node(member, names) for member in operands[1].operands]
            self._add(self._node(operands[0], names), OWL + owl.AND, self._list(members))
            return
        nodes = [self._node(operand, names) for operand in operands]
        if constructor in owl.CHARACTERISTICS:
            self._declare(nodes[0], constructor)
        elif constructor == "propertyChainAxiom":
            self._add(nodes[-1], OWL + constructor, self._list(nodes[:-1]))
        else:
            self._add(nodes[0], (RDFS if constructor in _OF_RDFS else OWL) + constructor, nodes[1])

    def _node(self, tree: Node, names: Naming) -> Resource:
        if isinstance(tree, Placeholder):
            return self.name(names[tree].iri, tree.sort)
        if tree.constructor == owl.THING:
            return NamedNode(THING)
        operands = [self._node(operand, names) for operand in tree.operands]
        node: Resource = next(self._blanks)
        predicate = OWL + tree.constructor
        if tree.constructor == owl.INVERSE:
            if self._profile.language.is_owl_1:
                node = NamedNode(f"{operands[0].value}_inverse")
                self._declare(node, "ObjectProperty")
            self._add(node, predicate, operands[0])
        elif tree.constructor in (owl.AND, owl.OR, owl.ONE_OF, owl.NOT):
            self._declare(node, "Class")
            is_list = tree.constructor != owl.NOT
            self._add(node, predicate, self._list(operands) if is_list else operands[0])
        else:
            self._declare(node, "Restriction")
            self._add(node, f"{OWL}onProperty", operands[0])
            number = Literal(str(tree.number), datatype=NamedNode(f"{XSD}nonNegativeInteger"))
            self._add(node, predicate, number if tree.number else operands[1])
        return node

    def _list(self, members: Sequence[Resource]) -> Resource:
        if not members:
            return NamedNode(f"{RDF}nil")
        node = next(self._blanks)
        self._add(node, f"{RDF}first", members[0])
        self._add(node, f"{RDF}rest", self._list(members[1:]))
        return node

    def _add(self, subject: Resource, predicate: str, value: Resource | Literal) -> None:
        self.triples.append(Triple(subject, NamedNode(predicate), value))
