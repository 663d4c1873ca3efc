"""Chooses the format and the place of an export, and checks them before any work is done."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from harness.builders.inputs import Source, is_database
from harness.formats.build import Build
from harness.formats.relational.schemas import Schema, open_schema
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.postgres import without_password
from harness.tools.export.datalog import write_datalog
from harness.tools.export.datasets import Dataset, open_dataset
from harness.tools.export.files import COMPRESSIONS, output
from harness.tools.export.rdf import write_ntriples, write_rdf_xml, write_turtle
from harness.tools.export.tables import write_tables
from harness.tools.export.template import Rows, Template, read_template, write_template

# A new format is one module, and one entry here and among the command's choices.
_TO_FILES: dict[str, Callable[[Dataset, IO[bytes]], None]] = {
    "turtle": write_turtle,
    "ntriples": write_ntriples,
    "rdfxml": write_rdf_xml,
    "datalog": write_datalog,
}
_TO_DATABASES: dict[str, Callable[[Dataset, Schema], None]] = {"postgres": write_tables}
_ENDINGS = {
    ".ttl": "turtle",
    ".nt": "ntriples",
    **dict.fromkeys((".rdf", ".owl", ".xml"), "rdfxml"),
    **dict.fromkeys((".dl", ".dlv", ".lp", ".edb"), "datalog"),
}
_OTHER_COMPRESSIONS = (".zip", ".7z", ".zst", ".lz4", ".tgz")


@dataclass(frozen=True)
class Target:
    format: str
    path: Path | None = None  # with neither this nor a URL, standard output
    url: str | None = None
    schema: str = "public"
    template: Template | None = None
    overwrite: bool = False


def target_of(
    out: str | None, form: str | None, template: Path | None, schema: str | None, overwrite: bool
) -> Target:
    form = "template" if template else form or _format_of(out)
    if form in _TO_DATABASES:
        if out is None:
            raise InputError("name the database: --out postgresql://USER@HOST/DATABASE")
        return Target(
            form, url=out, schema="public" if schema is None else schema, overwrite=overwrite
        )
    if out is not None and "://" in out:
        raise InputError(f"{form} is written to a file, and {without_password(out)} is a URL")
    if schema is not None:
        raise InputError("--schema goes with a PostgreSQL database in --out")
    path = None if out in (None, "-") else Path(str(out))
    if path and path.suffix.lower() in _OTHER_COMPRESSIONS:
        raise InputError(f"cannot write {path.suffix} files; use {', '.join(COMPRESSIONS)}")
    _check_replaceable(path, overwrite)
    text = read_template(template) if template else None
    return Target(form, path, template=text, overwrite=overwrite)


def export(data: Build | Source, parts: Sequence[str], notice: str, target: Target) -> None:
    check_apart(data, target)
    if target.url is not None:
        with (
            open_schema(target.url, target.schema, target.overwrite) as schema,
            open_dataset(data, parts, notice) as dataset,
        ):
            _TO_DATABASES[target.format](dataset, schema)
        log.info("Wrote to the schema %s of %s", target.schema, without_password(target.url))
        return
    with open_dataset(data, parts, notice) as dataset:
        if target.template:
            values = ((fact.subject, fact.predicate, fact.object) for fact in dataset.assertions())
            export_rows(Rows(("subject", "predicate", "object"), values), notice, target)
            return
        with output(target.path) as file:
            _TO_FILES[target.format](dataset, file)
    if target.path:
        log.info("Wrote %s", target.path)


def export_rows(rows: Rows, notice: str, target: Target) -> None:
    """A template's comment syntax is unknown, so a notice that it leaves out goes beside it."""
    assert target.template is not None
    path, apart = target.path, "" if target.template.has_notice else notice
    is_file = path is not None and (path.is_file() or not path.exists())
    beside = Path(f"{path}.notice.txt") if apart and is_file else None
    _check_replaceable(beside, target.overwrite)
    with output(path) as file:
        write_template(target.template, rows, notice, file)
        if beside:
            with output(beside) as other:
                other.write(f"{apart}\n".encode())
    if path:
        log.info("Wrote %s%s", path, f" and {beside}" if beside else "")
    if apart and not beside:
        log.warning("keep this notice with the data: %s", apart)


def check_apart(data: Build | Source, target: Target) -> None:
    source = data.folder if isinstance(data, Build) else data.path
    if target.path and target.path.resolve().is_relative_to(source.resolve()):
        raise InputError(f"writing {target.path} would change {source}; choose another place")


def _format_of(out: str | None) -> str:
    if out is None or out == "-":
        return "ntriples"
    if is_database(out):
        return "postgres"
    path = Path(out.lower())
    is_packed = path.suffix in (*COMPRESSIONS, *_OTHER_COMPRESSIONS)
    ending = Path(path.stem).suffix if is_packed else path.suffix
    if ending not in _ENDINGS:
        raise InputError(
            f"cannot tell the format from {without_password(out)}; "
            f"end it in one of {' '.join(_ENDINGS)}, or name one with --format"
        )
    return _ENDINGS[ending]


def _check_replaceable(path: Path | None, overwrite: bool) -> None:
    if path and path.is_file() and not overwrite:
        raise InputError(f"{path} exists; add --overwrite to replace it")
