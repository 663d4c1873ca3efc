"""What an expression gives: a term, an error, or one of several that right systems differ on."""

from collections.abc import Iterable
from typing import TypeAlias

from pyoxigraph import Literal

from harness.reference.terms import Term

Result: TypeAlias = Term | None  # None stands for an error
Outcome: TypeAlias = Result | frozenset[Result]

TRUE, FALSE = Literal(True), Literal(False)
TRUTHS = {True: TRUE, False: FALSE, None: None}


def possible(outcome: Outcome) -> Iterable[Result]:
    return outcome if isinstance(outcome, frozenset) else (outcome,)


def one_of(*outcomes: Outcome) -> Outcome:
    results = frozenset(result for outcome in outcomes for result in possible(outcome))
    return next(iter(results)) if len(results) == 1 else results
