"""Where text goes: standard output, or a file that is compressed as its ending says."""

import bz2
import gzip
import io
import lzma
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from harness.support.output import whole_file

COMPRESSIONS: dict[str, Callable[[IO[bytes]], Any]] = {
    # Without a name and a time in the header, the same data gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": lambda file: bz2.BZ2File(file, "wb"),
    ".xz": lambda file: lzma.LZMAFile(file, "wb", preset=3),  # noqa: SIM115
}


@contextmanager
def output(path: Path | None) -> Iterator[IO[bytes]]:
    if path is None:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with whole_file(path) as file:
        if compress := COMPRESSIONS.get(path.suffix.lower()):
            with io.BufferedWriter(compress(file), 1 << 16) as compressed:
                yield compressed
        else:
            yield file


def commented(notice: str, mark: str) -> bytes:
    return "".join(f"{mark} {line}\n" for line in notice.splitlines()).encode()
