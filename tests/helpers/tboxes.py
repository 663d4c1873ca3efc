"""A TBox in normal form, for tests that need no build."""

from harness.owl.graph import Graph
from harness.owl.normal_form import normal_form
from harness.owl.signature import signature_of


def tbox_of(triples):
    graph = Graph(triples)
    return normal_form(graph, signature_of(graph))
