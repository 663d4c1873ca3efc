"""The part of an import that comes from a database, through an R2RML mapping."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
from pyoxigraph import RdfFormat, parse

from harness.builders.importing.r2rml_engine import materialise
from harness.builders.manifests import Option
from harness.formats.relational import originals
from harness.formats.relational.access import (
    check_on_duckdb,
    confined_duckdb,
    duckdb_jdbc,
    postgres_jdbc,
)
from harness.support.errors import InputError
from harness.support.files import read_text
from harness.support.notices import log, working
from harness.support.postgres import is_postgres, without_password
from harness.support.text import one_line


@dataclass(frozen=True)
class Mapped:
    """A database with its R2RML mapping, and the engine that turns them into triples."""

    mapping: Path
    database: str = field(repr=False)  # a PostgreSQL URL, or a DuckDB file
    jars: Sequence[Path]  # of the R2RML engine
    versions: Mapping[str, str]

    @property
    def files(self) -> list[Path]:
        return [self.mapping] if is_postgres(self.database) else [self.mapping, Path(self.database)]

    @property
    def options(self) -> list[Option]:
        shown = without_password(self.database) if is_postgres(self.database) else self.database
        return [("mapping", self.mapping), ("database", shown)]


def write_mapped(mapped: Mapped, kept: Path, triples: Path) -> dict[str, str]:
    """Write the mapping's triples, and to `kept` what OBDA systems need. Returns the versions."""
    mapping, database = mapped.mapping, mapped.database
    (kept / originals.MAPPING).write_text(read_text(mapping), encoding="utf-8")
    server = None
    if is_postgres(database):
        jdbc, server = postgres_jdbc(database), originals.server_of(database, mapping)
        server.write(kept)
    else:
        _copy_duckdb(database, kept / originals.DUCKDB)
        jdbc = duckdb_jdbc(kept / originals.DUCKDB)
    with working(f"Materialising {mapping.name}"):
        encoded = materialise(mapping, jdbc, mapped.jars, triples)
        _check_triples(triples, mapping)
    if server and originals.server_of(database, mapping) != server:
        raise InputError(f"{server.url} changed during the import; import a copy that is at rest")
    if not server:
        _warn_unless_confined(kept)
    for predicate, count in sorted(encoded.items()):
        log.warning(
            "%s gives %s invalid IRIs for %s; the build has them percent-encoded, so a system "
            "that returns them as they are is scored as wrong",
            *(mapping.name, f"{count:,}", predicate),
        )
    return {**mapped.versions, **jdbc.versions}


def _warn_unless_confined(kept: Path) -> None:
    try:
        with confined_duckdb(kept / originals.DUCKDB) as database:
            check_on_duckdb(kept / originals.MAPPING, database)
    except InputError as error:
        reason = str(error).replace(str(kept), kept.name)
        log.warning("Ontop cannot be measured on this build: %s", reason)


def _copy_duckdb(database: str, target: Path) -> None:
    source = Path(database)
    if not source.is_file():
        # Not repeated if it may be a connection string, with a password.
        named = "" if "://" in database or "=" in database else f", and there is no file {source}"
        raise InputError(
            f"--database takes postgresql://USER@HOST/DATABASE or a DuckDB file{named}"
        )
    with source.open("rb") as file:
        if file.read(12)[8:] != b"DUCK":
            raise InputError(
                f"{source} is not a DuckDB file; load a dump into PostgreSQL, and give its URL"
            )
    try:
        # The open connection keeps writers out. A copy would lack what is still in their log.
        with duckdb.connect(source, read_only=True):
            if Path(f"{source}.wal").exists():
                raise InputError(f"{source} has changes in its .wal file; run CHECKPOINT on it")
            shutil.copyfile(source, target)
    except duckdb.Error as error:
        raise InputError(f"cannot open {source}: {one_line(error)}") from error


def _check_triples(triples: Path, mapping: Path) -> None:
    if not triples.stat().st_size:
        raise InputError(
            f"{mapping} gives no triple; is this the right database, and is it filled?"
        )
    try:
        for _ in parse(path=triples, format=RdfFormat.N_TRIPLES):
            pass
    except SyntaxError as error:
        with triples.open(encoding="utf-8", newline="\n") as lines:
            line = next((text for n, text in enumerate(lines, 1) if n == error.lineno), "")
        raise InputError(
            f"{mapping} gives a triple that is not RDF ({error.msg.partition(': ')[2]}): "
            f"{line.strip()[:300]}; correct the mapping or the data"
        ) from error
