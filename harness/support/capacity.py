"""Refuses work that cannot fit in memory or on disk, before the kernel ends it."""

import errno
import re
import resource
import shutil
from contextlib import suppress
from pathlib import Path

import psutil

from harness.support.errors import InputError

_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_NO_LIMIT = 2**62
# As the C library words them. A program's own "file too large" is a limit of the program's.
_NO_ROOM = re.compile(
    "(?i:no space left on device|disk quota exceeded|out of disk)|: File too large|] File too large"
    rf"|File size limit exceeded|\[Errno {errno.ENOSPC}\]"
)


def spare_memory() -> int:
    """Bytes that this process may still take: of the machine, its container and its ulimit."""
    spare = [psutil.virtual_memory().available, _spare_in_control_group()]
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit != resource.RLIM_INFINITY:
        spare.append(limit - psutil.Process().memory_info().vms)
    return max(0, min(spare))


def require_memory(size: float, work: str, remedy: str) -> None:
    if size > (spare := spare_memory()):
        raise InputError(
            f"{work} would need about {_gigabytes(size)} of memory, and {_gigabytes(spare)} "
            f"is free; {remedy}"
        )


def require_disk(size: float, folder: Path, work: str, remedy: str) -> None:
    if size > (spare := shutil.disk_usage(folder).free):
        raise InputError(
            f"{work} would need about {_gigabytes(size)} of disk space, and {_gigabytes(spare)} "
            f"is free; {remedy}"
        )


def says_disk_is_full(message: str) -> bool:
    return bool(_NO_ROOM.search(message))


def _spare_in_control_group() -> int:
    """By version 2 of Linux's control groups, as containers and batch systems set them."""
    spare = _NO_LIMIT
    with suppress(OSError):
        own = Path("/proc/self/cgroup").read_text().rpartition("0::/")[2].strip()
        for name in (Path(own), *Path(own).parents):
            group = _CONTROL_GROUPS / name
            with suppress(OSError, ValueError, KeyError):  # "max", where there is no limit
                used = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
                spare = min(spare, int((group / "memory.max").read_text()) - int(used["anon"]))
    return spare


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
