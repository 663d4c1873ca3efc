"""The sections on what was measured on one build: answers, times, systems and failures."""

from collections.abc import Callable, Iterator, Sequence

from harness.reference.explain.claims import CLAIM_STATUS_TEXTS
from harness.reporting.blocks import Block, Bullets, Code, Heading, Paragraph, Plot, Table
from harness.reporting.figures import NO_FIGURE, counted, duration, memory, pairs, percent
from harness.reporting.results import (
    NOT_MEASURED,
    Record,
    checked_results,
    expects_answers,
    is_faulty,
    is_filled_unchecked,
    is_solved,
    par2,
    results_for,
    results_of,
    violations,
)
from harness.reporting.sections.claims import outside_note
from harness.support.passwords import hide_passwords

NOT_SCORED = "not scored"
FAULTY = (
    "‡ Answers are missing or wrong, or the reply has a violation, so the time is not comparable."
)
PLOT_MARKS = (
    "Bars are confidence intervals, at the level stated under Query time; hollow marks have "
    "faulty answers, or are not scored."
)
UNSTABLE = "† Unstable: the runs spread widely around the median."


def par2_meaning(run: Record) -> str:
    return (
        "PAR-2 is the mean of the scored queries' median times, where a query that failed, was "
        "declined, or has faulty answers counts as twice the deadline, "
        f"{2 * run['settings']['timeout']:,g} s. It leaves out the load time."
    )


def par2_cell(run: Record, system: Record) -> str:
    if (score := par2(run, system)) is not None:
        return duration(score)
    if system["status"] == "unavailable":
        return "unavailable"
    return NOT_MEASURED if expects_answers(run) else NO_FIGURE


def solved_cell(run: Record, system: Record) -> str:
    results = checked_results(run, system)
    solved = f"{sum(map(is_solved, results))} of {len(results)}{without_answers(results)}"
    return solved + only_timed(len(run["queries"]) - len(results))


def only_timed(queries: int) -> str:
    return f"; {queries} more only timed" if queries else ""


def without_answers(results: Sequence[Record]) -> str:
    """Any system solves a query that has no answers, so a count has to say how many those are."""
    empty = sum(is_solved(each) and each["expected"] == 0 for each in results)
    return f", {empty} with no answers to find" if empty else ""


def load_cell(system: Record) -> str:
    return duration(system["load_seconds"]) if system["status"] == "ok" else str(system["status"])


def summary(run: Record) -> Iterator[Block]:
    columns: dict[str, Callable[[Record], str]] = {
        "System": lambda system: system["name"],
        "Reasoning claimed": lambda system: system["claims"],
        "Solved": lambda system: solved_cell(run, system),
        "PAR-2": lambda system: par2_cell(run, system),
        "Load time": load_cell,
        "Peak memory": lambda system: memory(system["peak_memory_bytes"]),
    }
    if any(system.get("repository_bytes") for system in run["systems"]):
        columns["Repository"] = lambda system: memory(system.get("repository_bytes"))
    yield Heading(2, "Summary")
    yield Table([*columns], [[cell(each) for cell in columns.values()] for each in run["systems"]])
    limit = run["settings"].get("memory_bytes")
    yield Paragraph(
        f"Solved means answered and scored, with nothing known to be missing or wrong, and "
        f"no violation. {par2_meaning(run)} "
        f"Load time is one measurement, with a deadline of {run['settings']['load_timeout']:g} s. "
        "Peak memory is the resident size of the system's whole process tree, with the Python "
        f"process that drives it{f'; the limit was {memory(limit)}' if limit else ''}."
    )


def _grid(run: Record, cell: Callable[[Record], str], *columns: tuple[str, str]) -> Table:
    """Queries × reasoners, after the given (title, key) columns of the queries themselves."""
    rows = [
        [
            query["name"],
            *(NO_FIGURE if query[key] is None else f"{query[key]:,}" for _, key in columns),
            *(
                cell(result) if result["status"] == "ok" else result["status"]
                for result in results_for(run, query)
            ),
        ]
        for query in run["queries"]
    ]
    names = [system["name"] for system in run["systems"]]
    return Table(["Query", *(title for title, _ in columns), *names], rows)


