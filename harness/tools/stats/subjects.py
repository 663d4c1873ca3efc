"""Chooses the statistics that suit a subject."""

from collections.abc import Sequence

from harness.builders.inputs import Source
from harness.formats.build import Build
from harness.tools.stats.of_build import build_statistics
from harness.tools.stats.of_map import map_statistics
from harness.tools.stats.of_ontology import ontology_statistics
from harness.tools.stats.tables import Statistics


def of_ontology(choice: str) -> Statistics:
    return ontology_statistics(choice)


def of_data(data: Build | Source, keys: Sequence[str], top: int) -> Statistics:
    if isinstance(data, Source):
        return map_statistics(data.name, data.path, keys, top)
    return build_statistics(data)
