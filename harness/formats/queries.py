"""A build's queries, and the SPEC that chooses among them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness.rdf.sparql.scanner import normalise_literals
from harness.support.errors import InputError, unknown_name
from harness.support.files import files_in, read_text


@dataclass(frozen=True)
class Query:
    """A SPARQL query, named after its file."""

    name: str
    text: str
    path: Path


def query_files(folder: Path) -> list[Path]:
    return files_in(folder, ".rq", ".sparql")


def read_queries(folder: Path) -> list[Query]:
    queries: dict[str, Query] = {}
    for path in query_files(folder):
        if path.stem in queries:
            raise InputError(f"{queries[path.stem].path} and {path} share a name; rename one")
        queries[path.stem] = Query(path.stem, normalise_literals(read_text(path)), path)
    return list(queries.values())


def write_query_files(folder: Path, queries: Sequence[Query]) -> None:
    folder.mkdir()
    for query in queries:
        (folder / f"{query.name}.rq").write_bytes(query.text.encode())


def select_queries(queries: Sequence[Query], spec: str) -> list[Query]:
    """The queries that `q1-q5`, `q1,q3` or `all` names, each once, in the order given."""
    by_name = {query.name: query for query in queries}
    if not by_name:
        raise InputError("the build has no queries; put .rq files in its queries folder")
    parts = [part.strip() for part in spec.split(",")]
    chosen = [name for part in parts for name in _expand(part, list(by_name))]
    return [by_name[name] for name in dict.fromkeys(chosen)]


def _expand(part: str, names: list[str]) -> list[str]:
    if name := _name_for(part, names):
        return [name]
    if part.lower() == "all":
        return names
    # Names may hold dashes themselves, so each dash is tried as the range's.
    ranges = [(part[: dash.start()], part[dash.end() :]) for dash in re.finditer("[-–]", part)]
    for ends in ranges:
        first, last = (_name_for(end.strip(), names) for end in ends)
        if first and last:
            if names.index(first) > names.index(last):
                raise InputError(f"the query range {part!r} runs backwards; write {last}-{first}")
            return names[names.index(first) : names.index(last) + 1]
    raise unknown_name("query", next((b for a, b in ranges if _name_for(a, names)), part), names)


def _name_for(word: str, names: list[str]) -> str | None:
    """The name itself, or else the only one that it gives in another letter case or by number."""
    if word in names:
        return word
    fitting = [name for name in names if name.casefold() == word.casefold()]
    if not fitting and word.isascii() and word.isdigit():
        number = word.lstrip("0") or "0"
        fitting = [name for name in names if re.fullmatch(rf"\D*0*{number}", name)]
    return fitting[0] if len(fitting) == 1 else None
