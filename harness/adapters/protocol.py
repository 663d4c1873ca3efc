"""What the measuring side asks of a system. An adapter lives in a worker process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from harness.formats.queries import Query


class UnavailableError(Exception):
    """The system is not installed or cannot be reached. The message says how to get it."""


class UnsupportedError(Exception):
    """The system does not take this query or this knowledge base."""


class PartialReplyError(Exception):
    """The reply was cut short or capped, so it must not be scored."""


class InconsistentError(Exception):
    """The system finds the knowledge base inconsistent, so its answers would mean nothing."""

    def __str__(self) -> str:
        return "the reasoner finds the knowledge base inconsistent, so no query was asked"


@dataclass(frozen=True)
class Setup:
    """All that an adapter is given."""

    tbox: Path
    abox: Path
    scratch: Path  # an empty folder, removed by the harness afterwards
    settings: Mapping[str, Any]  # from the descriptor
    secrets: Mapping[str, str] = field(default_factory=dict, repr=False)
    timeout: float = 600.0  # the deadline of one query, for a system that can be told


class Answers(Protocol):
    """The complete result of one query, still in the system's own form."""

    def write_tsv(self, path: Path) -> None:
        """Write SPARQL TSV with a header, one N-Triples term a cell. Not timed."""


class Adapter(Protocol):
    """Made as `Adapter(setup)`; the methods are called in this order.

    A system's own timeout is raised as TimeoutError, and its lack of memory as MemoryError. These
    methods are optional, and none is timed:

    - `repository_bytes() -> int | None`, after the load.
    - `warnings() -> Sequence[str]`: what a reader of the results should know.
    - `figures(query) -> Mapping[str, int]`, once for each query after all timed runs. A key is the
      title that the report gives its number, such as "Characters of generated SQL".

    So are these, which are called only if the class says `protocol_version = 2`:

    - `claims() -> str | None`, after the start: the reasoning that the system is set up for. It
      counts unless the descriptor states its own claims.
    - `load_seconds() -> float | None`, after the load: the time to record in place of the
      harness's own, or None if there is none.
    - `omitted() -> Mapping[str, str]`, after the load: each triple that the system could not be
      given, in N-Triples without the dot, and why. Queries that depend on one are `unsupported`.
    - `prepare(query)`, before each execution: the adapter's own work on the query's text.
    """

    def start(self) -> Mapping[str, str]:
        """Start the system, convert the files for it, and return its versions. Not timed."""

    def load(self) -> None:
        """Load TBox and ABox, with all reasoning that the system does up front. Timed."""

    def query(self, query: Query) -> Answers:
        """Answer to the last row; nothing may be left to lazy evaluation. Timed."""

    def close(self) -> None:
        """Release whatever outlives the worker process.

        If the worker was killed, this alone is called on a new adapter with the same setup. So an
        adapter notes in its scratch folder what it is about to create elsewhere.
        """
