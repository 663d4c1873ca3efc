"""OWL 2 RL by materialisation: `reasonable` infers, and Oxigraph answers from what it inferred."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import rdflib
from pyoxigraph import Literal, NamedNode, RdfFormat, serialize

from harness.adapters.inputs import triples
from harness.adapters.local import readiness
from harness.adapters.local.oxigraph import Oxigraph


class OwlRl(Oxigraph):
    def start(self) -> Mapping[str, str]:
        versions = readiness.owl_rl()
        import reasonable

        rdflib.NORMALIZE_LITERALS = False  # its terms are rdflib's, which would respell values
        self._reasoner = reasonable.PyReasoner()
        self._file: Path = self._setup.scratch / "owl-rl.ttl"
        serialize(triples(self._setup), self._file, RdfFormat.N_TRIPLES)
        return versions

    def load(self) -> None:
        self._reasoner.load_file(str(self._file))
        closure = self._reasoner.reason()
        del self._reasoner
        self._store.bulk_load(_n_triples(closure), RdfFormat.N_TRIPLES)


def _n_triples(closure: Iterable[tuple[Any, Any, Any]]) -> str:
    """The rules also derive triples about literals, which RDF cannot hold."""
    return "".join(
        f"{_written(subject)} <{predicate}> {_written(value)} .\n"
        for subject, predicate, value in closure
        if type(subject) is not rdflib.Literal and type(predicate) is rdflib.URIRef
    )


def _written(term: Any) -> str:
    if type(term) is rdflib.URIRef:
        return f"<{term}>"
    if type(term) is rdflib.BNode:
        return f"_:b{term.encode().hex()}"
    datatype = NamedNode(term.datatype) if term.datatype else None
    return str(Literal(str(term), datatype=datatype, language=term.language))
