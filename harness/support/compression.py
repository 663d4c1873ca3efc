"""Opens a file unpacked, whichever way its content says that it is compressed."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from harness.support.errors import InputError

# Maps and RDF shrink to between a tenth and a hundredth.
_ALWAYS_UNPACKED, _HIGHEST_RATIO = 100_000_000, 500
_OTHER_ARCHIVES = {
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb"Rar!\x1a": "a RAR archive",
    rb"(?s).{257}ustar(?:\0| +\0)": "a tar archive",
}
# zipfile raises RuntimeError for a password, and for a method that it lacks.
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


def is_compressed(path: Path) -> bool:
    with _explaining_faults(path), path.open("rb") as file:
        return _opener(file.read(8)) is not None


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """The file's bytes, unpacked. Faults in reading become InputErrors; the block's own do not."""
    with _explaining_faults(path):
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError(f"{path} is a pipe or a device; save its content to a file first")
        file = path.open("rb")
    with file:
        with _explaining_faults(path):
            opener = _opener(file.peek(8))
            plain = opener(file) if opener else file
        stream = io.BufferedReader(_LimitedReader(plain, file, path), 1 << 16)
        for signature, description in _OTHER_ARCHIVES.items():
            if re.match(signature, stream.peek(512)):
                raise InputError(f"{path} is {description}; unpack it first")
        yield stream


def _opener(start: bytes) -> Callable[[Any], Any] | None:
    openers: dict[bytes, Callable[[Any], Any]] = {
        b"\x1f\x8b": gzip.open,
        b"BZh": bz2.open,
        b"\xfd7zXZ\0": lzma.open,
        b"PK\x03\x04": _only_member,
    }
    return next((opener for mark, opener in openers.items() if start.startswith(mark)), None)


def _only_member(file: IO[bytes]) -> IO[bytes]:
    archive = zipfile.ZipFile(file)
    if "[Content_Types].xml" in archive.namelist():
        raise InputError(f"{file.name} is an Office document; is this the right file?")
    members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX/" not in m.filename]
    if len(members) != 1:
        raise InputError(f"{file.name} holds {len(members)} files, not one; unpack it first")
    return archive.open(members[0])


class _LimitedReader(io.RawIOBase):
    """Unpacked bytes, up to a limit that stops decompression bombs."""

    def __init__(self, plain: IO[bytes], packed: IO[bytes], path: Path) -> None:
        self._plain, self._packed, self._path = plain, packed, path
        self._size = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _explaining_faults(self._path):
            block = self._plain.read(len(buffer))
        self._size += len(block)
        if self._size > max(_ALWAYS_UNPACKED, _HIGHEST_RATIO * self._packed.tell()):
            raise InputError(
                f"{self._path} unpacks to more than {_HIGHEST_RATIO} times its size, which real "
                "data does not; if it is right, unpack it first"
            )
        buffer[: len(block)] = block
        return len(block)


@contextmanager
def _explaining_faults(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        if cause := getattr(error, "strerror", None):
            raise InputError(f"cannot read {path}: {cause}") from error
        raise InputError(f"{path} is truncated or corrupt ({error}); get it again") from error
