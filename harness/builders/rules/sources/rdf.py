"""RDF files with a SELECT query. The columns are its variables, and terms stay as they are."""

from pyoxigraph import BlankNode, Quad, Store

from harness.builders.rules.arguments import with_arguments
from harness.builders.rules.sources.declarations import Context, Source
from harness.builders.rules.tables import Table, table_of
from harness.builders.rules.workspace import Workspace
from harness.owl.documents import read_ontology
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.tree import Select
from harness.rdf.syntaxes.reading import blank_nodes_apart
from harness.support.errors import InputError
from harness.support.notices import log


def rdf_table(source: Source, context: Context) -> Table:
    query = parse_query(source.settings["query"], "the query")
    if not isinstance(query, Select):
        raise InputError("the query has to be a SELECT query")
    query = with_arguments(query, context.arguments, "the query")
    store = Store()
    for number, path in enumerate(source.files):
        triples = blank_nodes_apart(read_ontology(path, may_be_empty=True), f"file{number}x")
        store.extend(Quad(*triple) for triple in triples)
    try:
        rows = Workspace(store).select(query)
    except (SyntaxError, RuntimeError) as error:
        raise InputError(f"the query: {error}") from error
    if any(isinstance(cell, BlankNode) for row in rows for cell in row):
        raise InputError("the query gives a blank node; select an IRI or a value instead")
    if not rows:
        log.warning("%s gives no rows", source.where)
    names = [variable.value for variable in query.variables]
    return table_of(source.name, names, sorted(rows, key=lambda row: tuple(map(str, row))))
