"""Exports as RDF: Turtle, N-Triples and RDF/XML."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from typing import IO, Any
from xml.sax.saxutils import escape, quoteattr

from pyoxigraph import Literal, NamedNode, RdfFormat, serialize

from harness.rdf.vocabulary import RDF, XSD
from harness.support.errors import InputError
from harness.tools.export.datasets import PREFIXES, Dataset, Fact

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Parsers differ on which letters a name may have. All take these ones.
_LETTER = "A-Za-z_\xc0-\xd6\xd8-\xf6\xf8-\u0131\u0391-\u03a1\u03a3-\u03ce\u0410-\u044f\u4e00-\u9fa5"
_NAME_AT_END = re.compile(rf"(.+?)((?<!%)(?<!%.)[{_LETTER}][{_LETTER}0-9.-]*)", re.DOTALL)
_SYNTAX_TERM = re.compile(
    re.escape(RDF) + "(RDF|ID|about|parseType|resource|nodeID|datatype|li|Description)"
)


def write_turtle(dataset: Dataset, file: IO[bytes], syntax: RdfFormat = RdfFormat.TURTLE) -> None:
    """Write Turtle, or its subset N-Triples, which has no use for the prefixes."""
    file.write(dataset.notice_as_comment("#"))
    triples: Any = dataset.triples()
    serialize(triples, file, syntax, prefixes=PREFIXES)


def write_rdf_xml(dataset: Dataset, file: IO[bytes]) -> None:
    """Write RDF/XML. Oxigraph's writer breaks on some names, and loses carriage returns."""
    notice = re.sub("-(?=-)", "- ", NOT_IN_XML.sub(" ", dataset.notice))
    file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
    file.write(f"<!-- {notice} -->\n".encode() if notice else b"")
    declared = "".join(f'\n    xmlns:{name or "myits"}="{iri}"' for name, iri in PREFIXES.items())
    file.write(f"<rdf:RDF{declared}>\n".encode())
    for subject, facts in groupby(dataset.triples(), key=lambda fact: fact.subject):
        file.write(f"  <rdf:Description {_reference('about', subject)}>\n".encode())
        file.writelines(f"    {line}\n".encode() for line in _elements(facts))
        file.write(b"  </rdf:Description>\n")
    file.write(b"</rdf:RDF>\n")


def _elements(facts: Iterable[Fact]) -> Iterable[str]:
    for fact in facts:
        name, namespace = _element_name(fact.predicate.value)
        value = fact.object
        if not isinstance(value, Literal):
            yield f"<{name}{namespace} {_reference('resource', value)}/>"
            continue
        if NOT_IN_XML.search(value.value) or value.direction:
            raise InputError(f"RDF/XML cannot hold the text in {fact}; export Turtle instead")
        kind = f" rdf:datatype={quoteattr(value.datatype.value)}"
        if value.language or value.datatype.value == f"{XSD}string":
            kind = f' xml:lang="{value.language}"' if value.language else ""
        text = escape(value.value, {"\r": "&#13;"})
        yield f"<{name}{namespace}{kind}>{text}</{name}>"


def _reference(attribute: str, node: Any) -> str:
    if isinstance(node, NamedNode):
        return f"rdf:{attribute}={quoteattr(node.value)}"
    return f'rdf:nodeID="b{node.value}"'  # a label may start with a digit, and an XML name may not


@lru_cache(maxsize=4096)
def _element_name(iri: str) -> tuple[str, str]:
    """The element's name, and the declaration that it needs."""
    split = _NAME_AT_END.fullmatch(iri)
    if split is None or _SYNTAX_TERM.fullmatch(iri):
        raise InputError(
            f"RDF/XML cannot name the property <{iri}>, which does not end in an XML name; "
            "export Turtle or N-Triples instead"
        )
    for prefix, namespace in PREFIXES.items():
        if namespace == split[1]:
            return f"{prefix or 'myits'}:{split[2]}", ""
    return f"p:{split[2]}", f" xmlns:p={quoteattr(split[1])}"
