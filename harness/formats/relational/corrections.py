"""Where the R2RML engine departs from the standard, its mapping is marked and its output mended.

It fills every template as ENCODE_FOR_URI would, though R2RML leaves most characters beyond ASCII
as they are in an IRI, and all of them in a literal. It drops a template's language and datatype.
Its blank nodes last for one call only. And it stops at the first column that is not a valid IRI.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from pyoxigraph import Literal, NamedNode, RdfFormat, Triple, parse

from harness.owl.documents import NOWHERE
from harness.support.errors import InputError
from harness.support.files import read_text

RR = "http://www.w3.org/ns/r2rml#"
_IRI, _LITERAL, _BLANK_NODE = (NamedNode(RR + name) for name in ("IRI", "Literal", "BlankNode"))
_PARTS = re.compile(r"\{(?:\\.|[^\\}])*\}|\\.|.", re.DOTALL)
# Each mark stands before a percent-encoded text in brackets, which therefore holds none.
_MARK = "!r2rml-"
_IN_TEMPLATE = re.compile(rf"{_MARK}(iri|text)\(([\w%.~-]*)\)")
_ENDING = re.compile(rf'{_MARK}ending\(([\w%.~-]*)\)"')
_WHOLE_TERM = re.compile(rf"<urn:{_MARK}(blank|column)\(([\w%.~-]*)\)>")
_BEYOND_ASCII = re.compile("(?:%[89A-F][0-9A-F])+")
_NEVER_IN_IRI = re.compile(r'[\x00-\x20<>"{}|\\^`\x7f-\x9f]|%(?![0-9A-Fa-f]{2})')


def marked_mapping(path: Path) -> list[Triple]:
    try:
        quads = parse(read_text(path), RdfFormat.TURTLE, base_iri=NOWHERE)
        triples = [quad.triple for quad in quads]
    except SyntaxError as error:
        raise InputError(f"{path} is not an R2RML mapping in Turtle: {error.msg}") from error
    _check(path, triples)
    nodes: dict[Any, dict[str, Any]] = {}
    for subject, predicate, value in triples:
        nodes.setdefault(subject, {})[predicate.value.removeprefix(RR)] = value
    objects = {triple.object for triple in triples if triple.predicate.value == f"{RR}objectMap"}
    marked = {node: _marked(said, node in objects) for node, said in nodes.items()}
    replaced = {RR + name for name in ("template", "column", "termType", "language", "datatype")}
    result = [t for t in triples if not (marked[t.subject] and t.predicate.value in replaced)]
    for node, said in marked.items():
        result += [Triple(node, NamedNode(RR + name), value) for name, value in said.items()]
    return result


def mended(lines: Iterable[str], encoded: Counter[str]) -> Iterator[str]:
    """Lines of N-Triples. `encoded` counts, by predicate, those that had an invalid IRI."""

    def whole_term(found: re.Match[str]) -> str:
        if found[1] == "blank":
            return f"_:b{sha256(found[2].encode()).hexdigest()[:32]}"
        iri, changes = _NEVER_IN_IRI.subn(lambda bad: quote(bad[0], safe=""), unquote(found[2]))
        if changes:
            encoded[found.string.split(" ", 2)[1]] += 1
        return f"<{iri}>"

    for line in lines:
        line = _ENDING.sub(lambda found: f'"{unquote(found[1])}', line)
        yield _IN_TEMPLATE.sub(_value, _WHOLE_TERM.sub(whole_term, line))


def _marked(said: Mapping[str, Any], is_object: bool) -> dict[str, Any]:
    """What a term map says instead; nothing if it may stay as it is."""
    column, template = said.get("column"), said.get("template")
    is_text = "language" in said or "datatype" in said or (is_object and column is not None)
    kind = said.get("termType", _LITERAL if is_text else _IRI)
    if template is None and (column is None or kind == _LITERAL):
        return {}
    parts = _PARTS.findall(f"{{{said['column'].value}}}" if template is None else template.value)
    if kind == _BLANK_NODE or template is None:
        inner = "".join(part if _is_column(part) else quote(part[-1], safe="") for part in parts)
        text = f"urn:{_MARK}{'blank' if kind == _BLANK_NODE else 'column'}({inner})"
        return {"template": Literal(text), "termType": _IRI}
    mark = _MARK + ("text" if kind == _LITERAL else "iri")
    text = "".join(f"{mark}({part})" if _is_column(part) else part for part in parts)
    if "language" in said or "datatype" in said:
        ending = f"@{said['language'].value}" if "language" in said else f"^^{said['datatype']}"
        text += f"{_MARK}ending({quote(ending, safe='')})"
    elif kind == _IRI and not re.match(r"[A-Za-z][A-Za-z0-9+.-]*:", text):
        raise InputError(
            f'the template "{template.value}" gives relative IRIs, which each system would '
            "complete in its own way; begin it with a scheme, such as http:"
        )
    return {"template": Literal(text), "termType": kind}


def _check(path: Path, triples: list[Triple]) -> None:
    if not any(triple.predicate.value == f"{RR}logicalTable" for triple in triples):
        raise InputError(f"{path} has no rr:logicalTable, so it is not an R2RML mapping")
    default, graphs = NamedNode(f"{RR}defaultGraph"), (f"{RR}graph", f"{RR}graphMap")
    usual = {default, *(triple.subject for triple in triples if triple.object == default)}
    if any(t.predicate.value in graphs and t.object not in usual for t in triples):
        raise InputError(f"{path} fills named graphs, and a build has none; take out rr:graph(Map)")


def _is_column(part: str) -> bool:
    return part[0] == "{" and len(part) > 1


def _value(found: re.Match[str]) -> str:
    if found[1] == "text":
        return str(Literal(unquote(found[2])))[1:-1]
    return _BEYOND_ASCII.sub(_iri_safe, found[2]) if "%" in found[2] else found[2]


def _iri_safe(found: re.Match[str]) -> str:
    return "".join(c if _is_ucschar(ord(c)) else quote(c) for c in unquote(found[0]))


def _is_ucschar(code: int) -> bool:
    """RFC 3987."""
    if code < 0x10000:
        return 0xA0 <= code <= 0xD7FF or 0xF900 <= code <= 0xFDCF or 0xFDF0 <= code <= 0xFFEF
    return code & 0xFFFF <= 0xFFFD and (code < 0xE0000 or 0xE1000 <= code < 0xF0000)
