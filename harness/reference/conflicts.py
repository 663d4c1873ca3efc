"""A conflict: a minimal set of axioms and facts that makes a knowledge base inconsistent."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from harness.owl.tbox import TBox
from harness.rdf.vocabulary import FRESH, TYPE, short_name
from harness.reference.database import Database, among
from harness.reference.horn.closure import saturate
from harness.reference.horn.fixpoint import Fixpoint
from harness.reference.horn.program import Program

_MOST_LINES = 20  # of either kind
_FARTHEST = 4  # steps from the conflict, up to which nearer facts are tried first


def describe_conflict(database: Database, tbox: TBox, near: int) -> str:
    """One conflict, in indented lines. The search begins at the term `near`."""
    axioms = sorted({part.axiom for parts in _parts(tbox).values() for part in parts})
    program = Program(tbox)

    def facts_fail(first: int, kept: Collection[int]) -> bool:
        return saturate(Fixpoint(database, program, _facts(first, kept))) is not None

    further_facts, facts = _needed(_number_facts(database, near), facts_fail)

    def axioms_fail(first: int, kept: Collection[int]) -> bool:
        fewer = Program(_only(tbox, {*axioms[:first], *(axioms[n] for n in kept)}))
        return saturate(Fixpoint(database, fewer, _facts(further_facts, facts))) is not None

    further_axioms, kept = _needed(len(axioms), axioms_fail)
    lines = [f"axiom: {axioms[n]}" for n in kept] + ["and more axioms"] * bool(further_axioms)
    for s, p, o in database.run(
        f"""SELECT a.text, b.text, c.text FROM {_facts(0, facts)} JOIN terms a ON a.id = s
        JOIN terms b ON b.id = p JOIN terms c ON c.id = o ORDER BY ALL"""
    ):
        if p != f"<{TYPE}>":
            lines.append(f"fact:  {s} {short_name(p[1:-1])} {o}")
        elif not o.startswith(f"<{FRESH}"):  # such a fact is part of an axiom above
            lines.append(f"fact:  {s} a {short_name(o[1:-1])}")
    lines += ["and more facts"] * bool(further_facts)
    return "".join(f"\n  {line}" for line in lines)


def _needed(size: int, fails: Callable[[int, list[int]], bool]) -> tuple[int, list[int]]:
    """A minimal set of items that fails, as how many first items were left unsearched, and others.

    `fails(n, kept)` tries the first n items with the kept ones. The last item of the shortest
    failing run is needed, so it is kept, and the search goes on among those before it.
    """
    kept: list[int] = []
    while size and len(kept) < _MOST_LINES:
        low, high = 0, size  # `high` fails, and all below `low` do not
        while low < high:
            # Short runs are quick to try, so the first steps are small.
            middle = min((low + high) // 2, 4 * low)
            low, high = (low, middle) if fails(middle, kept) else (middle + 1, high)
        size = max(high - 1, 0)
        kept += [size] if high else []
    return size, sorted(kept)


def _number_facts(database: Database, near: int) -> int:
    """Number the facts by their distance from a term, in the table `by_distance`."""
    database.create("distances", "x distance", [(near, 0)])
    linking = f"(FROM facts WHERE p NOT IN (SELECT id FROM terms WHERE key = '<{TYPE}>'))"
    for distance in range(1, _FARTHEST):
        database.run(
            f"""INSERT INTO distances SELECT x, {distance} FROM (
                SELECT o AS x FROM {linking} JOIN distances ON x = s
                UNION SELECT s FROM {linking} JOIN distances ON x = o
            ) ANTI JOIN distances USING (x)"""
        )
    database.run(
        """CREATE TABLE by_distance AS SELECT s, p, o, row_number() OVER (
            ORDER BY least(a.distance, b.distance), c.text, d.text, e.text
        ) - 1 AS n
        FROM facts LEFT JOIN distances a ON a.x = s LEFT JOIN distances b ON b.x = o
        JOIN terms c ON c.id = s JOIN terms d ON d.id = p JOIN terms e ON e.id = o"""
    )
    return database.count("by_distance")


def _facts(first: int, kept: Collection[int]) -> str:
    return f"(SELECT s, p, o FROM by_distance WHERE n < {first} OR {among('n', kept)})"


def _parts(tbox: TBox) -> dict[str, list[Any]]:
    """The lists of normal axioms, by their fields' names."""
    others = ("signature", "facts", "annotation_supers", "uncovered")
    return {name: parts for name, parts in vars(tbox).items() if name not in others}


def _only(tbox: TBox, axioms: Collection[str]) -> TBox:
    kept: dict[str, Any] = {
        name: [part for part in parts if part.axiom in axioms]
        for name, parts in _parts(tbox).items()
    }
    return replace(tbox, **kept)
