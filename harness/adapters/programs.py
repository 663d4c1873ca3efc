"""The child processes of a worker: a program that runs to its end, or a server on loopback.

The worker's deadline ends them along with the worker.
"""

import errno
import os
import re
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Thread
from typing import IO

from harness.adapters.protocol import PartialReplyError, UnavailableError
from harness.support.capacity import is_small_disk, says_disk_is_full

_TAIL_BYTES = 1500
_STDERR_SECONDS = 0.05  # a server that the program left running holds the pipe open
_OUT_OF_MEMORY = ("std::bad_alloc", "java.lang.OutOfMemoryError", "MemoryError")
LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.05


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


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server((LOOPBACK, 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in sockets]


class OwnServer:
    """A server's process. It is killed along with the worker, so nothing need be cleaned up."""

    def __init__(self, name: str, command: Sequence[str | Path], folder: Path) -> None:
        self._name, self._log = name, folder / "output"
        self._checked_bytes = 0
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    def output(self) -> str:
        with self._log.open("rb") as log:
            log.seek(max(0, self._log.stat().st_size - _TAIL_BYTES))
            return log.read().decode(errors="replace").strip()

    def wait_until(self, is_ready: Callable[[], object]) -> None:
        while self.process.poll() is None:
            if is_ready():
                self._check_disk()
                return
            time.sleep(_POLL_SECONDS)
        raise self._exit_error()

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Explain a broken connection by the server's exit, if it has ended."""
        try:
            yield
            self._check_disk()
        except (ConnectionError, PartialReplyError, UnavailableError):
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(1)
                raise self._exit_error() from None
            raise

    def stop(self) -> None:
        self.process.kill()  # its data is scratch
        self.process.wait()

    def _check_disk(self) -> None:
        """A server may log that the disk is full, and go on without some of its data."""
        if self._log.stat().st_size > self._checked_bytes:
            with self._log.open("rb") as log:
                log.seek(self._checked_bytes)
                if any(says_disk_is_full(line.decode(errors="replace")) for line in log):
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
                self._checked_bytes = log.tell()

    def _exit_error(self) -> Exception:
        self._check_disk()
        if "java.lang.OutOfMemoryError" in self.output():
            return MemoryError(f"{self._name} ran out of heap; raise heap_mb in its descriptor")
        code = self.process.returncode
        return RuntimeError(
            f"{self._name} ended with code {code}; its output ends:\n{self.output()}"
        )
