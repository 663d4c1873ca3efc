"""A build and its manifest: opening one, and remembering the latest."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.formats.damage import naming_damage
from harness.formats.queries import Query, query_files, read_queries, select_queries
from harness.support.errors import InputError
from harness.support.files import sha256
from harness.support.locations import cache_folder
from harness.support.notices import log
from harness.support.output import FolderKind, check_self_contained, whole_file
from harness.support.validation import validated

BUILD = FolderKind("build", "manifest.json", format_version=1)
TBOX, ABOX, GEOMETRY, QUERIES = "tbox.ttl", "abox.nt", "geometry.nt", "queries"
# With closed roles, the reference reads these instead of the TBox. No system sees them.
EXPECTED_TBOX, EXPECTED_FACTS = "expected/tbox.ttl", "expected/facts.nt"
_READ = (TBOX, ABOX, GEOMETRY, QUERIES, EXPECTED_TBOX, "obda")  # whatever the manifest lists


# A run holds its build's manifest, so the comments on these fields go into the run's JSON Schema.
@dataclass(frozen=True)
class Input:
    """A file that went into the build."""

    role: str  # map, ontology, suite or query
    name: str  # the file's name
    sha256: str  # its checksum


@dataclass(frozen=True)
class Counts:
    """The numbers of the facts that abox.nt asserts."""

    assertions: int  # all facts
    individuals: int  # the individuals in them
    classes: Mapping[str, int]  # the class assertions, by IRI
    roles: Mapping[str, int]  # the role assertions, by IRI
    auxiliary: Mapping[str, int]  # those that the rules derived, but that are kept out of the ABox


@dataclass(frozen=True)
class Manifest:
    """What manifest.json says of a build: how it was made, and what it holds."""

    name: str  # the city, or the map's file name
    suite: str  # the suite's name
    ontology: str  # myits, bundled, or a file name
    parameters: Mapping[str, str | int | float | bool]  # the suite's, or the generator's
    seed: int  # for all that is random
    command: str  # the command that makes this build again
    inputs: tuple[Input, ...]  # the files that it was made from
    versions: Mapping[str, str]  # of the software that made it
    counts: Counts  # the size of its ABox
    skipped: Mapping[str, int]  # the number of map objects that were left out, by reason
    licence: str  # the credit for its data

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Manifest":
        return validated(document, cls)


@dataclass(frozen=True)
class _Listing:
    files: Mapping[str, str]


@dataclass(frozen=True)
class Build:
    """A benchmark in a folder: a TBox, an ABox and queries."""

    folder: Path
    manifest: Manifest
    checksums: Mapping[str, str]  # file name -> SHA-256 when it was built

    @property
    def tbox(self) -> Path:
        return self.folder / TBOX

    @property
    def abox(self) -> Path:
        return self.folder / ABOX

    @property
    def geometry(self) -> Path:
        return self.folder / GEOMETRY

    def queries(self, spec: str = "all") -> list[Query]:
        """Those that `q1-q5`, `q1,q3` or `all` names."""
        return select_queries(read_queries(self.folder / QUERIES), spec)

    def changed_files(self) -> list[str]:
        """Files edited or removed, and queries added, which the manifest does not describe."""
        queries = [f"{QUERIES}/{path.name}" for path in query_files(self.folder / QUERIES)]
        return [
            name
            for name in dict.fromkeys([*self.checksums, *queries])
            if not (self.folder / name).is_file()
            or sha256(self.folder / name) != self.checksums.get(name)
        ]

    def stamp(self) -> tuple[object, ...]:
        """Differs once the knowledge base is edited, replaced or removed. Costs no reading."""
        found = [path.stat() for path in (self.tbox, self.abox) if path.exists()]
        return tuple((each.st_ino, each.st_size, each.st_mtime_ns) for each in found)


def open_build(folder: str | Path | None = None) -> Build:
    """The build in a folder, or the latest one made. Edits by hand get a notice."""
    build = read_build(folder)
    if changed := build.changed_files():
        log.warning("changed since the build was made: %s", ", ".join(changed))
    return build


def read_build(folder: str | Path | None) -> Build:
    """Without looking for edits, as for a build that was just written."""
    path = _latest_folder() if folder is None else Path(folder)
    document = BUILD.read_index(path)
    with naming_damage(path / BUILD.index, "build again"):
        build = Build(path, Manifest.from_json(document), validated(document, _Listing).files)
    check_self_contained(path, [*_READ, *build.checksums])
    for required in (build.tbox, build.abox):
        if not required.is_file():
            raise InputError(f"{required} is missing; build again")
    return build


def remember_latest(build: Build) -> None:
    """Make it the one that commands take without --build."""
    try:
        with whole_file(_latest_pointer()) as file:
            file.write(os.fsencode(build.folder.resolve()))
    except (OSError, InputError) as error:
        log.warning("cannot note the latest build (%s); name it with --build", error)


def _latest_pointer() -> Path:
    return cache_folder() / "latest-build"


def _latest_folder() -> Path:
    if not _latest_pointer().is_file():
        raise InputError("there is no build yet; run `harness build`, or name one with --build")
    folder = Path(os.fsdecode(_latest_pointer().read_bytes()))
    if not folder.is_dir():
        raise InputError(f"the latest build, {folder}, is gone; name another with --build")
    if folder.is_relative_to(Path.cwd()):
        folder = folder.relative_to(Path.cwd())
    log.info("Using the latest build, %s", folder)
    return folder
