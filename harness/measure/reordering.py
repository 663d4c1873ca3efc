"""`--permute`: how much a system's time and answers depend on the order of a query's atoms.

Each order is asked once. The extremes of many timings are extreme by noise alone, so the best, the
median and the worst order are then measured afresh, and only those times are compared.
"""

import math
import re
from bisect import insort
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from harness.adapters.descriptors import adapter_kind
from harness.formats.queries import Query
from harness.measure.asking import ask, unreadable
from harness.measure.judge import Judge, Verdict, fingerprint
from harness.measure.measurements import Measurement, Trial
from harness.measure.order import shuffled
from harness.measure.permutations import Order, Permutations, permutations_of
from harness.measure.process import StepError, Worker, fresh_worker
from harness.measure.settings import Settings
from harness.measure.worker import AdapterFactory
from harness.reference.explain.wording import Wording
from harness.support.errors import InputError
from harness.support.notices import log, working

_JOINED_BY_HARNESS = "the harness joins its atoms' extensions, so the system never sees their order"
_MOST_CHECKS = 10
_COUNTS = ("answers", "missing", "unsound", "violations")
_MODIFIERS = re.compile("DISTINCT|ORDER|LIMIT|OFFSET", re.IGNORECASE)


class _ReloadError(Exception):
    """The system could not be loaded, which is no fault of the next order."""


@dataclass(frozen=True)
class _Try:
    order: Order
    status: str
    seconds: float | None = None
    answers: int | None = None  # the position of its set of rows among those seen
    message: str | None = None


def try_orders(
    measurement: Measurement,
    factory: AdapterFactory,
    judge: Judge,
    settings: Settings,
    wanted: int | str,
) -> None:
    """Fills in each trial's `orders`, under loads of their own that count in no other figure."""
    descriptor, rdf_based = measurement.descriptor, measurement.claims.rdf_based
    with ExitStack() as stack:
        start = partial(fresh_worker, descriptor, factory, judge.build, settings)
        system = _System(start, settings, stack)
        for trial in measurement.trials:
            try:
                permutations = permutations_of(trial.query)
            except InputError as error:
                trial.orders = {"skipped": str(error)}
                continue
            if reason := _pointless(measurement, trial, permutations):
                trial.orders = {"skipped": reason}
                continue
            label = f"{descriptor.name}: {trial.query.name}"
            search = _Search(system, judge, trial.query, permutations, label, rdf_based)
            if trial.status == "ok":
                search.quickest = trial.query
            try:
                trial.orders = search.record(permutations.chosen(wanted, settings.seed))
            except _ReloadError as error:
                trial.orders = {"skipped": f"the system failed to load again: {error}"}
                log.warning("%s: %s", label, trial.orders["skipped"])


def _pointless(measurement: Measurement, trial: Trial, permutations: Permutations) -> str | None:
    if not adapter_kind(measurement.descriptor.adapter).sees_order:
        return _JOINED_BY_HARNESS
    if measurement.loads[0].status != "ok":
        return "the system did not load"
    if trial.status == "unsupported":
        return "the system declines the query"
    return "the query has only one order" if permutations.possible == 1 else None


@dataclass
class _System:
    """Loaded when it is first needed, and again after each failure."""

    start: Callable[[], AbstractContextManager[Worker]]
    settings: Settings
    stack: ExitStack
    worker: Worker | None = None
    warm_for: str | None = None

    @contextmanager
    def ready(self, warm_up: Query | None) -> Iterator[Worker]:
        if warm_up and self.warm_for != warm_up.name:
            # A failed warm-up is not held against the order that comes next.
            with suppress(StepError), self.ready(None) as worker:
                for _ in range(max(1, self.settings.warmup)):
                    _ask(worker, warm_up, self.settings)
                self.warm_for = warm_up.name
        try:
            yield self.worker or self._loaded()
        except StepError as error:
            if error.status != "unsupported":
                self._discard()
            raise

    def _loaded(self) -> Worker:
        self.worker = worker = self.stack.enter_context(self.start())
        try:
            worker.start(self.settings.load_timeout)
            worker.call("load", seconds=self.settings.load_timeout)
        except StepError as error:
            self._discard()
            raise _ReloadError(error.message) from error
        return worker

    def _discard(self) -> None:
        self.worker = self.warm_for = None
        self.stack.close()


