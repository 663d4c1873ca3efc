"""Pellet, kept alive in this process and asked through its own SPARQL-DL engine."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import jpype
from jpype import JClass
from pyoxigraph import NamedNode, Variable

from harness.adapters import java
from harness.adapters.inputs import TINY_QUERY, tiny_setup
from harness.adapters.owl_dl import DlInput
from harness.adapters.protocol import Answers, InconsistentError, UnsupportedError
from harness.adapters.queries import SelectAdapter, require_local_select
from harness.adapters.results import SpooledAnswers, UnwrittenAnswers
from harness.formats.queries import Query
from harness.owl.signature import ANNOTATION, DATA, OBJECT
from harness.rdf.sparql.conjunctive import conjunctive_query
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.scanner import tokens
from harness.rdf.sparql.tree import Call, Triple, find
from harness.rdf.sparql.writer import write_query
from harness.rdf.vocabulary import XSD
from harness.support.errors import InputError

_JENA = "com.hp.hpl.jena"
# These functions tell an IRI from a blank node.
_REVEALING = ("ISBLANK", "ISIRI", "ISURI", "STR", NamedNode(f"{XSD}string"))
_OWN_ENGINE = "com.clarkparsia.pellet.sparqldl.jena.SparqlDLExecutionFactory"


class Pellet(SelectAdapter):
    def start(self) -> Mapping[str, str]:
        setup = self._setup
        java.start_jvm(sorted(java.bundled("pellet").glob("*.jar")), setup.settings["heap_mb"])
        with java.java_errors():
            JClass(f"{_JENA}.query.ARQ").init()
            tiny = DlInput(tiny_setup(setup)).write_ntriples(setup.scratch / "tiny.nt")
            self._answer(TINY_QUERY, _load(tiny))
        self._input = DlInput(setup)
        self._file = self._input.write_ntriples(setup.scratch / "pellet.nt")
        jena = JClass(f"{_JENA}.Jena").VERSION
        pellet, jvm = java.pellet_status().values()
        return {"Pellet": pellet, "Jena": jena, "Java": jvm, "JPype": jpype.__version__}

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
        self._input.omit_misread(kinds, (), ())
        return self._input.omitted

    def prepare(self, query: Query) -> None:
        super().prepare(query)
        _suits_own_engine(query), _without_base(query)  # cached, for `query`
        if self._input.has_skolems:
            data_properties = {iri for iri, kind in self._input.kinds.items() if kind == DATA}
            _require_skolem_safe(query, data_properties)

    def query(self, query: Query) -> Answers:
        require_local_select(query)
        with java.java_errors():
            return self._input.deskolemised(self._answer(query, self._model))

    def _answer(self, query: Query, model: Any) -> Answers:
        # QueryFactory would add a resolver, which rewrites absolute IRIs too: file:/a as file:///a.
        parsed, syntax = JClass(f"{_JENA}.query.Query")(), JClass(f"{_JENA}.query.Syntax")
        parser = JClass(f"{_JENA}.sparql.lang.SPARQLParser").createParser(syntax.syntaxSPARQL_11)
        parser.parse(parsed, _without_base(query))
        engine = _OWN_ENGINE if _suits_own_engine(query) else f"{_JENA}.query.QueryExecutionFactory"
        execution = JClass(engine).create(parsed, model)
        # The result set is lazy. Copying drains it inside Java, with no call per row.
        rows = JClass(f"{_JENA}.query.ResultSetFactory").copyResults(execution.execSelect())
        execution.close()
        return UnwrittenAnswers(partial(self._write_tsv, rows))

    def _write_tsv(self, rows: Any, path: Path) -> None:
        spooled = SpooledAnswers(self._setup.scratch)
        with java.java_errors(), JClass("java.io.FileOutputStream")(str(spooled.path)) as out:
            rows.reset()
            JClass(f"{_JENA}.query.ResultSetFormatter").outputAsTSV(out, rows)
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
def _suits_own_engine(query: Query) -> bool:
    """Whether Pellet's own engine can answer it.

    That ignores aggregates, expressions, VALUES and unselected sort keys.
    """
    try:
        parsed = conjunctive_query(query.text, query.name)
    except InputError:
        return False
    return parsed.selected_or_ordering == parsed.selected


@lru_cache(maxsize=64)
def _without_base(query: Query) -> str:
    """The query's text with absolute IRIs, since BASE would bring the resolver back."""
    with suppress(InputError):
        if ("word", "BASE") in tokens(query.text.upper()):
            return write_query(parse_query(query.text, query.name))
    return query.text


def _require_skolem_safe(query: Query, data_properties: Collection[str]) -> None:
    """Refuse a query that could tell a Skolem IRI from a blank node."""
    try:
        tree = parse_query(query.text, query.name)
    except InputError:
        return  # it has no reference answers either
    values = {
        pattern.object
        for pattern in find(tree, Triple)
        if isinstance(pattern.predicate, NamedNode) and pattern.predicate.value in data_properties
    }
    for call in find(tree, Call):
        if call.function in _REVEALING and not values.issuperset(find(call, Variable)):
            raise UnsupportedError(
                f"this system is given names for the data's blank nodes, which would change "
                f"the result of {call.function} in {query.name}"
            )
