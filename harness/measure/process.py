"""The harness's side of a worker: steps under deadlines, and an end that leaves nothing.

A full disk is the machine's fault, so it ends the run and counts against no system.
"""

import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Pipe, wait
from pathlib import Path
from typing import Any

from harness.adapters.descriptors import Descriptor
from harness.adapters.protocol import Setup
from harness.formats.build import Build
from harness.formats.run import Status
from harness.measure.privacy import secrets_in, without_home, without_secrets
from harness.measure.settings import Settings, size_text
from harness.measure.supervisor import CLOSE_SECONDS
from harness.measure.worker import AdapterFactory
from harness.support.capacity import free_bytes, is_small_disk, says_disk_is_full
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.signals import Interrupted, machine_fault, uninterrupted
from harness.support.temporary import removal_pipes, shared_temporary_folder

_GRACE_SECONDS = 30  # for the supervisor to end a tree, which is slow if that holds much memory
_DISK_SECONDS = 0.02  # between two looks at the disk: a program may fill it, fail and clean up
# A write can fail long before the last block is gone: Virtuoso grows by 2 MB, or not at all.
_RESERVE_BYTES, _LEAST_RESERVE_BYTES = 4 * 2**20, 2**16
_LOG_TAIL_BYTES = 2**16
_LOG_TAIL_CHARACTERS = 2000
_MESSAGE_CHARACTERS = 4000
# A socket's path has at most 104 bytes, of which programs take some 32. macOS's TMPDIR has 49.
_LONGEST_USUAL_TMPDIR, _LONGEST_SOCKET_FOLDER = 50, 72
_HAS_GEOMETRY = b"> <http://www.opengis.net/ont/geosparql#hasGeometry> <"
_HAS_DEFAULT_GEOMETRY = _HAS_GEOMETRY.replace(b"#has", b"#hasDefault")


