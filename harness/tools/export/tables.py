"""PostgreSQL tables: one for each class and role of a build, or one for a map graph."""

from collections.abc import Mapping

from pyoxigraph import Literal

from harness.formats.relational.relations import (
    CATALOGUE,
    CLASS,
    DATA_ROLE,
    LONGEST_SQL_NAME,
    OBJECT_ROLE,
    Relation,
    row_of,
    table_name_of,
    text_of,
)
from harness.formats.relational.schemas import Schema
from harness.support.errors import InputError
from harness.tools.export.datasets import Dataset
from harness.tools.export.names import relation_names

_TRIPLES = Relation("", "triples")
_COLUMNS = {
    CLASS: "subject AS individual",
    OBJECT_ROLE: "subject, object",
    DATA_ROLE: "subject, object AS value, datatype, language",
    _TRIPLES.kind: "subject, predicate, object, datatype, language",
}


def write_tables(dataset: Dataset, schema: Schema) -> None:
    numbers = _stage(dataset, schema)
    names = {_TRIPLES: "triples"}
    if not dataset.is_map:
        names = relation_names(numbers, table_name_of, LONGEST_SQL_NAME, [CATALOGUE])
        schema.run("CREATE INDEX ON pg_temp.staged (relation); ANALYZE pg_temp.staged")
    schema.begin_export(names.values(), dataset.notice)
    for relation, name in names.items():
        select = f"SELECT DISTINCT {_COLUMNS[relation.kind]} FROM pg_temp.staged"
        create = f"CREATE TABLE {{}} AS {select} WHERE relation = {{number}}"
        schema.run(create, name, number=numbers.get(relation))
        schema.list_table(name, relation.kind, relation.iri, dataset.notice)


def _stage(dataset: Dataset, schema: Schema) -> Mapping[Relation, int]:
    """Copy all rows to one temporary table, as a connection copies to one table at a time."""
    schema.run(
        "CREATE TEMPORARY TABLE staged (relation integer, subject text, predicate text, "
        "object text, datatype text, language text) ON COMMIT DROP"
    )
    numbers: dict[Relation, int] = {}
    with schema.connection.cursor().copy("COPY pg_temp.staged FROM STDIN") as copy:
        for fact in dataset.assertions():
            relation, value = _TRIPLES if dataset.is_map else row_of(fact)[0], fact.object
            if "\0" in text_of(value):
                raise InputError(f"PostgreSQL cannot hold the NUL character in {fact}")
            kind = (value.datatype.value, value.language) if isinstance(value, Literal) else None
            texts = text_of(fact.subject), fact.predicate.value, text_of(value)
            number = numbers.setdefault(relation, len(numbers))
            copy.write_row((number, *texts, *(kind or (None, None))))
    return numbers
