"""ORDER BY for the systems that have none. Oxigraph compares the terms, on the system's clock."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyoxigraph import Store, Variable

from harness.adapters.protocol import Answers, UnsupportedError
from harness.rdf.sparql.conjunctive import ConjunctiveQuery
from harness.rdf.sparql.tree import Exists, Select, find
from harness.rdf.sparql.writer import write_query


@dataclass(frozen=True)
class _Lines:
    lines: list[str]

    def write_tsv(self, path: Path) -> None:
        path.write_text("".join(f"{line}\n" for line in self.lines), "utf-8", newline="\n")


def in_order(answers: Answers, query: ConjunctiveQuery, scratch: Path) -> Answers:
    """The distinct selected rows. `answers` also has the other variables that decide the order."""
    if any(find(query.order_by, Exists)):
        raise UnsupportedError("this system cannot be asked for EXISTS in ORDER BY")
    answers.write_tsv(file := scratch / "unordered.tsv")
    header, *rows = (line.split("\t") for line in file.read_bytes().decode().split("\n")[:-1])
    # VALUES takes no blank node. An unbound variable sorts in the same place.
    cells = (["UNDEF" if term[:1] in ("", "_") else term for term in row] for row in rows)
    longest = max(len(variable.value) for variable in find(query, Variable))
    position = Variable("p" * (longest + 1))
    values = " ".join(f"({n} {' '.join(row)})" for n, row in enumerate(cells))
    table = f"{{ VALUES ({position} {' '.join(header)}) {{ {values} }} }}"
    text = write_query(Select((position,), (), order_by=query.order_by)).replace("{\n}", table, 1)
    solutions: Any = Store().query(text)
    columns = [header.index(str(variable)) for variable in query.selected]
    ordered = [header, *(rows[int(number.value)] for (number,) in solutions)]
    return _Lines(list(dict.fromkeys("\t".join(row[n] for n in columns) for row in ordered)))