@dataclass
class _Search:
    system: _System
    judge: Judge
    query: Query
    permutations: Permutations
    label: str
    rdf_based: bool  # as in `Judge.verdict`
    quickest: Query | None = None  # warms the system up
    _least_seconds: float = math.inf
    _sets: dict[object, Verdict] = field(default_factory=dict)
    _verdicts: dict[int, Verdict] = field(default_factory=dict)

    def record(self, orders: list[Order]) -> dict[str, Any]:
        with working(f"{self.label}, in {len(orders):,} orders"):
            tried = [self._try(order) for order in orders]
            ranked = self._ranked(tried)
        picked = {"written": orders[0]}
        if ranked:
            places = {"best": 0, "median": len(ranked) // 2, "worst": -1}
            picked |= {name: ranked[place].order for name, place in places.items()}
        with working(f"{self.label}, its best, median and worst order again"):
            again = self._again(list(dict.fromkeys(picked.values())))
        wording = Wording(self.query.text)
        return {
            "skipped": None,
            "atoms": [wording.pattern(atom) for atom in self.permutations.atoms],
            "possible": self.permutations.possible,
            **{name: _summary(again[order]) for name, order in picked.items()},
            "answer_sets": [{key: each[key] for key in _COUNTS} for each in self._sets.values()],
            "tried": [
                [_spelled(each.order), each.status, each.seconds, each.answers] for each in tried
            ],
        }

    def _ranked(self, tried: list[_Try]) -> list[_Try]:
        """A timeout is slower than all that finished. Other failures have no rank."""
        finished = sorted((each for each in tried if each.status == "ok"), key=_seconds)
        checked: set[Order] = set()
        # A pause of the machine must not pass for the worst order, and so hide the real one.
        while finished and finished[-1].order not in checked and len(checked) < _MOST_CHECKS:
            slowest = finished.pop()
            checked.add(slowest.order)
            insort(finished, min(slowest, self._try(slowest.order), key=_seconds), key=_seconds)
        return finished + [each for each in tried if each.status == "timeout"]

    def _again(self, orders: list[Order]) -> dict[Order, list[_Try]]:
        """In rounds, so that a drift in the machine's speed hits all alike."""
        settings = self.system.settings
        tries: dict[Order, list[_Try]] = {order: [] for order in orders}
        for number in range(settings.runs):
            due = {_spelled(o): o for o in orders if all(t.status == "ok" for t in tries[o])}
            for name in shuffled(due, settings.seed, number):
                tries[due[name]].append(self._try(due[name]))
        return tries

    def _try(self, order: Order) -> _Try:
        query = replace(self.query, text=self.permutations.text(order))
        try:
            with self.system.ready(self.quickest) as worker:
                seconds, answers = _ask(worker, query, self.system.settings)
                try:
                    number = self._number_of(answers)
                except (FileNotFoundError, ValueError) as error:
                    raise unreadable(worker, answers, error) from error
        except StepError as error:
            return _Try(order, error.status, message=error.message)
        if seconds < self._least_seconds:
            self._least_seconds, self.quickest = seconds, query
        return _Try(order, "ok", seconds, number)

    def _number_of(self, answers: Path) -> int:
        rows = fingerprint(answers)
        # The same set of rows may keep to these in one reply and break them in the next.
        if rows not in self._verdicts or _MODIFIERS.search(self.query.text):
            self._verdicts[rows] = self.judge.verdict(self.query, answers, self.rdf_based)
        verdict = self._verdicts[rows]
        # Exact answers are alike, even where their sums are rounded otherwise.
        is_exact = verdict["missing"] == verdict["unsound"] == verdict["undecided"] == 0
        # Under LIMIT, so are all right choices.
        size = None if self.judge.reference.choices(self.query) else verdict["answers"]
        key = ("exact", size) if is_exact else rows, *(verdict["violations"] or ())
        self._sets.setdefault(key, verdict)
        return list(self._sets).index(key)


def _ask(worker: Worker, query: Query, settings: Settings) -> tuple[float, Path]:
    """From a file of its own, for the systems that read the query there."""
    path = worker.folder / "order.rq"
    path.write_text(query.text, encoding="utf-8")
    return ask(worker, replace(query, path=path), settings)


def _summary(tries: list[_Try]) -> dict[str, Any]:
    last = tries[-1]
    samples = [each.seconds for each in tries if each.seconds is not None]
    return {
        "order": _spelled(last.order),
        "status": last.status,
        "message": last.message,
        "seconds": median(samples) if last.status == "ok" else None,
        "samples": samples,
        "answer_sets": sorted({each.answers for each in tries if each.answers is not None}),
    }


def _seconds(each: _Try) -> float:
    return math.inf if each.seconds is None else each.seconds


def _spelled(order: Order) -> str:
    return " ".join(str(number + 1) for number in order)
