"""Which queries depend on triples that a system could not be given.

The reference answers on the build without them. A query whose answers change cannot be held
against the system. Both sides of that comparison are loaded here, from the triples as adapters get
them. The run's own reference would not do for the whole: it labels blank nodes otherwise, and may
have closed roles.
"""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

from pyoxigraph import NamedNode, RdfFormat, serialize

from harness.adapters.inputs import abox_triples, tbox_triples
from harness.formats.build import Build
from harness.formats.queries import Query
from harness.rdf.results.writing import write_tsv
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.tree import find
from harness.reference.engine import Files, Reference
from harness.support.errors import InputError

_LONGEST_TRIPLE = 500


def dependent_queries(
    omitted: Mapping[str, str], queries: Sequence[Query], build: Build
) -> dict[Query, str]:
    """For each query that depends on an omitted triple, a message that names it."""
    if not omitted or not queries:
        return {}
    groups = _grouped(omitted)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="harness-omitted-")))

        @cache
        def without_first(number: int) -> Reference:
            left_out = {triple for group in groups[:number] for triple in group}
            files = _files_without(left_out, build, folder / str(number))
            return stack.enter_context(Reference(files))

        def changes(query: Query, number: int) -> bool:
            return _differ(query, without_first(0), without_first(number), folder / "rows.tsv")

        messages = {}
        for query in queries:
            if without_first(0).unscored(query):
                group = next((each for each in groups if _mentions(query, each[0])), None)
            elif changes(query, len(groups)):
                fewest = bisect_left(range(len(groups)), True, 1, key=partial(changes, query))
                group = groups[fewest - 1]
            else:
                group = None
            if group:
                messages[query] = _message(group, omitted[group[0]])
        return messages


def _grouped(omitted: Mapping[str, str]) -> list[list[str]]:
    """Literals of one property omitted for one reason form a group: they may be millions."""
    groups: dict[object, list[str]] = {}
    for triple, reason in omitted.items():
        _, predicate, value = triple.split(" ", 2)
        groups.setdefault((predicate, reason) if value[0] == '"' else triple, []).append(triple)
    return list(groups.values())


def _files_without(left_out: Collection[str], build: Build, folder: Path) -> Files:
    folder.mkdir()
    files = Files(folder / "tbox.nt", folder / "abox.nt", folder / "geometry.nt")
    parts = {files.tbox: iter(tbox_triples(build.tbox)), files.abox: abox_triples(build.abox)}
    if files.geometry and build.geometry.is_file():
        parts[files.geometry] = abox_triples(build.geometry)
    for path, triples in parts.items():
        serialize((t for t in triples if str(t) not in left_out), path, RdfFormat.N_TRIPLES)
    return files


def _differ(query: Query, whole: Reference, part: Reference, scratch: Path) -> bool:
    try:
        write_tsv(scratch, part.variables(query), part.rows(query))
    except InputError:  # it mentions a name of which nothing is left
        return True
    score = whole.score(query, scratch)
    return bool(score.missing or score.unsound or score.undecided or score.anonymous)


def _mentions(query: Query, triple: str) -> bool:
    """Whether it has the predicate: all that can be told without reference answers."""
    try:
        names = set(map(str, find(parse_query(query.text, query.name), NamedNode)))
    except InputError:
        return False
    return triple.split(" ")[1] in names


def _message(group: Sequence[str], reason: str) -> str:
    triple = group[0] if len(group[0]) <= _LONGEST_TRIPLE else f"{group[0][:_LONGEST_TRIPLE]}…"
    others = f", or on one of {len(group) - 1:,} more like it" if len(group) > 1 else ""
    return f"the answers depend on {triple}{others}, which the system cannot be given: {reason}"
