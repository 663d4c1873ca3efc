"""The words for a reply's faults, which `explain` and the reports share."""

VIOLATIONS = {
    "order": "its rows are not in the order that ORDER BY asks for",
    "distinct": "it gives a row twice, in spite of DISTINCT",
    "limit": "it gives more rows than LIMIT and OFFSET allow",
    "blank nodes": "it gives rows with blank nodes that are not those of the data",
}
# By the `claims` of a cause.
STANDINGS = {
    "within": "a fault within its claims",
    "outside": "outside what it claims",
    "unknown": "not known to be within its claims or outside them",
}
_NEEDS = {
    "class hierarchy": "the class hierarchy",
    "role hierarchy": "the role hierarchy",
    "inverse": "inverse or symmetric roles",
    "domain or range": "domains and ranges",
    "transitivity or chain": "transitivity or role chains",
    "class definition": "class definitions",
    "equality": "equality reasoning",
    "existential": "existential reasoning",
    "equal values": "matching equal values in different spellings",
    "geometry or reasoning": "geometry or of reasoning",
    "closed roles": "reasoning with closed roles",
}


def want_of(kind: str, rows: int, is_the_lack: bool) -> str:
    """What follows the number of missed rows in a sentence.

    Where a system also misses stated rows, what the others need may not be what it lacks.
    """
    need = "that needs" if rows == 1 else "that need"
    if kind == "no reasoning":
        return f"{need} no reasoning"
    if kind in _NEEDS:
        return f"{'for want of' if is_the_lack else need} {_NEEDS[kind]}"
    return "whose cause is unknown" if kind in ("unknown", "beyond the reference") else f"({kind})"
