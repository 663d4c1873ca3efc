"""A build as an OBDA specification: ontology, tables, R2RML mapping and queries."""

import shutil
from contextlib import ExitStack
from pathlib import Path

from harness.formats.build import QUERIES, TBOX, Build
from harness.formats.relational.design import design_tables, mapping_of
from harness.formats.relational.originals import DUCKDB, MAPPING
from harness.formats.relational.writing import (
    open_schema,
    schema_prefix,
    write_duckdb,
    write_postgres,
)
from harness.support.errors import InputError
from harness.support.notices import log, working
from harness.support.output import FolderKind
from harness.support.postgres import is_postgres, without_password

OBDA = FolderKind("relational export", "obda.json", format_version=1)


def export_obda(
    build: Build, out: str | None, url: str | None, schema: str | None, keys: bool, overwrite: bool
) -> None:
    """Write the folder `out`. The tables go into it, or to the PostgreSQL database at `url`."""
    target = _checked(build, out, url, schema, overwrite)
    name, notice = "public" if schema is None else schema, build.manifest.licence
    # The transaction ends before the folder appears, so no mapping is left without its tables.
    with OBDA.create(target) as folder, ExitStack() as stack, working("Writing the tables"):
        postgres = stack.enter_context(open_schema(url, name, overwrite)) if url else None
        design = stack.enter_context(design_tables(build.abox, keys))
        if postgres:
            write_postgres(design, postgres, notice)
        else:
            write_duckdb(design, folder / DUCKDB)
        mapping = mapping_of(design.tables, schema_prefix(name) if url else "", notice)
        (folder / MAPPING).write_text(mapping, encoding="utf-8")
        shutil.copyfile(build.tbox, folder / TBOX)
        shutil.copytree(build.folder / QUERIES, folder / QUERIES)
        index = {
            "build": build.manifest.name,
            "database": without_password(url) if url else DUCKDB,
            "schema": name if url else None,
            "keys": keys,
            "licence": notice,
        }
        OBDA.write_index(folder, index)
    where = f" to the schema {name} of {without_password(url)}" if url else ""
    log.info("Wrote %s, and %d tables%s", target, len(design.tables), where or " in it")


def _checked(
    build: Build, out: str | None, url: str | None, schema: str | None, overwrite: bool
) -> Path:
    if out is None or out == "-" or "://" in out:
        raise InputError("obda is written to a folder: --out DIR. --database URL names a server")
    if url is not None and not is_postgres(url):
        raise InputError("--database takes postgresql://USER@HOST/DATABASE")
    if schema is not None and url is None:
        raise InputError("--schema goes with --database")
    target = Path(out)
    if target.resolve().is_relative_to(build.folder.resolve()):
        raise InputError(f"writing {target} would change {build.folder}; choose another --out")
    OBDA.check_replaceable(target)
    if (target / OBDA.index).exists() and not overwrite:
        raise InputError(f"{target} exists; add --overwrite to replace it")
    return target
