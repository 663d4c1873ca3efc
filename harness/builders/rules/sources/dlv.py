"""Respells DLV's language for clingo. Every line stays where it is."""

import re
from collections.abc import Mapping
from pathlib import Path

from harness.support.errors import InputError

# clingo's numbers have 32 bits and wrap around, and OSM's ids are larger. As a pair they still
# compare rightly, since clingo puts compound terms after all numbers.
BIG = "harness_big"
_LARGEST = 2**31 - 1
_ARGUMENT = r"\s*(\w+)\s*"
_MAXINT = re.compile(r"^[^%\n]*?#maxint\s*=\s*(\d+)\s*\.", re.MULTILINE)
_TOKEN = re.compile(
    rf"""(?P<kept>"(?:[^"\\\n]|\\.)*"|\#(?:count|sum|min|max|const)\b)
    | (?P<dropped>%[^\n]*|\#maxint\s*=\s*\d+\s*\.)
    | (?P<built_in>\#succ|\#int|[-+*/])\((?P<arguments>{_ARGUMENT}(?:,{_ARGUMENT}){{0,2}})\)
    | (?P<directive>\#\w*|:~|@)
    | (?P<disjunction>(?<=[\w)"])\s+v\s+(?=[-~\w]))
    | (?P<capital>\b[A-Z]\w*(?=\())
    | (?P<number>\b\d{{10,}}\b)
    | (?P<negation>~)""",
    re.VERBOSE,
)


def predicate_name(name: str) -> str:
    """DLV lets a predicate begin with a capital, which clingo takes for a variable."""
    return name if name[:1].islower() else f"p'{name}"


def whole_number(number: int) -> str:
    return str(number) if abs(number) <= _LARGEST else f"{BIG}{divmod(number, 10**9)}"


def to_clingo(texts: Mapping[Path, str]) -> dict[Path, str]:
    bounds = [found[1] for text in texts.values() for found in _MAXINT.finditer(text)]
    maxint = bounds[-1] if bounds else None
    return {path: _respelled(text, path, maxint) for path, text in texts.items()}


def _respelled(text: str, path: Path, maxint: str | None) -> str:
    def token(found: re.Match[str]) -> str:
        breaks = "\n" * found[0].count("\n")
        spelling = _spelling(found, maxint)
        if spelling is None:
            line = text.count("\n", 0, found.start()) + 1
            needs = "needs #maxint = N." if found["built_in"] == "#int" else "is not supported"
            raise InputError(f"{path}, line {line}: {found[0]} {needs}")
        return spelling + breaks

    return _TOKEN.sub(token, text)


def _spelling(found: re.Match[str], maxint: str | None) -> str | None:
    if found["built_in"]:
        return _built_in(found["built_in"], re.findall(r"\w+", found["arguments"]), maxint)
    if found["directive"]:
        return maxint if found[0] == "#maxint" else None
    if found["number"]:
        return whole_number(int(found[0]))
    if found["capital"]:
        return predicate_name(found[0])
    spellings = {"kept": found[0], "dropped": "", "disjunction": " | ", "negation": "-"}
    return spellings[str(found.lastgroup)]


def _built_in(name: str, arguments: list[str], maxint: str | None) -> str | None:
    match name, arguments:
        case "#int", [value]:
            return f"{value} = 0..{maxint}" if maxint else None
        case "#int", [low, high, value]:
            return f"{value} = {low}..{high}"
        case "#succ", [before, after]:
            return f"{after} = {before} + 1" + (f", {after} <= {maxint}" if maxint else "")
        case "+" | "-" | "*" | "/", [left, right, result]:
            # DLV knows only the numbers from 0 to #maxint.
            bounded = f", {result} >= 0" + (f", {result} <= {maxint}" if maxint else "")
            return f"{result} = {left} {name} {right}{bounded}"
        case "+" | "-" | "*" | "/", [operand]:
            return f"{name}({operand})"
    return None
