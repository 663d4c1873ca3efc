"""An ABox as a relational database: its tables, the keys that hold in them, and their mapping.

The tables hold whole IRIs. With a template for each namespace, a role needs a table for each pair
of them, and Ontop's SQL for a query on Cork grows more than tenfold.
"""

import glob
import json
import tempfile
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
from pyoxigraph import Literal

from harness.formats.relational.access import RR
from harness.formats.relational.relations import (
    CATALOGUE,
    CLASS,
    LONGEST_SQL_NAME,
    OBJECT_ROLE,
    identifier_of,
    local_name,
    row_of,
    table_name_of,
    text_of,
    unique_names,
)
from harness.rdf.syntaxes.reading import read_ntriples
from harness.rdf.vocabulary import XSD

INDIVIDUALS = "individuals"  # the kind of table that lists all individuals of one sort
NAMED, BLANK = "named", "blank"  # the sorts, which a term map cannot mix
_LONGEST_KEY = 2600  # bytes; an entry of PostgreSQL's B-tree holds little more
_LONGEST_LINE = 2**26
_BIGINT = "0|-?[1-9][0-9]{0,17}"  # the lexical forms that SQL gives back unchanged


class TableContent(NamedTuple):
    """What all rows of a table share."""

    kind: str
    iri: str  # of the class or role
    subjects: str  # a sort
    objects: str = ""  # a sort, or for a data role the datatype
    language: str = ""


@dataclass(frozen=True)
class Table:
    """A table of individuals, or of one class's or role's assertions."""

    name: str
    content: TableContent
    columns: Mapping[str, str]  # their SQL types, by name
    select: str  # its rows, in the design's database
    primary_key: Sequence[str] = ()
    # By column, the table in whose column `id` all its values are.
    references: Mapping[str, str] = field(default_factory=dict)

    def definition(self, prefix: str = "") -> str:
        """Its columns and keys in SQL. `prefix` stands before the names of other tables."""
        parts = [f'"{column}" {sql_type} NOT NULL' for column, sql_type in self.columns.items()]
        if self.primary_key:
            parts.append('PRIMARY KEY ("{}")'.format('", "'.join(self.primary_key)))
        for column, target in self.references.items():
            parts.append(f'FOREIGN KEY ("{column}") REFERENCES {prefix}"{target}" ("id")')
        return f"({', '.join(parts)})"


@dataclass(frozen=True)
class Design:
    """The tables of an ABox, and the temporary database that holds their rows."""

    tables: list[Table]  # each after those that it refers to
    database: duckdb.DuckDBPyConnection


@contextmanager
def design_tables(abox: Path, keys: bool) -> Iterator[Design]:
    """Lay an ABox out as tables, with or without primary and foreign keys."""
    with tempfile.TemporaryDirectory(prefix="harness-tables-") as folder:
        options: dict[str, Any] = {
            "temp_directory": f"{folder}/spill",
            "memory_limit": "1GB",
            "autoinstall_known_extensions": False,
        }
        with closing(duckdb.connect(config=options)) as database:
            database.execute("SET enable_progress_bar = false")
            _stage(abox, Path(folder) / "rows.json", database)
            _group(database)
            tables = _tables(database)
            yield Design(_with_keys(tables, database) if keys else tables, database)


def _stage(abox: Path, spool: Path, database: duckdb.DuckDBPyConnection) -> None:
    """Make `staged`, with a row for each distinct assertion."""
    columns = ("kind", "iri", "s", "o", "datatype", "language")
    with spool.open("w", encoding="utf-8") as file:
        for fact in read_ntriples(abox):
            (iri, kind), terms = row_of(fact)
            row, value = [kind, iri, *map(text_of, terms)], fact.object
            if isinstance(value, Literal):
                row += [value.datatype.value, value.language or ""]
            file.write(json.dumps(dict(zip(columns, row, strict=False))) + "\n")
    database.execute(
        f"""CREATE TABLE staged AS SELECT DISTINCT * FROM read_json(
            ?, format = 'newline_delimited', columns = ?, hive_partitioning = false,
            maximum_object_size = {_LONGEST_LINE}
        )""",
        [glob.escape(str(spool)), dict.fromkeys(columns, "VARCHAR")],
    )


def _group(database: duckdb.DuckDBPyConnection) -> None:
    """Make `names`, and `facts`, in which each `part` is the rows of one table."""
    database.execute(
        f"""CREATE TABLE names AS SELECT term AS id, if(term ^@ '_:', '{BLANK}', '{NAMED}') AS sort
        FROM (SELECT s AS term FROM staged UNION SELECT o FROM staged WHERE kind = '{OBJECT_ROLE}');
        CREATE TABLE facts AS
        SELECT dense_rank() OVER (ORDER BY kind, iri, subjects, objects, language) AS part, * FROM (
            SELECT kind, iri, a.sort AS subjects, coalesce(datatype, b.sort, '') AS objects,
                coalesce(language, '') AS language, s, o
            FROM staged JOIN names a ON a.id = s
            LEFT JOIN names b ON b.id = CASE WHEN kind = '{OBJECT_ROLE}' THEN o END
        ) ORDER BY part;
        DROP TABLE staged"""
    )


