"""What `--permute` found: how time and answers depend on the order of a query's atoms."""

from collections import Counter
from collections.abc import Iterator, Sequence

from harness.formats.run import MeasuredOrder, Orders, Result, Run, Status
from harness.reporting.blocks import Block, Bullets, Code, Heading, Paragraph, Plot, Table
from harness.reporting.merging import MergedRun
from harness.reporting.wording import NO_FIGURE, duration, figure, listed, magnitude
from harness.support.text import counted

PICKS = ("best", "median", "worst", "written")
MEANING = (
    "Each order of the triple patterns was executed once. The fastest, the median and the slowest, "
    "and the order as written, were then measured afresh, and the times are the medians of those "
    "runs. A timeout ranks as slowest. A factor is given only if every new run of the worst order "
    "was clearly slower than every one of the best."
)
_FACTOR, _SECONDS, _ENOUGH_RUNS = 1.25, 0.002, 3
_NOISE, _FEW_RUNS = "within noise", "too few runs"


def permuted(run: Run) -> list[tuple[Result, Orders]]:
    """The results whose orders were tried."""
    results = (each for system in run.systems for each in run.results_of(system))
    return [(each, each.orders) for each in results if each.orders and not each.orders.skipped]


def picks(orders: Orders) -> tuple[MeasuredOrder | None, ...]:
    """The orders that were measured afresh, as `PICKS` names them."""
    return orders.best, orders.median, orders.worst, orders.written


def factor(orders: Orders, timeout: float) -> tuple[float | None, str]:
    """How many times slower the worst order is than the best, if that is known, and in words."""
    best, worst = orders.best, orders.worst
    if not best or not worst or not best.seconds or worst.status not in (Status.OK, Status.TIMEOUT):
        return None, "unknown"
    if len(best.samples) < _ENOUGH_RUNS:
        return None, _FEW_RUNS
    slowest_of_best = max(best.samples)
    quickest_of_worst = min([*worst.samples, timeout])
    if quickest_of_worst <= max(slowest_of_best * _FACTOR, slowest_of_best + _SECONDS):
        return None, _NOISE
    # An order that finished in some runs is known to take no less than the quickest of them.
    ratio = (worst.seconds or quickest_of_worst) / best.seconds
    if worst.status == Status.OK:
        return ratio, f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}"
    return ratio, f"at least {int(ratio):,}" if ratio >= 10 else f"at least {int(ratio * 10) / 10}"


def failures(orders: Orders) -> Counter[Status]:
    return Counter(each.status for each in orders.tried if each.status != Status.OK)


def sentences(run: Run) -> Iterator[str]:
    """A finding for each result whose orders were tried."""
    timeout = run.settings.timeout
    for result, orders in permuted(run):
        ratio, words = factor(orders, timeout)
        if ratio:
            times = f"{_time(orders.worst, timeout)} against {_time(orders.best, timeout)}"
            finding = f"the worst takes {words} times as long as the best ({times})"
        else:
            finding = {
                _NOISE: "the best and the worst cannot be told from noise",
                _FEW_RUNS: "there are too few runs to tell the best and the worst from noise",
            }.get(words, "the best and the worst cannot be compared")
        parts = [f"{result.reasoner} on {result.query}, {_scope(orders)}: {finding}."]
        if failed := failures(orders):
            ends = listed(f"{number:,} by {status}" for status, number in failed.most_common())
            parts.append(f"Orders that failed: {ends}.")
        if _changed(orders):
            parts.append(f"Its answers changed: it gave {len(orders.answer_sets)} sets of rows.")
        yield " ".join(parts)


def table(run: Run) -> Table:
    timeout, rows = run.settings.timeout, []
    for result, orders in permuted(run):
        failed = ", ".join(f"{n:,} {status}" for status, n in failures(orders).most_common())
        rows.append(
            [
                result.reasoner,
                result.query,
                f"{len(orders.tried):,} of {magnitude(orders.possible)}",
                *(_time(pick, timeout) for pick in picks(orders)),
                factor(orders, timeout)[1],
                failed or "none",
                _sameness(orders),
            ]
        )
    header = ["System", "Query", "Orders", *map(str.title, PICKS), "Factor", "Failed", "Answers"]
    return Table(header, rows)


def section(run: MergedRun) -> Iterator[Block]:
    skipped: dict[tuple[str, str], list[str]] = {}
    for result in run.results:
        if result.orders and result.orders.skipped:
            skipped.setdefault((result.reasoner, result.orders.skipped), []).append(result.query)
    results = permuted(run)
    if results or skipped:
        yield Heading(2, "Order of the atoms")
    if results:
        yield Paragraph(MEANING)
        yield table(run)
        caption = "The one run of each order, sorted. Their spread includes the machine's noise."
        yield Plot("orders", run.number, caption, [run])
        yield from _atoms_and_orders(results)
        yield from _changes(results)
    if skipped:
        yield Bullets(
            [
                f"Not permuted for {name}: {listed(queries)}, because {reason}."
                for (name, reason), queries in skipped.items()
            ]
        )


def _atoms_and_orders(results: Sequence[tuple[Result, Orders]]) -> Iterator[Block]:
    for query in dict.fromkeys(result.query for result, _ in results):
        own = {result.reasoner: orders for result, orders in results if result.query == query}
        atoms = enumerate(next(iter(own.values())).atoms, 1)
        yield Paragraph(f"The atoms of {query} as written, and the orders:")
        yield Code("\n".join(f"{number}  {atom}" for number, atom in atoms))
        rows = [
            [name, *(pick.order if pick else NO_FIGURE for pick in picks(orders)[:3])]
            for name, orders in own.items()
        ]
        yield Table(["System", *map(str.title, PICKS[:3])], rows, "left")


def _changes(results: Sequence[tuple[Result, Orders]]) -> Iterator[Block]:
    rows = []
    for result, orders in results:
        for number, counts in enumerate(orders.answer_sets if _changed(orders) else ()):
            giving = [each.order for each in orders.tried if each.answer_set == number]
            rows.append(
                [
                    result.reasoner,
                    result.query,
                    f"{len(giving):,}",
                    giving[0] if giving else "only when executed again",
                    *map(figure, (counts.answers, counts.missing, counts.unsound)),
                    ", ".join(counts.violations or ()) or NO_FIGURE,
                ]
            )
    if rows:
        yield Paragraph(
            "The sets of rows, where they changed. Orders that gave different rows did different "
            "work, so their times are not comparable."
        )
        yield Table(
            ["System", "Query", "Orders", "Such as", "Rows", "Missing", "Wrong", "Violations"], rows
        )


def _changed(orders: Orders) -> bool:
    return len(orders.answer_sets) > 1


def _sameness(orders: Orders) -> str:
    if _changed(orders):
        return f"{len(orders.answer_sets)} different sets"
    if not orders.answer_sets:
        return NO_FIGURE
    (counts,) = orders.answer_sets
    return "the same, but faulty" if counts.is_faulty else "the same"


def _scope(orders: Orders) -> str:
    tried = counted(len(orders.tried), "order")
    if len(orders.tried) == orders.possible:
        return f"in all {tried}"
    return f"in a sample of {tried} of {magnitude(orders.possible)}"


def _time(pick: MeasuredOrder | None, timeout: float) -> str:
    if not pick:
        return NO_FIGURE
    if pick.status == Status.TIMEOUT:
        return f"timeout at {timeout:g} s"
    return duration(pick.seconds) if pick.status == Status.OK else pick.status
