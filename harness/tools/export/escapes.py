"""How a term is written for each place that a template may put it in."""

import json
import re
import shlex
from collections.abc import Callable
from html import escape
from typing import Any
from urllib.parse import quote

from harness.formats.relational.relations import text_of
from harness.support.errors import InputError
from harness.support.text import escape_latex
from harness.tools.export.datalog import constant
from harness.tools.export.rdf import NOT_IN_XML


def _csv(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _sql(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _xml(text: str) -> str:
    if NOT_IN_XML.search(text):
        raise InputError(f"XML cannot hold the control character in {text!r}")
    return re.sub("[\t\n\r]", lambda space: f"&#{ord(space[0])};", escape(text))


def _markdown(text: str) -> str:
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(text.split()))


def _of_text(write: Callable[[str], str]) -> Callable[[Any], str]:
    return lambda term: write(text_of(term))


# Each place has its way to write a term, and what stands for no value, if anything does.
ESCAPES: dict[str, tuple[Callable[[Any], str], str | None]] = {
    "turtle": (str, None),
    "datalog": (constant, None),
    "csv": (_of_text(_csv), ""),
    "json": (_of_text(lambda text: json.dumps(text, ensure_ascii=False)), "null"),
    "sql": (_of_text(_sql), "NULL"),
    "shell": (_of_text(shlex.quote), "''"),
    "xml": (_of_text(_xml), ""),
    "url": (_of_text(lambda text: quote(text, safe="")), ""),
    "markdown": (_of_text(_markdown), ""),
    "latex": (_of_text(lambda text: escape_latex(" ".join(text.split()))), ""),
    "raw": (text_of, ""),
}
