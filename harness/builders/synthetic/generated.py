"""What all generators share: their destination, and queries that the reference has confirmed."""

import shlex
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from harness.builders.manifests import folder_name
from harness.builders.synthetic.queries.facts import entailed_facts
from harness.builders.synthetic.queries.patterns import prefixes_for, sparql
from harness.builders.synthetic.queries.search import Candidate, search
from harness.builders.synthetic.queries.specification import QuerySpec
from harness.formats.build import ABOX, TBOX, Build, Destination
from harness.formats.queries import Query, write_query_files
from harness.reference.engine import Files, Reference
from harness.reference.explain.fragments import Fragments
from harness.reference.explain.kinds import NO_REASONING
from harness.reference.explain.knowledge import KnowledgeBase
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.support.terminal import table


@dataclass(frozen=True)
class Generated:
    """A generated build, and what is printed of its queries."""

    build: Build
    queries: Mapping[str, Candidate]  # by name
    uncovered: int  # axioms that the reference leaves out; with any, counts are lower bounds

    def query_table(self) -> str:
        """For each kind of reasoning, the queries that need it and their answers."""
        rows = []
        for kind, group in groupby(self.queries.items(), lambda item: item[1].kind):
            names, queries = zip(*group, strict=True)
            span = names[0] if len(names) == 1 else f"{names[0]}-{names[-1]}"
            answers = sum(query.answers for query in queries)
            needing = sum(query.needing.get(kind, 0) for query in queries)
            rows.append((span, kind, answers, needing))
        return table(rows, ("Queries", "Need", "Answers", "Lost without it"))

    def advice(self) -> str | None:
        """What to do if the reference's answers are only a lower bound."""
        if not self.uncovered:
            return None
        return (
            f"the reference does not cover {self.uncovered:,} of the axioms, so its "
            "answers are a lower bound. Take a DL reasoner as the reference:\n  harness evaluate "
            f"--build {shlex.quote(str(self.build.folder))} --reference hermit --reasoner NAME"
        )


def destination(out: str | Path | None, label: str, seed: int) -> Destination:
    """Where a generated build goes: to `out`, or else to a folder named by label and seed."""
    return Destination.of(out, folder_name(label, 90) + (f"-seed{seed}" if seed else ""))


def write_queries(
    source: Path, folder: Path, spec: QuerySpec, seed: int, *, allow_fewer: bool = False
) -> tuple[dict[str, Candidate], int]:
    """Write queries for the TBox and ABox in `source`. Returns them, and `Generated.uncovered`."""
    with (
        Reference(Files(source / TBOX, source / ABOX)) as reference,
        closing(KnowledgeBase(source / TBOX, source / ABOX)) as knowledge,
        closing(Fragments(knowledge)) as fragments,
    ):
        with working("Working out which reasoning each fact needs"):
            facts = entailed_facts(reference, fragments)
        with working("Walking the data"):
            found, dropped = search(facts, spec, seed)
        if len(found) < spec.count:
            shortfall = f"found only {len(found):,} of {spec.count:,} different queries"
            if not (found and allow_fewer):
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
            _confirm(queries, named, reference, fragments)
    write_query_files(folder, queries)
    return named, len(reference.uncovered)


def _comment(query: Candidate, is_lower_bound: bool) -> str:
    scope = " (by the axioms that the reference covers)" if is_lower_bound else ""
    lines = [f"Shape: {query.shape}", f"Needs: {query.kind}", f"Answers: {query.answers}{scope}"]
    lines += [f"Lost without {kind}: {rows}" for kind, rows in query.needing.items()]
    return "".join(f"# {line}\n" for line in lines)


def _confirm(
    queries: Sequence[Query],
    found: Mapping[str, Candidate],
    reference: Reference,
    fragments: Fragments,
) -> None:
    """The reference gives as many answers as the search counted, with and without the kind."""
    for kind in dict.fromkeys(each.kind for each in found.values()):
        with fragments.lacking(fragments.kinds if kind == NO_REASONING else [kind]) as fragment:
            for query in (query for query in queries if found[query.name].kind == kind):
                claim = found[query.name]
                claimed = claim.answers, claim.answers - claim.needing.get(kind, 0)
                if (counted := (reference.count(query), fragment.count(query))) != claimed:
                    raise RuntimeError(
                        f"the reference counts {counted} answers, not {claimed}, for\n{query.text}"
                    )
