"""Exports through a text template that is filled for each row, and the escapes for its values."""

import json
import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote

from pyoxigraph import Literal, NamedNode

from harness.formats.relational.relations import local_name, text_of
from harness.support.errors import InputError, unknown_name
from harness.support.files import read_text
from harness.support.text import escape_latex
from harness.tools.export.rdf import NOT_IN_XML
from harness.tools.export.relations import datalog_constant

_NOTICE = "notice"
_SECTION = re.compile(r"^[ \t]*\{\{([#/])rows\}\}[ \t]*(?:\n|\Z)", re.MULTILINE)
_PLACEHOLDER = re.compile(r"\{\{[ \t]*([?$#/]?\w[^{}\n]*)\}\}")


@dataclass(frozen=True)
class Rows:
    """The values that a template is filled with."""

    variables: Sequence[str]
    values: Iterable[Sequence[Any]]  # None where a variable is not bound


@dataclass(frozen=True)
class _Placeholder:
    """One {{name|local|ESCAPE}} of a template."""

    name: str
    is_local: bool
    escape: str
    location: str  # file and line

    def filled(self, term: Any) -> str:
        write, nothing = _ESCAPES[self.escape]
        if term is None:
            if nothing is None:
                raise InputError(
                    f"{self.location}: a row leaves ?{self.name} unbound, and {self.escape} has "
                    "no way to say so; give it a default with COALESCE in the query"
                )
            return nothing
        if self.is_local and isinstance(term, NamedNode):
            term = Literal(local_name(term.value))
        return write(term)


_Piece = Sequence[str | _Placeholder]


@dataclass(frozen=True)
class Template:
    """The text for each row, and that before and after the rows."""

    head: _Piece
    row: _Piece
    foot: _Piece

    @property
    def has_notice(self) -> bool:
        return any(isinstance(part, _Placeholder) for part in (*self.head, *self.foot))


def read_template(path: Path) -> Template:
    text = read_text(path)
    marks = list(_SECTION.finditer(text))
    if [mark[1] for mark in marks] not in ([], ["#", "/"]):
        raise InputError(
            f"{_location(path, text, marks[-1].start())}: a template may have one line "
            "{{#rows}} and, after it, one line {{/rows}}"
        )
    if not marks and not text.endswith("\n"):
        text += "\n"
    inner = [edge for mark in marks for edge in mark.span()] or [0, 0, len(text), len(text)]
    edges = [0, *inner, len(text)]
    head, row, foot = (_parts(path, text, *edges[n : n + 2]) for n in (0, 2, 4))
    for part in (*head, *foot):
        if isinstance(part, _Placeholder) and part.name != _NOTICE:
            raise InputError(part.location + ": outside the rows, only {{notice}} has a value")
    if not any(isinstance(part, _Placeholder) for part in row):
        raise InputError(f"{path} has no placeholder for a row's values, such as {{{{subject}}}}")
    return Template(head, row, foot)


def write_template(template: Template, rows: Rows, notice: str, file: IO[bytes]) -> None:
    columns = {name: number for number, name in enumerate(rows.variables)}
    for part in template.row:
        if isinstance(part, _Placeholder) and part.name not in columns:
            raise InputError(f"{part.location}: {unknown_name('variable', part.name, columns)}")
    around = [Literal(" ".join(notice.split()))]
    file.write(_filled(template.head, around, {_NOTICE: 0}))
    file.writelines(_filled(template.row, row, columns) for row in rows.values)
    file.write(_filled(template.foot, around, {_NOTICE: 0}))


def _filled(piece: _Piece, row: Sequence[Any], columns: Mapping[str, int]) -> bytes:
    texts = (p if isinstance(p, str) else p.filled(row[columns[p.name]]) for p in piece)
    return "".join(texts).encode()


def _parts(path: Path, text: str, start: int, end: int) -> _Piece:
    parts: list[str | _Placeholder] = []
    for found in _PLACEHOLDER.finditer(text, start, end):
        location = _location(path, text, found.start())
        parts += text[start : found.start()], _placeholder(found[1], location)
        start = found.end()
    return [*parts, text[start:end]]


def _placeholder(inside: str, location: str) -> _Placeholder:
    name, *filters = (word.strip() for word in inside.split("|"))
    if name.startswith(("#", "/")):
        raise InputError(location + ": {{#rows}} and {{/rows}} each need a line of their own")
    is_local = filters[:1] == ["local"]
    escape, *more = filters[is_local:] or ["turtle"]
    if more:
        raise InputError(location + ": write {{name|ESCAPE}} or {{name|local|ESCAPE}}")
    if escape not in _ESCAPES:
        raise InputError(f"{location}: {unknown_name('escape', escape, _ESCAPES)}")
    return _Placeholder(name.lstrip("?$"), is_local, escape, location)


def _location(path: Path, text: str, position: int) -> str:
    line = text.count("\n", 0, position) + 1
    return f"{path}, line {line}"


def _quoted(mark: str, text: str) -> str:
    return mark + text.replace(mark, mark * 2) + mark


def _xml(text: str) -> str:
    if NOT_IN_XML.search(text):
        raise InputError(f"XML cannot hold the control character in {text!r}")
    return re.sub("[\t\n\r]", lambda space: f"&#{ord(space[0])};", escape(text))


def _markdown(text: str) -> str:
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(text.split()))


def _of_text(write: Callable[[str], str]) -> Callable[[Any], str]:
    return lambda term: write(text_of(term))


# Each escape has its way to write a term, and what stands for no value, if anything does.
_ESCAPES: dict[str, tuple[Callable[[Any], str], str | None]] = {
    "turtle": (str, None),
    "datalog": (datalog_constant, None),
    "csv": (_of_text(partial(_quoted, '"')), ""),
    "json": (_of_text(lambda text: json.dumps(text, ensure_ascii=False)), "null"),
    "sql": (_of_text(partial(_quoted, "'")), "NULL"),
    "shell": (_of_text(shlex.quote), "''"),
    "xml": (_of_text(_xml), ""),
    "url": (_of_text(lambda text: quote(text, safe="")), ""),
    "markdown": (_of_text(_markdown), ""),
    "latex": (_of_text(lambda text: escape_latex(" ".join(text.split()))), ""),
    "raw": (text_of, ""),
}
