"""RDF terms as integers, in the table `terms(id, key, text, family, magnitude, …)`.

A *serialisation* is a term as a file or a reply writes it. All serialisations of one value share a
`key`, and so an id; `text` is one of them, in N-Triples. `several_forms` marks a value that the
knowledge base has in several lexical forms, and `computed` a term that it does not have at all.

Ids tell what may bind to a variable. IRIs and literals are positive, and the blank nodes of the
data are negative. Below `UNNAMED` lies what no answer holds: `SOMETHING`, and the blank nodes that
are mere syntax of an axiom, an expression or a list.
"""

from collections.abc import Iterator, Sequence
from heapq import nsmallest

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, parse

from harness.rdf.datatypes import STRING, contains, key_of, magnitude, value_of
from harness.reference.database import Database, columns_of

Term = NamedNode | BlankNode | Literal

NO_TERM = 0  # the id of an unbound variable, and of whatever the facts do not mention
UNNAMED = -(2**30)
SOMETHING = -(2**31)  # no model is empty, even where no fact names an individual
LOWEST_ID = f"(SELECT min(id) FROM terms WHERE id > {UNNAMED})"  # further blank nodes go below it

# Nearly every term is an IRI or a string without escapes. These are their own keys, so Python
# sees only the rest, and each of them once.
_OWN_KEY = r'<[^\x00-\x20<>"\\]*>|_:[^\x00-\x20]+|"[^\x00-\x1f\x7f"\\\x{FFFE}\x{FFFF}]*"'


class MalformedTermError(ValueError):
    """The text is not one RDF term."""


def parse_term(serialisation: str) -> Term:
    """One term in Turtle's syntax, without prefixes."""
    # The closing triple shows that the text did not end the statement or open a comment.
    document = f"<a:> <a:> {serialisation} , <a:end> ."
    try:
        objects = [quad.object for quad in parse(document, RdfFormat.TURTLE, lenient=True)]
    except SyntaxError:
        objects = []
    if len(objects) != 2 or not isinstance(objects[0], Term) or objects[1] != NamedNode("a:end"):
        raise MalformedTermError(f"{serialisation[:200]!r} is not an RDF term")
    return objects[0]


def term_id(database: Database, term: Term) -> int:
    """NO_TERM for a term that has none yet."""
    return database.value("SELECT id FROM terms WHERE key = ?", key_of(term)) or NO_TERM


def iris_of(database: Database, ids: str) -> dict[str, int]:
    """The IRIs whose ids a SELECT gives, in order."""
    rows = database.run(f"SELECT text, id FROM terms WHERE id IN ({ids}) ORDER BY text")
    return {text[1:-1]: id for text, id in rows}


def add_terms(database: Database, terms: Sequence[Term], computed: bool = True) -> list[int]:
    """The terms' ids, new ones included. `computed` says that the knowledge base lacks those."""
    if not terms:
        return []
    database.load("added", {"n": "INTEGER", "serialisation": "VARCHAR"}, enumerate(map(str, terms)))
    ids = assign_ids(database, "added", computed)
    return database.column(f"SELECT id FROM {ids} ORDER BY n")


def assign_ids(database: Database, table: str, computed: bool = True) -> str:
    """Give ids to a table's column `serialisation`. Returns a copy with `id` and `text` added."""
    parse_terms(database, "parsed_terms", f"FROM {table}")
    copy = database.new_name()
    database.run(
        f"""INSERT INTO terms
        SELECT (SELECT max(id) FROM terms) + row_number() OVER (), key,
            min(text), min(family), min(magnitude), false, {computed}
        FROM parsed_terms ANTI JOIN terms USING (key) GROUP BY key;
        CREATE TABLE {copy} AS SELECT t.*, id, terms.text
        FROM {table} t JOIN parsed_terms USING (serialisation) JOIN terms USING (key)"""
    )
    return copy


def parse_terms(database: Database, name: str, select: str) -> None:
    """Create a table of the distinct values in a SELECT's column `serialisation`.

    With each comes its `key`, its `text` in N-Triples, and a number's `family` and `magnitude`.
    """
    database.run(
        f"""CREATE OR REPLACE TABLE serialisations AS
        SELECT serialisation, regexp_full_match(serialisation, ?) AS own
        FROM (SELECT DISTINCT serialisation FROM ({select}))""",
        _OWN_KEY,
    )
    texts = dict.fromkeys(("serialisation", "key", "text", "family"), "VARCHAR")
    database.load(name, {**texts, "magnitude": "DOUBLE"}, _parsed(database))
    database.run(
        f"""INSERT INTO {name} SELECT serialisation, serialisation, serialisation, NULL, NULL
        FROM serialisations WHERE own;
        DROP TABLE serialisations"""
    )


def _parsed(database: Database) -> Iterator[tuple[str, str, str, str | None, float | None]]:
    for (text,) in database.stream("SELECT serialisation FROM serialisations WHERE NOT own"):
        term = parse_term(text)
        value = value_of(term) if isinstance(term, Literal) else None
        family, number = (value.family, magnitude(value)) if value else (None, None)
        yield text, key_of(term), str(term), family, number


def add_blank_nodes(database: Database, table: str, computed: bool) -> None:
    """Give ids to the new blank nodes in a table's column `serialisation`, as `assign_ids` does."""
    database.run(
        f"""INSERT INTO terms BY NAME
        SELECT {LOWEST_ID} - row_number() OVER () AS id, key, key AS text,
            false AS several_forms, {computed} AS computed
        FROM (SELECT DISTINCT serialisation AS key FROM {table}
            WHERE starts_with(serialisation, '_:')) ANTI JOIN terms USING (key)"""
    )


def count_blank_nodes(database: Database) -> int:
    """Those that the knowledge base has."""
    return database.count("terms WHERE id < 0 AND NOT computed")


def has_syntax_nodes(database: Database) -> bool:
    """Whether any fact or annotation is about a blank node that never binds."""
    return database.has_rows(f"terms WHERE id < {UNNAMED}")


def first_outside(database: Database, datatype: str, select: str) -> list[int]:
    """Of the literals in a SELECT's column `x` that the datatype lacks, the first by its text."""
    rows = database.stream(
        f"""SELECT text, x FROM ({select}) JOIN terms ON id = x
        WHERE NOT ({datatype == STRING} AND starts_with(key, '"'))"""
    )
    outside = (
        (text, x)
        for text, x in rows
        if isinstance(term := parse_term(text), Literal) and not contains(datatype, value_of(term))
    )
    return [x for _, x in nsmallest(1, outside)]


def as_ntriples(rows: str, width: int, terms: str = "terms", first: str = "") -> str:
    """SQL for a table of ids as sorted N-Triples terms. `first` is a column to sort by before."""
    texts = ", ".join(f"t{n}.text" for n in range(width))
    joins = " ".join(f"JOIN {terms} t{n} ON t{n}.id = c{n}" for n in range(width))
    return f"SELECT {texts} FROM {rows} {joins} ORDER BY {f'{first}, {texts}' if first else 'ALL'}"


def iris_in(database: Database, rows: str, width: int, terms: str = "terms") -> frozenset[str]:
    """The IRIs in a table of ids, in N-Triples."""
    ids = f"SELECT unnest([{columns_of(width)}]) FROM {rows}"
    found = database.stream(f"SELECT text FROM {terms} WHERE text[1] = '<' AND id IN ({ids})")
    return frozenset(text for (text,) in found)
