"""A system's answers, read from its file of SPARQL results and sorted if it cannot do that.

Only a whole document counts. A broken one is a failure, whose cause its last lines may give.
"""

import re
import tempfile
import textwrap
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyoxigraph import Store, Variable

from harness.adapters.protocol import Answers, PartialReplyError, UnsupportedError
from harness.rdf.results.reading import (
    MalformedResultsError,
    Parser,
    ResultsReader,
    UnknownFormatError,
)
from harness.rdf.results.tsv import tsv_events
from harness.rdf.results.writing import write_tsv, write_tsv_lines
from harness.rdf.sparql.conjunctive import ConjunctiveQuery
from harness.rdf.sparql.tree import Exists, Select, find
from harness.rdf.sparql.writer import write_query
from harness.support.passwords import HIDDEN

_TIMED_OUT = re.compile(
    r"timed out|time-?out|took too long|execution time exceeded"
    r"|S1TAT"  # Virtuoso
    r"|TimeLimitExceeded",  # Neptune
    re.IGNORECASE,
)
_OUT_OF_MEMORY = re.compile(
    r"OutOfMemory|out of memory|insufficient (free heap )?memory"
    r"|Tried to allocate|bad_alloc"  # QLever
    r"|MemoryLimitExceeded",  # Neptune
    re.IGNORECASE,
)
# How QLever, Fuseki and Neptune begin what they append to results that they have broken off.
_TRAILER = re.compile(r'^\s*!!!!>>#|^## |"code"\s*:\s*"\w+Exception"', re.MULTILINE)
_TAIL_BYTES = 2**12
_SHOWN_ENDING = 300
_SHOWN_CHARACTERS = 400


class BrokenReplyError(PartialReplyError, ValueError):
    """The reply is not one whole document of SPARQL results."""


@dataclass(frozen=True)
class ResultFile:
    """The `Answers` in a file of SPARQL results."""

    reader: ResultsReader
    is_ask: bool = False
    source: str = "the output"
    secrets: Sequence[str] = ()

    def write_tsv(self, path: Path) -> None:
        self.convert(path)

    def convert(self, path: Path) -> int:
        """Write every row, in order, and return their number. A true ASK has one empty row."""
        with self.reading() as reader:
            if not self.is_ask:
                variables = reader.variables()
                return write_tsv_lines(path, variables, reader.lines(variables))
            if (truth := reader.boolean()) is None:
                raise UnsupportedError(f"{self.source} has rows in place of the ASK's boolean")
            return write_tsv(path, [], [()] * truth)

    def boolean(self) -> bool | None:
        """The answer to an ASK; None if the file holds rows."""
        with self.reading() as reader:
            return reader.boolean()

    @contextmanager
    def reading(self) -> Iterator[ResultsReader]:
        """The reader, with its errors turned into those of the adapter protocol."""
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
        # Only the trailer gives a cause, since the rows before it may hold any word.
        trailer = tail[found.start() :] if (found := _TRAILER.search(tail)) else ""
        if error := exhaustion_in(trailer):
            return error(f"{self.source} breaks off: {shortened(trailer, self.secrets)}")
        if len(tail) > _SHOWN_ENDING:  # a word that was cut might be half a secret
            tail = re.sub(r"^\S*", "", tail[-_SHOWN_ENDING:])
        ending = shortened(tail, self.secrets)
        return BrokenReplyError(
            f"{self.source} is not complete SPARQL results ({cause})"
            + (f"; it ends: {ending}" if ending else "")
        )


class SpooledAnswers:
    """The `Answers` that an engine writes to `path`, which lasts as long as this object."""

    def __init__(
        self, scratch: Path, parser: Parser = tsv_events, source: str = "the output"
    ) -> None:
        self.path = temporary_file(self, scratch)
        self._parser, self._source = parser, source

    def write_tsv(self, path: Path) -> None:
        reader = ResultsReader(self.path, parser=self._parser)
        ResultFile(reader, source=self._source).write_tsv(path)


@dataclass(frozen=True)
class UnwrittenAnswers:
    """The `Answers` that a function writes. They are complete: only the writing is put off."""

    write_tsv: Callable[[Path], Any]


def in_order(answers: Answers, query: ConjunctiveQuery, scratch: Path) -> Answers:
    """The distinct selected rows, in the order of ORDER BY, for a system that has none.

    `answers` also has the other variables that decide the order. Oxigraph compares the terms, on
    the system's clock.
    """
    if any(find(query.order_by, Exists)):
        raise UnsupportedError("this system cannot be asked for EXISTS in ORDER BY")
    answers.write_tsv(file := scratch / "unordered.tsv")
    # We wrote the file. A ResultsReader would check each term again, on the system's time.
    header, *rows = (line.split("\t") for line in file.read_bytes().decode().split("\n")[:-1])
    # VALUES takes no blank node. An unbound variable sorts alike.
    cells = (["UNDEF" if term[:1] in ("", "_") else term for term in row] for row in rows)
    longest = max(len(variable.value) for variable in find(query, Variable))
    position = Variable("p" * (longest + 1))
    values = " ".join(f"({n} {' '.join(row)})" for n, row in enumerate(cells))
    table = f"{{ VALUES ({position} {' '.join(header)}) {{ {values} }} }}"
    text = write_query(Select((position,), (), order_by=query.order_by)).replace("{\n}", table, 1)
    solutions: Any = Store().query(text)
    columns = [header.index(str(variable)) for variable in query.selected]
    ordered = (rows[int(number.value)] for (number,) in solutions)
    distinct = dict.fromkeys(tuple(row[n] for n in columns) for row in ordered)
    names = [variable.value for variable in query.selected]
    return UnwrittenAnswers(lambda path: write_tsv(path, names, distinct))


def temporary_file(owner: object, scratch: Path) -> Path:
    """A new empty file, which is deleted along with `owner`."""
    with tempfile.NamedTemporaryFile(dir=scratch, suffix=".results", delete=False) as file:
        path = Path(file.name)
    weakref.finalize(owner, path.unlink, missing_ok=True)
    return path


def exhaustion_in(reason: str) -> type[TimeoutError | MemoryError] | None:
    """The type of error to raise, if a system's text says that time or memory ran out."""
    if _OUT_OF_MEMORY.search(reason):
        return MemoryError
    return TimeoutError if _TIMED_OUT.search(reason) else None


def shortened(text: str, secrets: Sequence[str]) -> str:
    """A system's text as one short line.

    Secrets with white space are hidden here: once cut or respaced, they could not be found later.
    """
    for secret in secrets:
        if re.search(r"\s", secret):
            text = text.replace(secret, HIDDEN)
    return textwrap.shorten(text, _SHOWN_CHARACTERS, placeholder=" …", break_on_hyphens=False)
