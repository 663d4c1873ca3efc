"""geometry.nt as the table `geometry(s, p, o)`, which OWL entails nothing about."""

from pathlib import Path

from pyoxigraph import RdfFormat, parse

from harness.reference.blank_nodes import add_blank_nodes
from harness.reference.database import Database
from harness.reference.terms import add_spellings
from harness.support.errors import InputError


def load_geometry(database: Database, path: Path) -> None:
    quads = parse(path=path, format=RdfFormat.N_TRIPLES, rename_blank_nodes=True)
    rows = (
        (number, place, str(term))
        for number, quad in enumerate(quads)
        for place, term in zip("spo", quad.triple, strict=True)
    )
    try:
        database.load("added", {"n": "INTEGER", "place": "VARCHAR", "spelling": "VARCHAR"}, rows)
    except SyntaxError as error:
        raise InputError(f"{path} is not valid N-Triples: {error.msg}") from error
    add_blank_nodes(database, "added", computed=False)
    ids = add_spellings(database, "added", computed=False)
    columns = ", ".join(f"min(id) FILTER (place = '{place}')" for place in "spo")
    database.run(f"INSERT INTO geometry SELECT {columns} FROM {ids} GROUP BY n; DROP TABLE {ids}")
