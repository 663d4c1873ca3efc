"""The small process above a worker: it measures the memory of the worker's tree, and ends it.

The worker cannot do that itself, because native code may hold its interpreter for ever, and
the harness cannot once it has been killed. Being small, the supervisor also hands no large
`ru_maxrss` down to the worker.
"""

import ctypes
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe

import psutil

CLOSE_SECONDS = 30
_PR_SET_CHILD_SUBREAPER = 36
_SAMPLE_SECONDS = 0.02
_IDLE_PER_BUSY = 25  # on a crowded machine sampling slows down, rather than disturb the timing


def main(lifeline: Connection, channel: int, folder: str, limit: float) -> None:
    """Run a worker until it ends, outgrows the limit, or the lifeline is readable.

    The lifeline brings the request that cleans up after a killed worker, and later whether the
    system was closed. Back go (exit code, peak memory), and then why cleaning up failed, or None.
    """
    terminated: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _frame: terminated.append(number))
    if sys.platform == "linux":
        # Orphans become our children, so even a daemon stays in the tree.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        # It stays pickled, so that we import no adapter, and in memory, since it holds secrets.
        request = lifeline.recv_bytes()
        ending = _watch(lifeline, channel, limit, terminated)
        was_closed = False
        with suppress(EOFError, OSError):
            was_closed = lifeline.poll() and lifeline.recv()
            lifeline.send(ending)
        lifeline.send(None if was_closed else _clean_up(request))
        while True:
            lifeline.recv()  # until the harness ends us, or dies
    except (EOFError, OSError):  # the harness is dead, so cleaning up falls to us
        shutil.rmtree(folder, ignore_errors=True)
        os.killpg(os.getpid(), signal.SIGKILL)


def _watch(
    lifeline: Connection, channel: int, limit: float, terminated: list[int]
) -> tuple[int | None, int]:
    worker = _start_worker(channel)
    os.close(channel)
    peak, pause = 0, _SAMPLE_SECONDS
    try:
        while worker.poll() is None and not (peak > limit or terminated or lifeline.poll(pause)):
            before = time.process_time()
            peak = max(peak, _resident_bytes(psutil.Process().children(recursive=True)))
            pause = max(_SAMPLE_SECONDS, _IDLE_PER_BUSY * (time.process_time() - before))
    finally:
        _end_descendants()
    return worker.returncode, max(peak, _largest_ended_process())


def _clean_up(request: bytes) -> str | None:
    """Have a new worker release what the killed one held elsewhere."""
    ours, theirs = Pipe()
    try:
        with theirs:
            _start_worker(theirs.fileno(), output=subprocess.DEVNULL)
        ours.send_bytes(request)
        if not ours.poll(CLOSE_SECONDS):
            return f"close did not finish within {CLOSE_SECONDS} s"
        status, message, _ = ours.recv()
        return None if status == "ok" else str(message)
    except (EOFError, OSError):
        return "the process died during close"
    finally:
        _end_descendants()


def _start_worker(channel: int, output: int | None = None) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-P", "-u", "-m", "harness.measure.worker", str(channel)]
    return subprocess.Popen(command, pass_fds=[channel], stdout=output, stderr=output)


def _resident_bytes(processes: list[psutil.Process]) -> int:
    sizes = {}
    for process in processes:
        with suppress(psutil.Error):
            sizes[process.pid] = process.ppid(), process.memory_info()
    # Between fork and exec, a child shows its parent's memory as its own.
    return sum(
        size.rss
        for parent, size in sizes.values()
        if parent not in sizes or sizes[parent][1].vms != size.vms
    )


def _end_descendants() -> None:
    while descendants := psutil.Process().children(recursive=True):
        for process in descendants:
            with suppress(psutil.Error):
                process.kill()
        with suppress(ChildProcessError):
            os.wait()


def _largest_ended_process() -> int:
    """The kernel's own high-water mark, which misses no spike between two samples."""
    size = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return size if sys.platform == "darwin" else size * 1024


if __name__ == "__main__":
    main(Connection(int(sys.argv[1])), int(sys.argv[2]), sys.argv[3], float(sys.argv[4]))
