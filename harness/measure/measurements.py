"""What happened to one system. It is filled in as it happens, so an interruption loses nothing."""

from dataclasses import dataclass, field
from typing import Any

from harness.adapters.descriptors import Descriptor
from harness.formats.queries import Query
from harness.measure.answer_map import Faults
from harness.measure.claimed import claims_of
from harness.measure.judge import Verdict
from harness.reference.explain.causes import Causes
from harness.reference.explain.claims import Claims


@dataclass(frozen=True)
class Sample:
    """One execution of a query."""

    warmup: bool
    seconds: float
    verdict: Verdict
    load: int = 0  # position in the system's loads

    @property
    def faults(self) -> int:
        rows = int(self.verdict["missing"] or 0) + int(self.verdict["unsound"] or 0)
        return rows + len(self.verdict["violations"] or ())


@dataclass
class Trial:
    """All executions of one query by one system."""

    query: Query
    load: int = 0  # the one under which it ended
    status: str | None = None  # None until it has ended
    message: str | None = None
    samples: list[Sample] = field(default_factory=list)
    causes: Causes | None = None  # of the worst execution's misses
    unsound_claims: str | None = None  # how its wrong rows stand to the system's claims
    figures: dict[str, int] = field(default_factory=dict)  # the adapter's own
    faults: Faults | None = None  # for the map: the objects in the worst execution's faulty rows
    orders: dict[str, Any] | None = None  # what --permute found

    @property
    def runs(self) -> int:
        return sum(not sample.warmup for sample in self.samples)

    @property
    def worst(self) -> Sample:
        """The first of the executions with most missing and wrong rows."""
        return max(self.samples, key=lambda sample: sample.faults)


@dataclass
class Load:
    """The life of one worker."""

    after_query: str | None  # the query whose failure made it necessary
    status: str = "ok"
    message: str | None = None
    seconds: float | None = None
    peak_memory_bytes: int | None = None


@dataclass
class Measurement:
    descriptor: Descriptor
    trials: list[Trial]
    versions: dict[str, str] = field(default_factory=dict)
    loads: list[Load] = field(default_factory=list)
    repository_bytes: int | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def claims(self) -> Claims:
        return claims_of(self.descriptor)

    @property
    def unfinished(self) -> list[Trial]:
        return [trial for trial in self.trials if trial.status is None]

    def end(self, trial: Trial, status: str, message: str | None = None) -> None:
        trial.load, trial.message, trial.status = max(0, len(self.loads) - 1), message, status
