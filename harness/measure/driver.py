"""The driver: it starts a system, loads a build, executes queries, and reloads after a failure."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from msgspec import structs

from harness.adapters.descriptors import Descriptor, adapter_kind
from harness.adapters.protocol import Adapter, Setup
from harness.formats.build import Build
from harness.formats.queries import Query
from harness.formats.run import Load, Status
from harness.measure.omissions import dependent_queries
from harness.measure.process import StepError, Worker, fresh_worker
from harness.measure.settings import Settings
from harness.reference.engine import Reference
from harness.reference.explain.claims import Claims, read_claims


class LoadError(Exception):
    """The system did not load. It is no StepError, so that it never passes for a query's."""

    def __init__(self, failure: StepError) -> None:
        super().__init__(failure.message)
        self.failure = failure


@dataclass(eq=False)
class Driver:
    """One system on one build, with at most one worker at a time. Use it in a `with` block.

    At the end of the block the system is closed. After an exception, such as Ctrl-C, it is killed
    at once, and its supervisor cleans up.
    """

    descriptor: Descriptor  # once started, with the claims of the running system
    make_adapter: Callable[[Descriptor, Setup], Adapter]  # called in the worker
    build: Build
    settings: Settings
    claims: Claims = field(init=False)  # the descriptor's, as read
    versions: dict[str, str] = field(default_factory=dict)
    loads: list[Load] = field(default_factory=list)
    is_loaded: bool = False  # and has not failed since
    worker: Worker = field(init=False, repr=False)  # of the latest load; it outlasts a failure
    _last_query: str | None = None
    _stack: ExitStack = field(default_factory=ExitStack)

    def __post_init__(self) -> None:
        self.claims = claims_of(self.descriptor)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: Any) -> None:
        if exception[0] is None:
            self.unload()
        else:
            self._stack.__exit__(*exception)

    def load(self) -> None:
        """Start the system in a fresh worker and load the build, or raise LoadError."""
        self.unload()
        self.loads.append(Load(after_query=self._last_query, status=Status.OK))
        factory, seconds = partial(self.make_adapter, self.descriptor), self.settings.load_timeout
        self.worker = self._stack.enter_context(
            fresh_worker(self.descriptor, factory, self.build, self.settings)
        )
        with self.part_of_load():
            self.versions = self.worker.start(seconds)
            if not self.descriptor.states_claims:
                text = self.worker.call("claims", seconds=seconds) or self.descriptor.claims
                self.descriptor = replace(self.descriptor, claims=text)
                self.claims = claims_of(self.descriptor)
            self.amend_load(seconds=self.worker.call("load", seconds=seconds))
        self.is_loaded = True

    def load_for(self, queries: Sequence[Query]) -> dict[Query, str]:
        """Load the system, and give those of the queries that are `unsupported`."""
        self.load()
        with self.part_of_load():
            return self.unsupported(queries)

    @contextmanager
    def part_of_load(self) -> Iterator[None]:
        """A step that fails in the block fails the latest load, with LoadError."""
        try:
            yield
        except StepError as error:
            self.is_loaded = False
            self.amend_load(status=error.status, message=error.message)
            raise LoadError(error) from error

    def amend_load(self, **changes: object) -> None:
        """Change fields in the record of the latest load."""
        self.loads[-1] = structs.replace(self.loads[-1], **changes)

    def unload(self) -> None:
        """Close the system and end its worker, whose peak memory is known only then."""
        self.is_loaded = False
        self._stack.close()
        if self.loads:
            self.amend_load(peak_memory_bytes=self.worker.peak_memory)

    def unsupported(self, queries: Sequence[Query]) -> dict[Query, str]:
        """The queries that depend on triples that the loaded system could not be given, and why."""
        omitted = self.worker.call("omitted", seconds=self.settings.load_timeout)
        reasons = dependent_queries(omitted, queries, self.build)
        return {query: self.worker.publishable(reason) for query, reason in reasons.items()}

    def execute(self, query: Query) -> tuple[float, Path]:
        """The time taken and the file of answers, which the next execution replaces, or StepError.

        A system that is not loaded, or has failed, is loaded first, which may raise LoadError.
        """
        if not self.is_loaded:
            self.load()
        self._last_query, timeout = query.name, self.settings.timeout
        try:
            seconds = self.worker.call("query", query, seconds=timeout)
            if seconds > timeout:
                raise StepError(Status.TIMEOUT, f"query did not finish within {timeout:g} s")
            answers = self.worker.folder / "answers.tsv"
            answers.unlink(missing_ok=True)
            self.worker.call("write", answers, seconds=max(timeout, self.settings.load_timeout))
        except StepError as error:
            # Only declining leaves the system in a state that can be trusted.
            self.is_loaded = error.status == Status.UNSUPPORTED
            raise
        return seconds, answers

    @contextmanager
    def reading(self, answers: Path) -> Iterator[None]:
        """If the block finds the answers missing or malformed, their execution fails."""
        try:
            yield
        except (FileNotFoundError, ValueError) as error:
            self.is_loaded = False
            reason = self.worker.publishable(str(error).replace(str(answers), answers.name))
            raise StepError(Status.ERROR, f"the answers cannot be read: {reason}") from error


def claims_of(descriptor: Descriptor) -> Claims:
    """Slow for another package's adapter, whose kind is sought among all that are installed."""
    kind = adapter_kind(descriptor.adapter)
    return read_claims(descriptor.claims, is_rule_engine=kind.is_rule_engine)


def lacks_geosparql(descriptor: Descriptor, query: Query, reference: Reference) -> str | None:
    """The message for a hybrid query that the system is not given at all; otherwise None."""
    if descriptor.geosparql or not reference.is_hybrid(query):
        return None
    return "the query needs GeoSPARQL, which the descriptor does not claim with geosparql = true"
