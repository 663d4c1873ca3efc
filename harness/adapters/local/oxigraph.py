"""Oxigraph in memory: plain SPARQL with no reasoning, the baseline."""

from collections.abc import Mapping

import pyoxigraph
from pyoxigraph import QueryResultsFormat, QuerySolutions, RdfFormat, Store

from harness.adapters.protocol import Answers, Setup, UnsupportedError
from harness.adapters.queries import SelectAdapter, require_local_select
from harness.adapters.results import SpooledAnswers
from harness.formats.queries import Query


def status(_descriptor: object = None) -> dict[str, str]:
    return {"pyoxigraph": pyoxigraph.__version__}


class Oxigraph(SelectAdapter):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._store = Store()

    def start(self) -> Mapping[str, str]:
        return status()

    def load(self) -> None:
        self._store.bulk_load(path=self._setup.tbox, format=RdfFormat.TURTLE)
        self._store.bulk_load(path=self._setup.abox, format=RdfFormat.N_TRIPLES)

    def query(self, query: Query) -> Answers:
        require_local_select(query)
        try:
            solutions = self._store.query(query.text)
        except RuntimeError as error:
            if "is not supported" in str(error):  # a function that it lacks
                raise UnsupportedError(str(error)) from error
            raise
        assert isinstance(solutions, QuerySolutions)
        # Oxigraph is lazy. Its own writer drains it without a Python object per row.
        answers = SpooledAnswers(self._setup.scratch)
        solutions.serialize(answers.path, QueryResultsFormat.TSV)
        return answers
