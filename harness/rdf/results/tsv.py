"""SPARQL results in TSV, read some lines at a time."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness.rdf.results.writing import LANGUAGE_TAG, ODD_IN_IRI, JsonTerm, ntriples_of, unreadable
from harness.rdf.vocabulary import XSD

_CHUNK_CHARACTERS = 2**16
# Nearly every cell is N-Triples already, or a bare number or boolean.
_IRI = f"<(?!_:)[^{ODD_IN_IRI}]*+>"
_TEXT = r'"(?:[^\x00-\x1f"\\]++|\\[tnr"\\])*+"'
_NTRIPLES = rf"(?:{_IRI}|{_TEXT}(?:@{LANGUAGE_TAG}|\^\^{_IRI})?|)"
_USUAL = re.compile(
    rf"{_NTRIPLES}|(?P<integer>[+-]?\d+)|(?P<decimal>[+-]?(?:\d+\.\d*|\.\d+))"
    r"|(?P<double>[+-]?(?:\d+\.?\d*|\.\d+)[eE][+-]?\d+)|(?P<boolean>true|false)",
    re.ASCII,
)
_LITERAL = re.compile(
    r"""(?P<quote>"{3}|'{3}|"|')(?P<text>(?:[^\\"']++|\\.|(?!(?P=quote))["'])*+)(?P=quote)"""
    r"(?:@(?P<language>.*)|\^\^<(?P<datatype>.*)>)?"
)
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U(00(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{4})|(.))")
_ESCAPED = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))


def tsv_events(path: Path, encoding: str) -> Iterator[tuple[str, Any]]:
    """The events of `json_events`, but with ("lines", rows as N-Triples) in place of "rows"."""
    with path.open(encoding=encoding, newline="\n") as file:
        header = file.readline().strip()
        while not header and (line := file.readline()):
            header = line.strip()
        if not header:  # no variables, so that each further line is an empty row
            file.seek(0)
            yield "variables", []
            yield "lines", [""] * (sum(1 for _ in file) - 1)
            return
        if header in ("true", "false"):
            if file.read(_CHUNK_CHARACTERS).strip():
                raise ValueError("text follows the results")
            yield "boolean", header == "true"
            return
        mark = "[?$]" if header[0] in "?$" else ""  # an adapter may write bare names throughout
        if not all(re.fullmatch(rf"\s*{mark}[^\s,;]+\s*", cell) for cell in header.split("\t")):
            raise ValueError("its first line is not variables with tabs between them")
        names = variables_in(header)
        yield "variables", names
        is_ntriples = re.compile("\t".join([_NTRIPLES] * len(names))).fullmatch
        while chunk := file.read(_CHUNK_CHARACTERS):
            text = (chunk + file.readline()).replace("\r\n", "\n").removesuffix("\n")
            # With one variable, an empty line is a row that leaves it unbound.
            lines = [line for line in text.split("\n") if line or len(names) == 1]
            yield "lines", [line if is_ntriples(line) else _row(line, len(names)) for line in lines]


def variables_in(header: str) -> list[str]:
    """The names in the first line, without their question marks."""
    return [name.strip().lstrip("?$") for name in header.rstrip("\r\n").split("\t")]


def _row(line: str, width: int) -> str:
    cells = line.split("\t")
    if len(cells) != width:
        raise ValueError(f"a row has {len(cells)} cells, and the first line has {width}")
    return "\t".join(map(_cell, cells))


def _cell(cell: str) -> str:
    cell = cell.strip(" \r")
    if usual := _USUAL.fullmatch(cell):
        return f'"{cell}"^^<{XSD}{usual.lastgroup}>' if usual.lastgroup else cell
    if cell.startswith("<<") and cell.endswith(">>"):
        return unreadable(cell)
    return ntriples_of(_term(cell))


def _term(cell: str) -> JsonTerm:
    if cell.startswith("<") and cell.endswith(">"):
        return {"type": "uri", "value": _unescaped(cell[1:-1])}
    if cell.startswith("_:"):
        return {"type": "bnode", "value": cell[2:]}
    if literal := _LITERAL.fullmatch(cell):
        return {
            "type": "literal",
            "value": _unescaped(literal["text"]),
            "xml:lang": literal["language"],
            "datatype": _unescaped(literal["datatype"] or ""),
        }
    raise ValueError("a cell is no RDF term")


def _unescaped(text: str) -> str:
    """The text with Turtle's escapes undone. Any other escape is left as it is."""
    if "\\" not in text:
        return text
    text = _ESCAPE.sub(
        lambda m: _ESCAPED.get(m[3], m[0]) if m[3] else chr(int(m[1] or m[2], 16)), text
    )
    # Java writes a character beyond U+FFFF as two escapes.
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
