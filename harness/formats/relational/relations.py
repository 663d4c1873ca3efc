"""Assertions as rows of relations, and names for those where IRIs cannot stand."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, Triple

from harness.rdf.vocabulary import TYPE

CLASS, OBJECT_ROLE, DATA_ROLE = "class", "object role", "data role"
LONGEST_SQL_NAME = 63  # bytes; PostgreSQL would cut a longer one
CATALOGUE = "harness_tables"  # what each table holds, and so which tables are ours to replace
_DIGEST = 8

Key = TypeVar("Key", bound=tuple[Any, ...])


class Relation(NamedTuple):
    """A class or a role, as a relation with one or two columns."""

    iri: str
    kind: str


def row_of(fact: Triple | Quad) -> tuple[Relation, tuple[Any, ...]]:
    """An assertion's relation, and its terms in that relation's columns."""
    predicate, value = fact.predicate.value, fact.object
    if predicate == TYPE and isinstance(value, NamedNode):
        return Relation(value.value, CLASS), (fact.subject,)
    kind = DATA_ROLE if isinstance(value, Literal) else OBJECT_ROLE
    return Relation(predicate, kind), (fact.subject, value)


def text_of(term: Any) -> str:
    """An IRI without its brackets, a literal's text, or a blank node's `_:label`."""
    return str(term) if isinstance(term, BlankNode) else str(term.value)


def local_name(iri: str) -> str:
    return re.split("[#/:]", iri.rstrip("#/:"))[-1]


def unique_names(wanted: Mapping[Key, str], longest: int, taken: Iterable[str]) -> dict[Key, str]:
    """A different name for each key. One that is too long or not free ends in a digest."""
    uses = Counter([*wanted.values(), *taken])
    names = {}
    for key, name in sorted(wanted.items()):
        digest = repr(tuple(key))
        while uses[name] > 1 or len(name) > longest:
            digest = hashlib.sha256(digest.encode()).hexdigest()
            name = f"{wanted[key][: longest - _DIGEST - 1]}_{digest[:_DIGEST]}"
            uses[name] += 1
        names[key] = name
    return names


def identifier_of(name: str) -> str:
    """The name in ASCII letters, digits and underscores, with a letter first."""
    unaccented = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    word = re.sub("[^A-Za-z0-9]+", "_", unaccented).strip("_")
    return word if word[:1].isalpha() else f"x{word}"


def table_name_of(identifier: str) -> str:
    """An identifier in snake case, as the name of a table."""
    name = re.sub("(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", identifier).lower()
    return f"x{name}" if name.startswith("pg_") else name  # the system's own would hide it
