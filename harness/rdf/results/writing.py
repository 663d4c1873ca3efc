"""Writes SPARQL results as TSV with N-Triples terms, the form in which answers are scored.

A wrong term is a wrong answer, not a broken reply. So one that the scorer could not read becomes a
literal of a datatype of our own, which shows what was sent and equals no right answer.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from json.encoder import encode_basestring as quoted
from pathlib import Path
from typing import Any, BinaryIO

JsonTerm = Mapping[str, Any]  # as in the JSON format: type, value, datatype, xml:lang, its:dir

_UNREADABLE = "<urn:harness:unreadable-term>"
ODD_IN_IRI = r'\x00-\x20<>"\\'
LANGUAGE_TAG = r"[A-Za-z]+(?:-[A-Za-z0-9]+)*(?:--(?:ltr|rtl))?"

_odd_in_iri = re.compile(f"[{ODD_IN_IRI}]")
_is_language_tag = re.compile(LANGUAGE_TAG).fullmatch
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_CHARACTERS_AT_ONCE = 2**16


def write_tsv(
    target: Path | BinaryIO, variables: Sequence[str], rows: Iterable[Sequence[str]]
) -> int:
    """Write the header and the rows, and count the rows. An unbound variable has an empty cell."""
    return write_tsv_lines(target, variables, map("\t".join, rows))


def write_tsv_lines(target: Path | BinaryIO, variables: Sequence[str], lines: Iterable[str]) -> int:
    """The same for rows that have tabs between their terms already."""
    if isinstance(target, Path):
        with target.open("wb") as file:
            return write_tsv_lines(file, variables, lines)
    target.write(_utf8("\t".join(f"?{name}" for name in variables) + "\n"))
    count, size, batch = 0, 0, list[str]()
    for line in lines:
        batch.append(line)
        if (size := size + len(line) + 1) > _CHARACTERS_AT_ONCE:
            target.write(_utf8("\n".join([*batch, ""])))
            count, size, batch = count + len(batch), 0, []
    target.write(_utf8("\n".join([*batch, ""])))
    return count + len(batch)


def ntriples_of(term: JsonTerm) -> str:
    """The term in N-Triples. Raises KeyError or TypeError for what is no term at all."""
    kind, value = term["type"], term["value"]
    if kind == "uri":
        # No IRI begins like this, and Konclude writes its blank nodes so.
        return _blank(value) if value[:2] == "_:" else _iri(value)
    if kind == "literal" or kind == "typed-literal":
        if language := term.get("xml:lang"):
            tag = f"{language}--{term['its:dir']}" if term.get("its:dir") else language
            text = f"{quoted(value)}@{tag}"
            return text if _is_language_tag(tag) else unreadable(text)
        if datatype := term.get("datatype"):
            return f"{quoted(value)}^^{_iri(datatype)}"
        return quoted(value)
    if kind == "bnode":
        return _blank(value)
    if kind == "triple":
        parts = " ".join(ntriples_of(value[key]) for key in ("subject", "predicate", "object"))
        return unreadable(f"<<( {parts} )>>")
    raise KeyError(kind)


def unreadable(text: str) -> str:
    """The literal that stands for a term which N-Triples cannot hold."""
    return f"{quoted(text.encode(errors='backslashreplace').decode())}^^{_UNREADABLE}"


def _utf8(lines: str) -> bytes:
    """Lines of terms as UTF-8, which cannot hold half a surrogate pair."""
    try:
        return lines.encode()
    except UnicodeEncodeError:
        parts = re.split(r"([\t\n])", lines)
        return "".join(unreadable(p) if _SURROGATE.search(p) else p for p in parts).encode()


def _iri(text: str) -> str:
    if _odd_in_iri.search(text):
        text = _odd_in_iri.sub(lambda odd: f"\\u{ord(odd[0]):04X}", text)
    return f"<{text}>"


def _blank(label: str) -> str:
    """Any text serves as a label, such as Virtuoso's nodeID://b1."""
    return f"_:b{str.encode(label, errors='surrogatepass').hex()}"
