"""ORDER BY for the systems that have none. Oxigraph compares the terms, on the system's clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyoxigraph import Store, Variable

from harness.adapters.protocol import Answers, UnsupportedError
from harness.rdf.results.reading import ResultsReader
from harness.rdf.results.tsv import tsv_events
from harness.rdf.results.writing import write_tsv
from harness.rdf.sparql.conjunctive import ConjunctiveQuery
from harness.rdf.sparql.tree import Exists, Select, find
from harness.rdf.sparql.writer import write_query


@dataclass(frozen=True)
class _Rows:
    variables: Sequence[str]
    rows: Sequence[Sequence[str]]

    def write_tsv(self, path: Path) -> None:
        write_tsv(path, self.variables, self.rows)


def in_order(answers: Answers, query: ConjunctiveQuery, scratch: Path) -> Answers:
    """The distinct selected rows. `answers` also has the other variables that decide the order."""
    if any(find(query.order_by, Exists)):
        raise UnsupportedError("this system cannot be asked for EXISTS in ORDER BY")
    answers.write_tsv(file := scratch / "unordered.tsv")
    reader = ResultsReader(file, parser=tsv_events)
    names = reader.variables()
    header, rows = [f"?{name}" for name in names], list(reader.rows(names))
    # VALUES takes no blank node. An unbound variable sorts in the same place.
    cells = (["UNDEF" if term[:1] in ("", "_") else term for term in row] for row in rows)
    longest = max(len(variable.value) for variable in find(query, Variable))
    position = Variable("p" * (longest + 1))
    values = " ".join(f"({n} {' '.join(row)})" for n, row in enumerate(cells))
    table = f"{{ VALUES ({position} {' '.join(header)}) {{ {values} }} }}"
    text = write_query(Select((position,), (), order_by=query.order_by)).replace("{\n}", table, 1)
    solutions: Any = Store().query(text)
    selected = [variable.value for variable in query.selected]
    columns = [names.index(name) for name in selected]
    ordered = (rows[int(number.value)] for (number,) in solutions)
    return _Rows(selected, list(dict.fromkeys(tuple(row[n] for n in columns) for row in ordered)))
