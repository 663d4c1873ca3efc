"""Locks that the kernel holds, so that a killed process leaves none behind."""

import fcntl
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from harness.support.notices import log
from harness.support.temporary import shared_temporary_folder


@contextmanager
def locked(path: Path, if_taken: Callable[[], None]) -> Iterator[None]:
    """Waits for the lock, unless `if_taken` raises."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if_taken()
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def machine_to_itself() -> AbstractContextManager[None]:
    """No other job of this user's studies runs on the machine meanwhile."""
    path = shared_temporary_folder() / f"harness-machine-{os.getuid()}.lock"
    return locked(path, lambda: log.warning("waiting for another study's job on this machine"))
