"""Text for people: counted nouns, and others' text shortened, printable, or escaped for LaTeX."""

import re

_LONGEST, _HEAD, _TAIL = 2000, 300, 200
_LATEX = {
    **{each: f"\\{each}" for each in "#$%&_{}"},
    **{each: f"{{{each}}}" for each in "[]"},  # the optional argument of \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_LATEX_IN_T1 = _LATEX | {
    "*": "{*}",
    '"': r"\textquotedbl{}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "–": r"\textendash{}",
}
_NOT_IN_T1 = "ĦħĸĿŀŉŦŧſ"


def abridged(text: str) -> str:
    """The text, or its two ends. A literal in N-Triples stays one, with its datatype."""
    if len(text) <= _LONGEST:
        return text
    head = re.sub(r"\\+([uU][0-9A-Fa-f]*)?$", "", text[:_HEAD])
    before = text[:-_TAIL]
    is_in_escape = (len(before) - len(before.rstrip("\\"))) % 2
    tail = text[-_TAIL - is_in_escape :]
    return f"{head}…[{len(text) - len(head) - len(tail):,} more characters]…{tail}"


def printable(text: str, width: int | None = None) -> str:
    """The text with control characters escaped, so that none acts, and cut to the width."""
    if not text.isprintable():
        text = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
    return text if width is None or len(text) <= width else text[: width - 1] + "…"


def one_line(value: object) -> str:
    """The value as printable text, with each run of white space as one space."""
    return printable(" ".join(str(value).split()))


def escape_latex(text: str, *, t1_only: bool = False) -> str:
    """The text as LaTeX. With `t1_only`, a character that pdfLaTeX's T1 fonts lack is named."""
    escapes = _LATEX_IN_T1 if t1_only else _LATEX

    def escaped(before: str, each: str) -> str:
        if each in "-,'`" and before in (each, "!", "?"):  # they would form a ligature
            return f"{{{each}}}"
        has_glyph = each.isascii() or ("À" <= each <= "ž" and each not in _NOT_IN_T1)
        return escapes.get(each, each if has_glyph or not t1_only else f"(U+{ord(each):04X})")

    return "".join(map(escaped, f" {text}", text))


def counted(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"
