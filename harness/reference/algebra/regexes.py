"""XPath's regular expressions, in the dialect of Rust that Oxigraph reads."""

import re
from contextlib import suppress
from functools import lru_cache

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


@lru_cache(maxsize=256)
def pattern_for_oxigraph(pattern: str, flags: str) -> tuple[str, str] | None:
    """The pattern and flags that mean there what these mean in XPath; None if it forbids them."""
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


def replacement_for_oxigraph(replacement: str, pattern: str, flags: str) -> str | None:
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
