"""Datalog sources: files in DLV's syntax, which are translated for clingo and run by it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from pyoxigraph import Literal

from harness.builders.rules.datatypes import plain_value
from harness.builders.rules.tables import Table
from harness.rdf.sparql.tree import NUMERIC, Constant
from harness.support.errors import InputError, unknown_name
from harness.support.files import read_text
from harness.support.installation import install_command
from harness.support.notices import log
from harness.support.text import printable

# clingo's numbers have 32 bits and wrap around, and OSM's ids are larger. As a pair they still
# compare rightly, since clingo puts compound terms after all numbers.
_BIG = "harness_big"
_LARGEST = 2**31 - 1
_LARGEST_PAIR = 2**31 * 10**9 - 1
_NO_STRING = r"is no string: it must end on its line, and its only escapes are \", \\ and \n"
# The parts of DLV's syntax that clingo writes in another way, or lacks.
_ARGUMENT = r"\s*(\w+)\s*"
_MAXINT = re.compile(r"^[^%\n]*?#maxint\s*=\s*(\d+)\s*\.", re.MULTILINE)
_TOKEN = re.compile(
    rf"""(?P<kept>"(?:[^"\\\n\0]|\\["\\n])*"|\#(?:count|sum|min|max|const)\b)
    | (?P<dropped>%[^\n]*|\#maxint\s*=\s*\d+\s*\.)
    | (?P<built_in>\#succ|\#int|[-+*/])\((?P<arguments>{_ARGUMENT}(?:,{_ARGUMENT}){{0,2}})\)
    | (?P<directive>\#\w*|:~|@)
    | (?P<disjunction>(?<=[\w)"])\s+v\s+(?=[-~\w]))
    | (?P<capital>\b[A-Z]\w*(?=\())
    | (?P<number>\b\d{{10,}}\b)
    | (?P<negation>~)
    | (?P<foreign>[^\t\n\r -~]+|"[^\n]*)""",
    re.VERBOSE | re.ASCII,
)


def datalog_rows(
    files: Sequence[Path], inputs: Sequence[Table], predicate: str, arity: int
) -> Sequence[object]:
    """The atoms of a predicate in the only model of the files, with the tables as facts."""
    try:
        import clingo
    except ImportError as error:
        raise InputError(f"Datalog needs clingo: run `{install_command('clingo')}`") from error
    problems: list[str] = []
    starts: dict[int, Path] = {}

    def note(code: clingo.MessageCode, message: str) -> None:
        # clingo would drop a rule whose arithmetic fails, and go on.
        if code in (clingo.MessageCode.RuntimeError, clingo.MessageCode.OperationUndefined):
            problems.append(" ".join(message.split()))
        elif code == clingo.MessageCode.AtomUndefined:
            atom, where = message.split()[-1], _with_file_names(message.partition(": ")[0], starts)
            log.warning("%s: %s is in no fact and no rule's head", where, atom)

    control = clingo.Control(["--models=2"], logger=note, message_limit=10_000)
    texts = _to_clingo({path: read_text(path) for path in files})
    # Blank lines in front give each file line numbers of its own in clingo's messages.
    offset = 0
    try:
        for path, text in texts.items():
            starts[offset] = path
            control.add("base", [], "\n" * offset + text)
            offset += text.count("\n") + 1
        control.add("base", [], "".join(_input_facts(inputs)))
        control.ground([("base", [])])
    except RuntimeError as error:
        problems.append(str(error))
    if problems:
        raise InputError(_with_file_names(problems[0], starts))
    models: list[Any] = []
    control.solve(on_model=lambda model: models.append(model.symbols(atoms=True)))
    if len(models) != 1:
        raise InputError(
            f"the program has {'several models' if models else 'no model'}; "
            "a source needs exactly one, as a stratified program has"
        )
    name = _predicate_name(predicate)
    known = [f"{each}/{n}" for each, n, _ in control.symbolic_atoms.signatures]
    if f"{name}/{arity}" not in known:
        raise unknown_name("predicate", f"{name}/{arity}", sorted(known))
    atoms = sorted(atom for atom in models[0] if atom.match(name, arity))
    return [[_value(argument) for argument in atom.arguments] for atom in atoms]


def _input_facts(tables: Sequence[Table]) -> Iterator[str]:
    for table in tables:
        for predicate, cells in table.columns.items():
            _check_numbers(f"{table.name}, column {predicate.value.partition('#')[2]}", cells)
        for row in zip(*table.columns.values(), strict=True):
            yield f"{_predicate_name(table.name)}({','.join(map(_constant, row))}).\n"


def _check_numbers(column: str, cells: Sequence[Constant | None]) -> None:
    """As a string, a number that clingo cannot hold would compare wrongly, and silently."""
    if any(isinstance(cell, Literal) and cell.datatype in NUMERIC for cell in cells):
        for cell in cells:
            value = None if cell is None else plain_value(cell)
            if not isinstance(value, int) or not -_LARGEST <= value <= _LARGEST_PAIR:
                raise InputError(
                    f"{column} has {'an empty cell' if cell is None else cell.value} among its "
                    f"numbers, and Datalog has only whole ones from -{_LARGEST:,} to "
                    f"{_LARGEST_PAIR:,}; scale or fill the column, or give it the type string"
                )


def _constant(term: Constant | None) -> str:
    value = "" if term is None else plain_value(term)
    if isinstance(value, int):
        return str(value).lower() if isinstance(value, bool) else _whole_number(value)
    if "\0" in str(value):
        raise InputError(f"Datalog cannot hold the NUL character in {value!r}")
    return '"' + re.sub(r'["\\]', r"\\\g<0>", str(value)).replace("\n", "\\n") + '"'


def _value(symbol: Any) -> object:
    if symbol.type.name == "Function" and symbol.name == _BIG:
        high, low = symbol.arguments
        return high.number * 10**9 + low.number
    return symbol.string if symbol.type.name == "String" else str(symbol)


def _with_file_names(message: str, starts: dict[int, Path]) -> str:
    """clingo's message, with a file and its line in place of each position."""

    def file_and_line(found: re.Match[str]) -> str:
        start = max(offset for offset in starts if offset < int(found[1]))
        return f"{starts[start]}, line {int(found[1]) - start}"

    return re.sub(r"<block>:(\d+)[-:\d]*\d", file_and_line, message)


def _predicate_name(name: str) -> str:
    """DLV lets a predicate begin with a capital, which clingo takes for a variable."""
    return name if name[:1].islower() else f"p'{name}"


def _whole_number(number: int) -> str:
    return str(number) if abs(number) <= _LARGEST else f"{_BIG}{divmod(number, 10**9)}"


def _to_clingo(texts: Mapping[Path, str]) -> dict[Path, str]:
    """The files' texts in clingo's syntax. Every line stays where it is."""
    bounds = [found[1] for text in texts.values() for found in _MAXINT.finditer(text)]

    def token(path: Path, found: re.Match[str]) -> str:
        try:
            translation = _translated(found, bounds[-1] if bounds else None)
        except ValueError as error:
            line = found.string.count("\n", 0, found.start()) + 1
            raise InputError(f"{path}, line {line}: {printable(found[0], 60)} {error}") from None
        return translation + "\n" * found[0].count("\n")

    return {path: _TOKEN.sub(partial(token, path), text) for path, text in texts.items()}


def _translated(found: re.Match[str], maxint: str | None) -> str:
    """The token in clingo's syntax; ValueError says why there is none."""
    if found["built_in"]:
        return _built_in(found["built_in"], re.findall(r"\w+", found["arguments"]), maxint)
    if found[0] == "#maxint" and maxint:
        return maxint
    if found["directive"]:
        raise ValueError("is not supported")
    if found["foreign"]:  # clingo ends the process if a message of its own cuts a character in two
        raise ValueError(_NO_STRING if found[0].startswith('"') else "cannot stand outside quotes")
    if found["number"]:
        if Decimal(found[0]) > _LARGEST_PAIR:  # int() refuses thousands of digits
            raise ValueError(f"is larger than {_LARGEST_PAIR:,}")
        return _whole_number(int(Decimal(found[0])))
    if found["capital"]:
        return _predicate_name(found[0])
    translations = {"kept": found[0], "dropped": "", "disjunction": " | ", "negation": "-"}
    return translations[str(found.lastgroup)]


def _built_in(name: str, arguments: list[str], maxint: str | None) -> str:
    match name, arguments:
        case "#int", [value] if maxint:
            return f"{value} = 0..{maxint}"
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
    raise ValueError("needs #maxint = N." if name == "#int" else "is not supported")
