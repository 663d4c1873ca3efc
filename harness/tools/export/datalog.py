"""Datalog facts in DLV's syntax, which clingo reads too."""

import re
from typing import IO, Any

from pyoxigraph import Literal

from harness.formats.relational.relations import row_of, text_of
from harness.rdf.vocabulary import XSD
from harness.support.errors import InputError
from harness.tools.export.datasets import Dataset
from harness.tools.export.files import commented
from harness.tools.export.names import relation_names

_KEYWORDS = ("not", "v", "true", "false")
_LONGEST_NAME = 200
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})
_WHOLE_NUMBER = re.compile(
    re.escape(XSD) + r"(\w*[iI]nteger|(unsigned)?(long|int|short|byte))", re.IGNORECASE
)


def write_datalog(dataset: Dataset, file: IO[bytes]) -> None:
    relations = {row_of(fact)[0] for fact in dataset.assertions()}
    names = relation_names(
        relations, lambda word: word[0].lower() + word[1:], _LONGEST_NAME, _KEYWORDS
    )
    file.write(commented(dataset.notice, "%"))
    for relation, name in names.items():
        file.write(f"% {name} is the {relation.kind} <{relation.iri}>\n".encode())
    for relation, terms in map(row_of, dataset.assertions()):
        file.write(f"{names[relation]}({','.join(map(constant, terms))}).\n".encode())


def constant(term: Any) -> str:
    """Both systems count in 32 bits, and clingo wraps round without a word; the rest is text."""
    text = text_of(term)
    is_whole = isinstance(term, Literal) and _WHOLE_NUMBER.fullmatch(term.datatype.value)
    if is_whole and re.fullmatch("[+-]?[0-9]{1,10}", text) and abs(int(text)) < 2**31:
        return str(int(text))
    if "\0" in text:
        raise InputError(f"Datalog cannot hold the NUL character in {term}")
    return f'"{text.translate(_ESCAPES)}"'