class StepError(Exception):
    """A step of a worker did not succeed."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status = status
        self.message = without_home(message)[:_MESSAGE_CHARACTERS]


class Worker:
    """The handle on a worker process and its supervisor. `fresh_worker` makes one."""

    def __init__(
        self, folder: Path, name: str, factory: AdapterFactory, setup: Setup, limit: int | None
    ) -> None:
        self.folder = folder
        self.peak_memory: int | None = None  # bytes, known once stopped
        self.is_running = True
        self._name, self._factory, self._setup, self._limit = name, factory, setup, limit
        self._secrets = {**secrets_in(setup.settings), **setup.secrets}
        self._was_closed = False
        self._exit_code: int | None = None
        self._log = folder / "log"
        (folder / "tmp").mkdir()
        # With less free space than this, the worker has filled the disk, though nothing may fail.
        self._reserve = max(_LEAST_RESERVE_BYTES, min(_RESERVE_BYTES, free_bytes(folder) / 2))
        self._oom_kills = oom_kills()
        self._channel, channel = Pipe()
        self._lifeline, lifeline = Pipe()
        with channel, lifeline, self._log.open("wb") as output:
            ends = [lifeline.fileno(), channel.fileno()]
            arguments = map(str, [*ends, folder, limit or math.inf])
            self._supervisor = subprocess.Popen(
                [sys.executable, "-P", "-m", "harness.measure.supervisor", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                pass_fds=[*ends, *removal_pipes()],  # it needs the folder to clean up
                env=os.environ | {"TMPDIR": str(_temporary_folder(folder))},
                start_new_session=True,  # Ctrl-C reaches the harness alone
            )
        self._lifeline.send(("clean_up", (factory, setup)))

    def start(self, seconds: float) -> dict[str, str]:
        """Start the system, and give its versions."""
        versions = self.call("start", self._factory, self._setup, seconds=seconds)
        return {name: self.publishable(version) for name, version in versions.items()}

    def call(self, step: str, *arguments: object, seconds: float) -> Any:
        """The value of one of the worker's steps, or else StepError. A full disk ends the run."""
        try:
            return self._call(step, arguments, seconds)
        except StepError as error:
            has_failed = error.status not in (Status.UNSUPPORTED, Status.UNAVAILABLE)
            if has_failed and free_bytes(self.folder) < _RESERVE_BYTES:
                raise _disk_is_full() from error
            # Such a system's disk is the user's server's, and so part of the result.
            is_remote = self._setup.settings.get("endpoint") or self._setup.secrets.get("database")
            is_our_write = str(error).startswith("OSError")
            if not says_disk_is_full(str(error)) or (is_remote and not is_our_write):
                raise
            if is_our_write or is_small_disk(self.folder):
                raise _disk_is_full() from error
            raise StepError(Status.UNAVAILABLE, f"a disk that it uses is full: {error}") from error

    def _call(self, step: str, arguments: tuple[object, ...], seconds: float) -> Any:
        try:
            self._channel.send((step, arguments))
            if not self._is_ready_within(seconds):
                self.stop()
                raise StepError(Status.TIMEOUT, f"{step} did not finish within {seconds:g} s")
            if not self._channel.poll():
                raise self._crash(step)
            status, value, peak = self._channel.recv()
        except (EOFError, OSError) as error:
            raise self._crash(step) from error
        if overrun := self._overrun(step, peak):  # too brief for the supervisor to see
            self.stop()
            raise overrun
        if status != Status.OK:
            raise StepError(Status(status), self.publishable(value))
        return value

    def publishable(self, text: str) -> str:
        """Without secrets and the home folder. Every text from the system passes through here."""
        user = str(self._setup.settings.get("user", ""))
        return without_home(without_secrets(text, self._secrets, user))

    def close(self) -> None:
        """Let the system release what it holds. A failure is only a warning."""
        if self.is_running:
            try:
                self.call("close", seconds=CLOSE_SECONDS)
                self._was_closed = True
            except StepError as error:
                log.warning("%s did not close cleanly: %s", self._name, error.message)

    def stop(self) -> None:
        """End the worker and all its descendants. The supervisor closes what is not yet closed."""
        if not self.is_running:
            return
        with uninterrupted():
            self.is_running = False
            with suppress(OSError):
                self._lifeline.send(self._was_closed)
            failure: str | None = "its supervisor failed"
            with suppress(EOFError, OSError):
                if self._lifeline.poll(_GRACE_SECONDS):
                    self._exit_code, self.peak_memory = self._lifeline.recv()
                    if self._lifeline.poll(CLOSE_SECONDS + _GRACE_SECONDS):
                        failure = self._lifeline.recv()
            # The supervisor is not yet reaped, so the id is still its group's.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._supervisor.pid, signal.SIGKILL)
            self._supervisor.wait()
            self._channel.close()
            self._lifeline.close()
            if failure and not self._was_closed:
                reason = self.publishable(failure)
                log.warning("%s may have left something behind: %s", self._name, reason)

    def _is_ready_within(self, seconds: float) -> bool:
        """Whether the worker replies, or the supervisor reports its end, in that time."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            is_ready = wait([self._channel, self._lifeline], min(left, _DISK_SECONDS))
            # Even after a step that went well: its output may have been cut short.
            if free_bytes(self.folder) < self._reserve:
                raise _disk_is_full()
            if is_ready:
                return True
        return False

    def _overrun(self, step: str, peak: int | None) -> StepError | None:
        if self._limit and peak and peak > self._limit:
            return StepError(
                Status.MEMORY, f"{step} took more than {size_text(self._limit)} of memory"
            )
        return None

    def _crash(self, step: str) -> StepError:
        if self.is_running:
            self._lifeline.poll(2)  # lets a dying worker finish, so that its exit code is its own
        self.stop()
        if overrun := self._overrun(step, self.peak_memory):
            return overrun
        code = self._exit_code
        if code == -signal.SIGKILL and oom_kills() > self._oom_kills:
            return StepError(
                Status.MEMORY, f"the kernel ended the process during {step}: out of memory"
            )
        cause = ""
        if code is not None:
            cause = f" (exit code {code})" if code >= 0 else f" ({signal.strsignal(-code)})"
        with self._log.open("rb") as output:
            output.seek(max(0, self._log.stat().st_size - _LOG_TAIL_BYTES))
            # Cut only after this, or half a secret might be left.
            tail = self.publishable(output.read().decode(errors="replace")).strip()
        ending = f"; its output ends:\n{tail[-_LOG_TAIL_CHARACTERS:]}" if tail else ""
        return StepError(Status.ERROR, f"the process died during {step}{cause}{ending}")


@contextmanager
def fresh_worker(
    descriptor: Descriptor, factory: AdapterFactory, build: Build, settings: Settings
) -> Iterator[Worker]:
    """A worker for the system. However the block ends, the system is closed and the tree ended."""
    with ExitStack() as stack:
        with uninterrupted():
            temporary = tempfile.TemporaryDirectory(prefix="harness-", ignore_cleanup_errors=True)
            folder = Path(stack.enter_context(temporary))
            stack.enter_context(stopping_if_full(folder))
            scratch = folder / "scratch"
            scratch.mkdir()
            abox = build.abox.resolve()
            if descriptor.geosparql and build.geometry.is_file():
                abox = _with_geometry(build, folder / build.abox.name)
            files = build.tbox.resolve(), abox, scratch
            setup = Setup(*files, descriptor.settings, descriptor.secrets, settings.timeout)
            worker = Worker(folder, descriptor.name, factory, setup, settings.memory_bytes)
            stack.callback(worker.stop)
        yield worker
        worker.close()


@contextmanager
def stopping_if_full(folder: Path) -> Iterator[None]:
    """Ends the run if one of our own writes in the block fails because the disk is full.

    Leave it before the folder is cleared, which would hide the cause.
    """
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        is_ours = isinstance(error, OSError) or type(error).__name__ == "IOException"
        if free_bytes(folder) < _RESERVE_BYTES or (is_ours and says_disk_is_full(str(error))):
            raise _disk_is_full() from error
        raise


def _disk_is_full() -> Interrupted:
    return machine_fault(
        "the disk is full, so measuring stops, and this counts against no system; make room, "
        f"or point TMPDIR to a larger disk than that of {shared_temporary_folder()}"
    )


def _temporary_folder(folder: Path) -> Path:
    """The worker's TMPDIR: its own, so that a killed system leaves no file.

    The user's is taken only where it has room for a socket's path and the worker's has not.
    """
    own, shared = folder / "tmp", shared_temporary_folder()
    is_usual = len(os.fsencode(shared)) <= _LONGEST_USUAL_TMPDIR
    return shared if is_usual and len(os.fsencode(own)) > _LONGEST_SOCKET_FOLDER else own


def _with_geometry(build: Build, target: Path) -> Path:
    """The ABox with the geometry, stated also as the default one, which GeoSPARQL relates."""
    with (
        target.open("wb") as out,
        build.abox.open("rb") as abox,
        build.geometry.open("rb") as lines,
    ):
        shutil.copyfileobj(abox, out)
        out.write(b"\n")
        for line in lines:
            out.write(line)
            if _HAS_GEOMETRY in line:
                out.write(line.replace(_HAS_GEOMETRY, _HAS_DEFAULT_GEOMETRY, 1))
    return target


def oom_kills() -> int:
    """How many processes Linux has ended for lack of memory; 0 elsewhere."""
    try:
        counters = dict(line.split() for line in Path("/proc/vmstat").read_text().splitlines())
    except OSError:
        return 0
    return int(counters.get("oom_kill", 0))
