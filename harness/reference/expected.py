"""What is known of a query's answers, and what the query promises of a reply."""

from dataclasses import dataclass, replace

from harness.reference.algebra.tiers import SortKey
from harness.reference.algebra.windows import Window


@dataclass(frozen=True)
class Bound:
    """Every right row agrees, in these columns, with some row of the table."""

    table: str
    columns: tuple[int, ...]


@dataclass(frozen=True)
class Modifiers:
    """The outermost DISTINCT, LIMIT and ORDER BY."""

    distinct: bool = False
    limit: int | None = None
    keys: tuple[SortKey, ...] = ()  # those that are selected variables, up to the first other one
    ranks: str | None = None  # where there are others: each answer's `low` and `high` tier


@dataclass(frozen=True)
class Expected:
    """Its tables have the columns c0, c1, …."""

    variables: tuple[str, ...]
    named: str  # with a window, one right choice
    certain: str | None = None
    closed: bool = False  # whether any row beyond these tables is wrong
    bound: Bound | None = None  # where it is not closed
    is_open: bool = False  # whether systems may rightly match what is no individual or value
    lower_bound: bool = False  # whether axioms were left out
    computed: tuple[int, ...] = ()  # the columns whose numbers may be rounded
    borderline: str | None = None  # of a hybrid query: the rows that a system may give or not
    measured: tuple[int, ...] = ()  # the computed columns that hold metres
    possible: tuple[str, ...] = ()  # further rows that are not wrong, even where it is closed
    window: Window | None = None
    modifiers: Modifiers = Modifiers()
    incomparable: str | None = None  # why no system can be held to these rows
    # For a system that follows the RDF-based semantics:
    fragile: str | None = None  # the named answers that it may lack
    varying: Bound | None = None  # the groups whose aggregates it may have otherwise
    changing: str | None = None  # the fragile rows for whose groups it must still have a row
    may_imply_nodes: bool = False  # whether a blank node may stand for an implied individual

    def opened(self) -> "Expected":
        """The same rows are due, but no further one can be proved wrong."""
        return replace(self, closed=False, bound=None, is_open=True)
