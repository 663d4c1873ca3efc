"""SPARQL results in XML, read some rows at a time."""

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.parsers import expat

_CHUNK_BYTES = 2**16
_NAMESPACE = "http://www.w3.org/2005/sparql-results# "
_LANGUAGE = "http://www.w3.org/XML/1998/namespace lang"
_DIRECTION = "http://www.w3.org/2005/11/its dir"
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def xml_events(path: Path, encoding: str) -> Iterator[tuple[str, Any]]:
    """The events of `json_events`, with terms in the shape that JSON gives them."""
    parser, reader = expat.ParserCreate(namespace_separator=" "), _Reader()
    parser.buffer_text = True
    parser.StartElementHandler = reader.start
    parser.EndElementHandler = reader.end
    parser.CharacterDataHandler = reader.pieces.append
    parser.StartDoctypeDeclHandler = _refuse_doctype
    try:
        for chunk in _chunks(path, encoding):
            parser.Parse(chunk, False)
            yield from reader.take_events()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise ValueError(f"its XML is cut or malformed, {error}") from None
    yield from reader.take_events()
    if not reader.has_answer:
        raise ValueError("it has no results")


def _chunks(path: Path, encoding: str) -> Iterator[bytes | str]:
    """Bytes, but UTF-16 as text: a shell that saves it leaves a stale declaration."""
    is_wide = not encoding.startswith("utf-8")
    with path.open(encoding=encoding, newline="") if is_wide else path.open("rb") as file:
        chunk: Any = file.read(_CHUNK_BYTES)
        yield (chunk if is_wide else chunk.removeprefix(codecs.BOM_UTF8)).lstrip()
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


def _refuse_doctype(*_declaration: object) -> None:
    raise ValueError("it has a DOCTYPE, which results never have")


class _Reader:
    """Expat's handlers, which collect the events."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.has_answer = False
        self._events: list[tuple[str, Any]] = []
        self._variables: list[str] = []
        self._rows: list[dict[str, Any]] = []
        # A term goes into the row, or into the triple term that is open, under this name.
        self._terms: dict[str, Any] = {}
        self._name = ""
        self._around: list[tuple[dict[str, Any], str]] = []
        self._open_term: dict[str, str] | None = None  # its attributes

    def take_events(self) -> list[tuple[str, Any]]:
        events = [*self._events, ("rows", self._rows)]
        self._events, self._rows = [], []
        return events

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._open_term is not None:
            raise ValueError("a term holds markup that is not escaped")
        self.pieces.clear()
        match name := tag.removeprefix(_NAMESPACE):
            case "binding":
                self._name = attributes["name"]
            case "uri" | "literal" | "bnode":
                self._open_term = attributes
            case "variable":
                self._variables.append(attributes["name"])
            case "triple":
                self._around.append((self._terms, self._name))
                self._terms = {}
            case "subject" | "predicate" | "object" if self._around:
                self._name = name
            case _ if self._name and name != "unbound":
                raise ValueError("a row holds what is no RDF term")

    def end(self, tag: str) -> None:
        name = tag.removeprefix(_NAMESPACE)
        if self._open_term is not None:
            text, attributes, self._open_term = "".join(self.pieces), self._open_term, None
            term = {"type": name, "value": text if name == "literal" else text.strip()}
            if attributes:
                term["datatype"] = attributes.get("datatype", "")
                term["xml:lang"] = attributes.get(_LANGUAGE, "")
                term["its:dir"] = attributes.get(_DIRECTION, "")
            self._terms[self._name] = term
            return
        match name:
            case "binding":
                self._name = ""
            case "result":
                self._rows.append(self._terms)
                self._terms = {}
            case "triple":
                triple = {"type": name, "value": self._terms}
                self._terms, self._name = self._around.pop()
                self._terms[self._name] = triple
            case "head":
                self._events.append(("variables", self._variables))
            case "results":
                self.has_answer = True
            case "boolean":
                self.has_answer = True
                self._events.append(("boolean", _TRUTHS.get("".join(self.pieces).strip())))
