"""Chooses the statistics that suit a subject."""

from collections.abc import Sequence
from pathlib import Path

from harness.builders.inputs import Source, ontology_source
from harness.formats.build import Build
from harness.support.notices import log, working
from harness.tools.stats.of_build import build_statistics
from harness.tools.stats.of_map import map_statistics
from harness.tools.stats.of_ontology import ontology_statistics
from harness.tools.stats.tables import Statistics


def of_ontology(choice: str) -> Statistics:
    """`myits`, `bundled` or a file."""
    source = ontology_source(choice, Path())
    with working(f"Reading {source.path.name}"):
        return ontology_statistics(source.name, source.path)


def of_data(data: Build | Source, keys: Sequence[str], top: int) -> Statistics:
    if isinstance(data, Source):
        with working(f"Reading {data.path.name}"):
            return map_statistics(data.name, data.path, keys, top)
    with working("Counting what the build entails"):
        statistics = build_statistics(data)
    if statistics.uncovered:
        log.warning(
            "the entailed counts are lower bounds; axioms not used in full: %d, such as %s",
            len(statistics.uncovered),
            statistics.uncovered[0],
        )
    return statistics
