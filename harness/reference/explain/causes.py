"""Groups the rows that a system missed: by the reasoning that they need, and by its claims."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from harness.formats.queries import Query
from harness.formats.run import Cause, ClaimStatus
from harness.reference.engine import Reference
from harness.reference.explain.claims import Claims
from harness.reference.explain.fragments import STATED, Fragment
from harness.reference.explain.goals import goal_of
from harness.reference.explain.justification import justify
from harness.reference.explain.kinds import (
    BEYOND_REFERENCE,
    CLASS_HIERARCHY,
    CLOSED_ROLES,
    EQUAL_VALUES,
    HYBRID,
    NO_REASONING,
    UNKNOWN_KIND,
)
from harness.reference.explain.misses import Misses
from harness.reference.explain.wording import Wording
from harness.reference.queries import is_monotonic, summarising_feature
from harness.reference.scoring.comparison import Row
from harness.support.errors import InputError

MOST_ROWS = 100_000

Item = TypeVar("Item")


class Causes(NamedTuple):
    """The causes of all that one reply missed."""

    groups: list[Cause]  # the largest first
    examined: int | None  # the size of the sample that the groups add up to; None for all rows


@dataclass(frozen=True)
class Answerer:
    """What is known of the system that sent a reply."""

    claims: Claims
    complete_on: tuple[Query, ...] = ()  # other queries, of which it missed no row


def causes_of_misses(
    reference: Reference, query: Query, answers: Path, system: Answerer, against: Path | None = None
) -> Causes:
    """The missing rows of a reply, in groups. `against` is as in `Reference.score`."""
    rdf_based = system.claims.rdf_based
    missed, named = _sample(reference.missing_rows(query, answers, against, rdf_based=rdf_based))
    causes = []
    if missed and reference.is_hybrid(query):  # a fault in geometry would pass for one in reasoning
        causes.append(_cause(HYBRID, ClaimStatus.UNKNOWN, missed))
    elif missed:
        try:
            causes += _explained(Misses(reference, query, missed), answers, system, bool(against))
        except InputError:  # the reference cannot answer the query on some fragment
            causes = [_cause(UNKNOWN_KIND, ClaimStatus.UNKNOWN, missed)]
    unnamed = reference.score(query, answers, against, rdf_based=rdf_based).missing - named
    if unnamed > 0:
        unknown = (c for c in causes if (c.kind, c.claims) == (UNKNOWN_KIND, ClaimStatus.UNKNOWN))
        same = next(unknown, _cause(UNKNOWN_KIND, ClaimStatus.UNKNOWN, []))
        causes = [*(c for c in causes if c is not same), replace(same, rows=same.rows + unnamed)]
    causes.sort(key=lambda cause: (-cause.rows, cause.kind, cause.claims))
    return Causes(causes, sum(c.rows for c in causes) if len(missed) < named else None)


def claim_status_of_wrong_rows(
    reference: Reference, query: Query, answers: Path, claims: Claims
) -> ClaimStatus:
    """For a reply that has unsound rows."""
    if is_monotonic(goal_of(query, ()).select):
        return ClaimStatus.WITHIN
    if reference.is_hybrid(query) or reference.files.closed_facts:
        return ClaimStatus.UNKNOWN
    wrong = _sample(reference.unsound_rows(query, answers, rdf_based=claims.rdf_based))[0]
    return Misses(reference, query, wrong).claim_status_of_wrong(claims)


def _cause(kind: str, status: ClaimStatus, rows: Sequence[Row] | set[Row]) -> Cause:
    example = list(min(rows, default=()))
    return Cause(kind=kind, claims=status, rows=len(rows), example=example, because=[])


def _explained(
    misses: Misses, answers: Path, system: Answerer, is_foreign: bool
) -> Iterator[Cause]:
    rows, has_closed_roles = misses.rows, bool(misses.reference.files.closed_facts)
    if is_foreign or has_closed_roles:  # the fragments lack what these rows rest on
        rows = misses.following(rows, Fragment())
        if beyond := misses.rows - rows:
            kind = CLOSED_ROLES if has_closed_roles else BEYOND_REFERENCE
            yield _cause(kind, ClaimStatus.UNKNOWN, beyond)
    for kind, group in _Reply(misses, answers, system).by_kind(rows).items():
        for status, own in misses.by_claims(group, system.claims, kind).items():
            cause = _cause(kind, status, own)
            yield replace(cause, because=_because(misses, cause, system.claims))


@dataclass(frozen=True)
class _Reply:
    """A reply, as evidence of which kinds of reasoning its system lacks."""

    misses: Misses
    answers: Path
    system: Answerer

    def by_kind(self, rows: set[Row]) -> dict[str, set[Row]]:
        misses, kinds = self.misses, self.misses.fragments.kinds
        groups: dict[str, set[Row]] = defaultdict(set)
        by_value = rows - misses.by_lexical_form(rows)
        stated = misses.stated(rows)
        groups[NO_REASONING] = stated - by_value
        # A row that needs reasoning too may be missed for that, if the system does match values.
        matches_values = by_value and self._matches_values()
        groups[EQUAL_VALUES] = stated & by_value if matches_values else by_value
        left = rows - stated - groups[EQUAL_VALUES]
        if left and not misses.is_monotonic and not self._is_exact_on_a_fragment():
            return {kind: own for kind, own in (groups | {UNKNOWN_KIND: left}).items() if own}
        # A kind that it does not claim is the likelier lack, and then the higher one.
        claimed, needing_shown = self.system.claims.kinds, set[Row]()
        for kind in sorted(kinds, key=lambda each: (each in claimed, -kinds.index(each))):
            needing = left - misses.following(left, _lacking([kind]))
            if needing and self._shows(kind):
                needing_shown |= needing
            elif needing:
                # Whoever does part of a row's higher reasoning is unlikely to lack subclasses.
                doubtful = needing & needing_shown if kind == CLASS_HIERARCHY else set()
                groups[kind] |= needing - doubtful
                groups[UNKNOWN_KIND] |= doubtful
                left -= needing
        # What is left has several derivations, or needs only what the system has shown.
        for number, kind in enumerate([UNKNOWN_KIND, *kinds]):
            following = misses.following(left, _lacking(kinds[number:]))
            is_lacking = following and kind != UNKNOWN_KIND and not self._shows(kind)
            groups[kind if is_lacking else UNKNOWN_KIND] |= following
            left -= following
        groups[UNKNOWN_KIND] |= left
        return {kind: own for kind, own in groups.items() if own}

    def _shows(self, kind: str) -> bool:
        """Whether the system returned a row that needs the kind, to this query or another."""
        reference, query = self.misses.reference, self.misses.query
        with self.misses.fragments.lacking([kind]) as restricted:
            if self._right and self._right_at(restricted) < self._right:
                return True
            for other in self.system.complete_on:
                with suppress(InputError):
                    if other == query or reference.is_hybrid(other) or reference.files.closed_facts:
                        continue
                    select = goal_of(other, ()).select
                    if is_monotonic(select) and restricted.count(other) < reference.count(other):
                        return True
        return False

    def _matches_values(self) -> bool:
        misses = self.misses
        if not self._right:
            return False
        rows = set(_sample(misses.reference.rows(misses.query))[0])
        lacked = set(misses.reference.missing_rows(misses.query, self.answers))
        returned = Misses(misses.reference, misses.query, rows - lacked)
        return bool(returned.rows - returned.by_lexical_form(returned.rows))

    def _is_exact_on_a_fragment(self) -> bool:
        """Only then does a lack of reasoning account for a count, or for what is absent."""
        kinds = self.misses.fragments.kinds
        fragments = [_lacking(kinds[number:]) for number in range(len(kinds))]
        for fragment in dict.fromkeys([*fragments, *(_lacking([kind]) for kind in kinds)]):
            with self.misses.fragments.at(fragment) as restricted:
                score = restricted.score(self.misses.query, self.answers)
            if not (score.missing or score.unsound or score.undecided):
                return True
        return False

    @cached_property
    def _sampled(self) -> Path:
        sample = self.misses.fragments.knowledge.database.folder / "sample.tsv"
        with self.answers.open("rb") as lines:
            header = lines.readline()
            sample.write_bytes(b"".join([header, *_sample(lines)[0]]))
        return sample

    @cached_property
    def _right(self) -> int:
        """How many of its sampled rows are right. Without monotonicity, none shows reasoning."""
        return self._right_at(self.misses.reference) if self.misses.is_monotonic else 0

    def _right_at(self, reference: Reference) -> int:
        score = reference.score(self.misses.query, self._sampled)
        return score.expected - score.missing


def _lacking(kinds: Iterable[str]) -> Fragment:
    return Fragment(lacking=frozenset(kinds))


def _because(misses: Misses, cause: Cause, claims: Claims) -> list[str]:
    """The example's justification: from what the system claims, and with no higher kind."""
    fragments, goal = misses.fragments, goal_of(misses.query, tuple(cause.example))
    if summarising_feature(goal.select):
        return []
    kind, kinds = cause.kind, fragments.kinds
    higher = frozenset(kinds[kinds.index(kind) + 1 :] if kind in kinds else ())
    languages = [*(claims.promised if cause.claims == ClaimStatus.WITHIN else ()), None]
    candidates = [STATED] * (kind in (NO_REASONING, EQUAL_VALUES))
    candidates += [
        Fragment(lacking, each) for each in languages for lacking in (higher, frozenset[str]())
    ]
    for fragment in dict.fromkeys(candidates):
        key = misses.query.text, goal.row, fragment
        if key not in fragments.justifications:
            found = None
            with suppress(InputError), fragments.at(fragment) as restricted:
                if goal.is_met_by(restricted):
                    axioms = fragments.axioms(fragment)
                    found = justify(
                        fragments.knowledge, restricted, goal, axioms=axioms, quick=True
                    )
            statements = found.statements if found else []
            fragments.justifications[key] = Wording(misses.query.text).statements(statements)
        if fragments.justifications[key]:
            return fragments.justifications[key]
    return []


def _sample(items: Iterable[Item]) -> tuple[list[Item], int]:
    """All, or else every second, every fourth and so on, whichever first fits; and how many."""
    kept: list[Item] = []
    step, number = 1, 0
    for number, item in enumerate(items, 1):
        if (number - 1) % step == 0:
            kept.append(item)
            if len(kept) > MOST_ROWS:
                kept, step = kept[::2], step * 2
    return kept, number
