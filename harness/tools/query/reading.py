"""Reads an ad-hoc query, with the usual prefixes declared."""

import re
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from harness.builders.rules.functions import FN, OWN
from harness.builders.rules.suite import AUXILIARY
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.scanner import Scanner
from harness.rdf.sparql.tree import Construct, Select
from harness.rdf.vocabulary import GEOF, UOM
from harness.support.errors import InputError
from harness.support.files import decode, read_text
from harness.tools.export.datasets import PREFIXES as _OF_DATA

PREFIXES = {**_OF_DATA, "geof": GEOF, "uom": UOM, "aux": AUXILIARY, "fn": FN, "suite": OWN}
_AS_SELECT = "SELECT (1 AS ?_asked)"
_LOOKS_LIKE_SPARQL = re.compile(r"\{|^\s*(PREFIX|BASE|SELECT|ASK|CONSTRUCT|DESCRIBE)\s", re.I)


@dataclass(frozen=True)
class AdHocQuery:
    """A query from the command line, parsed."""

    tree: Select | Construct
    source: str  # names the query in messages
    is_ask: bool  # then the tree selects one row or none
    text: str  # as it was written


def read_query(given: str) -> AdHocQuery:
    """Read a query from its text, the name of its file, or `-` for standard input."""
    if given == "-":
        source = "standard input"
        text = decode(sys.stdin.buffer.read(), Path(source))
    elif _LOOKS_LIKE_SPARQL.search(given):
        source, text = "the query", given
    else:
        source, text = given, read_text(Path(given))
    scanner, written = Scanner(text, source), text
    scanner.prologue()
    if is_ask := scanner.next_word() == "ASK":
        text = f"{text[: scanner.position]}{_AS_SELECT}{text[scanner.position + len('ASK') :]}"
    # A later declaration wins, so the query's own prefixes hold.
    declarations = " ".join(f"PREFIX {name}: <{iri}>" for name, iri in PREFIXES.items())
    try:
        tree = parse_query(f"{declarations}\n{text}", source)
    except InputError as error:
        message = re.sub(r"(?<=, line )\d+", lambda n: str(int(n[0]) - 1), str(error), count=1)
        raise InputError(message.replace(_AS_SELECT, "ASK")) from error
    if is_ask and isinstance(tree, Select) and tree.limit is None:
        tree = replace(tree, limit=1)
    return AdHocQuery(tree, source, is_ask, written)
