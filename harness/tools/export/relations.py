"""Exports with a relation for each class and role: Datalog facts, and PostgreSQL tables."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import IO, Any

from pyoxigraph import Literal

from harness.formats.relational.relations import (
    CATALOGUE,
    CLASS,
    DATA_ROLE,
    LONGEST_SQL_NAME,
    OBJECT_ROLE,
    Relation,
    identifier_of,
    local_name,
    row_of,
    table_name_of,
    text_of,
    unique_names,
)
from harness.formats.relational.writing import Schema
from harness.rdf.vocabulary import XSD
from harness.support.errors import InputError
from harness.tools.export.datasets import PREFIXES, Dataset

_DATALOG_KEYWORDS = ("not", "v", "true", "false")
_LONGEST_PREDICATE = 200
_DATALOG_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})
_WHOLE_NUMBER = re.compile(
    re.escape(XSD) + r"(\w*[iI]nteger|(unsigned)?(long|int|short|byte))", re.IGNORECASE
)
_TRIPLES = Relation("", "triples")
_COLUMNS = {
    CLASS: "subject AS individual",
    OBJECT_ROLE: "subject, object",
    DATA_ROLE: "subject, object AS value, datatype, language",
    _TRIPLES.kind: "subject, predicate, object, datatype, language",
}
# Their local names would collide: every key is both a tag and a list of items.
_PREFIXED = ("osmkey", "item", "osmway", "osmrel")


def write_datalog(dataset: Dataset, file: IO[bytes]) -> None:
    """Write facts in DLV's syntax, which clingo reads too."""
    relations = {row_of(fact)[0] for fact in dataset.assertions()}
    names = _relation_names(
        relations, lambda word: word[0].lower() + word[1:], _LONGEST_PREDICATE, _DATALOG_KEYWORDS
    )
    file.write(dataset.notice_as_comment("%"))
    for relation, name in names.items():
        file.write(f"% {name} is the {relation.kind} <{relation.iri}>\n".encode())
    for relation, terms in map(row_of, dataset.assertions()):
        file.write(f"{names[relation]}({','.join(map(datalog_constant, terms))}).\n".encode())


def datalog_constant(term: Any) -> str:
    """An integer if it fits 32 bits, beyond which clingo wraps round silently; else a string."""
    text = text_of(term)
    is_whole = isinstance(term, Literal) and _WHOLE_NUMBER.fullmatch(term.datatype.value)
    if is_whole and re.fullmatch("[+-]?[0-9]{1,10}", text) and abs(int(text)) < 2**31:
        return str(int(text))
    if "\0" in text:
        raise InputError(f"Datalog cannot hold the NUL character in {term}")
    return f'"{text.translate(_DATALOG_ESCAPES)}"'


def write_tables(dataset: Dataset, schema: Schema) -> None:
    """Write a table for each class and role of a build, or one table for a map graph."""
    numbers = _stage(dataset, schema)
    names = {_TRIPLES: "triples"}
    if not dataset.is_map:
        names = _relation_names(numbers, table_name_of, LONGEST_SQL_NAME, [CATALOGUE])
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


def _relation_names(
    relations: Iterable[Relation], styled: Callable[[str], str], longest: int, taken: Iterable[str]
) -> dict[Relation, str]:
    """A different name for each relation. `styled` turns an identifier into the format's style."""
    return unique_names(
        {each: styled(identifier_of(_short_name(each.iri))) for each in relations}, longest, taken
    )


def _short_name(iri: str) -> str:
    for prefix in _PREFIXED:
        if iri.startswith(PREFIXES[prefix]):
            return f"{prefix}_{iri.removeprefix(PREFIXES[prefix])}"
    return local_name(iri)
