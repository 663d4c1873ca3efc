"""RDF/XML. Expat reads it first, because Oxigraph neither limits entities nor reports lines.

Nor does Oxigraph read rdf:parseType="Literal" faithfully, so it gets such XML as a typed literal.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from pyoxigraph import Quad, RdfFormat, parse

from harness.rdf.vocabulary import OWL, RDF
from harness.rdf.xml_literals import CanonicalWriter, namespaces_in_scope
from harness.support.errors import InputError, too_deep
from harness.support.streams import PieceReader, TextFile

# Entities abbreviate namespaces, so none needs to be longer.
_LONGEST_ENTITY = 1000
_DEEPEST = 10_000  # a list of literals nests two levels for each member
_NOT_LITERAL = ("Resource", "Collection", "Triple")  # any other parse type counts as Literal
_ENTITY_REFERENCE = re.compile(r"&([^#;][^;]*);")


def looks_like_xml(text: str) -> bool:
    # White space inside the first angle brackets rules out a Turtle IRI.
    return re.match(r"\s*<(\?xml|!|[\w:.-]+\s)", text) is not None


def is_owl_xml(text: TextFile) -> bool:
    """Whether the XML is OWL/XML. Raises InputError if it is not RDF/XML either."""
    root = next(piece for batch in expand_entities(text) for _, piece in batch)
    if re.match(r"<([\w.-]+:)?Ontology\s", root) and OWL in root and ":about=" not in root:
        return True
    if RDF not in root:
        name = re.split(r"[\s>]", root)[0]
        raise InputError(f"{text.path}: {name}> does not begin RDF/XML; is this the right file?")
    return False


def expand_entities(text: TextFile, deepest: int = _DEEPEST) -> Iterator[list[tuple[int, str]]]:
    """The XML with its entities expanded, in batches of pieces, each with its line number."""
    return _Expander(text, deepest).batches()


def parse_rdf_xml(text: TextFile, base_iri: str) -> Iterator[Quad]:
    try:
        batches = expand_entities(text)
        yield from _parse(("".join(piece for _, piece in batch) for batch in batches), base_iri)
    except SyntaxError as error:
        line = _line_of_error(text, base_iri)
        raise InputError(f"{text.path}, line {line}: not valid RDF/XML: {error.msg}") from error


def _parse(pieces: Iterator[str], base_iri: str) -> Iterator[Quad]:
    return parse(PieceReader(pieces), RdfFormat.RDF_XML, base_iri=base_iri)  # type: ignore[arg-type]


def _line_of_error(text: TextFile, base_iri: str) -> int:
    """Hands the parser one piece at a time, to see where it stops."""
    reached = 1

    def pieces() -> Iterator[str]:
        nonlocal reached
        for batch in expand_entities(text):
            for line, piece in batch:
                reached = line
                yield piece

    with suppress(SyntaxError):
        for _ in _parse(pieces(), base_iri):
            pass
    return reached


class _Expander:
    """Expat's handlers, which write the document out again and refuse dangerous entities."""

    def __init__(self, text: TextFile, deepest: int) -> None:
        self._text = text
        self._depth, self._deepest = 0, deepest
        self._pieces: list[tuple[int, str]] = []
        self._lengths = dict.fromkeys(("amp", "lt", "gt", "quot", "apos"), 1)
        self._skipped_lines = 0
        self._namespaces: list[Mapping[str, str]] = [{}]  # of each open element
        self._literal: CanonicalWriter | None = None  # while inside an XML literal
        self._parser = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = self._doctype
        self._parser.EntityDeclHandler = self._entity
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.CommentHandler = self._comment
        self._parser.ProcessingInstructionHandler = self._instruction

    def batches(self) -> Iterator[list[tuple[int, str]]]:
        try:
            for number, piece in enumerate(self._text.pieces()):
                kept = piece if number else piece.lstrip()
                self._skipped_lines += piece.count("\n", 0, len(piece) - len(kept))
                self._parser.Parse(kept, False)
                yield self._pieces
                self._pieces = []
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            raise self._error(f"not valid XML: {expat.ErrorString(error.code)}") from error
        yield self._pieces

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _error(self, message: str) -> InputError:
        return InputError(f"{self._text.path}, line {self._line}: {message}")

    def _add(self, piece: str) -> None:
        self._pieces.append((self._line, piece))

    def _doctype(self, name: str, system_id: str | None, *_: object) -> None:
        if name.lower() == "html":
            raise self._error("this is a web page, not an ontology; download the raw file")
        if system_id:
            raise self._error(f"the external DTD {system_id!r} is not read; remove it")

    def _entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None or is_parameter:
            kind = "parameter" if is_parameter else "external"
            raise self._error(f"the {kind} entity {name!r} is not read; write its text in place")
        length = len(value)
        for used in _ENTITY_REFERENCE.findall(value):
            if used not in self._lengths:
                raise self._error(f"the entity {name!r} uses {used!r}; declare that one first")
            length += self._lengths[used]
        if length > _LONGEST_ENTITY:
            raise self._error(
                f"the entity {name!r} expands to more than {_LONGEST_ENTITY} characters; "
                "write its text in place"
            )
        self._lengths[name] = length

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > self._deepest:
            raise too_deep(f"{self._text.path}, line {self._line}", self._deepest)
        if self._literal:
            try:
                return self._literal.start(name, attributes)
            except ValueError as error:
                raise self._error(f"not valid XML: {error}") from error
        namespaces = namespaces_in_scope(self._namespaces[-1], attributes)
        self._namespaces.append(namespaces)
        for key in [key for key in attributes if key.endswith(":parseType")]:
            prefix = key.removesuffix(":parseType")
            if namespaces.get(prefix) == RDF and attributes[key] not in _NOT_LITERAL:
                del attributes[key]
                attributes[f"{prefix}:datatype"] = f"{RDF}XMLLiteral"
                self._literal = CanonicalWriter(namespaces)
        written = "".join(f" {key}={quoteattr(value)}" for key, value in attributes.items())
        return self._add(f"<{name}{written}>")

    def _end(self, name: str) -> None:
        self._depth -= 1
        if self._literal and self._literal.depth:
            self._literal.end(name)
            return
        if self._literal:
            self._add(escape(self._literal.written()))
            self._literal = None
        self._namespaces.pop()
        self._add(f"</{name}>")

    def _characters(self, text: str) -> None:
        if self._literal:
            self._literal.text(text)
        else:
            self._add(escape(text, {"\r": "&#13;"}))

    def _comment(self, text: str) -> None:
        if self._literal:
            self._literal.comment(text)

    def _instruction(self, target: str, data: str) -> None:
        if self._literal:
            self._literal.instruction(target, data)
