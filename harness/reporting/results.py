"""Looking things up in the content of results.json."""

from collections.abc import Mapping
from typing import Any

Record = Mapping[str, Any]

NOT_MEASURED = "not measured"  # the status of a pair that `results` lacks
_UNKNOWN = (
    *("message", "answers", "missing", "missing_certain", "unsound", "anonymous"),
    *("seconds", "unstable", "runs_agree"),
)


def results_of(run: Record, system: Record) -> list[Record]:
    """One result per query, in the order of the queries."""
    found = {each["query"]: each for each in run["results"] if each["reasoner"] == system["name"]}
    return [found.get(query["name"]) or _absent(system, query) for query in run["queries"]]


def results_for(run: Record, query: Record) -> list[Record]:
    """One result per system, in the order of the systems."""
    found = {each["reasoner"]: each for each in run["results"] if each["query"] == query["name"]}
    return [found.get(system["name"]) or _absent(system, query) for system in run["systems"]]


def _absent(system: Record, query: Record) -> Record:
    return {
        **{"reasoner": system["name"], "query": query["name"], "status": NOT_MEASURED, "load": 0},
        **{"expected": query["expected"], "certain": query["certain"]},
        **dict.fromkeys(_UNKNOWN),
    }


def is_checked(run: Record, query: Record) -> bool:
    """Whether a reply's rows could be found at fault. Of a query, or of a result.

    A lower bound without rows requires nothing, and rules nothing out. Nor can systems be compared
    on a LIMIT that one of them has filled with undecided rows.
    """
    name = query.get("query") or query["name"]
    if any(each["query"] == name and is_filled_unchecked(each) for each in run["results"]):
        return False
    return query["expected"] is not None and bool(query["expected"] or not is_lower_bound(run))


def is_lower_bound(run: Record) -> bool:
    return bool(run["reference"]["uncovered"] and not run["reference"].get("system"))


def is_filled_unchecked(result: Record) -> bool:
    """Whether rows that the reference cannot judge have taken places under a LIMIT."""
    if not result.get("undecided"):
        return False
    right = result["answers"] - result["undecided"] - (result["unsound"] or 0)
    return bool(right < result["expected"] - result["missing"])


def checked_results(run: Record, system: Record) -> list[Record]:
    """Only these earn credit, or a penalty."""
    return [each for each in results_of(run, system) if is_checked(run, each)]


def expects_answers(run: Record) -> bool:
    return any(query["expected"] and is_checked(run, query) for query in run["queries"])


def violations(result: Record) -> list[str]:
    return list(result.get("violations") or ())


def is_exact(result: Record) -> bool:
    return is_solved(result) and result["unsound"] == 0


def is_faulty(result: Record) -> bool:
    return bool(result["missing"] or result["unsound"] or violations(result))


def is_solved(result: Record) -> bool:
    """Answered and scored, with no known fault."""
    return result["status"] == "ok" and result["expected"] is not None and not is_faulty(result)


def par2(run: Record, system: Record) -> float | None:
    """The mean of the checked queries' medians, with twice the deadline for each unsolved one.

    None if one was never put to the system, which says nothing about the system; and if none has
    answers, since giving nothing would then be best.
    """
    results, penalty = checked_results(run, system), 2 * run["settings"]["timeout"]
    if not expects_answers(run) or system["status"] == "unavailable":
        return None
    if any(each["status"] == NOT_MEASURED for each in results):
        return None
    seconds = [each["seconds"]["median"] if is_solved(each) else penalty for each in results]
    return float(sum(seconds) / len(seconds))
