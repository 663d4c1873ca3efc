"""A full disk is the machine's fault, so it ends the run and counts against no system."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness.support.capacity import free_bytes, says_disk_is_full
from harness.support.errors import InputError
from harness.support.signals import Interrupted, stopped
from harness.support.temporary import shared_temporary_folder

# A write can fail long before the last block is gone: Virtuoso grows by 2 MB, or not at all.
RESERVE_BYTES = 4 * 2**20
_LEAST_BYTES = 2**16


def reserve_for(folder: Path) -> float:
    """The free space below which work that begins now has filled the disk, though nothing fails."""
    return max(_LEAST_BYTES, min(RESERVE_BYTES, free_bytes(folder) / 2))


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
    except InputError:
        raise
    except Exception as error:
        is_ours = isinstance(error, OSError) or type(error).__name__ == "IOException"
        if free_bytes(folder) < RESERVE_BYTES or (is_ours and says_disk_is_full(str(error))):
            raise disk_is_full() from error
        raise
