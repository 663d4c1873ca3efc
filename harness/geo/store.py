"""An Oxigraph store whose queries may call GeoSPARQL's functions, and others in Python."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyoxigraph import NamedNode, QuerySolutions, Store

from harness.geo import Geometries
from harness.geo.geosparql import FUNCTIONS, shapes
from harness.rdf.sparql.tree import Constant, Construct, Select
from harness.rdf.sparql.writer import write_query
from harness.support.signals import noting_interrupts

Functions = Mapping[NamedNode, Callable[..., Constant | None]]


class GeoStore:
    """A store with its custom functions, whose failures are raised and not dropped."""

    def __init__(self, store: Store, functions: Functions | None = None) -> None:
        self.store = store
        self._shapes: dict[object, object] = {}
        self._failures: list[BaseException] = []
        known: Functions = {**FUNCTIONS, **(functions or {})}
        self._functions: dict[NamedNode, Any] = {
            name: self._recording_failure(function) for name, function in known.items()
        }

    def shapes(self, literals: Sequence[object]) -> Geometries:
        """The geometries of WKT literals. Each is parsed once, however many rules join it."""
        new = [each for each in dict.fromkeys(literals) if each not in self._shapes]
        self._shapes.update(zip(new, shapes(new), strict=True))
        return np.fromiter(map(self._shapes.__getitem__, literals), object, len(literals))

    def select(self, query: Select) -> list[tuple[Any, ...]]:
        with self.running(query) as solutions:
            assert isinstance(solutions, QuerySolutions)
            return [tuple(solution) for solution in solutions]

    @contextmanager
    def running(self, query: Select | Construct) -> Iterator[object]:
        """The result, to be read inside the block. A function's failure is raised after it."""
        self._failures.clear()
        with noting_interrupts(self._failures.append):
            yield self.store.query(write_query(query), custom_functions=self._functions)
        if self._failures:
            raise self._failures[0]

    def _recording_failure(
        self, function: Callable[..., Constant | None]
    ) -> Callable[..., Constant | None]:
        """Oxigraph drops exceptions, and with them rows; keep the first to raise it later."""

        def call(*arguments: object) -> Constant | None:
            if not self._failures:
                try:
                    return function(*arguments)
                except BaseException as failure:
                    self._failures.append(failure)
            return None

        return call
