"""A file's text in pieces, whatever its compression and encoding."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from harness.support.compression import unpacked
from harness.support.errors import DEEPEST_DOCUMENT, too_deep
from harness.support.files import encoding_of

_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_PIECE = 2**16


class TextFile:
    """A file's text, unpacked and decoded, with LF line ends. It can be read many times."""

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
