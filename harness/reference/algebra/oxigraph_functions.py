"""The functions on strings and dates that Oxigraph computes, and the guards around them.

It reads regular expressions in Rust's dialect, so XPath's are translated for it.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, cast

from pyoxigraph import BlankNode, Literal, NamedNode, Store

from harness.rdf.datatypes import STRING, value_of
from harness.reference.algebra.values import FALSE, Outcome, Result, one_of, possible
from harness.reference.queries import NoAnswersError

Row = tuple[Result, ...]

_LARGE_NUMBER = re.compile(r"[+-]?[\d.]{19,}|[+-]?[\d.]+[eE]\+?\d{2,}")
_WORD_BREAKS, _SPACES = r"\p{P}\p{Z}\p{C}", r"\t\n\r\x20"
_ESCAPES = {
    r"\w": f"[^{_WORD_BREAKS}]",
    r"\W": f"[{_WORD_BREAKS}]",
    r"\s": f"[{_SPACES}]",
    r"\S": f"[^{_SPACES}]",
}
_ALLOWED_ESCAPE = re.compile(r"\\[nrt\\|.?*+(){}\[\]^$sSiIcCdDwWpP1-9-]")
_PIECE = re.compile(r"\\.?|-\[|\(\?:?|.", re.DOTALL)
_IN_CLASSES = {"-[": "--[", "&": r"\&", "~": r"\~", "[": r"\["}


def oxigraph_values(function: NamedNode | str, rows: Sequence[Row]) -> dict[Row, Outcome]:
    """The outcome for each row of arguments, of which none is an error. Errors may be left out."""
    rows = [row for row in rows if not any(isinstance(term, BlankNode) for term in row)]
    # To some systems an xsd:token is a string, and to others it is of an unknown datatype.
    terms = {term for row in rows for term in row}
    strings = {term: string for term in terms if (string := _as_string(term)) is not term}
    plain = {r: tuple(map(strings.get, r, r)) for r in rows if not strings.keys().isdisjoint(r)}
    arguments = list(dict.fromkeys([*rows, *plain.values()]))
    results = (_matched if function in ("REGEX", "REPLACE") else _computed)(function, arguments)
    results |= {row: one_of(results[row], results[other]) for row, other in plain.items()}
    if function == "TZ":
        for row, result in results.items():
            if Literal("Z") in possible(result) and row[0] and row[0].value[-1] != "Z":
                results[row] = one_of(result, Literal(row[0].value[-6:]))
    return results


def _as_string(term: Result) -> Result:
    if not isinstance(term, Literal) or _is_string(term):
        return term
    value = value_of(term)
    return Literal(value.form, language=value.language or None) if value.family == "text" else term


def _is_string(term: Result) -> bool:
    return isinstance(term, Literal) and (bool(term.language) or term.datatype.value == STRING)


def _matched(function: NamedNode | str, rows: Sequence[Row]) -> dict[Row, Outcome]:
    """Systems use their own language's dialect, so a result is sure only where XPath's agrees."""
    standard = {row: _in_rust(function, row) for row in rows}
    valid = [row for row in standard.values() if row]
    found = _computed(function, list(dict.fromkeys([*rows, *valid])))
    if function == "REPLACE":
        # XPath forbids a pattern that matches the empty string.
        tests = {row: (Literal(""), row[1], *row[3:]) for row in valid}
        matches = _computed("REGEX", list(set(tests.values())))
        standard = {k: r for k, r in standard.items() if r and matches[tests[r]] == FALSE}
    return {row: one_of(found[row], found.get(standard.get(row) or ())) for row in rows}


def _in_rust(function: NamedNode | str, row: Row) -> Row | None:
    texts = [t.value for t in row[1:] if isinstance(t, Literal) and t.datatype.value == STRING]
    if len(texts) < len(row) - 1:
        return None
    flags = texts.pop() if len(texts) > (2 if function == "REPLACE" else 1) else ""
    translated = _rust_pattern(texts[0], flags)
    replacements = [_rust_replacement(text, texts[0], flags) for text in texts[1:]]
    if translated is None or None in replacements:
        return None
    parts = [translated[0], *replacements, translated[1]][: len(row) - 1]
    return (row[0], *(Literal(str(part)) for part in parts))


def _computed(function: NamedNode | str, rows: Sequence[Row]) -> dict[Row, Outcome]:
    if not rows:
        return {}
    names = [f"?a{n}" for n in range(len(rows[0]))]
    data = " ".join(f"({n} {' '.join(map(str, row))})" for n, row in enumerate(rows))
    call = f"{function}({', '.join(names)})"
    query = f"SELECT ?n ({call} AS ?result) {{ VALUES (?n {' '.join(names)}) {{ {data} }} }}"
    try:
        # No name holds the solutions: an error would keep them, for another thread to drop.
        results = {rows[int(n.value)]: result for n, result in cast(Any, Store().query(query))}
    except (SyntaxError, RuntimeError) as error:
        raise NoAnswersError(f"calls {function}, which is not a function of SPARQL") from error
    for row, result in results.items():
        if result is None and _may_be_oxigraphs_fault(function, row):
            shown = ", ".join(map(str, row))[:200]
            raise NoAnswersError(f"needs {function}({shown}), which the reference cannot compute")
    return results


def _may_be_oxigraphs_fault(function: NamedNode | str, row: Row) -> bool:
    """Whether a failure may come from its limits: in patterns, large numbers and relative IRIs."""
    if function in ("REGEX", "REPLACE", "IRI", "URI"):
        return all(map(_is_string, row))
    literals = (term.value for term in row if isinstance(term, Literal))
    if not isinstance(function, NamedNode):
        return False
    return any(_LARGE_NUMBER.fullmatch(text) or text != text.strip() for text in literals)


@lru_cache(maxsize=256)
def _rust_pattern(pattern: str, flags: str) -> tuple[str, str] | None:
    """The pattern and flags that mean in Rust what these do in XPath; None if it forbids them."""
    if set(flags) - set("smixq"):
        return None
    if "q" in flags:
        return pattern, flags.replace("x", "")
    pieces, depth = [], 0  # of character classes
    for piece in _PIECE.findall(pattern):
        is_escape = piece[0] == "\\"
        if (is_escape and not _ALLOWED_ESCAPE.match(piece)) or (piece == "(?" and not depth):
            return None
        if depth:
            pieces.append(_ESCAPES.get(piece) or _IN_CLASSES.get(piece, piece))
            depth += (piece == "-[") - (piece == "]")
        elif piece == "." and "s" not in flags:
            pieces.append(r"[^\n\r]")
        elif "x" not in flags or piece not in " \t\n\r":
            pieces.append(_ESCAPES.get(piece, piece))
            depth += piece in ("[", "-[")
    return "".join(pieces), flags.replace("x", "")


def _rust_replacement(replacement: str, pattern: str, flags: str) -> str | None:
    """Likewise. In Rust, `$1st` names the group "1st", and a backslash is plain text."""
    if "q" in flags:
        return replacement.replace("$", "$$")
    outside = re.sub(r"\\.|\[(?:\\.|[^\]])*\]", "", pattern)
    groups = len(re.findall(r"\((?!\?)", outside))

    def translated(found: re.Match[str]) -> str:
        if not (digits := found[1]):
            return {r"\$": "$$", r"\\": "\\"}[found[0]]
        number = digits
        while int(number) > max(groups, 9):
            number = number[:-1]
        return f"${{{int(number)}}}{digits[len(number) :]}"

    with suppress(KeyError):
        return re.sub(r"\$([0-9]{1,9})|\\[\\$]|[\\$]", translated, replacement)
    return None