def answers(run: Record, number: int) -> Iterator[Block]:
    meaning = (
        "Expected are the distinct rows that follow when every variable binds to a named "
        "individual or a literal."
    )
    if judge := run["reference"].get("system"):
        meaning = f"Expected are the distinct rows that {judge} gave."
    yield Heading(2, "Completeness")
    yield Paragraph(f"The share of the expected answers that each system found. {meaning}")
    yield _grid(run, _completeness, ("Expected", "expected"))
    yield Plot(
        "completeness",
        number,
        "The share of the expected answers found; ‡ marks a violation.",
        [run],
    )
    if differing := [q for q in run["queries"] if q["certain"] not in (None, q["expected"])]:
        yield Paragraph(
            "More rows are certain answers, where a variable that is not selected may also match "
            "an individual that only the TBox implies. A system need not give those, and is not "
            "wrong if it does. The share of the certain answers found:"
        )
        columns = ("Named", "expected"), ("Certain", "certain")
        yield _grid({**run, "queries": differing}, _certain_completeness, *columns)
    yield from _causes(run)
    yield Heading(2, "Soundness")
    yield Paragraph("The share of each system's distinct rows that are right.")
    yield _grid(run, _soundness)


def _completeness(result: Record) -> str:
    if result["expected"] is None:
        return f"{NOT_SCORED} ({counted(result['answers'], 'row')})"
    if is_filled_unchecked(result):
        return "undecided"
    return _share(result["expected"], result["missing"], "missing", "none expected")


def _certain_completeness(result: Record) -> str:
    return _share(result["certain"], result["missing_certain"], "missing", "none expected")


def _soundness(result: Record) -> str:
    if result["expected"] is None:
        return NOT_SCORED
    cell = _share(result["answers"], result["unsound"], "wrong", "no rows")
    if result.get("undecided"):
        cell += f"; {counted(result['undecided'], 'further row')} undecided"
    if result["anonymous"]:
        outcome = "matching no expected row" if "violations" in result else "not judged"
        cell += f"; {counted(result['anonymous'], 'row')} with blank nodes {outcome}"
    if violations(result):
        cell += f"; {violation_note(result)}"
    return cell


def violation_note(result: Record) -> str:
    return f"violation: {', '.join(violations(result))}"


def _share(whole: int, faults: int | None, fault: str, if_empty: str) -> str:
    if faults is None:
        return "unknown"
    if not whole:
        return if_empty
    return percent(whole - faults, whole) + (f" ({faults:,} {fault})" if faults else "")


def _causes(run: Record) -> Iterator[Block]:
    explained = [each for system in run["systems"] for each in results_of(run, system)]
    explained = [each for each in explained if each.get("causes")]
    if not explained:
        return
    rows = []
    examples: dict[str, tuple[Record, Record]] = {}  # one of each sort; results.json has all
    for result in explained:
        sample = result.get("causes_sampled")
        scope = f" of {sample:,} examined" if sample else ""
        needs = (f"{c['kind']}: {c['rows']:,}{scope}{_standing(c)}" for c in result["causes"])
        rows.append([result["reasoner"], result["query"], "; ".join(needs)])
        for cause in result["causes"]:
            if cause["example"]:
                # Whoever is said to be at fault is shown why.
                who = result["reasoner"] if cause.get("claims") == "within" else ""
                examples.setdefault(f"{cause['kind']} {who}", (result, cause))
    yield Heading(2, "Why rows are missed")
    yield Table(["System", "Query", "Missed rows, by the reasoning they need"], rows, "left")
    for result, cause in examples.values():
        label = ", ".join(
            filter(None, [cause["kind"], CLAIM_STATUS_TEXTS.get(cause.get("claims", ""))])
        )
        yield Paragraph(f"{result['reasoner']} misses this row of {result['query']} ({label}):")
        reasons = ["follows from", *(f"  {each}" for each in cause["because"])]
        row = " ".join(term or "UNDEF" for term in cause["example"])
        yield Code("\n".join([row, *(reasons if cause["because"] else [])]))


def _standing(cause: Record) -> str:
    return f" ({CLAIM_STATUS_TEXTS[cause['claims']]})" if "claims" in cause else ""


