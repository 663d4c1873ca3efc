"""Runs a program to its end. The worker's deadline ends it along with the worker."""

import errno
import os
import re
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path
from threading import Thread
from typing import IO

from harness.adapters.protocol import UnavailableError
from harness.support.capacity import is_small_disk

_TAIL_BYTES = 1500
_STDERR_SECONDS = 0.05  # a server that the program left running holds the pipe open
_OUT_OF_MEMORY = ("std::bad_alloc", "java.lang.OutOfMemoryError", "MemoryError")


def run_program(arguments: Sequence[str], output: Path, folder: Path | None = None) -> None:
    """Run it, with its standard output to `output`. Any exit code but 0 raises, with its errors."""
    with output.open("wb") as out:
        try:
            process = subprocess.Popen(
                arguments, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=subprocess.PIPE
            )
        except OSError as error:
            raise UnavailableError(f"cannot run {arguments[0]}: {error.strerror}") from error
    assert process.stderr is not None
    errors = _StandardError(process.stderr)
    code = process.wait()
    # Waiting for the rest of its errors is on the program's clock, so it is done only where needed.
    if is_small_disk(output.parent):
        errors.join(1 if code else _STDERR_SECONDS)
        if errors.has_no_space:  # whatever the exit code says, the output may be cut short
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if code == 0:
        return
    errors.join(1)
    cause, tail = f"exit code {code}" if code > 0 else signal.strsignal(-code), errors.tail()
    message = f"{Path(arguments[0]).name} failed ({cause})" + (f": {tail}" if tail else "")
    if any(sign in tail for sign in _OUT_OF_MEMORY):
        raise MemoryError(message)
    raise RuntimeError(message)


class _StandardError(Thread):
    """The end of a program's standard error. It is kept in memory, since the disk may be full."""

    def __init__(self, pipe: IO[bytes]) -> None:
        super().__init__(daemon=True)
        self.has_no_space = False
        self._pipe, self._end = pipe, b""
        self.start()

    def run(self) -> None:
        with self._pipe:
            while block := os.read(self._pipe.fileno(), 2**16):
                text = self._end + block
                self.has_no_space |= b"No space left on device" in text
                self._end = text[-_TAIL_BYTES - 1 :]

    def tail(self) -> str:
        # Half a password would not be recognised as one, so no word is cut.
        end = re.sub(rb"^\S{1,200}", b"", self._end) if len(self._end) > _TAIL_BYTES else self._end
        return end.decode(errors="replace").strip()
