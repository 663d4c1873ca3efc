"""From a map and a program to derived triples and their geometry."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from harness.builders.abox import Parts, parts_of
from harness.builders.rules.demand import is_in_map, selection_for
from harness.builders.rules.dependencies import overlap
from harness.builders.rules.evaluation import Evaluation, Work
from harness.builders.rules.fact_base import map_store
from harness.builders.rules.map_graph import MapGraph
from harness.builders.rules.program import Program
from harness.builders.rules.rule import Rule, relations_read
from harness.builders.rules.tables import TABLE
from harness.builders.rules.workspace import Workspace
from harness.geo.geosparql import AS_WKT, HAS_GEOMETRY
from harness.support.notices import log, working


@dataclass(frozen=True)
class Derivation:
    parts: Parts
    skipped: Mapping[str, int]
    work: Mapping[Rule, Work]
    map_graph: MapGraph

    def geometry_of(self, individuals: frozenset[bytes]) -> list[bytes]:
        """From the map and from the rules, as sorted N-Triples."""
        derived, wanted, lines = self.parts.geometry, set(individuals), set[bytes]()
        for predicate in (str(HAS_GEOMETRY).encode(), str(AS_WKT).encode()):
            own = derived.rows[derived.rows[:, 1] == derived.number(predicate)]
            ends = chain(
                chain.from_iterable(self.map_graph.ends((predicate, None))),
                (derived.terms[number] for number in own[:, ::2].ravel().tolist()),
            )
            pairs = [pair for pair in zip(ends, ends, strict=True) if pair[0] in wanted]
            wanted.update(value for _, value in pairs)
            lines.update(map((b"%s " + predicate + b" %s .\n").__mod__, pairs))
        return sorted(lines)


@contextmanager
def derivation(
    map_path: Path, program: Program, max_closure: int, place: str
) -> Iterator[Derivation]:
    """The store lasts as long as the block."""
    _warn_of_empty_patterns(program)
    with map_store(map_path, selection_for(program), place) as lifted:
        workspace = Workspace(lifted.fact_base, program.functions)
        evaluation = Evaluation(program, workspace, max_closure)
        facts = evaluation.run()
        with working("Setting auxiliary triples apart", brief=True):
            parts = parts_of(facts, program.suite.auxiliary)
        del facts  # the parts are a copy, and the block may last long
        _warn_of_gaps(map_path, lifted.skipped, parts)
        yield Derivation(parts, lifted.skipped, evaluation.work, lifted.graph)


def _warn_of_gaps(map_path: Path, skipped: Mapping[str, int], parts: Parts) -> None:
    if skipped:
        listed = "; ".join(f"{reason}: {count:,}" for reason, count in skipped.items())
        log.warning("skipped in %s: %s", map_path.name, listed)
    if not parts.assertions:
        log.warning("the rules match nothing in %s, so the ABox is empty", map_path.name)


def _warn_of_empty_patterns(program: Program) -> None:
    """A misspelt name is valid SPARQL, and would only show as a smaller benchmark."""
    for rule in program.rules:
        read = relations_read([rule])
        for relation in sorted(read.difference(overlap(read, program.writes)), key=str):
            if not is_in_map(relation) and not (relation.predicate or "").startswith(TABLE):
                log.warning(
                    "%s reads %s, which is in no map and no rule derives", rule.path, relation
                )
