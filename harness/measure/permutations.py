"""`--permute`: how much a system's time and answers depend on the order of a query's atoms.

Each order is executed once. The extremes of many timings are extreme by noise alone, so the best,
the median and the worst order are then measured afresh, and only those times are compared.
"""

import math
import re
from bisect import insort
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from hashlib import shake_256
from itertools import count
from pathlib import Path
from statistics import median

from msgspec import convert

from harness.adapters.descriptors import adapter_kind
from harness.formats.queries import Query
from harness.formats.run import AnswerSet, MeasuredOrder, Orders, Status, TriedOrder
from harness.measure.driver import Driver, LoadError
from harness.measure.process import StepError
from harness.measure.scoring import ReplyScore, fingerprint
from harness.measure.settings import ALL_ORDERS, MOST_ORDERS
from harness.measure.workload import Executions, Measurement, Workload, shuffled
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.tree import Filter, Select, Triple, children, find, rewrite
from harness.rdf.sparql.writer import write_query
from harness.reference.explain.wording import Wording
from harness.support.errors import InputError
from harness.support.notices import log, working

_JOINED_BY_HARNESS = "the harness joins its atoms' extensions, so the system never sees their order"
_MOST_CHECKS = 10
_MODIFIERS = re.compile("DISTINCT|ORDER|LIMIT|OFFSET", re.IGNORECASE)

Order = tuple[int, ...]  # the pattern that goes to each position; the written order counts up


