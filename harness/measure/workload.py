"""The timed measurement of one system: its load, and all queries in rounds."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path

from msgspec import convert

from harness.formats.features import has_geometry
from harness.formats.queries import Query
from harness.formats.run import ClaimStatus, Execution, Orders, Status
from harness.measure.answer_map import Faults
from harness.measure.driver import Driver, LoadError, lacks_geosparql
from harness.measure.probes import Probes
from harness.measure.process import StepError
from harness.measure.scoring import ReplyScore, Scorer
from harness.measure.settings import size_text
from harness.reference.explain.causes import Answerer, Causes, claim_status_of_wrong_rows
from harness.support.notices import log, working
from harness.support.signals import interruptible


@dataclass
class Executions:
    """All executions of one query by one system."""

    query: Query
    load: int = 0  # the one under which they ended
    status: Status | None = None  # None until they have ended
    message: str | None = None
    samples: list[Execution] = field(default_factory=list)
    worst: ReplyScore = field(default_factory=ReplyScore)  # the first of those with most faults
    runs_agree: bool = True  # whether all had the same score
    causes: Causes | None = None  # of the worst reply's misses
    unsound_claims: ClaimStatus | None = None  # of its wrong rows
    figures: dict[str, int] = field(default_factory=dict)  # the adapter's own
    orders: Orders | None = None  # what --permute found

    @property
    def runs(self) -> int:
        return sum(not sample.warmup for sample in self.samples)

    def add(self, score: ReplyScore, seconds: float, warmup: bool, load: int) -> None:
        if self.samples and score != self.worst:
            self.runs_agree = False
        if not self.samples or score.faults > self.worst.faults:
            self.worst = score
        timed = {"warmup": warmup, "load": load, "seconds": seconds}
        self.samples.append(convert(vars(score) | timed, Execution))


@dataclass
class Measurement:
    """What happened to one system, filled in as it happens, so an interruption loses nothing."""

    driver: Driver
    queries: list[Executions]
    repository_bytes: int | None = None
    warnings: list[str] = field(default_factory=list)
    # The objects in the missed and wrong rows of each scored query that it answered.
    on_map: dict[Query, Faults] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.driver.descriptor.name

    @property
    def pending(self) -> list[Executions]:
        return [each for each in self.queries if each.status is None]

    @property
    def has_begun(self) -> bool:
        """Whether there is anything to record."""
        return bool(self.driver.loads) and any(each.status or each.samples for each in self.queries)

    def end(self, executions: Executions, status: Status, message: str | None = None) -> None:
        executions.load, executions.message = max(0, len(self.driver.loads) - 1), message
        executions.status = status

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            log.warning("%s: %s", self.name, text)

    def check_heap(self) -> None:
        heap = self.driver.descriptor.settings.get("heap_mb")
        limit = self.driver.settings.memory_bytes
        if limit and isinstance(heap, int) and heap * 2**20 > limit:
            self.warn(
                f"its heap_mb, {heap}, is above the memory limit of {size_text(limit)}, so Java "
                "may pass the limit rather than collect garbage; lower heap_mb"
            )

    def load(self) -> None:
        """Load the system. The first time, also end the queries that it cannot be given."""
        driver, is_first = self.driver, not self.driver.loads
        with working(f"{self.name}: loading{'' if is_first else ' again'}"), driver.part_of_load():
            driver.load()
            if is_first:
                self._note_repository_size()
            self.note_warnings()
        if is_first:
            pending = {each.query: each for each in self.pending}
            with driver.part_of_load():
                for query, reason in driver.unsupported(list(pending)).items():
                    self.end(pending[query], Status.UNSUPPORTED, reason)

    def note_warnings(self) -> None:
        worker, seconds = self.driver.worker, self.driver.settings.load_timeout
        try:
            for text in worker.call("warnings", seconds=seconds) if worker.is_running else ():
                self.warn(worker.publishable(text))
        except StepError as error:
            self.warn(f"its warnings cannot be read: {error.message}")

    def note_figures(self) -> None:
        """Only after the runs, since reading them may warm a cache."""
        worker, seconds = self.driver.worker, self.driver.settings.timeout
        for each in self.queries:
            if each.status == Status.OK and not each.figures and worker.is_running:
                try:
                    each.figures = worker.call("figures", each.query, seconds=seconds)
                except StepError as error:
                    self.warn(f"no figures on {each.query.name}: {error.message}")

    def _note_repository_size(self) -> None:
        worker, seconds = self.driver.worker, self.driver.settings.load_timeout
        try:
            self.repository_bytes = worker.call("repository_bytes", seconds=seconds)
        except StepError as error:
            self.warn(f"its repository's size is unknown: {error.message}")
            if not worker.is_running:
                self.driver.amend_load(seconds=None)
                raise


@dataclass(frozen=True)
class Workload:
    """What all systems are measured on: a build's queries with their oracles, and its probes."""

    scorer: Scorer
    probes: Probes
    folder: Path  # for the answers whose misses are still to be explained

    def measure(self, system: Measurement) -> None:
        """Load the system, and again after each failure, until every query has a status."""
        system.check_heap()
        driver = system.driver
        for each in system.queries:
            if reason := lacks_geosparql(driver.descriptor, each.query, self.scorer.reference):
                system.end(each, Status.UNSUPPORTED, reason)
        with driver:
            try:
                while system.pending or not driver.loads:
                    system.load()
                    self._execute_until_failure(system)
                    system.note_warnings()
                    system.note_figures()
                # Last: before the queries, it would take a lazy system's reasoning off the clock.
                if driver.is_loaded and (warning := self.probes.check(driver)):
                    system.warn(warning)
            except LoadError as error:
                for each in system.pending:
                    system.end(each, error.failure.status, error.failure.message)
        # Only now, so that this heavy work does not come between two timed executions.
        for each in system.queries:
            if each.status == Status.OK and each.worst.missing is not None:
                self._explain(system, each)
            self._worst_answers(system, each).unlink(missing_ok=True)

    def _execute_until_failure(self, system: Measurement) -> None:
        settings = system.driver.settings
        for number in range(settings.warmup + settings.runs):
            run = number - settings.warmup
            # After a reload the system is cold: it warms up anew, and then the runs go on.
            pending = {e.query.name: e for e in system.pending if run < 0 or e.runs == run}
            label = f"warm-up {number + 1}" if run < 0 else f"run {run + 1} of {settings.runs}"
            for name in shuffled(pending, settings.seed, number):
                try:
                    with working(f"{system.name}: {name}, {label}"):
                        self._execute(system, pending[name], warmup=run < 0)
                except StepError as error:
                    system.end(pending[name], error.status, error.message)
                    if not system.driver.is_loaded:
                        return

    def _execute(self, system: Measurement, executions: Executions, warmup: bool) -> None:
        driver, query = system.driver, executions.query
        seconds, answers = driver.execute(query)
        with driver.reading(answers):
            score = self.scorer.score(query, answers, driver.claims.rdf_based)
        if rows := score.unsound_examples:
            shown = [[driver.worker.publishable(term) for term in row] for row in rows]
            score = replace(score, unsound_examples=shown)
        if score.faults > executions.worst.faults:
            shutil.move(answers, self._worst_answers(system, executions))
        executions.add(score, seconds, warmup, len(driver.loads) - 1)
        if executions.runs == driver.settings.runs:
            system.end(executions, Status.OK)

    def _worst_answers(self, system: Measurement, executions: Executions) -> Path:
        return self.folder / f"worst-{system.queries.index(executions)}.tsv"

    def _explain(self, system: Measurement, executions: Executions) -> None:
        """Fill in what lies behind the faults of a scored query's worst execution."""
        query, worst, claims = executions.query, executions.worst, system.driver.claims
        answers = self._worst_answers(system, executions)
        executions.causes = (
            self._causes(system, query, answers) if worst.missing else Causes([], None)
        )
        if worst.unsound:
            executions.unsound_claims = (
                ClaimStatus.UNKNOWN
                if self.scorer.oracles[query].against
                else claim_status_of_wrong_rows(self.scorer.reference, query, answers, claims)
            )
        if has_geometry(system.driver.build):
            system.on_map[query] = (
                self.scorer.faulty_objects(query, answers, claims.rdf_based) if worst.faults else {}
            )

    def _causes(self, system: Measurement, query: Query, answers: Path) -> Causes | None:
        answered = (each for each in system.queries if each.status == Status.OK)
        complete = tuple(each.query for each in answered if each.worst.missing == 0)
        try:
            with interruptible(), working(f"{system.name}: explaining the misses of {query.name}"):
                return self.scorer.causes(query, answers, Answerer(system.driver.claims, complete))
        except Exception as error:  # hours of measuring are not to be lost over an explanation
            log.warning("%s: the misses of %s are unexplained: %s", system.name, query.name, error)
            return None


def shuffled(names: Iterable[str], seed: int, round_number: int) -> list[str]:
    """The schedule of one round: every name once, in an order that is drawn from the seed.

    Sorting by a hash, unlike `random`, gives one order in every version of Python. It also keeps
    the others in their order when a query drops out.
    """
    return sorted(
        names, key=lambda name: sha256(f"{seed} {round_number} {name!a}".encode()).digest()
    )