def times(run: Record, number: int) -> Iterator[Block]:
    settings = run["settings"]
    intervals = [(each["seconds"] or {}).get("interval") for each in run["results"]]
    levels = sorted({f"{100 * each['confidence']:.1f} %" for each in intervals if each})
    spread = f"its {' or '.join(levels)} confidence interval" if levels else "least – most"
    order = f", in random order (seed {settings['seed']})" if "seed" in settings else ""
    yield Heading(2, "Query time")
    yield Paragraph(
        f"Median ({spread}) of {counted(settings['runs'], 'run')} after "
        f"{counted(settings['warmup'], 'warm-up run')}{order}, to the last row, with a deadline of "
        f"{settings['timeout']:g} s each."
    )
    yield _grid(run, _median)
    if legend := marks_legend(run):
        yield Paragraph(legend)
    yield Plot("times", number, f"Median query time. {PLOT_MARKS}", [run])
    yield Paragraph("The first execution of each query, with no warm-up of its own:")
    yield _grid(run, lambda each: duration(each["seconds"]["first"]) + " ‡" * is_faulty(each))


def figures(run: Record) -> Iterator[Block]:
    """What adapters tell of each query, such as the size of the SQL that it became."""
    for name in dict.fromkeys(
        name for each in run["results"] for name in each.get("figures") or ()
    ):

        def cell(result: Record, name: str = name) -> str:
            number = (result.get("figures") or {}).get(name)
            return NO_FIGURE if number is None else f"{number:,}"

        yield Heading(2, name)
        yield _grid(run, cell)


def marks(result: Record) -> str:
    return " †" * bool(result["unstable"]) + " ‡" * is_faulty(result)


def marks_legend(run: Record) -> str:
    used = "".join(map(marks, run["results"]))
    return " ".join(note for note in (UNSTABLE, FAULTY) if note[0] in used)


def _median(result: Record) -> str:
    seconds = result["seconds"]
    interval = seconds.get("interval") or {"low": seconds["min"], "high": seconds["max"]}
    cell = duration(seconds["median"])
    if interval["low"] != interval["high"]:
        cell += f" ({duration(interval['low'])} – {duration(interval['high'])})"
    return cell + f" ({NOT_SCORED})" * (result["expected"] is None) + marks(result)


def method(system: Record) -> str:
    parts = [f"{system['name']} ({system['title']}). {system['method']}"]
    if system["versions"]:
        parts.append(f"Versions: {pairs(system['versions'], ' ')}.")
    if given := {key: each for key, each in system["settings"].items() if each not in ("", [])}:
        # Older runs recorded a command's passwords.
        shown = {k: hide_passwords(v) if isinstance(v, list) else v for k, v in given.items()}
        parts.append(f"Settings: {pairs(shown, ' = ')}.")
    return " ".join(parts)


def failures(run: Record) -> Iterator[Block]:
    blocks: list[Block] = []
    for system in run["systems"]:
        queries_by_failure: dict[tuple[str, str], list[str]] = {}
        for result in results_of(run, system):
            if result["status"] not in ("ok", NOT_MEASURED):
                failure = result["status"], result["message"]
                queries_by_failure.setdefault(failure, []).append(result["query"])
        for (status, message), queries in queries_by_failure.items():
            note = "" if status == "unavailable" else outside_note(run, system)
            title = f"{system['name']} on {', '.join(queries)}: {status}{note}"
            blocks.append(Paragraph(title))
            blocks.append(Code(message or "no message"))
        if reloads := [str(load["after_query"]) for load in system["loads"][1:]]:
            blocks.append(Paragraph(f"{system['name']}: Loaded again after {', '.join(reloads)}."))
    if blocks:
        yield Heading(2, "Failures")
        yield from blocks


def methods(systems: list[Record]) -> Iterator[Block]:
    """Each system once, from a run in which it started if there is one."""
    described: dict[str, Record] = {}
    for system in systems:
        if system["versions"] or system["name"] not in described:
            described[system["name"]] = system
    yield Heading(2, "Systems")
    yield Bullets([method(system) for system in described.values()])
