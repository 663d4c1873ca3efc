"""A file as a stream of bytes or text, whatever compression and encoding its content shows."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from harness.support.errors import DEEPEST_DOCUMENT, InputError, too_deep
from harness.support.files import encoding_of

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
_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_PIECE = 2**16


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


class TextFile:
    """A file's text, unpacked and decoded, with LF line ends. It can be read many times."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._encoding = encoding_of(lambda: unpacked(path), path)

    def pieces(self) -> Iterator[str]:
        with unpacked(self.path) as file, io.TextIOWrapper(file, self._encoding) as text:
            while piece := text.read(_PIECE):
                yield piece

    def lines(self) -> Iterator[str]:
        with unpacked(self.path) as file:
            yield from io.TextIOWrapper(file, self._encoding)


class PieceReader(io.RawIOBase):
    """Pieces of text as a UTF-8 file. No read goes past the end of a piece."""

    def __init__(self, pieces: Iterable[str]) -> None:
        self._pieces = filter(None, pieces)
        self._piece = io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        if taken := self._piece.read(size):
            return taken
        self._piece = io.BytesIO(next(self._pieces, "").encode())
        return self._piece.read(size)


def plain_name(path: Path) -> str:
    """The file's name once unpacked."""
    return path.stem if path.suffix.lower() in _COMPRESSED_SUFFIXES else path.name


def check_brackets(pieces: Iterable[str], quoted: str, source: Path) -> None:
    """Refuse deep brackets. `quoted` matches strings and comments; none may span two pieces."""
    tokens = re.compile(rf"{quoted}|(?P<opening>[(\[{{])|(?P<closing>[)\]}}])")
    depth, line = 0, 1
    for piece in pieces:
        for token in tokens.finditer(piece):
            depth += (token.lastgroup == "opening") - (token.lastgroup == "closing")
            if depth > DEEPEST_DOCUMENT:
                line += piece.count("\n", 0, token.start())
                raise too_deep(f"{source}, line {line}")
        line += piece.count("\n")
