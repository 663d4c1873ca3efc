"""How a Java program reaches a database, for reading only."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, urlencode

from harness.support.errors import InputError
from harness.support.postgres import connect, without_password

_PASSED_ON = ("sslmode", "sslrootcert")


@dataclass(frozen=True)
class Jdbc:
    """A JDBC driver, with the URL and the login that it is given."""

    driver: str
    url: str
    versions: dict[str, str]
    user: str = ""
    password: str = field(default="", repr=False)


def is_postgres(database: str) -> bool:
    return database.startswith(("postgresql://", "postgres://"))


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
