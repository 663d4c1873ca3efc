"""The mapping and the database that a build was imported from, which OBDA systems are given."""

import json
import re
from contextlib import closing
from dataclasses import asdict, dataclass
from hashlib import sha256
from pathlib import Path

from harness.formats.relational.access import check_on_postgres, logical_tables
from harness.support.errors import InputError
from harness.support.files import read_text
from harness.support.installation import cache_folder
from harness.support.notices import log
from harness.support.postgres import connect, without_password

FOLDER = "obda"  # inside the build
MAPPING, DUCKDB = "mapping.ttl", "data.duckdb"
FACTS = "facts.nt"  # the part of the ABox that the mapping does not give
_SERVER = "server.json"


@dataclass(frozen=True)
class Server:
    """A PostgreSQL database, which stays where it is and so may change."""

    url: str  # without a password
    checksums: dict[str, str]  # by table

    def write(self, folder: Path) -> None:
        """Write this beside the mapping, and note in the cache that both are the user's own."""
        (folder / _SERVER).write_text(json.dumps(asdict(self), indent=2) + "\n", encoding="utf-8")
        note = self._note(folder / MAPPING)
        try:
            note.parent.mkdir(parents=True, exist_ok=True)
            note.touch()
        except OSError as error:
            log.warning("cannot note the import (%s); Ontop will need --database", error)

    def is_own(self, mapping: Path) -> bool:
        """Whether this user imported just this mapping from this address."""
        return self._note(mapping).exists()

    def _note(self, mapping: Path) -> Path:
        digest = sha256(json.dumps([self.url, read_text(mapping)]).encode()).hexdigest()
        return cache_folder() / "imports" / digest

    def check(self, url: str, mapping: Path) -> None:
        """Refuse other data than the reference answers were computed from."""
        if not self.is_own(mapping):
            check_on_postgres(mapping, url)
            read = _checksums(url, " ".join(logical_tables(mapping)))
            for table in sorted(read.keys() - self.checksums.keys()):
                raise InputError(f"{mapping} reads the table {table}, which is not the build's")
        found = server_of(url, mapping).checksums
        for table, checksum in self.checksums.items():
            if found.get(table) != checksum:
                raise InputError(
                    f"the table {table} of {without_password(url)} is not as it was when the build "
                    "was imported; import again, or name the right database with --database"
                )


def read_server(folder: Path) -> Server | None:
    """The server that a build was imported from, if it was."""
    path = folder / _SERVER
    try:
        if not path.exists():
            return None
        given = json.loads(read_text(path))
        return Server(str(given["url"]), dict(given["checksums"]))
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"{path} is damaged; import again") from error


def server_of(url: str, mapping: Path) -> Server:
    """The server, with checksums of the readable tables and views that the mapping names."""
    return Server(without_password(url), _checksums(url, read_text(mapping)))


def _checksums(url: str, text: str) -> dict[str, str]:
    words = set(re.findall(r"\w+", text.lower()))
    with closing(connect(url)) as connection:
        connection.execute(
            "SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET extra_float_digits = 3"
        )
        tables = connection.execute(
            """SELECT format('%I.%I', nspname, relname), relname, nspname,
                pg_table_is_visible(c.oid)
            FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
            WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND relispopulated
                AND nspname !~ '^(pg_|information_schema$)'
                AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
            ORDER BY 1"""
        ).fetchall()
        checksums = {}
        for table, name, schema, is_visible in tables:
            needed = re.findall(r"\w+", (name if is_visible else f"{schema} {name}").lower())
            if words.issuperset(needed):
                digest = "('x' || left(md5(ROW(t.*)::text), 15))::bit(60)::bigint"
                select = f"SELECT concat(count(*), ':', sum({digest})) FROM {table} t"
                ((checksums[table],),) = connection.execute(select.encode()).fetchall()
    return checksums
