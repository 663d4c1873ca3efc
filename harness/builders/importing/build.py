"""`harness import`: a build from anyone's ontology, data and queries."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from harness.builders.importing.knowledge_base import split_files, write_knowledge_base
from harness.builders.importing.obda import Mapped, write_mapped
from harness.builders.manifests import command_line, file_inputs, versions, write_manifest
from harness.builders.unknown_names import warn_of_unknown_names
from harness.formats.build import (
    BUILD,
    GEOMETRY,
    QUERIES,
    TBOX,
    Build,
    Counts,
    Manifest,
    read_build,
)
from harness.formats.queries import Query, read_queries, write_query_files
from harness.formats.relational import originals
from harness.rdf.sparql.parser import UnsupportedSparqlError, parse_query
from harness.rdf.vocabulary import PREFIXES
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.output import refuse_replacing_inputs
from harness.support.streams import plain_name

_LICENCE = "The ontology, data and queries are imported, and keep the licences of their sources."

Paths = str | Path | Sequence[str | Path]
_SUFFIXES = (
    *(".ttl", ".turtle", ".n3", ".nt", ".ntriples", ".nq", ".nquads", ".trig"),
    *(".owl", ".rdf", ".rdfs", ".xml", ".jsonld", ".json", ".owx", ".ofn"),
)


def import_build(
    *, ontology: Paths, abox: Paths = (), queries: str | Path, out: str | Path
) -> Build:
    """Make a build from RDF files. The arguments are the options of `harness import`."""
    return import_with_mapping(None, ontology=ontology, abox=abox, queries=queries, out=out)


def import_with_mapping(
    mapped: Mapped | None, *, ontology: Paths, abox: Paths, queries: str | Path, out: str | Path
) -> Build:
    """As `import_build`, with the triples of a mapped database as further data."""
    given = {"ontology": _paths(ontology), "abox": _paths(abox), "queries": [Path(queries)]}
    target = Path(out)
    if not given["ontology"]:
        raise InputError("name an ontology with --ontology")
    obda_files = mapped.files if mapped else []
    refuse_replacing_inputs(target, chain(*given.values(), obda_files))
    ontologies = _rdf_files(given["ontology"])
    data = _rdf_files(given["abox"], without=ontologies)
    the_queries = _checked_queries(Path(queries))
    with BUILD.create(target) as folder:
        counts, skipped, engine_versions = _write_all(ontologies + data, mapped, folder)
        (folder / GEOMETRY).touch()
        write_query_files(folder / QUERIES, the_queries)
        warn_of_unknown_names(the_queries, folder / TBOX)
        inputs = file_inputs(ontology=ontologies, data=data, query=[q.path for q in the_queries])
        options = [(option, path) for option, paths in given.items() for path in paths]
        manifest = Manifest(
            name=target.resolve().name,
            suite="imported",
            ontology=", ".join(path.name for path in ontologies),
            parameters={},
            seed=0,
            command=command_line("import", [*options, *(mapped.options if mapped else ())]),
            inputs=inputs + file_inputs(mapping=obda_files[:1], database=obda_files[1:]),
            versions=versions() | engine_versions,
            counts=counts,
            skipped=skipped,
            licence=_LICENCE,
        )
        write_manifest(folder, manifest)
    return read_build(target)


def _paths(given: Paths) -> list[Path]:
    return [Path(path) for path in ([given] if isinstance(given, str | Path) else given)]


def _rdf_files(given: Iterable[Path], without: Iterable[Path] = ()) -> list[Path]:
    """The files named, and the RDF files below the folders named; each once."""
    seen = {path.resolve() for path in without}
    files = []
    for path in (file for one in given for file in (_below(one) if one.is_dir() else [one])):
        if not path.exists():
            raise InputError(f"there is no file or folder {path}")
        if path.resolve() not in seen:
            seen.add(path.resolve())
            files.append(path)
    return files


def _below(folder: Path) -> list[Path]:
    visible = [
        path
        for path in sorted(folder.rglob("*"))
        if not path.is_dir()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    files = [path for path in visible if plain_name(path).lower().endswith(_SUFFIXES)]
    if not files:
        raise InputError(
            f"{folder} holds no file named like RDF ({' '.join(_SUFFIXES)}); name the files"
        )
    if others := sorted(set(visible) - set(files)):
        names = ", ".join(str(path.relative_to(folder)) for path in others[:5])
        more = f" and {len(others) - 5} more" if len(others) > 5 else ""
        log.warning("not read in %s, since not named like RDF: %s%s", folder, names, more)
    return files


def _checked_queries(folder: Path) -> list[Query]:
    if not folder.is_dir():
        raise InputError(f"--queries takes a folder of .rq files, and {folder} is no folder")
    queries = read_queries(folder)
    if not queries:
        raise InputError(f"{folder} holds no queries; their names end in .rq or .sparql")
    return [_checked(query) for query in queries]


def _checked(query: Query) -> Query:
    """The query, with rdf:, rdfs:, owl: and xsd: declared: published ones often leave them out."""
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
    """Write the knowledge base. Returns its counts, what was skipped, and the engine's versions."""
    if mapped is None:
        return *write_knowledge_base(files, folder), {}
    kept = folder / originals.FOLDER
    kept.mkdir()
    # An OBDA system needs the facts of the files too, and they are not in tbox.ttl.
    split_files(files, kept / originals.FACTS)
    with TemporaryDirectory(prefix="harness-mapped-") as scratch:
        triples = Path(scratch) / "mapped.nt"
        engine_versions = write_mapped(mapped, kept, triples)
        return *write_knowledge_base([*files, triples], folder), engine_versions
