"""The folder of a new build."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from harness.formats.build import BUILD, Build, read_build
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.output import numbered_folder
from harness.support.temporary import put_in_place, staging_beside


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
