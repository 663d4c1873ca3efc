"""What `--permute` found: how time and answers depend on the order of a query's atoms."""

from collections import Counter
from collections.abc import Iterator

from harness.reporting.blocks import Block, Bullets, Code, Heading, Paragraph, Plot, Table
from harness.reporting.figures import NO_FIGURE, counted, duration, listed, magnitude
from harness.reporting.results import Record, is_faulty, results_of, violations

PICKS = ("best", "median", "worst", "written")
MEANING = (
    "Each order of the triple patterns was asked once. The fastest, the median and the slowest, "
    "and the order as written, were then measured afresh, and the times are the medians of those "
    "runs. A timeout ranks as slowest. A factor is given only if every new run of the worst order "
    "was clearly slower than every one of the best."
)
_FACTOR, _SECONDS, _ENOUGH_RUNS = 1.25, 0.002, 3
_NOISE, _FEW_RUNS = "within noise", "too few runs"


def permuted(run: Record) -> list[Record]:
    """The results whose orders were tried."""
    results = (each for system in run["systems"] for each in results_of(run, system))
    return [each for each in results if each.get("orders") and not each["orders"]["skipped"]]


def factor(orders: Record, timeout: float) -> tuple[float | None, str]:
    """How many times slower the worst order is than the best, if that is known, and in words."""
    best, worst = orders.get("best"), orders.get("worst")
    if not best or not worst or not best["seconds"] or worst["status"] not in ("ok", "timeout"):
        return None, "unknown"
    if len(best["samples"]) < _ENOUGH_RUNS:
        return None, _FEW_RUNS
    slowest_of_best = max(best["samples"])
    if min([*worst["samples"], timeout]) <= max(
        slowest_of_best * _FACTOR, slowest_of_best + _SECONDS
    ):
        return None, _NOISE
    # An order that finished in some runs is known to take no less than the quickest of them.
    ratio = (worst["seconds"] or min([*worst["samples"], timeout])) / best["seconds"]
    if worst["status"] == "ok":
        return ratio, f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}"
    return ratio, f"at least {int(ratio):,}" if ratio >= 10 else f"at least {int(ratio * 10) / 10}"


def failures(orders: Record) -> Counter[str]:
    return Counter(status for _, status, _, _ in orders["tried"] if status != "ok")


def sentences(run: Record) -> Iterator[str]:
    for result in permuted(run):
        orders, timeout = result["orders"], run["settings"]["timeout"]
        ratio, words = factor(orders, timeout)
        if ratio:
            times = f"{_time(orders['worst'], timeout)} against {_time(orders['best'], timeout)}"
            verdict = f"the worst takes {words} times as long as the best ({times})"
        else:
            verdict = {
                _NOISE: "the best and the worst cannot be told from noise",
                _FEW_RUNS: "there are too few runs to tell the best and the worst from noise",
            }.get(words, "the best and the worst cannot be compared")
        parts = [f"{result['reasoner']} on {result['query']}, {_scope(orders)}: {verdict}."]
        if failed := failures(orders):
            ends = listed(f"{number:,} by {status}" for status, number in failed.most_common())
            parts.append(f"Orders that failed: {ends}.")
        if len(orders["answer_sets"]) > 1:
            parts.append(f"Its answers changed: it gave {len(orders['answer_sets'])} sets of rows.")
        yield " ".join(parts)


def table(run: Record) -> Table:
    timeout, rows = run["settings"]["timeout"], []
    for result in permuted(run):
        orders = result["orders"]
        failed = ", ".join(f"{n:,} {status}" for status, n in failures(orders).most_common())
        rows.append(
            [
                result["reasoner"],
                result["query"],
                f"{len(orders['tried']):,} of {magnitude(orders['possible'])}",
                *(_time(orders.get(pick), timeout) for pick in PICKS),
                factor(orders, timeout)[1],
                failed or "none",
                _sameness(orders),
            ]
        )
    header = ["System", "Query", "Orders", *map(str.title, PICKS), "Factor", "Failed", "Answers"]
    return Table(header, rows)


def section(run: Record, number: int) -> Iterator[Block]:
    skipped: dict[tuple[str, str], list[str]] = {}
    for result in run["results"]:
        if reason := (result.get("orders") or {}).get("skipped"):
            skipped.setdefault((result["reasoner"], reason), []).append(result["query"])
    results = permuted(run)
    if results or skipped:
        yield Heading(2, "Order of the atoms")
    if results:
        yield Paragraph(MEANING)
        yield table(run)
        caption = "The one run of each order, sorted. Their spread includes the machine's noise."
        yield Plot("orders", number, caption, [run])
        yield from _the_orders(results)
        yield from _changes(results)
    if skipped:
        yield Bullets(
            [
                f"Not permuted for {name}: {listed(queries)}, because {reason}."
                for (name, reason), queries in skipped.items()
            ]
        )


def _the_orders(results: list[Record]) -> Iterator[Block]:
    for query in dict.fromkeys(each["query"] for each in results):
        own = [each for each in results if each["query"] == query]
        atoms = enumerate(own[0]["orders"]["atoms"], 1)
        yield Paragraph(f"The atoms of {query} as written, and the orders:")
        yield Code("\n".join(f"{number}  {atom}" for number, atom in atoms))
        rows = [
            [
                each["reasoner"],
                *(each["orders"].get(pick, {}).get("order", NO_FIGURE) for pick in PICKS[:3]),
            ]
            for each in own
        ]
        yield Table(["System", *map(str.title, PICKS[:3])], rows, "left")


def _changes(results: list[Record]) -> Iterator[Block]:
    rows = []
    for result in results:
        orders = result["orders"]
        for number, counts in enumerate(orders["answer_sets"] if _changed(orders) else ()):
            giving = [order for order, _, _, answers in orders["tried"] if answers == number]
            figures = (counts[key] for key in ("answers", "missing", "unsound"))
            rows.append(
                [
                    result["reasoner"],
                    result["query"],
                    f"{len(giving):,}",
                    giving[0] if giving else "only when asked again",
                    *(NO_FIGURE if each is None else f"{each:,}" for each in figures),
                    ", ".join(violations(counts)) or NO_FIGURE,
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


def _changed(orders: Record) -> bool:
    return len(orders["answer_sets"]) > 1


def _sameness(orders: Record) -> str:
    if _changed(orders):
        return f"{len(orders['answer_sets'])} different sets"
    if not orders["answer_sets"]:
        return NO_FIGURE
    (counts,) = orders["answer_sets"]
    return "the same, but faulty" if is_faulty(counts) else "the same"


def _scope(orders: Record) -> str:
    tried = counted(len(orders["tried"]), "order")
    if len(orders["tried"]) == orders["possible"]:
        return f"in all {tried}"
    return f"in a sample of {tried} of {magnitude(orders['possible'])}"


def _time(pick: Record | None, timeout: float) -> str:
    if not pick:
        return NO_FIGURE
    if pick["status"] == "timeout":
        return f"timeout at {timeout:g} s"
    return duration(pick["seconds"]) if pick["status"] == "ok" else str(pick["status"])
