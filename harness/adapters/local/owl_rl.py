"""OWL 2 RL by materialisation: `reasonable` infers, and Oxigraph answers from what it inferred."""

from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import rdflib
from pyoxigraph import Literal, NamedNode, RdfFormat, serialize

from harness.adapters.inputs import triples
from harness.adapters.local import oxigraph
from harness.adapters.protocol import UnavailableError
from harness.support.installation import install_command


def status(_descriptor: object = None) -> dict[str, str]:
    try:
        return {"reasonable": metadata.version("reasonable"), **oxigraph.status()}
    except metadata.PackageNotFoundError:
        remedy = install_command("reasonable")
        raise UnavailableError(f"reasonable is not installed; run `{remedy}`") from None


class OwlRl(oxigraph.Oxigraph):
    def start(self) -> Mapping[str, str]:
        versions = status()
        import reasonable

        rdflib.NORMALIZE_LITERALS = False  # its terms are rdflib's, which would canonicalise them
        self._reasoner = reasonable.PyReasoner()
        self._file: Path = self._setup.scratch / "owl-rl.ttl"
        serialize(triples(self._setup), self._file, RdfFormat.N_TRIPLES)
        return versions

    def load(self) -> None:
        self._reasoner.load_file(str(self._file))
        closure = self._reasoner.reason()
        del self._reasoner
        self._store.bulk_load(_ntriples(closure), RdfFormat.N_TRIPLES)


def _ntriples(closure: Iterable[tuple[Any, Any, Any]]) -> str:
    """The closure without the triples about literals, which rules derive and RDF cannot hold."""
    return "".join(
        f"{_term_ntriples(subject)} <{predicate}> {_term_ntriples(value)} .\n"
        for subject, predicate, value in closure
        if type(subject) is not rdflib.Literal and type(predicate) is rdflib.URIRef
    )


def _term_ntriples(term: Any) -> str:
    if type(term) is rdflib.URIRef:
        return f"<{term}>"
    if type(term) is rdflib.BNode:
        return f"_:b{term.encode().hex()}"
    datatype = NamedNode(term.datatype) if term.datatype else None
    return str(Literal(str(term), datatype=datatype, language=term.language))
