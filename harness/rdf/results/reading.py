"""Reads SPARQL results, whether a program printed them or a server sent them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any

from pyoxigraph import Literal, NamedNode

from harness.rdf.results.json import json_events
from harness.rdf.results.tsv import tsv_events
from harness.rdf.results.writing import JsonTerm, ntriples_of
from harness.rdf.results.xml import xml_events
from harness.support.files import wide_encoding

Parser = Callable[[Path, str], Iterator[tuple[str, Any]]]

_PARSERS: dict[str, Parser] = {
    r"\{": json_events,
    r"<(\?xml|!--|(\w+:)?sparql\b)": xml_events,
    r"[?$]|(true|false)\s*$": tsv_events,
}
_PEEK_BYTES = 2**12


class MalformedResultsError(ValueError):
    """The text is not one whole document of SPARQL results. The message is the cause."""


class UnknownFormatError(MalformedResultsError):
    """The text begins like none of the formats."""


@dataclass(frozen=True)
class ResultsReader:
    """A file in JSON, XML or TSV, read as a stream. The text alone tells which format it has."""

    path: Path
    repair: Callable[[Literal], Literal] | None = None  # for the typed literals of JSON and XML
    parser: Parser | None = None  # where the format is known beforehand

    def variables(self) -> list[str]:
        """The names in the header. JSON may put it after the rows, which costs a whole pass."""
        for event, names in self._events():
            if event == "boolean":
                raise MalformedResultsError("it is a boolean, not rows")
            if event == "variables":
                if isinstance(names, list) and all(map(_is_name, names)):
                    return names
                raise MalformedResultsError("its variables are no list of names")
        raise MalformedResultsError("it names no variables")

    def rows(self, variables: Sequence[str]) -> Iterator[Sequence[str]]:
        """The rows in the file's order: an N-Triples term for each variable, or "" if unbound."""
        return (line.split("\t") if variables else () for line in self.lines(variables))

    def lines(self, variables: Sequence[str]) -> Iterator[str]:
        """The same rows, with tabs between their terms. Those of a TSV file come so already."""
        columns: list[int] | None = None
        for event, content in self._events():
            if event == "boolean":
                raise MalformedResultsError("it is a boolean, not rows")
            if event == "variables" and content != list(variables):
                header = content if isinstance(content, list) else []
                columns = [header.index(name) if name in header else -1 for name in variables]
            elif event == "lines" and columns is None:
                yield from content
            elif event == "lines":
                cells = ([*line.split("\t"), ""] for line in content)
                yield from ("\t".join(row[n] for n in columns or ()) for row in cells)
            elif event == "rows":
                yield from map("\t".join, self._terms(content, variables))

    def boolean(self) -> bool | None:
        """The answer to an ASK query; None if the file holds rows."""
        truths = [value for event, value in self._events() if event == "boolean"]
        if not all(isinstance(truth, bool) for truth in truths):
            raise MalformedResultsError("its boolean is neither true nor false")
        return truths[0] if truths else None

    def detected_parser(self) -> Parser | None:
        start = self.start()
        return next((each for sign, each in _PARSERS.items() if re.match(sign, start)), None)

    def start(self) -> str:
        """The first characters of the text."""
        with self.path.open("rb") as file:
            return file.read(_PEEK_BYTES).decode(self._encoding(), errors="replace").lstrip()

    def _terms(self, bindings: Sequence[Any], variables: Sequence[str]) -> Iterator[Sequence[str]]:
        write = self._repaired if self.repair else ntriples_of
        try:
            columns = [
                ["" if (term := row.get(name)) is None else write(term) for row in bindings]
                for name in variables
            ]
        except (KeyError, TypeError, AttributeError, RecursionError):
            raise MalformedResultsError("a row holds what is no RDF term") from None
        return zip(*columns, strict=True) if columns else repeat((), len(bindings))

    def _repaired(self, term: JsonTerm) -> str:
        if self.repair and term.get("datatype") and not term.get("xml:lang"):
            with suppress(ValueError):  # a wrong term is passed on as it is
                literal = Literal(term["value"], datatype=NamedNode(term["datatype"]))
                return str(self.repair(literal))
        return ntriples_of(term)

    def _events(self) -> Iterator[tuple[str, Any]]:
        if not (parser := self.parser or self.detected_parser()):
            raise UnknownFormatError("it is not JSON, XML or TSV")
        try:
            yield from parser(self.path, self._encoding())
        except UnicodeError:
            raise MalformedResultsError("its text is neither UTF-8 nor UTF-16") from None
        except (ValueError, LookupError, AttributeError, RecursionError) as error:
            raise MalformedResultsError(str(error)) from None

    def _encoding(self) -> str:
        with self.path.open("rb") as file:
            return wide_encoding(file.read(4)) or "utf-8-sig"


def _is_name(name: object) -> bool:
    return isinstance(name, str) and bool(re.fullmatch(r"[^\s\x00-\x1f]+", name))
