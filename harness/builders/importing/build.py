"""Makes a build from anyone's ontology, data and queries."""

import platform
import shlex
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import __version__
from harness.builders.importing.files import files_of, spool
from harness.builders.importing.headers import merged
from harness.builders.importing.obda import Mapped, write_mapped
from harness.builders.importing.split import Split, split
from harness.builders.query_names import warn_of_unknown_names
from harness.formats.build import (
    ABOX,
    BUILD,
    GEOMETRY,
    QUERIES,
    TBOX,
    Build,
    Counts,
    Input,
    Manifest,
    open_build,
)
from harness.formats.queries import Query, read_queries, write_query_files
from harness.formats.relational import originals
from harness.owl.documents import tbox_turtle
from harness.owl.graph import keyword
from harness.rdf.sparql.parser import UnsupportedSparqlError, parse_query
from harness.rdf.vocabulary import PREFIXES
from harness.reference.database import Database
from harness.support.errors import InputError
from harness.support.files import sha256
from harness.support.notices import log, working
from harness.support.output import check_apart

SUITE = "imported"
_LICENCE = "The ontology, data and queries are imported, and keep the licences of their sources."

Paths = str | Path | Sequence[str | Path]


def import_build(
    *, ontology: Paths, abox: Paths = (), queries: str | Path, out: str | Path
) -> Build:
    """The arguments are the options of `harness import`."""
    return import_with_mapping(None, ontology=ontology, abox=abox, queries=queries, out=out)


def import_with_mapping(
    mapped: Mapped | None, *, ontology: Paths, abox: Paths, queries: str | Path, out: str | Path
) -> Build:
    given = {"ontology": _paths(ontology), "abox": _paths(abox), "queries": [Path(queries)]}
    target = Path(out)
    if not given["ontology"]:
        raise InputError("name an ontology with --ontology")
    check_apart(target, [path for paths in given.values() for path in paths])
    check_apart(target, mapped.files if mapped else [])
    ontologies = files_of(given["ontology"])
    data = files_of(given["abox"], without=ontologies)
    the_queries = _checked_queries(Path(queries))
    with BUILD.create(target) as folder:
        counts, skipped, versions = _write_all(ontologies + data, mapped, folder)
        (folder / GEOMETRY).touch()
        write_query_files(folder / QUERIES, the_queries)
        warn_of_unknown_names(the_queries, folder / TBOX)
        inputs = {"ontology": ontologies, "data": data, "query": [q.path for q in the_queries]}
        options = [word for key in given for path in given[key] for word in (f"--{key}", str(path))]
        manifest = Manifest(
            name=target.resolve().name,
            suite=SUITE,
            ontology=", ".join(path.name for path in ontologies),
            parameters={},
            seed=0,
            command=shlex.join(
                ["harness", "import", *options, *(mapped.options if mapped else ())]
            ),
            inputs=(
                *(Input(r, path.name, sha256(path)) for r in inputs for path in inputs[r]),
                *(mapped.inputs if mapped else ()),
            ),
            versions={
                "harness": __version__,
                "python": platform.python_version(),
                "pyoxigraph": version("pyoxigraph"),
                **versions,
            },
            counts=counts,
            skipped=skipped,
            licence=_LICENCE,
        )
        BUILD.write_index(folder, asdict(manifest))
    return open_build(target)


def _paths(given: Paths) -> list[Path]:
    return [Path(path) for path in ([given] if isinstance(given, str | Path) else given)]


def _checked_queries(folder: Path) -> list[Query]:
    if not folder.is_dir():
        raise InputError(f"--queries takes a folder of .rq files, and {folder} is no folder")
    queries = read_queries(folder)
    if not queries:
        raise InputError(f"{folder} holds no queries; their names end in .rq or .sparql")
    return [_checked(query) for query in queries]


def _checked(query: Query) -> Query:
    """Many stores know rdf:, rdfs:, owl: and xsd:, so published queries often leave them out."""
    try:
        parse_query(query.text, str(query.path))
    except UnsupportedSparqlError as error:
        log.warning("%s", error)
    except InputError as error:
        lacking = next((p for p in PREFIXES if f"prefix '{p}:' is not declared" in str(error)), "")
        declaration = f"PREFIX {lacking}: <{PREFIXES.get(lacking)}> "
        if not lacking or declaration in query.text:
            raise
        log.warning("%s does not declare %s:, so the build's copy does", query.path, lacking)
        # On the first line, so that later messages give the lines of the user's file.
        return _checked(replace(query, text=declaration + query.text))
    return query


def _write_all(
    files: Sequence[Path], mapped: Mapped | None, folder: Path
) -> tuple[Counts, dict[str, int], dict[str, str]]:
    if mapped is None:
        return *_write_knowledge_base(files, folder), {}
    kept = folder / originals.FOLDER
    kept.mkdir()
    # An OBDA system needs the facts of the files too, and they are not in tbox.ttl.
    _split_files(files, kept / originals.FACTS)
    with TemporaryDirectory(prefix="harness-mapped-") as scratch:
        triples = Path(scratch) / "mapped.nt"
        versions = write_mapped(mapped, kept, triples)
        return *_write_knowledge_base([*files, triples], folder), versions


def _split_files(files: Sequence[Path], abox: Path) -> Split:
    with closing(Database()) as database:
        spooled = database.folder / "triples.tsv"
        with working(f"Reading {files[0].name if len(files) == 1 else f'{len(files)} files'}"):
            spool(files, spooled)
        with working("Sorting axioms from facts"):
            return split(database, spooled, abox)


def _write_knowledge_base(files: Sequence[Path], folder: Path) -> tuple[Counts, dict[str, int]]:
    parts = _split_files(files, folder / ABOX)
    axioms = merged(parts.axioms, files)
    used = (parts.counts.classes, parts.object_properties, parts.data_properties)
    (folder / TBOX).write_bytes(tbox_turtle(axioms, *used))
    if not parts.counts.assertions:
        log.warning("the files hold no facts, so the ABox is empty; name data with --abox")
    unresolved = (t.object for t in axioms if keyword(t.predicate) == "owl:imports")
    return parts.counts, {f"owl:imports {iri}, which no file holds": 1 for iri in unresolved}
