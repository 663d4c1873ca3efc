"""Text templates, filled once for each row."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from pyoxigraph import Literal, NamedNode

from harness.formats.relational.relations import local_name
from harness.support.errors import InputError, unknown_name
from harness.support.files import read_text
from harness.tools.export.escapes import ESCAPES

NOTICE = "notice"
_SECTION = re.compile(r"^[ \t]*\{\{([#/])rows\}\}[ \t]*(?:\n|\Z)", re.MULTILINE)
_PLACEHOLDER = re.compile(r"\{\{[ \t]*([?$#/]?\w[^{}\n]*)\}\}")


@dataclass(frozen=True)
class Rows:
    variables: Sequence[str]
    values: Iterable[Sequence[Any]]  # None where a variable is not bound


@dataclass(frozen=True)
class _Slot:
    name: str
    is_local: bool
    escape: str
    place: str  # file and line

    def filled(self, term: Any) -> str:
        write, nothing = ESCAPES[self.escape]
        if term is None:
            if nothing is None:
                raise InputError(
                    f"{self.place}: a row leaves ?{self.name} unbound, and {self.escape} has no "
                    "way to say so; give it a default with COALESCE in the query"
                )
            return nothing
        if self.is_local and isinstance(term, NamedNode):
            term = Literal(local_name(term.value))
        return write(term)


_Piece = Sequence[str | _Slot]


@dataclass(frozen=True)
class Template:
    head: _Piece
    row: _Piece
    foot: _Piece

    @property
    def has_notice(self) -> bool:
        return any(isinstance(part, _Slot) for part in (*self.head, *self.foot))


def read_template(path: Path) -> Template:
    text = read_text(path)
    marks = list(_SECTION.finditer(text))
    if [mark[1] for mark in marks] not in ([], ["#", "/"]):
        raise InputError(
            f"{_place(path, text, marks[-1].start())}: a template may have one line {{{{#rows}}}} "
            "and, after it, one line {{/rows}}"
        )
    if not marks and not text.endswith("\n"):
        text += "\n"
    inner = [edge for mark in marks for edge in mark.span()] or [0, 0, len(text), len(text)]
    edges = [0, *inner, len(text)]
    head, row, foot = (_parts(path, text, *edges[n : n + 2]) for n in (0, 2, 4))
    for part in (*head, *foot):
        if isinstance(part, _Slot) and part.name != NOTICE:
            raise InputError(f"{part.place}: outside the rows, only {{{{{NOTICE}}}}} has a value")
    if not any(isinstance(part, _Slot) for part in row):
        raise InputError(f"{path} has no placeholder for a row's values, such as {{{{subject}}}}")
    return Template(head, row, foot)


def write_template(template: Template, rows: Rows, notice: str, file: IO[bytes]) -> None:
    columns = {name: number for number, name in enumerate(rows.variables)}
    for part in template.row:
        if isinstance(part, _Slot) and part.name not in columns:
            raise InputError(f"{part.place}: {unknown_name('variable', part.name, columns)}")
    around = [Literal(" ".join(notice.split()))]
    file.write(_filled(template.head, around, {NOTICE: 0}))
    file.writelines(_filled(template.row, row, columns) for row in rows.values)
    file.write(_filled(template.foot, around, {NOTICE: 0}))


def _filled(piece: _Piece, row: Sequence[Any], columns: Mapping[str, int]) -> bytes:
    texts = (p if isinstance(p, str) else p.filled(row[columns[p.name]]) for p in piece)
    return "".join(texts).encode()


def _parts(path: Path, text: str, start: int, end: int) -> _Piece:
    parts: list[str | _Slot] = []
    for found in _PLACEHOLDER.finditer(text, start, end):
        parts += [text[start : found.start()], _slot(found[1], _place(path, text, found.start()))]
        start = found.end()
    return [*parts, text[start:end]]


def _slot(inside: str, place: str) -> _Slot:
    name, *filters = (word.strip() for word in inside.split("|"))
    if name.startswith(("#", "/")):
        raise InputError(f"{place}: {{{{#rows}}}} and {{{{/rows}}}} each need a line of their own")
    is_local = filters[:1] == ["local"]
    escape, *more = filters[is_local:] or ["turtle"]
    if more:
        raise InputError(f"{place}: write {{{{name|ESCAPE}}}} or {{{{name|local|ESCAPE}}}}")
    if escape not in ESCAPES:
        raise InputError(f"{place}: {unknown_name('escape', escape, ESCAPES)}")
    return _Slot(name.lstrip("?$"), is_local, escape, place)


def _place(path: Path, text: str, position: int) -> str:
    line = text.count("\n", 0, position) + 1
    return f"{path}, line {line}"