@dataclass(frozen=True)
class Permutations:
    """The orders in which a query's triple patterns can be written with the same meaning."""

    tree: Select
    atoms: tuple[Triple, ...]
    blocks: tuple[tuple[int, ...], ...]  # the atoms of each basic graph pattern

    @property
    def possible(self) -> int:
        return math.prod(math.factorial(len(block)) for block in self.blocks)

    def chosen(self, wanted: int | str, seed: int) -> list[Order]:
        """The written order, then all others or a sample, shuffled alike in every Python."""
        size = self.possible if isinstance(wanted, str) else min(wanted, self.possible)
        ranks, draws = {0: None}, count()
        while len(ranks) < size:
            drawn = shake_256(f"{seed} {next(draws)}".encode())
            digest = drawn.digest(self.possible.bit_length() // 8 + 16)
            ranks.setdefault(int.from_bytes(digest) % self.possible)
        return list(map(self._order, ranks))

    def text(self, order: Order) -> str:
        """The query with its atoms in that order."""
        atoms = (self.atoms[number] for number in order)
        return write_query(
            rewrite(self.tree, lambda node: next(atoms) if isinstance(node, Triple) else None)
        )

    def _order(self, rank: int) -> Order:
        order = list(range(len(self.atoms)))
        for block in self.blocks:
            left = list(block)
            for position in block:
                rank, choice = divmod(rank, len(left))
                order[position] = left.pop(choice)
        return tuple(order)


def permutations_of(query: Query) -> Permutations:
    """Its permutations, or InputError if the query is not SPARQL that can be written out again."""
    tree = parse_query(query.text, query.path.name)
    if not isinstance(tree, Select):
        raise InputError(f"{query.path.name} is no SELECT query")
    return Permutations(tree, tuple(find(tree, Triple)), tuple(_blocks(tree, count())))


def check_number_of_orders(queries: Sequence[Query], wanted: int | str | None) -> None:
    """Refuse `--permute all` if a query has too many orders."""
    for query in queries if wanted == ALL_ORDERS else ():
        try:
            possible = permutations_of(query).possible
        except InputError:
            continue
        if possible > MOST_ORDERS:
            raise InputError(
                f"{query.name} has over {MOST_ORDERS:,} orders; "
                "give --permute a number, to try a sample of them"
            )


def _blocks(node: object, numbers: Iterator[int]) -> Iterator[tuple[int, ...]]:
    """The basic graph patterns. A FILTER does not end one; an OPTIONAL, BIND or the like does."""
    block: list[int] = []
    for child in children(node):
        if isinstance(child, Triple):
            block.append(next(numbers))
            continue
        if block and not isinstance(child, Filter):
            yield tuple(block)
            block = []
        yield from _blocks(child, numbers)
    if block:
        yield tuple(block)


def try_orders(system: Measurement, workload: Workload, wanted: int | str) -> None:
    """Fill in each query's `orders`, under loads of their own that count in no other figure."""
    first = system.driver
    descriptor = replace(first.descriptor, states_claims=True)  # they are known by now
    with Driver(descriptor, first.make_adapter, first.build, first.settings) as driver:
        for each in system.queries:
            try:
                permutations = permutations_of(each.query)
            except InputError as error:
                each.orders = Orders(skipped=str(error))
                continue
            if reason := _reason_to_skip(system, each, permutations):
                each.orders = Orders(skipped=reason)
                continue
            chosen = permutations.chosen(wanted, driver.settings.seed)
            orders = {" ".join(str(atom + 1) for atom in order): order for order in chosen}
            quickest = each.query if each.status == Status.OK else None
            search = _Search(driver, workload, each.query, permutations, orders, quickest)
            try:
                each.orders = search.record()
            except LoadError as error:
                reason = f"the system failed to load again: {error}"
                each.orders = Orders(skipped=reason)
                log.warning("%s: %s: %s", system.name, each.query.name, reason)


def _reason_to_skip(
    system: Measurement, executions: Executions, permutations: Permutations
) -> str | None:
    if not adapter_kind(system.driver.descriptor.adapter).sees_order:
        return _JOINED_BY_HARNESS
    if system.driver.loads[0].status != Status.OK:
        return "the system did not load"
    if executions.status == Status.UNSUPPORTED:
        return "the system declines the query"
    return "the query has only one order" if permutations.possible == 1 else None


@dataclass
class _Search:
    """The search for the best, the median and the worst order of one query on one system."""

    driver: Driver
    workload: Workload
    query: Query
    permutations: Permutations
    orders: Mapping[str, Order]  # by their text, such as `3 1 2`; the written one first
    quickest: Query | None  # warms the system up
    _is_warm: bool = False
    _least_seconds: float = math.inf
    _sets: dict[object, AnswerSet] = field(default_factory=dict)
    _scores: dict[int, ReplyScore] = field(default_factory=dict)  # by fingerprint
    _messages: dict[str, str] = field(default_factory=dict)  # of each order's latest failure

    def record(self) -> Orders:
        label = f"{self.driver.descriptor.name}: {self.query.name}"
        with working(f"{label}, in {len(self.orders):,} orders"):
            tried = list(map(self._try, self.orders))
            ranked = self._ranked(tried)
        picked = [ranked[at].order for at in (0, len(ranked) // 2, -1)] if ranked else []
        with working(f"{label}, its best, median and worst order again"):
            again = self._again(list(dict.fromkeys([tried[0].order, *picked])))
        best, middle, worst = [again[order] for order in picked] or (None, None, None)
        wording = Wording(self.query.text)
        return Orders(
            skipped=None,
            atoms=[wording.pattern(atom) for atom in self.permutations.atoms],
            possible=self.permutations.possible,
            written=again[tried[0].order],
            best=best,
            median=middle,
            worst=worst,
            answer_sets=list(self._sets.values()),
            tried=tried,
        )

    def _ranked(self, tried: list[TriedOrder]) -> list[TriedOrder]:
        """Quickest first. A timeout is slower than any success; other failures have no rank."""
        finished = sorted((each for each in tried if each.status == Status.OK), key=_seconds)
        checked: set[str] = set()
        # A pause of the machine must not pass for the worst order, and so hide the real one.
        while finished and finished[-1].order not in checked and len(checked) < _MOST_CHECKS:
            slowest = finished.pop()
            checked.add(slowest.order)
            insort(finished, min(slowest, self._try(slowest.order), key=_seconds), key=_seconds)
        return finished + [each for each in tried if each.status == Status.TIMEOUT]

    def _again(self, orders: list[str]) -> dict[str, MeasuredOrder]:
        """Measure the orders afresh, in rounds, so that a drift in speed hits all alike."""
        settings = self.driver.settings
        tries: dict[str, list[TriedOrder]] = {order: [] for order in orders}
        for number in range(settings.runs):
            pending = [o for o in orders if all(each.status == Status.OK for each in tries[o])]
            for order in shuffled(pending, settings.seed, number):
                tries[order].append(self._try(order))
        return {order: self._measured(tries[order]) for order in orders}

    def _measured(self, tries: list[TriedOrder]) -> MeasuredOrder:
        order, status = tries[-1].order, tries[-1].status
        samples = [each.seconds for each in tries if each.seconds is not None]
        return MeasuredOrder(
            order=order,
            status=status,
            message=None if status == Status.OK else self._messages[order],
            seconds=median(samples) if status == Status.OK else None,
            samples=samples,
            answer_sets=sorted({t.answer_set for t in tries if t.answer_set is not None}),
        )

    def _try(self, order: str) -> TriedOrder:
        self._warm_up()
        query = replace(self.query, text=self.permutations.text(self.orders[order]))
        try:
            seconds, answers = self._execute(query)
            with self.driver.reading(answers):
                number = self._number_of(answers)
        except StepError as error:
            self._is_warm &= self.driver.is_loaded
            self._messages[order] = error.message
            return TriedOrder(order, error.status, None, None)
        if seconds < self._least_seconds:
            self._least_seconds, self.quickest = seconds, query
        return TriedOrder(order, Status.OK, seconds, number)

    def _warm_up(self) -> None:
        if self.quickest and not self._is_warm:
            with suppress(StepError):  # a failed warm-up is not held against the next order
                for _ in range(max(1, self.driver.settings.warmup)):
                    self._execute(self.quickest)
                self._is_warm = True

    def _execute(self, query: Query) -> tuple[float, Path]:
        """From a file of its own, for the systems that read the query there."""
        path = self.workload.folder / "order.rq"
        path.write_text(query.text, encoding="utf-8")
        return self.driver.execute(replace(query, path=path))

    def _number_of(self, answers: Path) -> int:
        """The position of the reply's set of rows among those seen."""
        scorer, rows = self.workload.scorer, fingerprint(answers)
        # The same set of rows may keep to these in one reply and break them in the next.
        if rows not in self._scores or _MODIFIERS.search(self.query.text):
            self._scores[rows] = scorer.score(self.query, answers, self.driver.claims.rdf_based)
        score = self._scores[rows]
        # Exact answers are alike, even where their sums are rounded otherwise.
        is_exact = score.missing == score.unsound == score.undecided == 0
        # Under LIMIT, so are all right choices.
        size = None if scorer.reference.choices(self.query) else score.answers
        key = ("exact", size) if is_exact else rows, *(score.violations or ())
        self._sets.setdefault(key, convert(score, AnswerSet, from_attributes=True))
        return list(self._sets).index(key)


def _seconds(each: TriedOrder) -> float:
    return math.inf if each.seconds is None else each.seconds
