"""Prints a query's result, as a table or in a standard format."""

import json
import sys
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from pyoxigraph import Literal, NamedNode, QueryResultsFormat, RdfFormat, serialize

from harness.rdf.sparql.tree import Construct
from harness.rdf.vocabulary import XSD
from harness.support.errors import InputError
from harness.support.terminal import paragraph, table
from harness.support.text import counted, printable
from harness.tools.query.reading import PREFIXES, AdHocQuery

_STANDARD = {name: QueryResultsFormat.from_extension(name) for name in ("tsv", "csv", "json")}
_ROWS_SHOWN, _WIDEST_CELL = 1000, 70
_LONGEST_FIRST = sorted(PREFIXES.items(), key=lambda pair: -len(pair[1]))


def format_for(query: AdHocQuery, chosen: str | None) -> str:
    """The chosen format if it suits the query. By default, a terminal gets a table."""
    is_construct = isinstance(query.tree, Construct)
    if is_construct and chosen in _STANDARD:
        raise InputError(f"a CONSTRUCT query gives triples, not {chosen}; use ntriples or table")
    if not is_construct and chosen == "ntriples":
        raise InputError("only a CONSTRUCT query gives triples; use table, tsv, csv or json")
    return chosen or ("table" if sys.stdout.isatty() else "ntriples" if is_construct else "tsv")


def print_result(query: AdHocQuery, result: Any, form: str) -> None:
    out = sys.stdout.buffer  # SPARQL's formats are UTF-8, whatever the terminal's encoding is
    if query.is_ask:
        holds = next(result, None) is not None
        out.write(json.dumps({"head": {}, "boolean": holds} if form == "json" else holds).encode())
    elif form == "ntriples":
        serialize(result, out, RdfFormat.N_TRIPLES)
    elif form in _STANDARD:
        result.serialize(out, _STANDARD[form])
    elif isinstance(query.tree, Construct):
        out.write(_table(("subject", "predicate", "object"), result, "triple"))
    else:
        out.write(_table([variable.value for variable in result.variables], result, "row"))
    if query.is_ask or form == "json":
        out.write(b"\n")
    out.flush()


def _table(header: Sequence[str], rows: Iterable[Iterable[Any]], unit: str) -> bytes:
    remaining = iter(rows)
    cells = [[_cell(term) for term in row] for row in islice(remaining, _ROWS_SHOWN)]
    total = len(cells) + sum(1 for _ in remaining)
    summary = counted(total, unit)
    if total > len(cells):
        summary += f", of which {len(cells):,} are shown; a file or a pipe gets all"
    grid = table(cells, header) if header else ""
    if "\n\n" in grid:  # the columns are spread over several tables, so the rows need a key
        grid = table([[number, *row] for number, row in enumerate(cells, 1)], ["#", *header])
    return f"{grid}\n\n{paragraph(summary)}\n".encode()


def _cell(term: Any) -> str:
    if isinstance(term, NamedNode):
        for prefix, namespace in _LONGEST_FIRST:
            if term.value.startswith(namespace):
                return printable(f"{prefix}:{term.value.removeprefix(namespace)}")
    if not isinstance(term, Literal):
        return "" if term is None else printable(str(term))
    text = printable(term.value, _WIDEST_CELL)
    if term.language:
        return f'"{text}"@{term.language}'
    return f'"{text}"' if term.datatype.value == f"{XSD}string" else text
