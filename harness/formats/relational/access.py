"""Read-only access to a build's database: through JDBC, and with its mapping's SQL confined.

A build is only data, so the SQL in its mapping and its views is kept to its own database.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, urlencode

from pyoxigraph import Literal, RdfFormat, Triple, parse

from harness.owl.documents import PLACEHOLDER_BASE
from harness.support.errors import InputError
from harness.support.files import read_text
from harness.support.postgres import connect, without_password

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

RR = "http://www.w3.org/ns/r2rml#"
_PASSED_ON = ("sslmode", "sslrootcert")
# Functions that may reach beyond the database are volatile, or else take a table's name as text.
_NOT_PLAIN = """
    SELECT proname FROM pg_proc
    WHERE (provolatile = 'v' AND NOT 'internal'::regtype = ANY(proargtypes)) OR proname ~ '_to_xml'
    UNION SELECT relname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
    WHERE nspname = 'pg_catalog'
    UNION VALUES ('information_schema'), ('current_setting')"""
# No file but the database's own, no network, and no way to change that.
DUCKDB_SETTINGS = {
    "allow_persistent_secrets": "false",
    "autoinstall_known_extensions": "false",
    "autoload_known_extensions": "false",
    "enable_external_access": "false",
    "lock_configuration": "true",
}


@dataclass(frozen=True)
class Jdbc:
    """A JDBC driver, with the URL and the login that it is given."""

    driver: str
    url: str
    versions: dict[str, str]
    user: str = ""
    password: str = field(default="", repr=False)


def duckdb_jdbc(path: Path, settings: Mapping[str, str] = {}) -> Jdbc:
    """Read-only access to a DuckDB file."""
    if ";" in str(path.absolute()):
        raise InputError(f"DuckDB's Java driver cannot open {path.absolute()}: it has a ; in it")
    options = {"access_mode": "READ_ONLY", "autoinstall_known_extensions": "false", **settings}
    listed = ";".join(f"{key}={value}" for key, value in options.items())
    return Jdbc("org.duckdb.DuckDBDriver", f"jdbc:duckdb:{path.absolute()};{listed}", {})


def postgres_jdbc(url: str, application: str = "harness") -> Jdbc:
    """Read-only access to a server. libpq logs in first, so PGHOST and ~/.pgpass apply too."""
    with closing(connect(url)) as connection:
        info = connection.info
        if info.host.startswith(("/", "@")):
            raise InputError(
                f"{without_password(url)} is a Unix socket, which Java's driver cannot use; "
                "name a host, as in postgresql://USER@localhost/DATABASE"
            )
        given = info.get_parameters()
        options = {key: given[key] for key in _PASSED_ON if key in given} | {
            "options": f"{info.options} -c default_transaction_read_only=on".strip(),
            "ApplicationName": application,
        }
        host = f"[{info.host}]" if ":" in info.host else info.host
        address = f"{host}:{info.port}/{quote(info.dbname, safe='')}"
        return Jdbc(
            "org.postgresql.Driver",
            f"jdbc:postgresql://{address}?{urlencode(options, quote_via=quote)}",
            {"PostgreSQL": (info.parameter_status("server_version") or "unknown").split()[0]},
            info.user,
            info.password,
        )


@contextmanager
def confined_duckdb(file: Path) -> Iterator["DuckDBPyConnection"]:
    """A read-only connection to the file that can reach nothing else."""
    import duckdb  # slow to import, and PostgreSQL's users do without

    try:
        with closing(duckdb.connect(file, True, {**DUCKDB_SETTINGS})) as database:
            yield database
    except duckdb.PermissionException as error:
        raise InputError(
            f"a view, a macro or the mapping's SQL in {file.parent} reads outside the build, which "
            f"is not allowed ({_first_line(error)}); put that data in a table, and import again"
        ) from error
    except duckdb.Error as error:
        raise InputError(f"{file} cannot be read by itself: {_first_line(error)}") from error


def check_on_duckdb(mapping: Path, database: "DuckDBPyConnection") -> None:
    """Try the mapping's SQL, so that what is forbidden fails now and not in a measured system."""
    for select in logical_tables(mapping):
        database.execute(f"SELECT * FROM ({select}\n) LIMIT 0")


def check_on_postgres(mapping: Path, url: str) -> None:
    """Refuse a stranger's SQL that does more than read the database's own tables."""
    with closing(connect(url)) as connection:
        forbidden = {name for (name,) in connection.execute(_NOT_PLAIN)}
    for select in logical_tables(mapping):
        # A second statement, and a name in escapes, would get past the list.
        found = re.findall(r';|\bu&"', select.lower())
        if found := found + sorted(forbidden.intersection(re.findall(r"\w+", select.lower()))):
            raise InputError(
                f"the SQL in {mapping} has `{found[0]}`, with which it could read outside the "
                "database; if you have read it and trust it, import it yourself"
            )


def read_mapping(path: Path) -> list[Triple]:
    try:
        quads = parse(read_text(path), RdfFormat.TURTLE, base_iri=PLACEHOLDER_BASE)
        return [quad.triple for quad in quads]
    except SyntaxError as error:
        raise InputError(f"{path} is not an R2RML mapping in Turtle: {error.msg}") from error


def logical_tables(mapping: Path) -> list[str]:
    """The tables and queries that a mapping reads, each as a SELECT."""
    starts = {f"{RR}sqlQuery": "", f"{RR}tableName": "SELECT * FROM "}
    return [
        starts[predicate.value] + value.value.strip().removesuffix(";")
        for _, predicate, value in read_mapping(mapping)
        if predicate.value in starts and isinstance(value, Literal)
    ]


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]
