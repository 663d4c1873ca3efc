"""A server that the harness starts as a child of the worker, on loopback."""

import errno
import os
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from harness.adapters.protocol import PartialReplyError, UnavailableError
from harness.support.capacity import says_disk_is_full

LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.05
_TAIL_BYTES = 1500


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
