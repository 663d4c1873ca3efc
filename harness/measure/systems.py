"""Takes one system through its load and all queries."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from harness.formats.build import Build
from harness.formats.features import has_geometry
from harness.formats.queries import Query
from harness.measure.answer_map import Faults
from harness.measure.asking import ask, refusal, unaskable, unreadable
from harness.measure.claimed import as_started
from harness.measure.judge import Judge, Verdict
from harness.measure.measurements import Load, Measurement, Sample, Trial
from harness.measure.order import shuffled
from harness.measure.probes import Probes
from harness.measure.process import StepError, Worker, fresh_worker
from harness.measure.settings import Settings, size_text
from harness.measure.worker import AdapterFactory
from harness.reference.explain.causes import Answerer, Causes, claim_status_of_wrong_rows
from harness.reference.explain.claims import UNKNOWN
from harness.support.notices import log, working
from harness.support.signals import interruptible


@dataclass(frozen=True)
class Bench:
    """What all systems are measured on."""

    build: Build
    judge: Judge
    probes: Probes
    settings: Settings
    folder: Path  # for the answers whose misses are still to be explained

    def measure(self, measurement: Measurement, factory: AdapterFactory) -> None:
        """Load the system, and again after each failure, until every trial has ended."""
        self._check_heap(measurement)
        failed: str | None = None
        for trial in measurement.trials:
            if reason := refusal(measurement.descriptor, trial.query, self.judge.reference):
                measurement.end(trial, "unsupported", reason)
        while measurement.unfinished or not measurement.loads:
            load = Load(after_query=failed)
            measurement.loads.append(load)
            with fresh_worker(measurement.descriptor, factory, self.build, self.settings) as worker:
                try:
                    self._load(worker, measurement)
                    self._decline_dependent(worker, measurement)
                except StepError as error:
                    load.status, load.message = error.status, error.message
                    for trial in measurement.unfinished:
                        measurement.end(trial, error.status, error.message)
                else:
                    failed = self._ask_until_failure(worker, measurement)
                    self._note_warnings(worker, measurement)
                    self._note_figures(worker, measurement)
                    if failed is None:
                        self._probe(worker, measurement)
            load.peak_memory_bytes = worker.peak_memory
        # Only now, so that this heavy work does not come between two timed executions.
        for trial in measurement.trials:
            if trial.status == "ok":
                trial.causes = self._causes(measurement, trial)
                trial.unsound_claims = self._unsound_claims(measurement, trial)
                trial.faults = self._faults(measurement, trial)
            self._worst_answers(measurement, trial).unlink(missing_ok=True)

    def _load(self, worker: Worker, measurement: Measurement) -> None:
        seconds, is_first = self.settings.load_timeout, len(measurement.loads) == 1
        with working(f"{measurement.descriptor.name}: loading{'' if is_first else ' again'}"):
            measurement.versions = worker.start(seconds)
            measurement.descriptor = as_started(measurement.descriptor, worker, seconds)
            load_seconds = worker.call("load", seconds=seconds)
            if is_first:
                try:
                    measurement.repository_bytes = worker.call("repository_bytes", seconds=seconds)
                except StepError as error:
                    _warn(measurement, f"its repository's size is unknown: {error.message}")
                    if not worker.is_running:
                        raise
            self._note_warnings(worker, measurement)
            measurement.loads[-1].seconds = load_seconds

    def _decline_dependent(self, worker: Worker, measurement: Measurement) -> None:
        if len(measurement.loads) == 1:
            queries = [trial.query for trial in measurement.unfinished]
            reasons = unaskable(worker, queries, self.build, self.settings)
            for trial in measurement.unfinished:
                if trial.query in reasons:
                    measurement.end(trial, "unsupported", reasons[trial.query])

    def _ask_until_failure(self, worker: Worker, measurement: Measurement) -> str | None:
        """The name of the query after which the system must be loaded again, if there is one."""
        settings = self.settings
        for number in range(settings.warmup + settings.runs):
            run = number - settings.warmup
            # After a reload the system is cold: it warms up anew, and then the runs go on.
            due = {each.query.name: each for each in measurement.unfinished}
            names = [name for name, each in due.items() if run < 0 or each.runs == run]
            label = f"warm-up {number + 1}" if run < 0 else f"run {run + 1} of {settings.runs}"
            for name in shuffled(names, settings.seed, number):
                trial = due[name]
                try:
                    with working(f"{measurement.descriptor.name}: {name}, {label}"):
                        self._record(worker, measurement, trial, warmup=run < 0)
                except StepError as error:
                    measurement.end(trial, error.status, error.message)
                    # Only a refusal leaves the system in a state that can be trusted.
                    if error.status != "unsupported":
                        return name
        return None

    def _record(self, worker: Worker, measurement: Measurement, trial: Trial, warmup: bool) -> None:
        seconds, answers = ask(worker, trial.query, self.settings)
        verdict = self._judged(worker, measurement, trial.query, answers)
        trial.samples.append(Sample(warmup, seconds, verdict, len(measurement.loads) - 1))
        if trial.samples[-1].faults and trial.worst is trial.samples[-1]:
            shutil.move(answers, self._worst_answers(measurement, trial))
        if trial.runs == self.settings.runs:
            measurement.end(trial, "ok")

    def _judged(
        self, worker: Worker, measurement: Measurement, query: Query, answers: Path
    ) -> Verdict:
        try:
            verdict = self.judge.verdict(query, answers, measurement.claims.rdf_based)
        except (FileNotFoundError, ValueError) as error:
            raise unreadable(worker, answers, error) from error
        if rows := verdict["unsound_examples"]:
            shown = [[worker.publishable(term) for term in row] for row in rows]
            return {**verdict, "unsound_examples": shown}
        return verdict

    def _worst_answers(self, measurement: Measurement, trial: Trial) -> Path:
        return self.folder / f"worst-{measurement.trials.index(trial)}.tsv"

    def _causes(self, measurement: Measurement, trial: Trial) -> Causes | None:
        name, missing = measurement.descriptor.name, trial.worst.verdict["missing"]
        if not missing:
            return None if missing is None else Causes([], None)
        complete = (
            t for t in measurement.trials if t.status == "ok" and t.worst.verdict["missing"] == 0
        )
        system = Answerer(measurement.claims, tuple(each.query for each in complete))
        try:
            with interruptible(), working(f"{name}: explaining the misses of {trial.query.name}"):
                return self.judge.causes(
                    trial.query, self._worst_answers(measurement, trial), system
                )
        except Exception as error:  # hours of measuring are not to be lost over an explanation
            log.warning("%s: the misses of %s are unexplained: %s", name, trial.query.name, error)
            return None

    def _unsound_claims(self, measurement: Measurement, trial: Trial) -> str | None:
        if not trial.worst.verdict["unsound"]:
            return None
        if self.judge.standards[trial.query].against:
            return UNKNOWN
        answers = self._worst_answers(measurement, trial)
        return claim_status_of_wrong_rows(
            self.judge.reference, trial.query, answers, measurement.claims
        )

    def _faults(self, measurement: Measurement, trial: Trial) -> Faults | None:
        if trial.worst.verdict["missing"] is None or not has_geometry(self.build):
            return None
        if not trial.worst.faults:
            return {}
        return self.judge.faults(
            trial.query, self._worst_answers(measurement, trial), measurement.claims.rdf_based
        )

    def _probe(self, worker: Worker, measurement: Measurement) -> None:
        """Asked last: before the queries, it would take a lazy system's reasoning off the clock."""
        claims, failures = measurement.claims, []
        for probe in self.probes.within(claims) if worker.is_running else ():
            query = replace(probe.query, path=worker.folder / probe.query.path)
            query.path.write_text(query.text, encoding="utf-8")
            try:
                with working(f"{measurement.descriptor.name}: checking that it reasons"):
                    if unaskable(worker, [query], self.build, self.settings):
                        continue
                    verdict = self._judged(
                        worker, measurement, query, ask(worker, query, self.settings)[1]
                    )
            except StepError as error:
                if error.status == "unsupported":
                    continue
                _warn(measurement, f"the probe for reasoning got no answer: {error.message}")
                return
            found = probe.entailed - verdict["missing"]
            if found > probe.asserted:
                return
            if self.probes.needs_equal_values(probe):
                continue
            failures.append(
                f"for {query.text.strip()} it found {found:,} of {probe.entailed:,} rows, "
                f"where {probe.asserted:,} need no reasoning"
            )
        if failures:
            _warn(
                measurement,
                f"it claims {claims.text}, but does not seem to reason: {'; '.join(failures)}. "
                "Check that reasoning is on, and that it has this build's TBox and ABox",
            )

    def _note_figures(self, worker: Worker, measurement: Measurement) -> None:
        """Asked after the runs, since asking may warm a cache."""
        for trial in measurement.trials:
            if trial.status == "ok" and not trial.figures and worker.is_running:
                try:
                    seconds = self.settings.timeout
                    trial.figures = worker.call("figures", trial.query, seconds=seconds)
                except StepError as error:
                    _warn(measurement, f"no figures on {trial.query.name}: {error.message}")

    def _note_warnings(self, worker: Worker, measurement: Measurement) -> None:
        if worker.is_running:
            try:
                texts = worker.call("warnings", seconds=self.settings.load_timeout)
            except StepError as error:
                texts = [f"its warnings cannot be read: {error.message}"]
            for text in texts:
                _warn(measurement, worker.publishable(text))

    def _check_heap(self, measurement: Measurement) -> None:
        heap, limit = measurement.descriptor.settings.get("heap_mb"), self.settings.memory_bytes
        if limit and isinstance(heap, int) and heap * 2**20 > limit:
            _warn(
                measurement,
                f"its heap_mb, {heap}, is above the memory limit of {size_text(limit)}, so Java "
                "may pass the limit rather than collect garbage; lower heap_mb",
            )


def _warn(measurement: Measurement, text: str) -> None:
    if text not in measurement.warnings:
        measurement.warnings.append(text)
        log.warning("%s: %s", measurement.descriptor.name, text)
