"""The values that literals denote, the datatypes that hold them, and the instants of dates."""

import base64
import json
import math
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np
from pyoxigraph import BlankNode, Literal, NamedNode

from harness.rdf.vocabulary import OWL, RDF, RDFS, XSD
from harness.rdf.xml_literals import canonical_xml

ANY_LITERAL = f"{RDFS}Literal"
STRING = f"{XSD}string"
ENOUGH_VALUES = 2**31  # with fewer to choose from, implied values may be forced to coincide
WHITE_SPACE = " \t\n\r"
_DECIMAL = r"[+-]?(\d+\.?\d*|\.\d+)"
_NUMBER = rf"{_DECIMAL}|[+-]?\d+/\d+"
_DURATION = (
    r"-?P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?"
)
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
class Value:
    """What a literal denotes. Two literals mean the same exactly if their values are equal."""

    family: str  # no value belongs to two families
    form: str  # canonical within the family
    language: str = ""


@dataclass(frozen=True)
class _Datatype:
    family: str
    canonical: str = ".*"  # a pattern for the canonical forms of its values
    low: float = -math.inf
    high: float = math.inf
    tagged: bool = False
    lexical: str = ".*"  # a pattern that narrows the lexical forms of its family


def _integers(low: float = -math.inf, high: float = math.inf) -> _Datatype:
    return _Datatype("number", r"-?\d+", low, high, lexical=r"[+-]?\d+")


_FRACTIONS = {f"{XSD}decimal": 1, f"{OWL}rational": 2, f"{OWL}real": 3}  # each holds those before
_SIZES = {"byte": 8, "short": 16, "int": 32, "long": 64}
_DATATYPES = {
    f"{OWL}real": _Datatype("number"),
    f"{OWL}rational": _Datatype("number"),
    f"{XSD}decimal": _Datatype("number", lexical=_DECIMAL),
    f"{XSD}integer": _integers(),
    f"{XSD}nonNegativeInteger": _integers(low=0),
    f"{XSD}positiveInteger": _integers(low=1),
    f"{XSD}nonPositiveInteger": _integers(high=0),
    f"{XSD}negativeInteger": _integers(high=-1),
    **{XSD + name: _integers(-(2 ** (n - 1)), 2 ** (n - 1) - 1) for name, n in _SIZES.items()},
    **{f"{XSD}unsigned{name.title()}": _integers(0, 2**n - 1) for name, n in _SIZES.items()},
    f"{RDF}PlainLiteral": _Datatype("text", tagged=True),
    STRING: _Datatype("text"),
    f"{XSD}normalizedString": _Datatype("text", r"[^\t\n\r]*"),
    f"{XSD}token": _Datatype("text", r"([^\t\n\r ]+( [^\t\n\r ]+)*)?"),
    f"{XSD}NMTOKEN": _Datatype("text", r"[\w.:·-]+"),
    f"{XSD}Name": _Datatype("text", r"([^\W\d]|:)[\w.:·-]*"),
    f"{XSD}NCName": _Datatype("text", r"[^\W\d][\w.·-]*"),
    f"{XSD}language": _Datatype("text", r"[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*"),
    f"{XSD}boolean": _Datatype("boolean", low=0, high=1),
    f"{XSD}dateTimeStamp": _Datatype("dateTime", r".*[+-]\d\d:\d\d"),
    f"{RDF}XMLLiteral": _Datatype("XML"),
    **{
        XSD + name: _Datatype(name)
        for name in ("double", "float", "dateTime", "date", "anyURI", "hexBinary", "base64Binary")
    },
}
KNOWN = frozenset(_DATATYPES)


def is_known(datatype: str) -> bool:
    return datatype in _DATATYPES


def is_number_datatype(datatype: str) -> bool:
    return datatype in _DATATYPES and _DATATYPES[datatype].family in ("number", "double", "float")


@lru_cache(maxsize=256)  # a comparison asks several times
def value_of(literal: Literal) -> Value:
    """The literal's value. An ill-formed one, or one of an unknown datatype, equals only itself."""
    text, datatype = literal.value, literal.datatype.value
    if literal.language:
        direction = f"--{literal.direction}" if literal.direction else ""
        return Value("text", text, literal.language.lower() + direction)
    if datatype == f"{RDF}PlainLiteral":
        # Protégé has long left out the "@" that this datatype requires.
        tagged = re.fullmatch(r"(.*)@([A-Za-z]+(?:-[A-Za-z0-9]+)*|)", text, re.DOTALL)
        return Value("text", tagged[1], tagged[2].lower()) if tagged else Value("text", text)
    if known := _DATATYPES.get(datatype) or _BEYOND_OWL.get(datatype):
        with suppress(ValueError, ZeroDivisionError):
            value = _value(known, text)
            if datatype in _BEYOND_OWL or contains(datatype, value):
                return value
    return Value(f"<{datatype}>", text)


def has_value(literal: Literal) -> bool:
    """False for an ill-formed literal, and for one of an unknown datatype."""
    return not value_of(literal).family.startswith("<")


