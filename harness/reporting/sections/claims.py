"""The profiles of the knowledge base, and how they stand to what a system claims."""

from collections import Counter

from harness.reporting.figures import listed
from harness.reporting.results import Record


def membership(profiles: Record) -> str:
    inside = [name for name, each in profiles.items() if each["holds"]]
    outside = [name for name in profiles if name not in inside]
    if not inside:
        return "The knowledge base is in no profile of OWL 2, and not in OWL 2 DL."
    rest = f", and not in {listed(outside, 'or')}" if outside else ""
    return f"The knowledge base is in {listed(f'OWL 2 {name}' for name in inside)}{rest}."


def reasons_outside(profiles: Record) -> list[str]:
    names: dict[str, list[str]] = {}
    for name, each in profiles.items():
        if not each["holds"]:
            names.setdefault(f"{each['reason']}, in {each['example']}", []).append(name)
    return [f"Not {listed(own, 'or')}: {reason}" for reason, own in names.items()]


def is_outside(run: Record, system: Record) -> bool | None:
    """Whether the knowledge base is in none of the profiles that it claims, if it claims any."""
    profiles, claimed = run.get("profiles"), system.get("claimed_profiles")
    return not any(profiles[name]["holds"] for name in claimed) if profiles and claimed else None


def outside_note(run: Record, system: Record) -> str:
    """To follow a failure."""
    if not is_outside(run, system):
        return ""
    return f", on a knowledge base that is outside what it claims ({system['claims']})"


def missed_by_claims(result: Record) -> Counter[str] | None:
    """The missed rows that were examined. None in a run that did not hold them against claims."""
    causes = result.get("causes")
    if causes is None or not all("claims" in cause for cause in causes):
        return None
    rows = Counter[str]()
    for cause in causes:
        rows[cause["claims"]] += cause["rows"]
    return rows
