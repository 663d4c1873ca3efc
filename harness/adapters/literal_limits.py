"""The literals and datatypes that systems cannot be given. Each limit includes those above it."""

import re
from collections.abc import Callable
from fractions import Fraction

from pyoxigraph import Literal, NamedNode

from harness.owl.dl_restrictions import DATATYPES
from harness.rdf.datatypes import has_value, is_known, value_of
from harness.rdf.vocabulary import XSD, short_name

# Says why a system cannot take a literal, or a datatype in an axiom; None if it can.
Limit = Callable[[Literal | NamedNode], str | None]

_NOT_IN_URI = re.compile(r'[\s<>"{}|\\^`]|%(?![0-9A-Fa-f]{2})|#.*#')
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def ill_formed(term: Literal | NamedNode) -> str | None:
    """A literal without a value can make a system refuse all data, or call it inconsistent."""
    if isinstance(term, Literal) and is_known(term.datatype.value) and not has_value(term):
        return f"its value is no {short_name(term.datatype.value)}"
    return None


def ill_formed_in_owl(term: Literal | NamedNode) -> str | None:
    """Reasoners read xsd:anyURI as XML Schema 1.0 does, which does not allow every text."""
    is_uri = isinstance(term, Literal) and term.datatype.value == f"{XSD}anyURI"
    return "its value is no URI" if is_uri and _NOT_IN_URI.search(term.value) else ill_formed(term)


def beyond_owl(term: Literal | NamedNode) -> str | None:
    """For a reasoner that knows OWL 2's datatypes and no others."""
    datatype = term.datatype.value if isinstance(term, Literal) else term.value
    if isinstance(term, Literal) and _NOT_IN_XML.search(term.value):
        return "OWL 2's strings have no control characters"
    if datatype not in DATATYPES and not (isinstance(term, Literal) and term.language):
        return f"<{datatype}> is no datatype of OWL 2"
    if datatype.startswith(f"{XSD}dateTime") and re.search(r"\.\d{4}", term.value):
        return "OWL 2 reasoners need not take times finer than a millisecond"
    if isinstance(term, Literal) and term.value != term.value.strip():
        has_spaces = value_of(term).family in ("text", "XML")
        return ill_formed(term) if has_spaces else "its value begins or ends with white space"
    return ill_formed_in_owl(term)


def beyond_64_bits(term: Literal | NamedNode) -> str | None:
    """For a reasoner that keeps integers in 64 bits."""
    if isinstance(term, Literal) and len(term.value) > 18:
        value = value_of(term)
        if value.family == "number" and not -(2**63) <= Fraction(value.form) < 2**63:
            return "the number does not fit in 64 bits"
    return beyond_owl(term)