def key_of(term: NamedNode | BlankNode | Literal) -> str:
    """A text that two terms share exactly if they mean the same."""
    if not isinstance(term, Literal):
        return str(term)
    value = value_of(term)
    if value.family == "text" and not value.language:
        return str(Literal(value.form))
    return json.dumps([value.family, value.form, value.language])


def magnitude(value: Value) -> float | None:
    """The nearest double, for a number of any datatype."""
    with suppress(OverflowError):
        if value.family in ("number", "double", "float"):
            return float(Fraction(value.form) if value.family == "number" else value.form)
    return None


def contains(datatype: str, value: Value) -> bool:
    """Whether the value lies in the value space of a known datatype."""
    known = _DATATYPES[datatype]
    if value.family != known.family or (value.language and not known.tagged):
        return False
    if value.family == "number":
        number = Fraction(value.form)
        ends_as_decimal = pow(10, number.denominator.bit_length(), number.denominator) == 0
        if datatype == f"{XSD}decimal" and not ends_as_decimal:
            return False
        if not known.low <= number <= known.high:
            return False
    return re.fullmatch(known.canonical, value.form, re.DOTALL) is not None


def count_common_values(datatypes: Collection[str]) -> float:
    """How many values lie in all of the datatypes; infinite unless bounds say otherwise."""
    known = [_DATATYPES[datatype] for datatype in datatypes]
    if len({datatype.family for datatype in known}) > 1:
        return 0
    low = max((datatype.low for datatype in known), default=-math.inf)
    high = min((datatype.high for datatype in known), default=math.inf)
    return max(0, high - low + 1)


def within(datatypes: Collection[str], other: str) -> bool:
    """True only if every value that lies in all of the datatypes lies in the other."""
    wide = _DATATYPES[other]
    for name in datatypes:
        narrow = _DATATYPES[name]
        fits = wide.low <= narrow.low and narrow.high <= wide.high and narrow.tagged <= wide.tagged
        is_wider_fraction = _FRACTIONS.get(name, 0) > _FRACTIONS.get(other, 0)
        alike = narrow.family == wide.family and wide.canonical in (".*", narrow.canonical)
        if alike and fits and not is_wider_fraction:
            return True
    return False


def _value(datatype: _Datatype, text: str) -> Value:
    family = datatype.family
    if family == "XML":
        return Value(family, canonical_xml(text))
    if family not in _CANONICALISERS:
        return Value(family, text)
    lexical = _matched(datatype.lexical, text.strip(WHITE_SPACE))[0]
    return Value(family, _CANONICALISERS[family](lexical))


def _matched(pattern: str, text: str) -> re.Match[str]:
    """Raises ValueError unless the whole text matches."""
    if found := re.fullmatch(pattern, text, re.ASCII | re.DOTALL):
        return found
    raise ValueError(text)


def _double(text: str) -> float:
    return float(_matched(r"[+-]?(INF|(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)|NaN", text)[0])


def _float(text: str) -> str:
    with np.errstate(over="ignore"):
        return str(np.float32(_double(text)))


def _base64(text: str) -> str:
    return base64.b64decode(re.sub(f"[{WHITE_SPACE}]", "", text), validate=True).hex()


def _duration(text: str) -> str:
    """The canonical form: a number of months, and one of seconds."""
    parts = _matched(_DURATION, text)
    sign = -1 if text.startswith("-") else 1
    years, months, days, hours, minutes, seconds = (sign * Fraction(n or 0) for n in parts.groups())
    return f"{12 * years + months} {((24 * days + hours) * 60 + minutes) * 60 + seconds}"


@dataclass(frozen=True)
class Instant:
    """When a date or time begins. Without a zone, it is counted as if it were in UTC."""

    seconds: Fraction
    has_zone: bool

    def is_comparable(self, other: "Instant") -> bool:
        """Whether their order is the same in every zone that one of them leaves open."""
        return self.has_zone == other.has_zone or abs(self.seconds - other.seconds) > _WIDEST_ZONE


def _canonical_datetime(family: str, text: str) -> str:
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
    return _matched(_LAYOUTS[family] + _ZONE, text).groupdict("")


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


_CANONICALISERS: dict[str, Callable[[str], str]] = {
    "number": lambda text: str(Fraction(_matched(_NUMBER, text)[0])),
    "double": lambda text: repr(_double(text)),
    "float": _float,
    "boolean": lambda text: str(_matched("true|false|1|0", text)[0] in ("true", "1")).lower(),
    "hexBinary": lambda text: _matched("([0-9a-fA-F]{2})*", text)[0].lower(),
    "base64Binary": _base64,
    "duration": _duration,
    **{family: partial(_canonical_datetime, family) for family in DATETIME_TYPES},
}
# Stores canonicalise these too, though OWL does not know them.
_BEYOND_OWL = {
    f"{XSD}duration": _Datatype("duration"),
    f"{XSD}yearMonthDuration": _Datatype("duration", lexical="[^DT]*"),
    f"{XSD}dayTimeDuration": _Datatype("duration", lexical="[^YM]*(T.*)?"),
    **{XSD + name: _Datatype(name) for name in DATETIME_TYPES if XSD + name not in _DATATYPES},
}
