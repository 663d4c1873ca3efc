"""The Oxigraph store in which rules run, with the Python functions they may call."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count, islice
from typing import Any

import numpy as np
from pyoxigraph import NamedNode, QuerySolutions, QueryTriples, RdfFormat, Store, Variable

from harness.builders.rules.facts import MANY_ROWS, NO_ROWS, Line, Rows, ntriples
from harness.builders.rules.holdings import Holdings
from harness.geo import Geometries
from harness.geo.geosparql import FUNCTIONS, shapes
from harness.rdf.sparql.scope import single_steps
from harness.rdf.sparql.tree import Bind, Constant, Construct, Select, Triple, find
from harness.rdf.sparql.writer import write_query
from harness.support.signal_handlers import noting_interrupts

Functions = Mapping[NamedNode, Callable[..., Constant | None]]

_BYTES_AT_ONCE = 1 << 22


class Workspace:
    def __init__(self, triples: Store | Holdings, functions: Functions | None = None) -> None:
        self.holdings = Holdings(triples) if isinstance(triples, Store) else triples
        self.store = self.holdings.store
        self.terms = self.holdings.terms
        self._graphs = (NamedNode(f"urn:harness:work:{number}") for number in count())
        self._shapes: dict[object, object] = {}
        self._failures: list[BaseException] = []
        known: Functions = {**FUNCTIONS, **(functions or {})}
        self._functions: dict[NamedNode, Any] = {
            name: self._recording_failure(function) for name, function in known.items()
        }

    def add_to(self, graph: NamedNode, rows: Rows) -> None:
        self.holdings.load(ntriples(self.terms.texts, rows), graph)

    def add_lines(self, lines: Iterable[Line], graph: NamedNode) -> None:
        remaining = iter(lines)
        while block := list(islice(remaining, MANY_ROWS)):
            self.holdings.load([b"\n".join(block)], graph)

    def shapes(self, literals: Sequence[object]) -> Geometries:
        """Each is parsed once, however many rules join it."""
        new = [each for each in dict.fromkeys(literals) if each not in self._shapes]
        self._shapes.update(zip(new, shapes(new), strict=True))
        return np.fromiter(map(self._shapes.__getitem__, literals), object, len(literals))

    def new_graph(self) -> NamedNode:
        """A place for working triples, where no rule's own patterns see them."""
        return next(self._graphs)

    def lacks_a_match(self, body: Select) -> bool:
        """True only if the body has no solution, because there is nothing for a pattern."""
        if body.group_by or body.having or any(isinstance(c, Bind) for c in body.columns):
            return False
        for pattern in body.where:
            if isinstance(pattern, Triple) and (steps := single_steps(pattern.predicate)):
                choices = (Triple(pattern.subject, step, pattern.object) for step in steps)
                if not any(map(self.holdings.may_match, choices)):
                    return True
        return False

    def construct(self, query: Construct, receive: Callable[[Rows], object]) -> None:
        """Pass the triples on in batches, so that the receiver can stop a runaway rule."""
        sink: Any = _LineSink(lambda lines: receive(self.terms.rows(lines)))
        with self.running(query) as triples:
            assert isinstance(triples, QueryTriples)
            triples.serialize(sink, RdfFormat.N_TRIPLES)
            sink.pass_on()

    def constructed(self, query: Construct) -> Rows:
        batches = [NO_ROWS]
        self.construct(query, batches.append)
        return np.concatenate(batches)

    def triples_for(self, step: Triple) -> Rows:
        """At least the triples of a pattern with one predicate, and no other predicate's."""
        if (rows := self.holdings.rows_for(step)) is not None:
            return rows
        pattern = (Triple(Variable("s"), step.predicate, Variable("o")),)
        return self.constructed(Construct(pattern, Select((), pattern)))

    def select(self, query: Select) -> list[tuple[Any, ...]]:
        with self.running(query) as solutions:
            assert isinstance(solutions, QuerySolutions)
            return [tuple(solution) for solution in solutions]

    @contextmanager
    def running(self, query: Select | Construct) -> Iterator[object]:
        """The result, to be read inside the block. A function's failure is raised after it."""
        body = query.body if isinstance(query, Construct) else query
        self.holdings.store_for(find(body, Triple))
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


class _LineSink:
    """A file for Oxigraph to write to."""

    def __init__(self, receive: Callable[[list[Line]], object]) -> None:
        self._receive = receive
        self._waiting = bytearray()

    def write(self, block: bytes) -> int:
        self._waiting += block
        if len(self._waiting) > _BYTES_AT_ONCE:
            self.pass_on()
        return len(block)

    def flush(self) -> None:
        pass

    def pass_on(self) -> None:
        *lines, rest = bytes(self._waiting).split(b"\n")
        self._waiting = bytearray(rest)
        self._receive(lines)
