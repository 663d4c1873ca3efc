"""Groups the rows that a system missed by the kind of reasoning that they need."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypedDict, TypeVar

from harness.builds.build import Build
from harness.builds.queries import Query
from harness.explanation.goals import goal_of, summarising_feature
from harness.explanation.justification import justify
from harness.explanation.kinds import NO_REASONING
from harness.explanation.knowledge import KnowledgeBase
from harness.explanation.levels import Levels
from harness.explanation.row_files import write_rows
from harness.explanation.wording import Wording
from harness.reference.engine import Files, Reference
from harness.reference.files import files_of
from harness.reference.scoring import Row
from harness.support.errors import InputError

MOST_ROWS = 100_000
BEYOND_REFERENCE, CLOSED_ROLES = "beyond the reference", "closed roles"
HYBRID = "geometry or reasoning"

Item = TypeVar("Item")


class Cause(TypedDict):
    kind: str
    rows: int
    example: list[str]  # N-Triples terms
    because: list[str]  # axioms and assertions from which the example follows


class Causes(NamedTuple):
    groups: list[Cause]  # the largest first
    examined: int | None  # the size of the sample that the groups add up to; None for all rows


_examiners: dict[Reference, "_Examiner"] = {}


def causes_of_misses(
    reference: Reference,
    query: Query,
    answers_tsv: Path,
    build: Build | Files,
    against: Path | None = None,
) -> Causes:
    """`build` is what the reference was made from; `against` is as in `Reference.score`.

    What is worked out for one call serves the next, until the reference is closed.
    """
    if reference not in _examiners:
        _examiners[reference] = _Examiner(files_of(build))
        reference.at_close(lambda: _examiners.pop(reference).close())
    return _examiners[reference].causes(reference, query, answers_tsv, against)


class _Examiner:
    """Close it after use."""

    def __init__(self, files: Files) -> None:
        self._knowledge = KnowledgeBase(files.tbox, files.abox)
        try:
            self._levels = Levels(self._knowledge)
        except BaseException:
            self._knowledge.close()
            raise
        self._folder = self._knowledge.database.folder
        self._reasons: dict[tuple[str, Row, str], list[str]] = {}

    def close(self) -> None:
        self._levels.close()
        self._knowledge.close()

    def causes(
        self, reference: Reference, query: Query, answers: Path, against: Path | None = None
    ) -> Causes:
        missed, is_sample = _sample(reference.missing_rows(query, answers, against))
        if not missed:
            return Causes([], None)
        if reference.is_hybrid(query):  # a fault in its geometry would pass for one in reasoning
            whole = Cause(kind=HYBRID, rows=len(missed), example=list(min(missed)), because=[])
            return Causes([whole], len(missed) if is_sample else None)
        try:
            groups = self._grouped(reference, query, missed, answers, is_foreign=bool(against))
        except InputError:  # the query has no reference answers, with all kinds or without one
            groups = {BEYOND_REFERENCE: set(missed)}
        causes = [
            Cause(kind=kind, rows=len(rows), example=list(min(rows)), because=[])
            for kind, rows in groups.items()
            if rows
        ]
        for cause in causes:
            if cause["kind"] not in (BEYOND_REFERENCE, CLOSED_ROLES):
                cause["because"] = self._because(reference, query, cause)
        causes.sort(key=lambda cause: (-cause["rows"], cause["kind"]))
        return Causes(causes, len(missed) if is_sample else None)

    def _grouped(
        self, reference: Reference, query: Query, missed: list[Row], answers: Path, is_foreign: bool
    ) -> dict[str, set[Row]]:
        kinds, left = self._levels.kinds, set(missed)
        groups: dict[str, set[Row]] = defaultdict(set)
        rows, given = self._folder / "missed.tsv", self._folder / "given.tsv"
        write_rows(rows, reference.variables(query), missed)
        _copy_sample(answers, given)
        if is_foreign or reference.files.closed_facts:  # the levels lack those facts
            beyond = CLOSED_ROLES if reference.files.closed_facts else BEYOND_REFERENCE
            with self._levels.lacking([]) as level:
                groups[beyond] = level.rows_not_following(query, left, rows)
            left -= groups[beyond]
        right = _right_rows(reference, query, given)
        for kind in reversed(kinds):
            if left:
                with self._levels.lacking([kind]) as level:
                    needing = level.rows_not_following(query, left, rows)
                    # A system that gave a row which needs the kind does not lack it.
                    if not (needing and right and _right_rows(level, query, given) < right):
                        groups[kind] |= needing
                        left -= needing
        for number, kind in enumerate([NO_REASONING, *kinds]):
            following = set(left)
            if left and kinds[number:]:
                with self._levels.lacking(kinds[number:]) as level:
                    following -= level.rows_not_following(query, left, rows)
            groups[kind] |= following
            left -= following
        return groups

    def _because(self, reference: Reference, query: Query, cause: Cause) -> list[str]:
        """If possible without a higher kind, which would only distract."""
        key = query.text, tuple(cause["example"]), cause["kind"]
        goal, kinds = goal_of(query, key[1]), self._levels.kinds
        if key not in self._reasons and not summarising_feature(goal.select):
            higher, found = kinds[[NO_REASONING, *kinds].index(cause["kind"]) :], None
            if higher:
                with suppress(InputError), self._levels.lacking(higher) as level:
                    if goal.is_met_by(level):
                        axioms = self._levels.axioms(higher)
                        found = justify(self._knowledge, level, goal, axioms=axioms, quick=True)
            found = found or justify(self._knowledge, reference, goal, quick=True)
            self._reasons[key] = Wording(query.text).statements(found.statements if found else [])
        return self._reasons.get(key, [])


def _right_rows(reference: Reference, query: Query, tsv: Path) -> int:
    score = reference.score(query, tsv)
    return score.expected - score.missing


def _copy_sample(tsv: Path, target: Path) -> None:
    with tsv.open("rb") as lines:
        header = lines.readline()
        target.write_bytes(b"".join([header, *_sample(lines)[0]]))


def _sample(items: Iterable[Item]) -> tuple[list[Item], bool]:
    """All, or else every second, every fourth and so on, whichever first fits."""
    kept: list[Item] = []
    step = 1
    for number, item in enumerate(items):
        if number % step == 0:
            kept.append(item)
            if len(kept) > MOST_ROWS:
                kept, step = kept[::2], step * 2
    return kept, step > 1
