"""Dates, times and their parts (xsd:gYear and the like): their forms, and their place in time."""

import re
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import lru_cache

_YEAR = r"(?P<year>-?(?:[1-9]\d{4,}|\d{4}))"
_MONTH, _DAY = r"(?P<month>\d\d)", r"(?P<day>\d\d)"
_CLOCK = r"(?P<clock>(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d|24:00:00(?!\.0*[1-9]))(?P<fraction>\.\d+)?"
_ZONE = r"(?P<zone>Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?"
_LAYOUTS = {
    "dateTime": f"{_YEAR}-{_MONTH}-{_DAY}T{_CLOCK}",
    "date": f"{_YEAR}-{_MONTH}-{_DAY}",
    "time": _CLOCK,
    "gYear": _YEAR,
    "gYearMonth": f"{_YEAR}-{_MONTH}",
    "gMonth": f"--{_MONTH}",
    "gMonthDay": f"--{_MONTH}-{_DAY}",
    "gDay": f"---{_DAY}",
}
DATETIME_TYPES = tuple(_LAYOUTS)
_WIDEST_ZONE = 14 * 3600
_CYCLE_YEARS, _CYCLE_DAYS = 400, 146_097  # the calendar repeats, and Python's has few years


@dataclass(frozen=True)
class Instant:
    """When a date or time begins. Without a zone, it is counted as if it were in UTC."""

    seconds: Fraction
    has_zone: bool

    def is_comparable(self, other: "Instant") -> bool:
        """Whether their order is the same in every zone that one of them leaves open."""
        return self.has_zone == other.has_zone or abs(self.seconds - other.seconds) > _WIDEST_ZONE


def canonical_datetime(family: str, text: str) -> str:
    """The canonical form. It keeps the zone: to OWL, one instant in two zones is two values."""
    parts = _datetime_fields(family, text)
    days = _days(parts)
    local = text.removesuffix(parts["zone"]).removesuffix(parts.get("fraction", ""))
    if parts.get("clock") == "24:00:00":
        local = f"{_date(days + 1)}T00:00:00" if family == "dateTime" else "00:00:00"
    zone = "+00:00" if parts["zone"] in ("Z", "-00:00") else parts["zone"]
    return local + parts.get("fraction", "").rstrip("0").rstrip(".") + zone


@lru_cache(maxsize=256)
def instant_of(family: str, form: str) -> Instant:
    parts = _datetime_fields(family, form)
    hours, minutes, seconds = map(int, parts.get("clock", "0:0:0").split(":"))
    if zone := parts["zone"].replace("Z", "+00:00"):
        hours, minutes = hours - int(zone[:3]), minutes - int(zone[0] + zone[4:])
    whole = ((_days(parts) * 24 + hours) * 60 + minutes) * 60 + seconds
    return Instant(whole + Fraction(parts.get("fraction") or 0), bool(zone))


def _datetime_fields(family: str, text: str) -> dict[str, str]:
    found = re.fullmatch(_LAYOUTS[family] + _ZONE, text, re.ASCII)
    if not found:
        raise ValueError(text)
    return found.groupdict("")


def _days(parts: dict[str, str]) -> int:
    """Raises ValueError if the calendar has no such day. Without a year, it is a leap year."""
    cycles, year = divmod(int(parts.get("year", 1972)) - 1, _CYCLE_YEARS)
    day = date(year + 1, int(parts.get("month", 1)), int(parts.get("day", 1)))
    return cycles * _CYCLE_DAYS + day.toordinal() - 1


def _date(days: int) -> str:
    cycles, rest = divmod(days, _CYCLE_DAYS)
    day = date.fromordinal(rest + 1)
    year = cycles * _CYCLE_YEARS + day.year
    return f"{'-' if year < 0 else ''}{abs(year):04}-{day.month:02}-{day.day:02}"
