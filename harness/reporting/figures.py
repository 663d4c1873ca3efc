"""Numbers and names as people read them, in any format."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

NO_FIGURE = "–"


def percent(part: int, whole: int) -> str:
    """Rounded down, so that 100 % means all; and 0 % means none."""
    if part in (0, whole):
        return "100 %" if part else "0 %"
    tenths = 1000 * part // whole
    return f"{tenths / 10:.1f} %" if tenths else "under 0.1 %"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NO_FIGURE
    value, unit = (seconds * 1000, "ms") if seconds < 0.9995 else (seconds, "s")
    decimals = 0 if value >= 99.95 else 1 if value >= 9.995 else 2
    return f"{value:,.{decimals}f} {unit}"


def memory(size: int | None) -> str:
    if size is None:
        return NO_FIGURE
    return f"{size / 2**20:,.0f} MiB" if size >= 2**20 else f"{size / 2**10:,.1f} KiB"


def counted(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def listed(words: Iterable[str], joint: str = "and") -> str:
    *others, last = words
    return f"{', '.join(others)} {joint} {last}" if others else last


def magnitude(number: int) -> str:
    """In full up to a billion. Beyond, it may be too large for a float or for str()."""
    return f"{number:,}" if number < 10**9 else f"{Decimal(number):.1e}".replace("e+", " × 10^")


def pairs(values: Mapping[str, object], separator: str) -> str:
    return ", ".join(f"{key}{separator}{value}" for key, value in values.items())
