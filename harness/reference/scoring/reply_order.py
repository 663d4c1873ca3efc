"""Whether the rows of a reply stand in an order that ORDER BY allows."""

from harness.reference.algebra.tiers import with_tiers
from harness.reference.database import Database
from harness.reference.expected import Modifiers
from harness.reference.scoring.matching import Matcher
from harness.reference.scoring.replies import Reply


def breaks_order(database: Database, reply: Reply, modifiers: Modifiers, matcher: Matcher) -> bool:
    """Whether some row must come before an earlier one.

    Keys that are selected are read from the reply. For others, a row has the tiers of the answers
    that it may be, and one that is no known answer is passed over.
    """
    if not modifiers.keys and not modifiers.ranks:
        return False
    with reply.in_order() as lines:
        ranked = []
        if modifiers.keys:
            tiered = with_tiers(database, lines, modifiers.keys, reply.terms)
            ranked.append(f"SELECT line, tier AS low, tier AS high FROM {tiered}")
        if modifiers.ranks:
            pairs = matcher.joined(lines, modifiers.ranks)
            ranked.append(
                f"SELECT line, min(low) AS low, max(high) AS high FROM {pairs} GROUP BY 1"
            )
        reached = "max(low) OVER (ORDER BY line ROWS UNBOUNDED PRECEDING)"
        return any(
            database.value(f"SELECT 1 FROM ({rows}) QUALIFY {reached} > high LIMIT 1")
            for rows in ranked
        )
