"""Some answers of a query, and the fragments of the knowledge base from which they follow."""

from collections.abc import Iterable
from contextlib import suppress

from harness.formats.queries import Query
from harness.formats.run import ClaimStatus
from harness.rdf.results.writing import write_tsv
from harness.rdf.vocabulary import OWL, SAME_AS, THING
from harness.reference.abox import NAMED_INDIVIDUAL
from harness.reference.engine import Reference
from harness.reference.explain.claims import Claims, Language
from harness.reference.explain.fragments import STATED, Fragment, fragments_of
from harness.reference.explain.goals import goal_of
from harness.reference.explain.kinds import NO_REASONING, REASONING_KINDS, UNKNOWN_KIND
from harness.reference.queries import is_monotonic
from harness.reference.scoring.comparison import Row
from harness.support.errors import InputError

# These hold without any axiom, yet not because a fact says so.
_BUILT_IN = {THING, SAME_AS, NAMED_INDIVIDUAL, f"{OWL}topObjectProperty", f"{OWL}topDataProperty"}


class Misses:
    """Rows that a system missed, to be tested against fragments.

    The methods raise InputError if the reference cannot answer the query on a fragment.
    """

    def __init__(self, reference: Reference, query: Query, rows: Iterable[Row]) -> None:
        self.reference, self.query, self.rows = reference, query, set(rows)
        self.fragments = fragments_of(reference)
        goal = goal_of(query, ())
        self.is_monotonic = is_monotonic(goal.select)
        self._asks_built_in = not _BUILT_IN.isdisjoint(goal.names)
        self._filters = self.fragments.lexical_filters.conditions(goal.select)

    def following(self, rows: set[Row], fragment: Fragment) -> set[Row]:
        """Those of the rows that are answers on the fragment."""
        if not rows:
            return set()
        path = self.fragments.knowledge.database.folder / "missed.tsv"
        write_tsv(path, self.reference.variables(self.query), rows)
        with self.fragments.at(fragment) as restricted:
            return rows - restricted.rows_not_following(self.query, rows, path)

    def by_lexical_form(self, rows: set[Row], language: Language | None = None) -> set[Row]:
        """Of rows that follow, those that need no match between different lexical forms."""
        left = set(rows) if self._filters else set()
        for facts in self._filters:
            left -= self.following(left, Fragment(language=language, facts=facts))
        return rows - left

    def stated(self, rows: set[Row]) -> set[Row]:
        """Those that follow from the facts alone, whatever reasoning a system adds."""
        found = set() if self._asks_built_in else self.following(rows, STATED)
        for kind in () if self.is_monotonic else self.fragments.kinds:
            found = self.following(found, Fragment(lacking=frozenset([kind])))
        return found

    def by_claims(
        self, rows: set[Row], claims: Claims, kind: str = UNKNOWN_KIND
    ) -> dict[ClaimStatus, set[Row]]:
        """The rows by their claim status. `kind` is the reasoning that they need."""
        if kind == NO_REASONING:
            return {ClaimStatus.WITHIN: rows}
        groups = {ClaimStatus.UNKNOWN: rows}
        with suppress(InputError):
            groups = self._by_claims(rows, claims, kind)
        return {status: own for status, own in groups.items() if own}

    def claim_status_of_wrong(self, claims: Claims) -> ClaimStatus:
        """For rows that are no answers. Less reasoning gives such, under negation or a count."""
        if self.is_monotonic:
            return ClaimStatus.WITHIN
        fragments = [Fragment(language=language) for language in claims.languages] or [STATED]
        with suppress(InputError):
            if any(self.following(self.rows, fragment) == self.rows for fragment in fragments):
                return ClaimStatus.UNKNOWN if claims.is_vague else ClaimStatus.OUTSIDE
            may_be_by_value = self._filters and "DL" not in claims.profiles
            promised = [STATED, *(Fragment(language=language) for language in claims.promised)]
            if not may_be_by_value and any(map(self._has_all_answers, promised)):
                return ClaimStatus.WITHIN
        return ClaimStatus.UNKNOWN

    def _has_all_answers(self, fragment: Fragment) -> bool:
        with self.fragments.at(fragment) as restricted:
            return set(restricted.rows(self.query)) == set(self.reference.rows(self.query))

    def _by_claims(self, rows: set[Row], claims: Claims, kind: str) -> dict[ClaimStatus, set[Row]]:
        within = self.by_lexical_form(self.stated(rows), STATED.language)
        # Profiles differ on what holds of everything, and a stated fact may say it too.
        doubtful = self.following(rows, STATED) if self._asks_built_in else set()
        for language in claims.languages:
            left, fragment = rows - within, Fragment(language=language)
            claimed = self.following(left, fragment)
            if language != "DL":
                claimed = self.by_lexical_form(claimed, language)
            is_settled = language == "DL" or not self._asks_built_in
            (within if is_settled and language in claims.promised else doubtful).update(claimed)
            if left - claimed and (kind in claims.kinds or kind not in REASONING_KINDS):
                with self.fragments.at(fragment) as restricted:
                    if restricted.uncovered:  # they may follow all the same
                        doubtful |= left - self.following(left, fragment)
        rest = rows - within
        outside = set() if claims.is_vague else rest - doubtful
        return {
            ClaimStatus.WITHIN: within,
            ClaimStatus.OUTSIDE: outside,
            ClaimStatus.UNKNOWN: rest - outside,
        }
