"""The options of a measurement: executions, deadlines, memory and orders, read and checked."""

import math
import re
from dataclasses import dataclass

from harness.support.errors import InputError

ALL_ORDERS = "all"
MOST_ORDERS = 50_000  # all orders of eight patterns fit
_UNITS = {"T": 2**40, "G": 2**30, "M": 2**20, "K": 2**10}
_SIZE = re.compile(r"(\d{1,20}(?:\.\d+)?) ?(?:([KMGT])(?:i?B)?|B)", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Settings:
    """How often and how long a system executes each query, and how much memory it may take."""

    runs: int = 5
    warmup: int = 1
    timeout: float = 600.0
    load_timeout: float = 3600.0
    seed: int = 0
    memory_bytes: int | None = None

    def __post_init__(self) -> None:
        for option, count, least in (("--runs", self.runs, 1), ("--warmup", self.warmup, 0)):
            if not isinstance(count, int) or count < least:
                raise InputError(f"{option} must be a whole number from {least} up, not {count}")
        for option, seconds in (("--timeout", self.timeout), ("--load-timeout", self.load_timeout)):
            if not 0 < seconds < math.inf:
                raise InputError(f"{option} must be a number of seconds above 0, not {seconds}")
        if not isinstance(self.seed, int):
            raise InputError(f"--seed must be a whole number, not {self.seed!r}")

    def options(self) -> list[str]:
        """As words of the command line."""
        words = []
        for name in ("runs", "warmup", "timeout", "load_timeout", "seed"):
            words += [f"--{name.replace('_', '-')}", str(getattr(self, name)).removesuffix(".0")]
        return [*words, "--memory", size_text(self.memory_bytes)] if self.memory_bytes else words


def size_in_bytes(text: str | None) -> int | None:
    """The value of --memory, such as `8G`. A bare number is refused, as tools differ on units."""
    if text is None:
        return None
    found = _SIZE.fullmatch(str(text).strip())
    size = int(float(found[1]) * _UNITS.get((found[2] or "").upper(), 1)) if found else 0
    if not size:
        raise InputError(f"--memory must be a size with a unit, such as 8G or 512M, not {text!r}")
    return size


def size_text(size: int) -> str:
    """As --memory takes it, in the largest unit that is exact."""
    exact = (f"{size // unit}{letter}" for letter, unit in _UNITS.items() if size % unit == 0)
    return next(exact, f"{size}B")


def orders_wanted(permute: int | str | None) -> int | str | None:
    """The value of --permute: a number, `all`, or None."""
    if permute is None:
        return None
    if (text := str(permute).strip().lower()) == ALL_ORDERS:
        return ALL_ORDERS
    if not (text.isascii() and text.isdigit() and len(text) < 10 and 2 <= int(text) <= MOST_ORDERS):
        raise InputError(f"--permute takes all or a number from 2 to {MOST_ORDERS}, not {text!r}")
    return int(text)
