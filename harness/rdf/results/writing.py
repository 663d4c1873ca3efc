"""Writes rows of N-Triples terms as SPARQL TSV, the form in which answers are scored."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

from harness.rdf.results.terms import encoded

_CHARACTERS_AT_ONCE = 2**16


def write_tsv(
    target: Path | BinaryIO, variables: Sequence[str], rows: Iterable[Sequence[str]]
) -> int:
    """Returns the number of rows. An unbound variable has an empty cell."""
    if isinstance(target, Path):
        with target.open("wb") as file:
            return write_tsv(file, variables, rows)
    target.write(encoded("\t".join(f"?{name}" for name in variables) + "\n"))
    count, size, batch = 0, 0, list[str]()
    for line in map("\t".join, rows):
        batch.append(line)
        if (size := size + len(line) + 1) > _CHARACTERS_AT_ONCE:
            target.write(encoded("\n".join([*batch, ""])))
            count, size, batch = count + len(batch), 0, []
    target.write(encoded("\n".join([*batch, ""])))
    return count + len(batch)
