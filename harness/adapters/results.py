"""A system's reply in a file: its answers, or the failure that a broken reply stands for."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from harness.adapters.failure_texts import exhausted, shortened, trailer
from harness.adapters.protocol import PartialReplyError, UnsupportedError
from harness.rdf.results.reading import MalformedResultsError, ResultsReader, UnknownFormatError
from harness.rdf.results.writing import write_tsv
from harness.rdf.sparql.scanner import Scanner
from harness.support.errors import InputError

_TAIL_BYTES = 2**12
_SHOWN_ENDING = 300


class BrokenReplyError(PartialReplyError, ValueError):
    """The reply is not one whole document of SPARQL results."""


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
    """The `Answers` in a file of SPARQL results. Only a whole document counts."""

    reader: ResultsReader
    is_ask: bool = False
    source: str = "the output"
    secrets: Sequence[str] = ()

    def write_tsv(self, path: Path) -> None:
        self.convert(path)

    def convert(self, path: Path) -> int:
        """Write every row, in order, and give their number. A true ASK has one empty row."""
        with self.reading() as reader:
            if not self.is_ask:
                variables = reader.variables()
                return write_tsv(path, variables, reader.rows(variables))
            if (truth := reader.boolean()) is None:
                raise UnsupportedError(f"{self.source} has rows in place of the ASK's boolean")
            return write_tsv(path, [], [()] * truth)

    def boolean(self) -> bool | None:
        """None for rows."""
        with self.reading() as reader:
            return reader.boolean()

    def count_rows(self) -> int:
        with self.reading() as reader:
            return sum(1 for _ in reader.rows([]))

    @contextmanager
    def reading(self) -> Iterator[ResultsReader]:
        """The reader's refusals become the errors of the adapter protocol."""
        try:
            yield self.reader
        except UnknownFormatError:
            first_line = shortened(self.reader.start(), self.secrets)
            found = f"begins with {first_line!r}" if first_line else "is empty"
            raise BrokenReplyError(
                f"{self.source} {found}, so it is not complete SPARQL results; they must be JSON, "
                "XML or TSV, with nothing before them (CSV does not tell kinds of term apart)"
            ) from None
        except MalformedResultsError as error:
            raise self._failure(str(error)) from None

    def _failure(self, cause: str) -> Exception:
        """A system that fails after its first rows tends to append why."""
        with self.reader.path.open("rb") as file:
            file.seek(max(0, self.reader.path.stat().st_size - _TAIL_BYTES))
            tail = file.read().decode(errors="replace").replace("\0", "")
        if error := exhausted(trailer(tail)):
            return error(f"{self.source} breaks off: {shortened(trailer(tail), self.secrets)}")
        if len(tail) > _SHOWN_ENDING:  # a word that was cut might be half a secret
            tail = re.sub(r"^\S*", "", tail[-_SHOWN_ENDING:])
        ending = shortened(tail, self.secrets)
        return BrokenReplyError(
            f"{self.source} is not complete SPARQL results ({cause})"
            + (f"; it ends: {ending}" if ending else "")
        )