def _tables(database: duckdb.DuckDBPyConnection) -> list[Table]:
    found: dict[TableContent, tuple[str, dict[str, str]]] = {}
    for (sort,) in database.execute("SELECT DISTINCT sort FROM names ORDER BY 1").fetchall():
        select = f"SELECT id FROM names WHERE sort = '{sort}'"
        found[TableContent(INDIVIDUALS, "", sort)] = select, {"id": "TEXT"}
    parts = database.execute(
        f"""SELECT part, bool_and(regexp_full_match(o, '{_BIGINT}')),
            kind, iri, subjects, objects, language
        FROM facts GROUP BY part, kind, iri, subjects, objects, language
        ORDER BY kind <> '{CLASS}', part"""
    ).fetchall()
    for part, are_numbers, *shared in parts:
        content = TableContent(*shared)
        if content.kind == CLASS:
            values, columns = "s", {"id": "TEXT"}
        elif content.kind == OBJECT_ROLE:
            values, columns = "s, o", {"subject": "TEXT", "object": "TEXT"}
        elif are_numbers and content.objects == f"{XSD}integer":
            values, columns = "s, o::BIGINT", {"subject": "TEXT", "value": "BIGINT"}
        else:  # any other type could change a value's lexical form
            values, columns = "s, o", {"subject": "TEXT", "value": "TEXT"}
        found[content] = f"SELECT {values} FROM facts WHERE part = {part}", columns
    names = _names(found)
    return [
        Table(names[content], content, columns, f"{select} ORDER BY ALL")
        for content, (select, columns) in found.items()
    ]


def _names(contents: Collection[TableContent]) -> dict[TableContent, str]:
    """The tables' names. Where a class or role has several, what distinguishes them is appended."""
    tables = Counter(content.iri for content in contents)
    wanted = {}
    for each in contents:
        words = [local_name(each.iri) if each.iri else INDIVIDUALS]
        if tables[each.iri] > 1:
            words += [each.subjects, each.language or local_name(each.objects)]
        wanted[each] = table_name_of("__".join(map(identifier_of, filter(None, words))))
    return unique_names(wanted, LONGEST_SQL_NAME, [CATALOGUE])


def _with_keys(tables: list[Table], database: duckdb.DuckDBPyConnection) -> list[Table]:
    """The tables with the strongest keys that hold in the data."""
    names = {table.content: table.name for table in tables}
    shapes = database.execute(
        """SELECT kind, iri, subjects, objects, language, count(*) = count(DISTINCT s),
            max(strlen(s) + strlen(coalesce(o, ''))) FROM facts GROUP BY ALL"""
    ).fetchall()
    shape = {TableContent(*row[:5]): row[5:] for row in shapes}
    classes = [_smallest_classes(database, column) for column in "so"]
    keyed = []
    for table in tables:
        content, columns = table.content, list(table.columns)
        is_functional, longest = shape.get(content, (True, 0))
        key = columns[:1] if is_functional else columns if longest <= _LONGEST_KEY else []
        sorts = (content.subjects, content.objects)
        references = {}
        for n, column in enumerate(columns):
            if content.kind != INDIVIDUALS and column != "value":
                target = classes[n].get(content, TableContent(INDIVIDUALS, "", sorts[n]))
                references[column] = names[target]
        keyed.append(replace(table, primary_key=key, references=references))
    return keyed


def _smallest_classes(
    database: duckdb.DuckDBPyConnection, column: str
) -> Mapping[TableContent, TableContent]:
    """For each table of a role, the smallest table of a class that has all ids of the column."""
    sort = "objects" if column == "o" else "subjects"
    kinds = f"kind = '{OBJECT_ROLE}'" if column == "o" else f"kind <> '{CLASS}'"
    rows = database.execute(
        f"""WITH used AS (
            SELECT *, count(*) OVER (PARTITION BY part) AS size FROM (
                SELECT DISTINCT part, kind, iri, subjects, objects, language,
                    {sort} AS sort, {column} AS id FROM facts WHERE {kinds}
            )
        ), members AS (
            SELECT iri AS class, subjects AS sort, s AS id,
                count(*) OVER (PARTITION BY part) AS class_size FROM facts WHERE kind = '{CLASS}'
        )
        SELECT kind, iri, subjects, objects, language, class, sort FROM used
        JOIN members USING (sort, id)
        GROUP BY kind, iri, subjects, objects, language, class, sort, size, class_size
        HAVING count(*) = size ORDER BY class_size DESC, class DESC"""
    ).fetchall()
    return {TableContent(*row[:5]): TableContent(CLASS, *row[5:]) for row in rows}


def mapping_of(tables: Iterable[Table], prefix: str, notice: str) -> str:
    """The R2RML mapping, in Turtle, that gives the ABox back. `prefix` precedes each table name."""
    lines = [f"# {line}" for line in notice.splitlines()]
    lines.append(f"@prefix rr: <{RR}> .")
    lines += [_triples_map(each, prefix) for each in tables if each.content.kind != INDIVIDUALS]
    return "\n".join(lines) + "\n"


def _triples_map(table: Table, prefix: str) -> str:
    content, name = table.content, Literal(f'{prefix}"{table.name}"')
    subject = _individual(content.subjects, next(iter(table.columns)))
    head = (
        f"\n<urn:harness:mapping:{table.name}> a rr:TriplesMap ;\n"
        f"    rr:logicalTable [ rr:tableName {name} ] ;\n"
        f"    rr:subjectMap [ {subject}"
    )
    if content.kind == CLASS:
        return f"{head} ;\n        rr:class <{content.iri}> ] ."
    if content.kind == OBJECT_ROLE:
        value = _individual(content.objects, "object")
    elif content.language:
        value = f'rr:column "\\"value\\"" ; rr:language "{content.language}"'
    else:
        value = f'rr:column "\\"value\\"" ; rr:datatype <{content.objects}>'
    return (
        f"{head} ] ;\n    rr:predicateObjectMap [\n        rr:predicate <{content.iri}> ;\n"
        f"        rr:objectMap [ {value} ] ] ."
    )


def _individual(sort: str, column: str) -> str:
    return f'rr:column "{column}" ; rr:termType rr:{"BlankNode" if sort == BLANK else "IRI"}'
