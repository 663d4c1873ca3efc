"""Checks an export's format and destination before any work is done, and then writes it."""

import bz2
import gzip
import io
import lzma
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

from pyoxigraph import RdfFormat

from harness.builders.inputs import Source
from harness.formats.build import Build
from harness.formats.relational.writing import open_schema
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.output import atomic_file
from harness.support.postgres import is_postgres, without_password
from harness.tools.export.datasets import Dataset, open_dataset
from harness.tools.export.rdf import write_rdf_xml, write_turtle
from harness.tools.export.relations import write_datalog, write_tables
from harness.tools.export.template import Rows, Template, read_template, write_template

# A new format is one function, and one entry here and among the command's choices.
_TO_FILES: dict[str, Callable[[Dataset, IO[bytes]], None]] = {
    "turtle": write_turtle,
    "ntriples": partial(write_turtle, syntax=RdfFormat.N_TRIPLES),
    "rdfxml": write_rdf_xml,
    "datalog": write_datalog,
}
_ENDINGS = {
    ".ttl": "turtle",
    ".nt": "ntriples",
    **dict.fromkeys((".rdf", ".owl", ".xml"), "rdfxml"),
    **dict.fromkeys((".dl", ".dlv", ".lp", ".edb"), "datalog"),
}
_OTHER_COMPRESSIONS = (".zip", ".7z", ".zst", ".lz4", ".tgz")
_COMPRESSIONS: dict[str, Callable[[IO[bytes]], Any]] = {
    # Without a name and a time in the header, the same data gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb", preset=3),  # noqa: SIM115
}


@dataclass(frozen=True)
class Target:
    """Where an export goes, and in which format."""

    format: str
    path: Path | None = None  # with neither this nor a URL, standard output
    url: str | None = None
    schema: str = "public"
    template: Template | None = None
    overwrite: bool = False


def target_of(
    out: str | None, form: str | None, template: Path | None, schema: str | None, overwrite: bool
) -> Target:
    """Check the options of `harness export`."""
    form = "template" if template else form or _format_of(out)
    if form == "postgres":
        if out is None:
            raise InputError("name the database: --out postgresql://USER@HOST/DATABASE")
        name = "public" if schema is None else schema
        return Target(form, url=out, schema=name, overwrite=overwrite)
    if out is not None and "://" in out:
        raise InputError(f"{form} is written to a file, and {without_password(out)} is a URL")
    if schema is not None:
        raise InputError("--schema goes with a PostgreSQL database in --out")
    path = None if out in (None, "-") else Path(str(out))
    if path and path.suffix.lower() in _OTHER_COMPRESSIONS:
        raise InputError(f"cannot write {path.suffix} files; use {', '.join(_COMPRESSIONS)}")
    _check_replaceable(path, overwrite)
    text = read_template(template) if template else None
    return Target(form, path, template=text, overwrite=overwrite)


def export(data: Build | Source, parts: Sequence[str], notice: str, target: Target) -> None:
    """Write the parts of a build, or the graph of a map, to the target."""
    check_outside_source(data, target)
    if target.url is not None:
        with (
            open_schema(target.url, target.schema, target.overwrite) as schema,
            open_dataset(data, parts, notice) as dataset,
        ):
            write_tables(dataset, schema)
        log.info("Wrote to the schema %s of %s", target.schema, without_password(target.url))
        return
    with open_dataset(data, parts, notice) as dataset:
        if target.template:
            values = ((fact.subject, fact.predicate, fact.object) for fact in dataset.assertions())
            export_rows(Rows(("subject", "predicate", "object"), values), notice, target)
            return
        with _opened(target.path) as file:
            _TO_FILES[target.format](dataset, file)
    if target.path:
        log.info("Wrote %s", target.path)


def export_rows(rows: Rows, notice: str, target: Target) -> None:
    """Fill the template. Its comment syntax is unknown, so a notice it lacks goes beside it."""
    assert target.template is not None
    path, separate = target.path, "" if target.template.has_notice else notice
    is_file = path is not None and (path.is_file() or not path.exists())
    beside = Path(f"{path}.notice.txt") if separate and is_file else None
    _check_replaceable(beside, target.overwrite)
    with _opened(path) as file:
        write_template(target.template, rows, notice, file)
        if beside:
            with _opened(beside) as other:
                other.write(f"{separate}\n".encode())
    if path:
        log.info("Wrote %s%s", path, f" and {beside}" if beside else "")
    if separate and not beside:
        log.warning("keep this notice with the data: %s", separate)


def check_outside_source(data: Build | Source, target: Target) -> None:
    """Refuse a target that would change the build or the map that is read."""
    source = data.folder if isinstance(data, Build) else data.path
    if target.path and target.path.resolve().is_relative_to(source.resolve()):
        raise InputError(f"writing {target.path} would change {source}; choose another --out")


def _format_of(out: str | None) -> str:
    if out is None or out == "-":
        return "ntriples"
    if is_postgres(out):
        return "postgres"
    path = Path(out.lower())
    is_packed = path.suffix in (*_COMPRESSIONS, *_OTHER_COMPRESSIONS)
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


@contextmanager
def _opened(path: Path | None) -> Iterator[IO[bytes]]:
    """Standard output, or a file that is compressed as its ending says."""
    if path is None:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with atomic_file(path) as file:
        if compress := _COMPRESSIONS.get(path.suffix.lower()):
            with io.BufferedWriter(compress(file), 1 << 16) as compressed:
                yield compressed
        else:
            yield file
