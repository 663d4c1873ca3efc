"""Datalog files in DLV's syntax, run by clingo. The rows are one predicate of the only model."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pyoxigraph import Literal

from harness.builders.rules.datatypes import plain_value
from harness.builders.rules.sources.declarations import Context, Source
from harness.builders.rules.sources.dlv import BIG, predicate_name, to_clingo, whole_number
from harness.rdf.sparql.tree import NUMERIC, Constant
from harness.support.errors import InputError, unknown_name
from harness.support.files import read_text
from harness.support.installation import install_command
from harness.support.notices import log


def datalog_rows(source: Source, context: Context) -> Iterable[object]:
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
            atom, place = message.split()[-1], _placed(message.partition(": ")[0], starts)
            log.warning("%s: %s is in no fact and no rule's head", place, atom)

    control = clingo.Control(["--models=2"], logger=note, message_limit=10_000)
    texts = to_clingo({path: read_text(path) for path in source.files})
    # Blank lines in front give each file line numbers of its own in clingo's messages.
    offset = 0
    try:
        for path, text in texts.items():
            starts[offset] = path
            control.add("base", [], "\n" * offset + text)
            offset += text.count("\n") + 1
        control.add("base", [], "".join(_input_facts(source, context)))
        control.ground([("base", [])])
    except RuntimeError as error:
        problems.append(str(error))
    if problems:
        raise InputError(_placed(problems[0], starts))
    models: list[Any] = []
    control.solve(on_model=lambda model: models.append(model.symbols(atoms=True)))
    if len(models) != 1:
        raise InputError(
            f"the program has {'several models' if models else 'no model'}; "
            "a source needs exactly one, as a stratified program has"
        )
    name, arity = predicate_name(source.settings["predicate"]), len(source.types)
    known = [f"{each}/{n}" for each, n, _ in control.symbolic_atoms.signatures]
    if f"{name}/{arity}" not in known:
        raise unknown_name("predicate", f"{name}/{arity}", sorted(known))
    atoms = sorted(atom for atom in models[0] if atom.match(name, arity))
    return [[_value(argument) for argument in atom.arguments] for atom in atoms]


def _input_facts(source: Source, context: Context) -> Iterator[str]:
    for name in source.settings.get("inputs", ()):
        if name not in context.tables:
            raise unknown_name("table or earlier source", str(name), context.tables)
        columns = context.tables[name].columns
        for predicate, cells in columns.items():
            _check_numbers(f"{name}, column {predicate.value.partition('#')[2]}", cells)
        for row in zip(*columns.values(), strict=True):
            yield f"{predicate_name(name)}({','.join(map(_constant, row))}).\n"


def _check_numbers(column: str, cells: Sequence[Constant | None]) -> None:
    """As a string, a number that clingo cannot hold would compare wrongly, without a word."""
    if any(isinstance(cell, Literal) and cell.datatype in NUMERIC for cell in cells):
        for cell in cells:
            value = None if cell is None else plain_value(cell)
            if not isinstance(value, int) or value <= -(2**31):
                raise InputError(
                    f"{column} has {'an empty cell' if cell is None else cell.value} among its "
                    "numbers, and Datalog has only whole ones from -2,147,483,647 up; "
                    "scale or fill the column, or give it the type string"
                )


def _constant(term: Constant | None) -> str:
    value = "" if term is None else plain_value(term)
    if isinstance(value, int):
        return str(value).lower() if isinstance(value, bool) else whole_number(value)
    return '"' + re.sub(r'["\\]', r"\\\g<0>", str(value)).replace("\n", "\\n") + '"'


def _value(symbol: Any) -> object:
    if symbol.type.name == "Function" and symbol.name == BIG:
        high, low = symbol.arguments
        return high.number * 10**9 + low.number
    return symbol.string if symbol.type.name == "String" else str(symbol)


def _placed(message: str, starts: dict[int, Path]) -> str:
    def place(found: re.Match[str]) -> str:
        start = max(offset for offset in starts if offset < int(found[1]))
        return f"{starts[start]}, line {int(found[1]) - start}"

    return re.sub(r"<block>:(\d+)[-:\d]*\d", place, message)
