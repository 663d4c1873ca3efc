"""The triples of a file, as a stream. The syntax is recognised by content."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from pyoxigraph import BlankNode, DefaultGraph, Quad, RdfFormat, Triple, parse

from harness.rdf.syntaxes.owl_syntaxes import parse_functional, parse_owl_xml
from harness.rdf.syntaxes.rdf_xml import is_owl_xml, looks_like_xml, parse_rdf_xml
from harness.support.errors import DEEPEST_DOCUMENT, InputError, too_deep
from harness.support.files import refuse_conflict_markers
from harness.support.notices import log
from harness.support.streams import PieceReader, TextFile, check_brackets

_JSON = re.compile(r"""\s*(\[\s*)*\{\s*("|\}\s*[\],]|\}\s*$)|\s*\[\s*\]\s*$""")
_COMMENTS = r"(?:\s|#[^\n]*+)*+"
_FUNCTIONAL = re.compile(_COMMENTS + r"(Prefix|Ontology)\s*\(")
_NOT_READ = {
    re.compile(_COMMENTS + r"(Prefix:\s+[\w-]*:|Ontology:\s)"): (
        "is in Manchester syntax; save it as RDF/XML, Turtle, OWL/XML or functional syntax"
    ),
    re.compile("format-version: "): "is in OBO format; save it as RDF/XML or Turtle",
    re.compile("version https://git-lfs"): "is a Git LFS pointer; run `git lfs pull` first",
}
_JSON_STRING = r'"(?:[^"\\]++|\\.)*+"'


def stream_triples(path: Path, base_iri: str) -> Iterator[Triple]:
    """The file's triples. Named graphs are merged, and imports are not followed.

    Blank nodes may be named at random.
    """
    text = TextFile(path)
    has_graphs = False
    try:
        for quad in _quads(text, base_iri):
            if isinstance(quad.object, Triple):
                term = str(quad.object)[:200]
                raise InputError(f"{path}: OWL has no triple terms; remove <<( {term} )>>")
            has_graphs = has_graphs or not isinstance(quad.graph_name, DefaultGraph)
            yield quad.triple
    except InputError:
        refuse_conflict_markers(text.lines(), path)
        raise
    if has_graphs:
        log.warning("the named graphs of %s are merged into one", path)


def _quads(text: TextFile, base_iri: str) -> Iterator[Quad]:
    start = next(text.pieces(), "")
    for pattern, problem in _NOT_READ.items():
        if pattern.match(start):
            raise InputError(f"{text.path} {problem}")
    if looks_like_xml(start):
        return (parse_owl_xml if is_owl_xml(text) else parse_rdf_xml)(text, base_iri)
    if _FUNCTIONAL.match(start):
        return parse_functional(text, base_iri)
    return (_json_ld if _JSON.match(start) else _turtle_family)(text, base_iri)


def _parse(text: TextFile, syntax: RdfFormat, base_iri: str) -> Iterator[Quad]:
    def pieces() -> Iterator[str]:
        for piece in text.pieces():
            # Oxigraph recurses into triple terms only; lists and blank nodes nest at will.
            if piece.count("<<(") > DEEPEST_DOCUMENT + piece.count(")>>"):
                raise too_deep(text.path)
            yield piece

    return parse(PieceReader(pieces()), syntax, base_iri=base_iri)  # type: ignore[arg-type]


def _turtle_family(text: TextFile, base_iri: str) -> Iterator[Quad]:
    """TriG includes Turtle and N-Triples. N-Quads may look like it for any number of lines."""
    done = 0
    try:
        for quad in _parse(text, RdfFormat.TRIG, base_iri):
            yield quad
            done += 1
        return
    except SyntaxError as error:
        as_turtle = error
    try:
        # The last one may be the first three terms of a quad.
        yield from islice(_parse(text, RdfFormat.N_QUADS, base_iri), max(done - 1, 0), None)
    except SyntaxError as as_quads:
        is_quads = (as_quads.lineno or 0) > (as_turtle.lineno or 0)
        problem = "not valid N-Quads" if is_quads else "neither RDF/XML nor valid Turtle"
        raise _located(text, as_quads if is_quads else as_turtle, problem) from None


def _json_ld(text: TextFile, base_iri: str) -> Iterator[Quad]:
    check_brackets(text.lines(), _JSON_STRING, text.path)
    try:
        yield from _parse(text, RdfFormat.JSON_LD, base_iri)
    except SyntaxError as error:
        if "remote context" in error.msg.lower():
            raise InputError(
                f"{text.path} names a remote JSON-LD context, which is not fetched; "
                'write the context itself as the value of "@context"'
            ) from error
        raise _located(text, error, "not valid JSON-LD") from error


def _located(text: TextFile, error: SyntaxError, problem: str) -> InputError:
    cause = re.sub(r"^Parser error [^:]*: ", "", error.msg)
    line = f", line {error.lineno}" if error.lineno else ""
    return InputError(f"{text.path}{line}: {problem}: {cause}")


def prefix_blank_nodes(triples: Iterable[Triple], label: str) -> list[Triple]:
    """The triples with a prefix to each blank node's label, so that two files share none."""

    def renamed(term: Any) -> Any:
        return BlankNode(label + term.value) if isinstance(term, BlankNode) else term

    return [Triple(*map(renamed, triple)) for triple in triples]


def read_ntriples(path: Path, *, lenient: bool = False) -> Iterator[Quad]:
    """The triples of a build's ABox or geometry, which someone may have edited or removed."""
    try:
        yield from parse(path=path, format=RdfFormat.N_TRIPLES, lenient=lenient)
    except SyntaxError as error:
        raise InputError(f"{path} is not valid N-Triples: {error.msg}") from error
    except FileNotFoundError as error:
        raise InputError(f"{path} is missing; build again") from error
