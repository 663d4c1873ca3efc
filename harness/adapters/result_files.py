"""The one reader of SPARQL results, whether a program printed them or a server sent them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyoxigraph import Literal, NamedNode

from harness.adapters.failure_texts import exhausted, shortened, trailer
from harness.adapters.json_results import json_events
from harness.adapters.protocol import PartialReplyError, UnsupportedError
from harness.adapters.result_terms import Term, encoded, n_triples
from harness.adapters.tsv_results import tsv_events
from harness.adapters.xml_results import xml_events
from harness.rdf.sparql.scanner import Scanner
from harness.support.encodings import wide_encoding
from harness.support.errors import InputError

Reader = Callable[[Path, str], Iterator[tuple[str, Any]]]

_READERS: dict[str, Reader] = {
    r"\{": json_events,
    r"<(\?xml|!--|(\w+:)?sparql\b)": xml_events,
    r"[?$]|(true|false)\s*$": tsv_events,
}
_PEEK_BYTES = 2**12
_SHOWN_ENDING = 300


class MalformedResultsError(PartialReplyError, ValueError):
    """The text is not one whole document of SPARQL results."""


def asks_for_boolean(query_text: str) -> bool:
    """Whether the query is an ASK. One that gives a graph is declined, since no reader takes it."""
    scanner = Scanner(query_text, "the query")
    with suppress(InputError):  # the system may know a dialect, and is left to judge it
        scanner.prologue()
    if (form := scanner.next_word()) in ("CONSTRUCT", "DESCRIBE"):
        raise UnsupportedError(f"a {form} query gives a graph, which harness does not measure")
    return form == "ASK"


@dataclass(frozen=True)
class ResultFile:
    """JSON, XML or TSV. The text alone tells which, and only a whole document counts."""

    path: Path
    respell: Callable[[Literal], Literal] | None = None  # for the typed literals of JSON and XML
    is_ask: bool = False
    source: str = "the output"
    secrets: Sequence[str] = ()
    reader: Reader | None = None  # where the format is known beforehand

    def write_tsv(self, path: Path) -> None:
        self.convert(path)

    def convert(self, path: Path) -> int:
        """Write every row, in order, and give their number. A true ASK has one empty row."""
        if self.is_ask:
            if (truth := self.boolean()) is None:
                raise UnsupportedError(f"{self.source} has rows in place of the ASK's boolean")
            path.write_bytes(b"\n\n" if truth else b"\n")
            return int(truth)
        variables, rows = self.variables(), 0
        with path.open("wb") as out:
            out.write(encoded("\t".join(f"?{name}" for name in variables) + "\n"))
            for lines in self._lines(variables):
                rows += len(lines)
                out.write(encoded("\n".join([*lines, ""])))
        return rows

    def variables(self) -> list[str]:
        """JSON may name them after the rows, in which case this is a pass of its own."""
        for event, names in self._events():
            if event == "boolean":
                raise self._broken("it is a boolean, not rows")
            if event == "variables":
                if isinstance(names, list) and all(map(_is_name, names)):
                    return names
                raise self._broken("its variables are no list of names")
        raise self._broken("it names no variables")

    def count_rows(self) -> int:
        return sum(map(len, self._lines([])))

    def boolean(self) -> bool | None:
        """None for rows."""
        truths = [value for event, value in self._events() if event == "boolean"]
        if not all(isinstance(truth, bool) for truth in truths):
            raise self._broken("its boolean is neither true nor false")
        return truths[0] if truths else None

    def detected_reader(self) -> Reader | None:
        start = self._start()
        return next((each for sign, each in _READERS.items() if re.match(sign, start)), None)

    def _lines(self, variables: Sequence[str]) -> Iterator[list[str]]:
        spell = self._respelled if self.respell else n_triples
        for event, content in self._events():
            if event == "boolean":
                raise self._broken("it is a boolean, not rows")
            if event == "lines":
                yield content
            elif event == "rows":
                try:
                    columns = [
                        ["" if (term := row.get(name)) is None else spell(term) for row in content]
                        for name in variables
                    ]
                except (KeyError, TypeError, AttributeError, RecursionError):
                    raise self._broken("a row holds what is no RDF term") from None
                yield [*map("\t".join, zip(*columns, strict=True))] or [""] * len(content)

    def _respelled(self, term: Term) -> str:
        if self.respell and term.get("datatype") and not term.get("xml:lang"):
            with suppress(ValueError):  # a wrong term is passed on as it is
                return str(
                    self.respell(Literal(term["value"], datatype=NamedNode(term["datatype"])))
                )
        return n_triples(term)

    def _events(self) -> Iterator[tuple[str, Any]]:
        if not (reader := self.reader or self.detected_reader()):
            first_line = shortened(self._start(), self.secrets)
            found = f"begins with {first_line!r}" if first_line else "is empty"
            raise MalformedResultsError(
                f"{self.source} {found}, so it is not complete SPARQL results; they must be JSON, "
                "XML or TSV, with nothing before them (CSV does not tell kinds of term apart)"
            )
        try:
            yield from reader(self.path, self._encoding())
        except UnicodeError:
            raise self._broken("its text is neither UTF-8 nor UTF-16") from None
        except (ValueError, LookupError, AttributeError, RecursionError) as error:
            raise self._broken(str(error)) from None

    def _encoding(self) -> str:
        with self.path.open("rb") as file:
            return wide_encoding(file.read(4)) or "utf-8-sig"

    def _start(self) -> str:
        with self.path.open("rb") as file:
            return file.read(_PEEK_BYTES).decode(self._encoding(), errors="replace").lstrip()

    def _broken(self, cause: str) -> Exception:
        """A system that fails after its first rows tends to append why."""
        with self.path.open("rb") as file:
            file.seek(max(0, self.path.stat().st_size - _PEEK_BYTES))
            tail = file.read().decode(errors="replace").replace("\0", "")
        if error := exhausted(trailer(tail)):
            return error(f"{self.source} breaks off: {shortened(trailer(tail), self.secrets)}")
        if len(tail) > _SHOWN_ENDING:  # a word that was cut might be half a secret
            tail = re.sub(r"^\S*", "", tail[-_SHOWN_ENDING:])
        ending = shortened(tail, self.secrets)
        return MalformedResultsError(
            f"{self.source} is not complete SPARQL results ({cause})"
            + (f"; it ends: {ending}" if ending else "")
        )


def _is_name(name: object) -> bool:
    return isinstance(name, str) and bool(re.fullmatch(r"\S+", name))
