"""The options of `harness generate queries`, checked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from harness.reference.explain.kinds import NO_REASONING, REASONING_KINDS
from harness.support.errors import InputError, unknown_name

KINDS = (NO_REASONING, *REASONING_KINDS)
FEWEST_ATOMS = {"chain": 1, "star": 2, "cycle": 3, "tree": 3}
SHAPES = tuple(FEWEST_ATOMS)
MOST_ATOMS = 20
MOST_ANSWERS = 10_000_000


@dataclass(frozen=True)
class Range:
    """The whole numbers from `low` to `high`, both included."""

    low: int
    high: int

    def __str__(self) -> str:
        return str(self.low) if self.low == self.high else f"{self.low}-{self.high}"


@dataclass(frozen=True)
class QuerySpec:
    """How many queries are wanted, and of what size, shape and kind of reasoning."""

    count: int = 20
    atoms: Range = Range(2, 4)
    shapes: tuple[str, ...] = ()  # none means any
    constants: float = 0.2
    answers: Range = Range(1, 1000)
    kinds: tuple[str, ...] = ()  # none means all that some fact needs

    def options(self) -> dict[str, str | int | float]:
        """The values as the command line takes them."""
        return {
            "count": self.count,
            "atoms": str(self.atoms),
            "shape": ",".join(self.shapes) or "all",
            "constants": self.constants,
            "answers": str(self.answers),
            "needs": ",".join(map(option_name, self.kinds)) or "all",
        }


def read_query_spec(
    count: int = QuerySpec.count,
    atoms: str = str(QuerySpec.atoms),
    shape: str = "all",
    constants: float = QuerySpec.constants,
    answers: str = str(QuerySpec.answers),
    needs: str = "all",
) -> QuerySpec:
    """Check the options of `harness generate queries`."""
    if count < 1:
        raise InputError("--count takes a number from 1 up")
    if not 0 <= constants <= 1:
        raise InputError("--constants takes a share from 0 to 1")
    sizes, shapes = _range("--atoms", atoms, MOST_ATOMS), _chosen("shape", shape, SHAPES)
    for name in shapes:
        if sizes.high < FEWEST_ATOMS[name]:
            raise InputError(f"a {name} has at least {FEWEST_ATOMS[name]} atoms; raise --atoms")
    kinds = _chosen("kind of reasoning", needs, KINDS)
    answer_range = _range("--answers", answers, MOST_ANSWERS)
    return QuerySpec(count, sizes, shapes, constants, answer_range, kinds)


def option_name(kind: str) -> str:
    """A kind of reasoning as `--needs` takes it."""
    return kind.replace(" ", "-")


def _range(option: str, text: str, most: int) -> Range:
    found = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", text, re.ASCII)
    if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]) <= most:
        raise InputError(f"{option} takes N or LOW-HIGH, from 1 to {most}, and not {text!r}")
    return Range(int(found[1]), int(found[2] or found[1]))


def _chosen(what: str, text: str, known: Sequence[str]) -> tuple[str, ...]:
    words = [re.sub(r"[\s_]+", "-", word.strip().lower()) for word in text.split(",")]
    names = [option_name(name) for name in known]
    for word in words:
        if word not in (*names, "all"):
            raise unknown_name(what, word, [*names, "all"])
    return () if "all" in words else tuple(name for name in known if option_name(name) in words)
