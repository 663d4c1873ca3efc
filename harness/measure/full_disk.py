"""A full disk is the machine's fault, so it ends the run and counts against no system."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness.measure.signals import Interrupted, stopped
from harness.support.capacity import says_disk_is_full
from harness.support.temporary import shared_temporary_folder

_RESERVE_BYTES, _RESERVE_SHARE = 4 * 2**20, 0.02  # a write can fail before the last block is gone


def is_full(folder: Path) -> bool:
    try:
        disk = os.statvfs(folder)
    except OSError:
        return False
    is_root = os.geteuid() == 0
    blocks, files = (disk.f_bfree, disk.f_ffree) if is_root else (disk.f_bavail, disk.f_favail)
    reserve = min(_RESERVE_BYTES / (disk.f_frsize or 1), _RESERVE_SHARE * disk.f_blocks)
    # A file system that keeps no count gives a total of 0.
    return blocks < reserve or (disk.f_files > 0 and files == 0)


def blames_our_disk(message: str, is_remote: bool) -> bool:
    """Of a server that the user runs, only the errors of our own writes count."""
    return says_disk_is_full(message) and (not is_remote or bool(re.match("OSError", message)))


def disk_is_full() -> Interrupted:
    return stopped(
        "the disk is full, so measuring stops, and this counts against no system; make room, "
        f"or point TMPDIR to a larger disk than that of {shared_temporary_folder()}"
    )


@contextmanager
def stopping_if_full(folder: Path) -> Iterator[None]:
    """For our own writes. Leave it before the folder is cleared, which would hide the cause."""
    try:
        yield
    except Exception as error:
        is_ours = isinstance(error, OSError) or type(error).__name__ == "IOException"
        if is_full(folder) or (is_ours and says_disk_is_full(str(error))):
            raise disk_is_full() from error
        raise
