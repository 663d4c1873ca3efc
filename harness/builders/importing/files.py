"""Finds the files of an import, and spools their triples."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

from pyoxigraph import BlankNode

from harness.owl.documents import NOWHERE
from harness.rdf.syntaxes.reading import stream_triples
from harness.rdf.syntaxes.streams import plain_name
from harness.support.errors import InputError
from harness.support.notices import log

_SUFFIXES = (
    *(".ttl", ".turtle", ".n3", ".nt", ".ntriples", ".nq", ".nquads", ".trig"),
    *(".owl", ".rdf", ".rdfs", ".xml", ".jsonld", ".json", ".owx", ".ofn"),
)


def files_of(given: Iterable[Path], without: Iterable[Path] = ()) -> list[Path]:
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


def base_iri(path: Path) -> str:
    """As if all files lay in one folder, which is nowhere."""
    return NOWHERE + quote(os.fsencode(plain_name(path)))


def spool(files: Sequence[Path], target: Path) -> None:
    """Write a line for each triple: its number, and its terms as in N-Triples, between tabs."""
    number = 0
    with target.open("w", encoding="utf-8", newline="\n") as out:
        for index, path in enumerate(files):
            before = number
            for subject, predicate, value in _spelled(path, f"_:f{index}b"):
                number += 1
                out.write(f"{number}\t{subject}\t{predicate}\t{value}\n")
            if number == before:
                raise InputError(f"{path} holds no RDF triples; is this the right file?")


def _spelled(path: Path, blank_prefix: str) -> Iterator[tuple[object, object, object]]:
    numbers: dict[BlankNode, int] = {}

    def label(node: BlankNode) -> str:
        return f"{blank_prefix}{numbers.setdefault(node, len(numbers))}"

    for triple in stream_triples(path, base_iri(path)):
        subject, value = triple.subject, triple.object
        yield (
            label(subject) if isinstance(subject, BlankNode) else subject,
            triple.predicate,
            label(value) if isinstance(value, BlankNode) else value,
        )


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
