"""Runs jobs on a Dask cluster: one at a time on each machine, and on each remote server.

A Dask worker runs each job in a process of its own, which is this module as a program.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any
from uuid import uuid4

from harness import __version__
from harness.formats.study import STUDY
from harness.studies.jobs import Job, perform_alone
from harness.support.errors import InputError
from harness.support.installation import install_command
from harness.support.notices import log
from harness.support.signals import Interrupted, interruptible

Runner = Callable[[Sequence[Job]], None]

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5
_PATIENCE_SECONDS = 5  # before saying that the cluster has no workers


@contextmanager
def cluster_runner(address: str) -> Iterator[Runner]:
    """A function that has jobs done by the cluster of the scheduler at this address."""
    try:
        import distributed
        from distributed.comm.addressing import get_address_host_port
    except ImportError as error:
        raise InputError(
            f"--scheduler needs Dask: run `{install_command('distributed')}`"
        ) from error
    try:
        get_address_host_port(address, strict=False)
    except (ValueError, NotImplementedError) as error:
        raise InputError(f"--scheduler takes tcp://HOST:PORT, not {address!r}") from error
    connect: Any = distributed.Client
    try:
        client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
        ) from error
    with client:  # leaving cancels the jobs that still run
        yield partial(_dispatch, client)


def _dispatch(client: Any, jobs: Sequence[Job]) -> None:
    """Jobs are handed out one by one, since Dask knows workers and not machines."""
    waiting, since, has_told = list(jobs), monotonic(), False
    running: dict[Any, tuple[str, Job]] = {}
    ended: SimpleQueue[Any] = SimpleQueue()
    while waiting or running:
        for machine, workers in _machines(client).items():
            if machine in [host for host, _ in running.values()]:
                continue
            if job := _next_job(waiting, [job for _, job in running.values()]):
                waiting.remove(job)
                log.info("[%d/%d] %s (%s)", len(jobs) - len(waiting), len(jobs), job.label, machine)
                # If the machine is lost, another takes the job; there it waits for the lock.
                future = client.submit(
                    _supervise,
                    job,
                    __version__,
                    key=f"harness-{uuid4().hex}",
                    workers=workers,
                    allow_other_workers=True,
                )
                running[future] = machine, job
                future.add_done_callback(ended.put)
        if not running and not has_told and monotonic() - since > _PATIENCE_SECONDS:
            log.warning("the cluster has no workers; waiting for `dask worker ADDRESS`")
            has_told = True
        with suppress(Empty):
            future = ended.get(timeout=_POLL_SECONDS)
            _conclude(future, running.pop(future)[1])


def _machines(client: Any) -> dict[str, list[str]]:
    """The workers on each host."""
    from distributed.comm.addressing import get_address_host

    try:
        addresses = client.nthreads()
    except Exception as error:  # Dask raises several kinds, depending on when it noticed
        raise OSError(f"the scheduler is lost ({error}); run the study again to resume") from error
    machines: dict[str, list[str]] = {}
    for address in addresses:
        machines.setdefault(get_address_host(address), []).append(address)
    return machines


def _next_job(waiting: Sequence[Job], running: Sequence[Job]) -> Job | None:
    busy = {job.server for job in running} - {None}
    return next((job for job in waiting if job.server not in busy), None)


def _conclude(future: Any, job: Job) -> None:
    try:
        code, output = future.result()
    except Exception as error:
        raise OSError(
            f"{job.label}: the cluster failed ({error!r}); check that its workers have harness "
            "installed, and run the study again to resume"
        ) from error
    if code == 2:
        raise InputError(f"{job.label}: {output}")
    if code:
        raise OSError(f"{job.label}: the job ended with exit code {code}\n{output}".strip())
    if output:
        log.warning("%s: %s", job.label, output)


def _supervise(job: Job, version: str) -> tuple[int, str]:
    """On a worker: run the job, and give its exit code and its notices."""
    from distributed import get_worker

    if version != __version__:
        return 2, f"a worker has harness {__version__}; install {version} there"
    if not Path(job.root, STUDY.index).is_file():
        return 2, f"a worker does not see {job.root}; choose a shared folder with --out"
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    command = [sys.executable, "-P", "-m", "harness.studies.cluster"]
    with tempfile.TemporaryFile() as output:
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=output, stderr=output
        ) as child:
            assert child.stdin is not None
            pickle.dump(job, child.stdin)
            child.stdin.flush()
            # Dask cannot stop a running task, but marks it once nobody waits for it.
            while child.poll() is None and task.state != "cancelled":
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_POLL_SECONDS)
        output.seek(0)
        return child.returncode, output.read().decode(errors="replace").strip()


def _stop_at_end_of_input(main_thread: int) -> None:
    os.read(0, 1)
    signal.pthread_kill(main_thread, signal.SIGTERM)


def _job_process() -> int:
    """Standard input brings the pickled job. Its end, as when the study dies, stops it."""
    logging.basicConfig(format="%(message)s")
    job = pickle.load(sys.stdin.buffer)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # in case the worker ignores it
    try:
        with interruptible():
            threading.Thread(
                target=_stop_at_end_of_input, args=[threading.get_ident()], daemon=True
            ).start()
            perform_alone(job)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except Interrupted as interruption:
        return interruption.exit_code
    return 0


if __name__ == "__main__":
    sys.exit(_job_process())
