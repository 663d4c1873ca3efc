"""Finds queries for a knowledge base, has the reference confirm them, and writes them."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from harness.builders.synthetic.queries.facts import entailed_facts
from harness.builders.synthetic.queries.patterns import prefixes_for, sparql
from harness.builders.synthetic.queries.search import Found, search
from harness.builders.synthetic.queries.specification import QuerySpec
from harness.formats.queries import Query
from harness.reference.engine import Files, Reference
from harness.reference.explain.fragments import Fragments
from harness.reference.explain.kinds import NO_REASONING
from harness.reference.explain.knowledge import KnowledgeBase
from harness.support.errors import InputError
from harness.support.notices import log, working


@dataclass(frozen=True)
class Written:
    queries: Mapping[str, Found]  # by name
    uncovered: int  # axioms that the reference leaves out; with any, counts are lower bounds


def write_queries(
    files: Files, folder: Path, wishes: QuerySpec, seed: int, *, fewer_will_do: bool = False
) -> Written:
    with (
        Reference(files) as reference,
        closing(KnowledgeBase(files.tbox, files.abox)) as knowledge,
        closing(Fragments(knowledge)) as levels,
    ):
        with working("Working out which reasoning each fact needs"):
            facts = entailed_facts(reference, levels)
        with working("Walking the data"):
            found, dropped = search(facts, wishes, seed)
        if len(found) < wishes.count:
            shortfall = f"found only {len(found):,} of {wishes.count:,} different queries"
            if not (found and fewer_will_do):
                reasons = ", ".join(f"{n:,} {reason}" for reason, n in dropped.most_common())
                raise InputError(
                    f"{shortfall}; of the other tries, {reasons}. Lower --count, or change "
                    "--atoms, --answers, --constants, --shape or --needs"
                )
            log.warning("%s", shortfall)
        named = {f"q{number}": each for number, each in enumerate(found, start=1)}
        queries, prefixes = [], prefixes_for(facts.relations)
        for name, each in named.items():
            text = _comment(each, bool(reference.uncovered))
            text += sparql(each.pattern, facts.terms, prefixes)
            queries.append(Query(name, text, folder / f"{name}.rq"))
        with working("Confirming the queries with the reference"):
            _confirm(queries, named, reference, levels)
    folder.mkdir()
    for query in queries:
        query.path.write_bytes(query.text.encode())
    return Written(named, len(reference.uncovered))


def _comment(query: Found, is_lower_bound: bool) -> str:
    scope = " (by the axioms that the reference covers)" if is_lower_bound else ""
    lines = [f"Shape: {query.shape}", f"Needs: {query.kind}", f"Answers: {query.answers}{scope}"]
    lines += [f"Lost without {kind}: {rows}" for kind, rows in query.needing.items()]
    return "".join(f"# {line}\n" for line in lines)


def _confirm(
    queries: Sequence[Query], found: Mapping[str, Found], reference: Reference, levels: Fragments
) -> None:
    """The reference gives as many answers as the search counted, with and without the kind."""
    for kind in dict.fromkeys(each.kind for each in found.values()):
        with levels.lacking(levels.kinds if kind == NO_REASONING else [kind]) as level:
            for query in (query for query in queries if found[query.name].kind == kind):
                claim = found[query.name]
                claimed = claim.answers, claim.answers - claim.needing.get(kind, 0)
                if (counted := (reference.count(query), level.count(query))) != claimed:
                    raise RuntimeError(
                        f"the reference counts {counted} answers, not {claimed}, for\n{query.text}"
                    )
