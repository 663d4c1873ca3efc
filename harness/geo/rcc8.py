"""The algebra of RCC8. A relation is a set of the eight base relations, as one bit for each."""

from functools import cache

NAMES = ("DC", "EC", "PO", "TPP", "NTPP", "TPPi", "NTPPi", "EQ")
DC, EC, PO, TPP, NTPP, TPPI, NTPPI, EQ = BASE = tuple(1 << bit for bit in range(8))
ANY = 255

_APART = DC | EC
_INTO, _OVER = PO | TPP | NTPP, PO | TPPI | NTPPI  # some of the interior is shared
_NO_WHOLE, _NO_PART = _APART | _INTO, _APART | _OVER
_TANGENT = PO | TPP | TPPI | EQ
# From a R b (the row) and b S c (the column, from DC to NTPPi), a and c are in one of these.
_TABLE = {
    DC: (ANY, _NO_WHOLE, _NO_WHOLE, _NO_WHOLE, _NO_WHOLE, DC, DC),
    EC: (_NO_PART, _APART | _TANGENT, _NO_WHOLE, EC | _INTO, _INTO, _APART, DC),
    PO: (_NO_PART, _NO_PART, ANY, _INTO, _INTO, _NO_PART, _NO_PART),
    TPP: (DC, _APART, _NO_WHOLE, TPP | NTPP, NTPP, _APART | _TANGENT, _NO_PART),
    NTPP: (DC, DC, _NO_WHOLE, NTPP, NTPP, _NO_WHOLE, ANY),
    TPPI: (_NO_PART, EC | _OVER, _OVER, _TANGENT, _INTO, TPPI | NTPPI, NTPPI),
    NTPPI: (_NO_PART, _OVER, _OVER, _OVER, _INTO | _OVER | EQ, NTPPI, NTPPI),
}


def converse(relation: int) -> int:
    parts, wholes = relation & (TPP | NTPP), relation & (TPPI | NTPPI)
    return relation & (DC | EC | PO | EQ) | parts << 2 | wholes >> 2


@cache
def compose(first: int, second: int) -> int:
    if EQ in (first, second):
        return second if first == EQ else first
    if first in BASE and second in BASE:
        return _TABLE[first][BASE.index(second)]
    result = 0
    for one in members(first):
        for other in members(second):
            result |= compose(one, other)
    return result


def members(relation: int) -> list[int]:
    return [base for base in BASE if relation & base]


def name_of(relation: int) -> str:
    return "|".join(NAMES[BASE.index(base)] for base in members(relation))
