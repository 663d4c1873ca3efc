"""Output folders and files that appear whole or not at all, and never replace anyone's own."""

import hashlib
import json
import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

from harness.support.errors import InputError
from harness.support.files import read_json, sha256
from harness.support.temporary import put_in_place, staging_beside

_MOST_PENDING = 16


class NewerFormatError(InputError):
    """A later release wrote the folder."""


@dataclass(frozen=True)
class FolderKind:
    """A kind of output folder, known by a JSON index that lists the folder's files."""

    name: str
    index: str
    format_version: int

    def write_index(
        self, folder: Path, content: Mapping[str, Any], checksums: Mapping[str, str] | None = None
    ) -> None:
        """Write the index, last of all: it lists the files, hashing those without `checksums`."""
        known = checksums or {}
        files = {name: known.get(name) or sha256(folder / name) for name in self._files(folder)}
        header = {"kind": self.name, "format_version": self.format_version}
        document = {**header, **content, "files": files}
        text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
        # Paths may hold undecodable bytes; backslashreplace turns them into JSON escapes.
        (folder / self.index).write_bytes(f"{text}\n".encode(errors="backslashreplace"))

    def read_index(self, folder: Path) -> dict[str, Any]:
        """The index, once it is known to be of this kind and of a version that can be read."""
        path = folder / self.index
        if not path.is_file():
            reason = f"it has no {self.index}" if folder.is_dir() else "there is no such folder"
            raise InputError(f"{folder} is not a {self.name}: {reason}")
        check_inside(path, folder)
        try:
            document = read_json(path)
        except InputError as error:
            raise InputError(f"the {self.name} {folder} is damaged: {error}") from error
        if not isinstance(document, dict) or document.get("kind") != self.name:
            raise InputError(f"{folder} is not a {self.name}: harness did not write {path}")
        version = document.get("format_version")
        if type(version) is not int or not isinstance(document.get("files", {}), dict):
            raise InputError(f"{path} is damaged: its format_version or files are malformed")
        if version > self.format_version:
            raise NewerFormatError(
                f"{path} has format version {version}, and this harness reads up to "
                f"{self.format_version}; upgrade harness"
            )
        for name in map(PurePosixPath, document.get("files", {})):
            if name.is_absolute() or ".." in name.parts or "\0" in str(name):
                raise InputError(f"{path} lists {str(name)!r}, which is outside the {self.name}")
        return document

    def check_replaceable(self, target: Path) -> None:
        """Refuse a target that holds anything but an earlier folder of this kind."""
        if not target.exists() or (target.is_dir() and not any(target.iterdir())):
            return
        try:
            written = self.read_index(target).get("files", {})
        except NewerFormatError as error:
            raise InputError(f"{error}, or choose another folder with --out") from error
        except InputError as error:
            raise InputError(
                f"{target} exists and is not a {self.name}, so it is left alone; "
                "choose another folder with --out"
            ) from error
        foreign = [name for name in self._files(target) if name not in written]
        if foreign:
            raise InputError(
                f"{target} holds {foreign[0]}, which is not part of the {self.name}; "
                "move it away, or choose another folder with --out"
            )

    @contextmanager
    def create(self, target: Path) -> Iterator[Path]:
        """Yield an empty folder that takes the target's place if the block succeeds."""
        self.check_replaceable(target)
        final = target.resolve()
        if final == Path.cwd().resolve():
            raise InputError(f"the {self.name} needs a folder of its own, not the current one")
        if final.is_mount():
            raise InputError(f"{target} is a mount point; name a folder inside it with --out")
        with staging_beside(target) as staging:
            fresh = staging / "new"
            fresh.mkdir()
            yield fresh
            self.check_replaceable(target)
            final.parent.mkdir(parents=True, exist_ok=True)
            put_in_place(fresh, final)

    def _files(self, folder: Path) -> list[str]:
        paths = (path for path in folder.rglob("*") if not path.is_dir())
        names = (path.relative_to(folder).as_posix() for path in paths)
        return sorted(name for name in names if name != self.index)


def check_inside(path: Path, folder: Path) -> None:
    """Refuse a link that leads out of the folder."""
    if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
        raise InputError(
            f"{path} is a link that leads out of {folder}, so it is not read; "
            "if you trust it, put a copy in its place"
        )


def check_self_contained(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder in which reading one of these, or anything below it, could read outside."""
    pending, seen = [folder / Path(name).parts[0] for name in names if Path(name).parts], set()
    while pending:
        check_inside(path := pending.pop(), folder)
        if path.is_dir() and path.resolve() not in seen:
            seen.add(path.resolve())
            pending += path.iterdir()
        elif path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError(f"{path} is a device, a pipe or a socket; remove it")


def numbered_folder(
    parent: Path, name: str, is_own: Callable[[Path], bool], is_free: Callable[[Path], bool]
) -> Path:
    """Of NAME, NAME-2, NAME-3…: the one that the caller had before, or else the first free one."""
    for folder in sorted(parent.glob("*")):
        if re.fullmatch(rf"{re.escape(name)}(-\d+)?", folder.name) and is_own(folder):
            return folder
    return next(filter(is_free, (parent / (name if n == 1 else f"{name}-{n}") for n in count(1))))


def refuse_replacing_inputs(target: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output folder that holds one of the inputs."""
    for path in inputs:
        if path.resolve().is_relative_to(target.resolve()):
            raise InputError(f"the build would replace its input {path}; choose another --out")


@contextmanager
def atomic_file(target: Path) -> Iterator[BinaryIO]:
    """Yield a file that takes the target's place if the block succeeds."""
    if target.is_dir():
        raise InputError(f"{target} is a folder; name a file")
    if target.exists() and not target.is_file():  # a pipe or a device, which is not ours to replace
        with target.open("wb") as stream:
            yield stream
        return
    final = target.resolve()
    with staging_beside(target) as folder:
        fresh = folder / "new"
        with fresh.open("wb") as file:
            yield file
        final.parent.mkdir(parents=True, exist_ok=True)
        fresh.replace(final)


def write_blocks(path: Path, blocks: Iterable[bytes]) -> str:
    """Write and hash the blocks while the next ones are made. Returns the file's SHA-256."""
    digest, pending = hashlib.sha256(), deque[Future[Any]]()
    with path.open("wb") as file, ThreadPoolExecutor(1) as writer, ThreadPoolExecutor(1) as hasher:
        for block in blocks:
            pending += writer.submit(file.write, block), hasher.submit(digest.update, block)
            while len(pending) > _MOST_PENDING:
                pending.popleft().result()
        for task in pending:
            task.result()
    return digest.hexdigest()
