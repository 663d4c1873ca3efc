"""Names for the data's blank nodes, for systems that answer about named individuals only."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from pyoxigraph import BlankNode, NamedNode, Variable

from harness.adapters.protocol import Answers, UnsupportedError
from harness.formats.queries import Query
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.tree import XSD, Call, Triple, find
from harness.support.errors import InputError

SKOLEM = "a+x-harness:blank:"  # sorts before other IRIs, as a blank node does
_TELLING = ("ISBLANK", "ISIRI", "ISURI", "STR", NamedNode(f"{XSD}string"))
_CELL = re.compile(rb"(?<![^\t])<%s(\w+)>" % re.escape(SKOLEM.encode()))


def skolem(node: BlankNode) -> NamedNode:
    return NamedNode(SKOLEM + node.value.encode().hex())


def require_blind_to_skolems(query: Query, data_properties: Collection[str]) -> None:
    """Refuse a query that could tell such a name from a blank node."""
    try:
        tree = parse_query(query.text, query.name)
    except InputError:
        return  # it has no reference answers either
    values = {
        pattern.object
        for pattern in find(tree, Triple)
        if isinstance(pattern.predicate, NamedNode) and pattern.predicate.value in data_properties
    }
    for call in find(tree, Call):
        if call.function in _TELLING and not values.issuperset(find(call, Variable)):
            raise UnsupportedError(
                f"this system is given names for the data's blank nodes, which would change "
                f"the result of {call.function} in {query.name}"
            )


@dataclass(frozen=True)
class Deskolemised:
    """Answers in which those names are blank nodes again."""

    answers: Answers

    def write_tsv(self, path: Path) -> None:
        named = path.with_suffix(".named")
        self.answers.write_tsv(named)
        with named.open("rb") as lines, path.open("wb") as out:
            out.writelines(_CELL.sub(rb"_:b\1", line) for line in lines)
        named.unlink()
