"""Runs an ad-hoc query where it was asked."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from harness.builders.inputs import Source
from harness.builders.rules.single_query import run_on_map
from harness.builders.rules.suite import Suite
from harness.formats.build import Build
from harness.rdf.sparql.tree import Select
from harness.rdf.sparql.writer import write_query
from harness.support.errors import InputError
from harness.tools.export.template import Rows
from harness.tools.query.on_build import answer_on_build
from harness.tools.query.reading import AdHocQuery


@dataclass(frozen=True)
class Settings:
    reasoning: bool = False  # on a build; the rest are for a map
    suite: Suite | None = None
    parameters: Mapping[str, str] = field(default_factory=dict)
    seed: int = 0


@contextmanager
def answer(query: AdHocQuery, data: Build | Source, settings: Settings) -> Iterator[Any]:
    """Oxigraph's solutions, or triples. They are to be read inside the block."""
    if isinstance(data, Build):
        with answer_on_build(query, data, settings.reasoning) as result:
            yield result
    else:
        text = write_query(query.tree)
        yield run_on_map(
            text, query.source, data.path, settings.suite, settings.parameters, settings.seed
        )


@contextmanager
def selected_rows(query: AdHocQuery, data: Build | Source, seed: int) -> Iterator[Rows]:
    if query.is_ask or not isinstance(query.tree, Select):
        raise InputError(f"{query.source}: a template is filled from a SELECT query")
    with answer(query, data, Settings(seed=seed)) as solutions:
        yield Rows([variable.value for variable in solutions.variables], map(tuple, solutions))
