"""Ontop, through its RDF4J interface. It runs inside the worker, and listens on no port."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from typing import Any

from jpype import JClass
from pyoxigraph import RdfFormat, Triple, serialize

from harness.adapters import java
from harness.adapters.inputs import abox_triples
from harness.adapters.maven import installed_jars, pinned_versions
from harness.adapters.owl_dl import DlInput
from harness.adapters.protocol import Answers, Setup, UnavailableError, UnsupportedError
from harness.adapters.queries import SelectAdapter, require_local_select
from harness.adapters.remote.ontop_data import Specification, clean_up, specification_for
from harness.adapters.results import SpooledAnswers
from harness.formats.queries import Query
from harness.rdf.results.json import json_events

_ONTOP, _RDF4J = "it.unibz.inf.ontop", "org.eclipse.rdf4j"
_REFUSALS = ("OntopUnsupported", "MappingOntologyMismatch", "MalformedQuery")
# Left to itself it logs every step, on the clock.
_LOGGING = '<configuration><root level="OFF"/></configuration>'


def status(_descriptor: object = None) -> dict[str, str]:
    installed_jars("ontop")
    return {"Ontop": pinned_versions("ontop")["ontop-rdf4j"], "Java": java.java_version()}


class Ontop(SelectAdapter):
    def start(self) -> Mapping[str, str]:
        setup, jars = self._setup, installed_jars("ontop")
        specification = specification_for(setup)
        self._input = DlInput(setup)
        logging = setup.scratch / "logback.xml"
        logging.write_text(_LOGGING)
        java.start_jvm(jars, setup.settings["heap_mb"])
        with _errors():
            system = JClass("java.lang.System")
            system.setProperty("logback.configurationFile", str(logging))
            system.setProperty("java.io.tmpdir", str(setup.scratch))
            self._builder = _configured(setup, specification, self._input)
            # Loads the driver, and with it DuckDB itself, before the clock runs.
            jdbc = specification.jdbc
            JClass(jdbc.driver)
            connection = JClass("java.sql.DriverManager").getConnection(
                jdbc.url, jdbc.user, jdbc.password
            )
            about = connection.getMetaData()
            embedded = {"DuckDB": about.getDatabaseProductVersion().removeprefix("v")}
            connection.close()
            self._writer = JClass(f"{_RDF4J}.query.resultio.sparqljson.SPARQLResultsJSONWriter")
            self._pretty = JClass(f"{_RDF4J}.rio.helpers.BasicWriterSettings").PRETTY_PRINT
            self._file = JClass("java.io.FileOutputStream")
            self._sparql = JClass(f"{_RDF4J}.query.QueryLanguage").SPARQL
        return status() | (jdbc.versions or embedded)

    def load(self) -> None:
        with _errors():
            repositories = JClass(f"{_ONTOP}.rdf4j.repository.OntopRepository")
            repository = repositories.defaultRepository(self._builder.build())
            repository.init()
            self._connection = repository.getConnection()

    def omitted(self) -> Mapping[str, str]:
        return self._input.omitted

    def query(self, query: Query) -> Answers:
        require_local_select(query)
        answers = SpooledAnswers(self._setup.scratch, json_events, "the reply of Ontop")
        with _errors(), self._file(str(answers.path)) as file:
            writer = self._writer(file)
            writer.getWriterConfig().set(self._pretty, JClass("java.lang.Boolean").FALSE)
            self._connection.prepareTupleQuery(self._sparql, query.text).evaluate(writer)
        return self._input.deskolemised(answers)

    def figures(self, query: Query) -> Mapping[str, int]:
        try:
            with _errors():
                size = len(str(self._connection.reformulateIntoNativeQuery(query.text)))
        except RuntimeError as error:
            # Where nothing in the mapping can match, Ontop makes no SQL.
            if "executable IQTree: EMPTY" not in str(error):
                raise
            size = 0
        return {"Characters of generated SQL": size}

    def close(self) -> None:
        clean_up(self._setup)


def _configured(setup: Setup, specification: Specification, dl_input: DlInput) -> Any:
    """Ontop's builder of configurations, with the files that it reads written."""
    ontology, constraints = setup.scratch / "ontology.ttl", setup.scratch / "constraints.txt"
    triples: Iterable[Triple] = dl_input.axioms
    if specification.facts:
        triples = chain(triples, abox_triples(specification.facts))
    serialize(triples, ontology, RdfFormat.N_TRIPLES)
    constraints.write_text(specification.foreign_keys)
    jdbc, file = specification.jdbc, JClass("java.io.File")
    properties = JClass("java.util.Properties")()
    for key, value in {
        "jdbc.url": jdbc.url,
        "jdbc.driver": jdbc.driver,
        "jdbc.user": jdbc.user,
        "jdbc.password": jdbc.password,
        "ontop.existentialReasoning": str(setup.settings["existential_reasoning"]).lower(),
        "ontop.queryOntologyAnnotation": "true",  # or else the labels of classes are dropped
    }.items():
        properties.setProperty(key, value)
    return (
        JClass(f"{_ONTOP}.injection.OntopSQLOWLAPIConfiguration")
        .defaultBuilder()
        .properties(properties)
        .ontologyFile(file(str(ontology)))
        .r2rmlMappingFile(file(str(specification.mapping)))
        .basicImplicitConstraintFile(file(str(constraints)))
    )


@contextmanager
def _errors() -> Iterator[None]:
    try:
        with java.java_errors():
            yield
    except RuntimeError as error:
        if "Permission Error" in str(error):  # of DuckDB, which we confined
            raise UnavailableError(f"the build's SQL reads outside the build: {error}") from error
        if any(sign in str(error) for sign in _REFUSALS):
            raise UnsupportedError(str(error).rpartition("Exception: ")[2]) from error
        raise
