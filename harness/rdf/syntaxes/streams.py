"""A file's text in pieces, whatever its compression and encoding."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from harness.support.compression import unpacked
from harness.support.files import encoding_of

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_PIECE = 2**16


class Text:
    """Can be read many times. Line ends become LF."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._encoding = encoding_of(lambda: unpacked(path), path)

    def pieces(self) -> Iterator[str]:
        with self._open() as file:
            while piece := file.read(_PIECE):
                yield piece

    def lines(self) -> Iterator[str]:
        with self._open() as file:
            yield from file

    @contextmanager
    def _open(self) -> Iterator[IO[str]]:
        with unpacked(self.path) as file:
            yield io.TextIOWrapper(file, self._encoding)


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
    return path.stem if path.suffix.lower() in COMPRESSED_SUFFIXES else path.name
