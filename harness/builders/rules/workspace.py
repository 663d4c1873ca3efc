"""The Oxigraph store in which rules run, with the Python functions they may call."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count, islice
from typing import Any

import numpy as np
from pyoxigraph import NamedNode, QueryTriples, RdfFormat, Store, Variable

from harness.builders.rules.fact_base import FactBase
from harness.builders.rules.facts import MANY_ROWS, NO_ROWS, Line, Rows, ntriples
from harness.geo.geosparql import Functions, GeoStore
from harness.rdf.sparql.tree import Bind, Construct, Select, Triple, find, single_steps

WORK = "urn:harness:work:"  # begins the names of temporary graphs and their terms
_BYTES_AT_ONCE = 1 << 22


class Workspace(GeoStore):
    """Runs queries on a fact base, which it puts in the store as far as each query needs."""

    def __init__(self, triples: Store | FactBase, functions: Functions | None = None) -> None:
        self.fact_base = FactBase(triples) if isinstance(triples, Store) else triples
        super().__init__(self.fact_base.store, functions)
        self.terms = self.fact_base.terms
        self._graphs = (NamedNode(f"{WORK}{number}") for number in count())

    def add_to(self, graph: NamedNode, rows: Rows) -> None:
        self.fact_base.load(ntriples(self.terms.texts, rows), graph)

    def add_lines(self, lines: Iterable[Line], graph: NamedNode) -> None:
        remaining = iter(lines)
        while block := list(islice(remaining, MANY_ROWS)):
            self.fact_base.load([b"\n".join(block)], graph)

    def new_graph(self) -> NamedNode:
        """A named graph for temporary triples, which no rule's own patterns see."""
        return next(self._graphs)

    def lacks_a_match(self, body: Select) -> bool:
        """True only if the body has no solution, because there is nothing for a pattern."""
        if body.group_by or body.having or any(isinstance(c, Bind) for c in body.columns):
            return False
        for pattern in body.where:
            if isinstance(pattern, Triple) and (steps := single_steps(pattern.predicate)):
                alternatives = (Triple(pattern.subject, step, pattern.object) for step in steps)
                if not any(map(self.fact_base.may_match, alternatives)):
                    return True
        return False

    def construct(self, query: Construct, check: Callable[[int], None] | None = None) -> Rows:
        """The query's triples. `check` is told their number as it grows, and may raise."""
        batches = [NO_ROWS]

        def receive(lines: list[Line]) -> None:
            batches.append(self.terms.rows(lines))
            if check:
                check(sum(map(len, batches)))

        sink: Any = _LineSink(receive)
        with self.running(query) as triples:
            assert isinstance(triples, QueryTriples)
            triples.serialize(sink, RdfFormat.N_TRIPLES)
            sink.pass_on()
        return np.concatenate(batches)

    def triples_for(self, step: Triple) -> Rows:
        """At least the triples of a pattern with one predicate, and no other predicate's."""
        if (rows := self.fact_base.rows_for(step)) is not None:
            return rows
        pattern = (Triple(Variable("s"), step.predicate, Variable("o")),)
        return self.construct(Construct(pattern, Select((), pattern)))

    @contextmanager
    def running(self, query: Select | Construct) -> Iterator[object]:
        body = query.body if isinstance(query, Construct) else query
        self.fact_base.store_for(find(body, Triple))
        with super().running(query) as result:
            yield result


class _LineSink:
    """A file for Oxigraph to write to, which passes whole lines on in batches."""

    def __init__(self, receive: Callable[[list[Line]], object]) -> None:
        self._receive = receive
        self._pending = bytearray()

    def write(self, block: bytes) -> int:
        self._pending += block
        if len(self._pending) > _BYTES_AT_ONCE:
            self.pass_on()
        return len(block)

    def flush(self) -> None:
        pass

    def pass_on(self) -> None:
        *lines, rest = bytes(self._pending).split(b"\n")
        self._pending = bytearray(rest)
        self._receive(lines)
