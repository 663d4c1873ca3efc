"""A build and its manifest: opening one, remembering the latest, and where a new one goes."""

import fcntl
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.formats.queries import Query, query_files, read_queries, select_queries
from harness.support.errors import InputError
from harness.support.files import sha256
from harness.support.installation import cache_folder
from harness.support.notices import log
from harness.support.output import FolderKind, atomic_file, check_self_contained, numbered_folder
from harness.support.temporary import put_in_place, staging_beside
from harness.support.validation import naming_damage, validated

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
    seed: Any  # for all that is random; a whole number, unless a program passed another value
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
        with atomic_file(_latest_pointer()) as file:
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


@dataclass
class Destination:
    """Where a new build goes. Without --out, it replaces no other build."""

    folder: Path  # a default one may get a number when the build is finished
    is_default: bool

    @classmethod
    def of(cls, out: str | Path | None, default_name: str) -> "Destination":
        return cls(Path("builds", default_name), True) if out is None else cls(Path(out), False)

    @contextmanager
    def create(self) -> Iterator[Path]:
        """As `BUILD.create`. Only the finished build tells whether it is one that was there."""
        if not self.is_default:
            with BUILD.create(self.folder) as fresh:
                yield fresh
            return
        BUILD.check_replaceable(self.folder)
        with staging_beside(self.folder) as staging:
            fresh = staging / "new"
            fresh.mkdir()
            yield fresh
            self.folder.parent.mkdir(exist_ok=True)
            with _locking(self.folder.parent):
                usual, self.folder = self.folder, self.folder_for(read_build(fresh))
                BUILD.check_replaceable(self.folder)
                put_in_place(fresh, self.folder.resolve())
        if self.folder != usual and usual.exists():
            log.warning("%s holds another build, so this one is in %s", usual, self.folder)

    def folder_for(self, build: Build) -> Path:
        """The one that it had before, or else the first free one of NAME, NAME-2, NAME-3…"""
        if not self.is_default:
            return self.folder

        def is_own(folder: Path) -> bool:
            with suppress(InputError):
                return _is_remade(read_build(folder), build)
            return False

        def is_free(folder: Path) -> bool:
            return not folder.is_file() and not any(folder.glob("*"))

        return numbered_folder(self.folder.parent, self.folder.name, is_own, is_free)


def _is_remade(old: Build, new: Build) -> bool:
    """Whether it has the same ontology, and the same command or the same inputs and content.

    So one who edits a suite and builds again keeps the folder.
    """

    def inputs(build: Build, role: str = "") -> list[str]:
        return [each.sha256 for each in build.manifest.inputs if role in ("", each.role)]

    def content(build: Build) -> object:
        return inputs(build), build.manifest.parameters, build.manifest.seed, build.checksums

    is_same_command = old.manifest.command == new.manifest.command
    is_same_ontology = inputs(old, "ontology") == inputs(new, "ontology")
    return (is_same_command and is_same_ontology) or content(old) == content(new)


@contextmanager
def _locking(folder: Path) -> Iterator[None]:
    """Two builds that end at once are not to choose the same folder."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # NFS locks no folder
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
