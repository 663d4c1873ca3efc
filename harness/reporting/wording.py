"""Numbers, names and results in words, as several sections and formats give them."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from harness.formats.run import Membership, Result, Run, Status, System
from harness.support.text import counted

NO_FIGURE = "–"
NOT_SCORED = "not scored"
PLOT_MARKS = (
    "Bars are confidence intervals, at the level stated under Query time; hollow marks have "
    "faulty answers, or are not scored."
)
_MOST_NAMES = 10
_UNSTABLE = "† Unstable: the runs spread widely around the median."
_FAULTY = (
    "‡ Answers are missing or wrong, or the reply has a violation, so the time is not comparable."
)


def figure(number: int | None) -> str:
    return NO_FIGURE if number is None else f"{number:,}"


def percent(part: int, whole: int) -> str:
    """Rounded down, so that 100 % means all; and 0 % means none."""
    if part in (0, whole):
        return "100 %" if part else "0 %"
    tenths = 1000 * part // whole
    return f"{tenths / 10:.1f} %" if tenths else "under 0.1 %"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NO_FIGURE
    value, unit = (seconds * 1000, "ms") if seconds < 0.9995 else (seconds, "s")
    decimals = 0 if value >= 99.95 else 1 if value >= 9.995 else 2
    return f"{value:,.{decimals}f} {unit}"


def memory(size: int | None) -> str:
    if size is None:
        return NO_FIGURE
    return f"{size / 2**20:,.0f} MiB" if size >= 2**20 else f"{size / 2**10:,.1f} KiB"


def listed(words: Iterable[str], joint: str = "and") -> str:
    *others, last = words
    return f"{', '.join(others)} {joint} {last}" if others else last


def query_names(names: Sequence[str]) -> str:
    """All of a few, or the number and the first of many."""
    if len(names) > _MOST_NAMES:
        return f"{len(names)} queries ({', '.join(names[:3])}, …)"
    return listed(names)


def magnitude(number: int) -> str:
    """In full up to a billion. Beyond, it may be too large for a float or for str()."""
    return f"{number:,}" if number < 10**9 else f"{Decimal(number):.1e}".replace("e+", " × 10^")


def pairs(values: Mapping[str, object], separator: str) -> str:
    return ", ".join(f"{key}{separator}{value}" for key, value in values.items())


def build_title(run: Run) -> str:
    manifest = run.build.manifest
    parameters = [f"{key}={value}" for key, value in manifest.parameters.items()]
    return ", ".join([manifest.name, f"suite {manifest.suite}", *parameters])


def hardware(run: Run) -> str:
    machine = run.environment
    cores = counted(machine.cores, "logical core")
    return f"{machine.cpu}, {cores}, {machine.memory_bytes / 2**30:.1f} GiB"


def membership(profiles: Mapping[str, Membership]) -> str:
    """A sentence on the profiles that the knowledge base is in."""
    inside = [name for name, each in profiles.items() if each.holds]
    outside = [name for name in profiles if name not in inside]
    if not inside:
        return "The knowledge base is in no profile of OWL 2, and not in OWL 2 DL."
    rest = f", and not in {listed(outside, 'or')}" if outside else ""
    return f"The knowledge base is in {listed(f'OWL 2 {name}' for name in inside)}{rest}."


def reasons_outside(profiles: Mapping[str, Membership]) -> list[str]:
    """A line for each reason that keeps the knowledge base out of a profile."""
    names: dict[str, list[str]] = {}
    for name, each in profiles.items():
        if not each.holds:
            names.setdefault(f"{each.reason}, in {each.example}", []).append(name)
    return [f"Not {listed(own, 'or')}: {reason}" for reason, own in names.items()]


def outside_note(run: Run, system: System) -> str:
    """The clause that follows a failure on a knowledge base outside the system's claims."""
    if not run.is_outside_claims(system):
        return ""
    return f", on a knowledge base that is outside what it claims ({system.claims})"


def par2_meaning(run: Run) -> str:
    return (
        "PAR-2 is the mean of the scored queries' median times, where a query that failed, was "
        "declined, or has faulty answers counts as twice the deadline, "
        f"{2 * run.settings.timeout:,g} s. It leaves out the load time."
    )


def par2_cell(run: Run, system: System) -> str:
    if (seconds := run.par2(system)) is not None:
        return duration(seconds)
    if system.status == Status.UNAVAILABLE:
        return system.status
    return Status.NOT_MEASURED if run.expects_answers else NO_FIGURE


def solved_cell(run: Run, system: System) -> str:
    results = run.ranked_results(system)
    solved = sum(each.is_solved for each in results)
    timed = only_timed(len(run.queries) - len(results))
    return f"{solved} of {len(results)}{without_answers(results)}{timed}"


def load_cell(system: System) -> str:
    return duration(system.load_seconds) if system.status == Status.OK else system.status


def only_timed(queries: int) -> str:
    return f"; {queries} more only timed" if queries else ""


def without_answers(results: Sequence[Result]) -> str:
    """Any system solves a query that has no answers, so a count has to say how many those are."""
    empty = sum(each.is_solved and each.expected == 0 for each in results)
    return f", {empty} with no answers to find" if empty else ""


def violation_note(result: Result) -> str:
    return f"violation: {', '.join(result.violations or ())}"


def marks(result: Result) -> str:
    """The signs after a time that is unstable, or whose answers are faulty."""
    return " †" * bool(result.unstable) + " ‡" * result.is_faulty


def marks_legend(run: Run) -> str:
    used = "".join(map(marks, run.results))
    return " ".join(note for note in (_UNSTABLE, _FAULTY) if note[0] in used)


def failure_causes(run: Run, system: System) -> dict[tuple[Status, str | None], list[str]]:
    """The queries that it failed on, by status and message."""
    queries: dict[tuple[Status, str | None], list[str]] = {}
    for result in run.results_of(system):
        if result.has_failed:
            queries.setdefault((result.status, result.message), []).append(result.query)
    return queries
