"""From the ways that a term is spelled to a key that all its spellings share."""

from collections.abc import Iterator, Sequence

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, parse

from harness.rdf.datatypes import key_of, magnitude, value_of
from harness.reference.database import Database

Term = NamedNode | BlankNode | Literal

NO_TERM = 0  # the id of an unbound variable, and of whatever the facts do not mention
SOMETHING = -(2**31)  # no model is empty, even where no fact names an individual

# Nearly every term is an IRI or a string without escapes. These are their own keys, so Python
# sees only the rest, and each of them once.
_OWN_KEY = r'<[^\x00-\x20<>"\\]*>|_:[^\x00-\x20]+|"[^\x00-\x1f\x7f"\\\x{FFFE}\x{FFFF}]*"'


class MalformedTermError(ValueError):
    """The text is not one RDF term."""


def parse_term(spelling: str) -> Term:
    """One term in Turtle's syntax, without prefixes."""
    # The closing triple shows that the text did not end the statement or open a comment.
    document = f"<a:> <a:> {spelling} , <a:end> ."
    try:
        objects = [quad.object for quad in parse(document, RdfFormat.TURTLE, lenient=True)]
    except SyntaxError:
        objects = []
    if len(objects) != 2 or not isinstance(objects[0], Term) or objects[1] != NamedNode("a:end"):
        raise MalformedTermError(f"{spelling[:200]!r} is not an RDF term")
    return objects[0]


def term_id(database: Database, term: Term) -> int:
    return database.value("SELECT id FROM terms WHERE key = ?", key_of(term)) or NO_TERM


def iris_of(database: Database, ids: str) -> dict[str, int]:
    """The IRIs whose ids a SELECT gives, in order."""
    rows = database.run(f"SELECT text, id FROM terms WHERE id IN ({ids}) ORDER BY text")
    return {text[1:-1]: id for text, id in rows}


def add_terms(database: Database, terms: Sequence[Term], computed: bool = True) -> list[int]:
    """The terms' ids, new ones included. `computed` says that the knowledge base lacks those."""
    if not terms:
        return []
    database.load("added", {"n": "INTEGER", "spelling": "VARCHAR"}, enumerate(map(str, terms)))
    ids = add_spellings(database, "added", computed)
    return [id for (id,) in database.run(f"SELECT id FROM {ids} ORDER BY n")]


def add_spellings(database: Database, table: str, computed: bool = True) -> str:
    """Give ids to a table's column `spelling`, and return a copy with `id` and `text` beside it."""
    read_spellings(database, "readings", f"FROM {table}")
    copy = database.new_name()
    database.run(
        f"""INSERT INTO terms
        SELECT (SELECT max(id) FROM terms) + row_number() OVER (), key,
            min(text), min(family), min(magnitude), false, {computed}
        FROM readings ANTI JOIN terms USING (key) GROUP BY key;
        CREATE TABLE {copy} AS SELECT t.*, id, terms.text
        FROM {table} t JOIN readings USING (spelling) JOIN terms USING (key)"""
    )
    return copy


def read_spellings(database: Database, name: str, spellings: str) -> None:
    """Create a table of the distinct values in a SELECT's column `spelling`.

    Beside each stand its `key`, its `text` in N-Triples, and a number's `family` and `magnitude`.
    """
    database.run(
        f"""CREATE OR REPLACE TABLE spellings AS
        SELECT spelling, regexp_full_match(spelling, ?) AS own
        FROM (SELECT DISTINCT spelling FROM ({spellings}))""",
        _OWN_KEY,
    )
    texts = dict.fromkeys(("spelling", "key", "text", "family"), "VARCHAR")
    database.load(name, {**texts, "magnitude": "DOUBLE"}, _readings(database))
    database.run(
        f"""INSERT INTO {name} SELECT spelling, spelling, spelling, NULL, NULL
        FROM spellings WHERE own;
        DROP TABLE spellings"""
    )


def _readings(database: Database) -> Iterator[tuple[str, str, str, str | None, float | None]]:
    for (spelling,) in database.stream("SELECT spelling FROM spellings WHERE NOT own"):
        term = parse_term(spelling)
        value = value_of(term) if isinstance(term, Literal) else None
        family, number = (value.family, magnitude(value)) if value else (None, None)
        yield spelling, key_of(term), str(term), family, number
