"""Free memory and disk space, to refuse work that cannot fit before the kernel ends it."""

import errno
import math
import os
import re
import resource
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from harness.support.errors import InputError

_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_QUICKLY_FILLED_BYTES = 2**28
# As the C library words them. A program's own "file too large" is a limit of the program's.
_NO_ROOM = re.compile(
    "(?i:no space left on device|disk quota exceeded|out of disk)|] File too large"
    rf"|File size limit exceeded|\[Errno {errno.ENOSPC}\]"
)


def spare_memory() -> int:
    """Bytes that this process may still take: of the machine, its container and its ulimit."""
    spare = [psutil.virtual_memory().available, *_spare_in_control_groups()]
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit != resource.RLIM_INFINITY:
        spare.append(limit - psutil.Process().memory_info().vms)
    return max(0, min(spare))


def require_memory(size: float, work: str, remedy: str) -> None:
    _require(size, spare_memory(), "memory", work, remedy)


def require_disk(size: float, folder: Path, work: str, remedy: str) -> None:
    _require(size, shutil.disk_usage(folder).free, "disk space", work, remedy)


def _require(size: float, spare: int, what: str, work: str, remedy: str) -> None:
    if size > spare:
        raise InputError(
            f"{work} would need about {_size_text(size)} of {what}, and {_size_text(spare)} "
            f"is free; {remedy}"
        )


def free_bytes(folder: Path) -> float:
    """The room on its disk: 0 without a free inode, infinite if the file system keeps no count."""
    try:
        disk = os.statvfs(folder)
    except OSError:
        return math.inf
    is_root = os.geteuid() == 0
    blocks, files = (disk.f_bfree, disk.f_ffree) if is_root else (disk.f_bavail, disk.f_favail)
    if disk.f_files and not files:
        return 0
    return blocks * disk.f_frsize if disk.f_blocks else math.inf


def is_small_disk(folder: Path) -> bool:
    """Whether a program could fill the disk, and make room again, between two checks of it."""
    return free_bytes(folder) < _QUICKLY_FILLED_BYTES


def says_disk_is_full(message: str) -> bool:
    return bool(_NO_ROOM.search(message))


def _spare_in_control_groups() -> Iterator[int]:
    """By version 2 of Linux's control groups, as containers and batch systems set them."""
    with suppress(OSError):
        own = Path("/proc/self/cgroup").read_text().rpartition("0::/")[2].strip()
        for name in (Path(own), *Path(own).parents):
            group = _CONTROL_GROUPS / name
            with suppress(OSError, ValueError, KeyError):  # "max", where there is no limit
                used = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
                yield int((group / "memory.max").read_text()) - int(used["anon"])


def _size_text(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
