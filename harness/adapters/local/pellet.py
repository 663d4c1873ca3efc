"""Pellet, kept alive in this process and asked through its own SPARQL-DL engine."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import jpype
from jpype import JClass
from pyoxigraph import RdfFormat, serialize

from harness.adapters import java
from harness.adapters.inputs import TINY_QUERY, tiny_setup
from harness.adapters.local.owl_dl import ANNOTATION, DATA, OBJECT, DlInput
from harness.adapters.local.queries import require_local_select
from harness.adapters.local.skolem import require_blind_to_skolems
from harness.adapters.local.spooled import SpooledAnswers
from harness.adapters.protocol import Answers, InconsistentError, Setup
from harness.formats.queries import Query
from harness.rdf.sparql.conjunctive import conjunctive_query
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.scanner import tokens
from harness.rdf.sparql.writer import write_query
from harness.support.errors import InputError

_JENA = "com.hp.hpl.jena"
_OWN_ENGINE = "com.clarkparsia.pellet.sparqldl.jena.SparqlDLExecutionFactory"


class Pellet:
    protocol_version = 2

    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    def start(self) -> Mapping[str, str]:
        java.start_jvm(
            sorted(java.bundled("pellet").glob("*.jar")), self._setup.settings["heap_mb"]
        )
        with java.java_errors():
            JClass(f"{_JENA}.query.ARQ").init()
            self._answer(TINY_QUERY, _load(_convert(tiny_setup(self._setup))[1]))
        self._given, self._file = _convert(self._setup)
        return {
            "Pellet": java.pellet_version(),
            "Jena": JClass(f"{_JENA}.Jena").VERSION,
            "Java": java.java_version(),
            "JPype": jpype.__version__,
        }

    def load(self) -> None:
        with java.java_errors():
            self._model = _load(self._file)

    def omitted(self) -> Mapping[str, str]:
        with java.java_errors():
            knowledge = self._model.getGraph().getKB()
            found = {
                OBJECT: knowledge.getObjectProperties(),
                DATA: knowledge.getDataProperties(),
                ANNOTATION: knowledge.getAnnotationProperties(),
            }
            kinds = {kind: [p.getName() for p in each.toArray()] for kind, each in found.items()}
        self._given.note_reading(kinds, (), ())
        return self._given.omitted

    def prepare(self, query: Query) -> None:
        require_local_select(query)
        _is_plain(query), _without_base(query)
        if self._given.has_skolems:
            of_values = {iri for iri, kind in self._given.kinds.items() if kind == DATA}
            require_blind_to_skolems(query, of_values)

    def query(self, query: Query) -> Answers:
        require_local_select(query)
        with java.java_errors():
            return self._given.restored(self._answer(query, self._model))

    def close(self) -> None:
        pass

    def _answer(self, query: Query, model: Any) -> Answers:
        # QueryFactory would add a resolver, which respells whole IRIs too: file:/a as file:///a.
        parsed, syntax = JClass(f"{_JENA}.query.Query")(), JClass(f"{_JENA}.query.Syntax")
        parser = JClass(f"{_JENA}.sparql.lang.SPARQLParser").createParser(syntax.syntaxSPARQL_11)
        parser.parse(parsed, _without_base(query))
        engine = _OWN_ENGINE if _is_plain(query) else f"{_JENA}.query.QueryExecutionFactory"
        execution = JClass(engine).create(parsed, model)
        # The result set is lazy. Copying drains it inside Java, with no call per row.
        rows = JClass(f"{_JENA}.query.ResultSetFactory").copyResults(execution.execSelect())
        execution.close()
        return _Rows(rows, self._setup.scratch)


@dataclass(frozen=True)
class _Rows:
    rows: Any
    scratch: Path

    def write_tsv(self, path: Path) -> None:
        spooled = SpooledAnswers(self.scratch)
        with java.java_errors(), JClass("java.io.FileOutputStream")(str(spooled.path)) as out:
            self.rows.reset()
            JClass(f"{_JENA}.query.ResultSetFormatter").outputAsTSV(out, self.rows)
        spooled.write_tsv(path)


def _load(file: Path) -> Any:
    models = JClass(f"{_JENA}.rdf.model.ModelFactory")
    asserted = models.createDefaultModel()
    with JClass("java.io.FileInputStream")(str(file)) as stream:
        asserted.read(stream, None, "N-TRIPLE")
    pellet = JClass("org.mindswap.pellet.jena.PelletReasonerFactory").theInstance().create()
    model = models.createInfModel(pellet, asserted)
    graph = model.getGraph()
    if not graph.isConsistent():
        raise InconsistentError
    graph.classify()
    graph.realize()
    return model


@lru_cache(maxsize=64)
def _is_plain(query: Query) -> bool:
    """Pellet's own engine ignores aggregates, expressions, VALUES and unselected sort keys."""
    try:
        parsed = conjunctive_query(query.text, query.name)
    except InputError:
        return False
    return parsed.selected_or_ordering == parsed.selected


@lru_cache(maxsize=64)
def _without_base(query: Query) -> str:
    """BASE brings the resolver back."""
    with suppress(InputError):
        if ("word", "BASE") in tokens(query.text.upper()):
            return write_query(parse_query(query.text, query.name))
    return query.text


def _convert(setup: Setup) -> tuple[DlInput, Path]:
    given, file = DlInput(setup), setup.scratch / "pellet.nt"
    serialize(given.triples(), file, RdfFormat.N_TRIPLES)
    return given, file
