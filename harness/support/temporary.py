"""Temporary folders, which are removed even if the command is killed, or else by the next one."""

import ctypes
import errno
import fcntl
import hashlib
import os
import platform
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from harness.support.errors import InputError

# The pipe ends when all who hold it have ended, in whatever way.
_REMOVER = 'read _; [ -e "$2" ] || rm -rf -- "$1"'
_pipes: list[int] = []
_replaced: list[Path] = []  # the temporary folders that `own_temporary_folder` has replaced
# Some shared file systems keep locks per machine, so each machine clears only its own.
_PREFIX = f"harness-{hashlib.sha256(os.fsencode(platform.node())).hexdigest()[:8]}-"
_LOCK, _EARLIER, _DESTINATION = ".lock", ".earlier", ".place"
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


@contextmanager
def _removed_if_killed(folder: Path) -> Iterator[None]:
    """If this process dies in the block, a small one in a session of its own removes the folder.

    It does not while `put_in_place` has an earlier output in there.
    """
    with subprocess.Popen(
        ["/bin/sh", "-c", _REMOVER, "remover", folder, folder / _DESTINATION],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd="/",
        start_new_session=True,
    ) as remover:
        assert remover.stdin is not None
        _pipes.append(remover.stdin.fileno())
        try:
            yield
        finally:
            _pipes.remove(remover.stdin.fileno())
            remover.kill()


def removal_pipes() -> list[int]:
    """The pipes to the removers. A child that inherits them delays the removals until it ends."""
    return list(_pipes)


def shared_temporary_folder() -> Path:
    """The user's TMPDIR, for what other commands are to find."""
    return _replaced[0] if _replaced else Path(tempfile.gettempdir())


@contextmanager
def staging_folder(parent: Path | None = None) -> Iterator[Path]:
    """A folder for the block, by default in the temporary one. Dot names in it are reserved."""
    prefix = f".{_PREFIX}" if parent else _PREFIX
    parent = parent or shared_temporary_folder()
    for other in list(parent.glob(f"{prefix}*")):
        _clear_if_abandoned(other)
    folder = Path(tempfile.mkdtemp(prefix=prefix, dir=parent)).absolute()
    with _removed_if_killed(folder), _locked(folder):
        yield folder


@contextmanager
def own_temporary_folder() -> Iterator[None]:
    """All temporary files of the process go into one staging folder. For commands only."""
    with staging_folder() as folder:
        earlier = tempfile.tempdir
        _replaced.append(Path(tempfile.gettempdir()))
        tempfile.tempdir = str(folder)
        try:
            yield
        finally:
            tempfile.tempdir = earlier
            _replaced.pop()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Locked for the block, and then cleared."""
    lock = None
    try:
        # The lock gets its name only once it is held; without one, nobody else clears the folder.
        lock, unnamed = tempfile.mkstemp(prefix=_LOCK, dir=folder)
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            Path(unnamed).rename(folder / _LOCK)
        yield
    finally:
        _clear(folder)
        if lock is not None:
            os.close(lock)
            with suppress(OSError):  # NFS keeps an open file, and so its folder
                folder.rmdir()


@contextmanager
def staging_beside(target: Path) -> Iterator[Path]:
    """A staging folder in the target's nearest existing ancestor: a failure leaves no parents."""
    ancestor = next(parent for parent in target.resolve().parents if parent.exists())
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(staging_folder(ancestor))
        except OSError as error:
            raise InputError(f"cannot write to {target}: {error.strerror}") from error
        yield folder


def put_in_place(fresh: Path, final: Path) -> None:
    """Move a folder out of a staging folder. One that it replaces is removed with the latter."""
    try:
        fresh.rename(final)
    except OSError as error:
        if error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
            raise
        if not _exchange(fresh, final):
            (fresh.parent / _DESTINATION).write_bytes(os.fsencode(final))
            final.rename(fresh.parent / _EARLIER)
            fresh.rename(final)
            (fresh.parent / _DESTINATION).unlink()


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step, as Linux can on local file systems."""
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None)
    arguments = _AT_FDCWD, os.fsencode(one), _AT_FDCWD, os.fsencode(other), _RENAME_EXCHANGE
    return renameat2 is not None and renameat2(*arguments) == 0


def _clear_if_abandoned(folder: Path) -> None:
    with suppress(OSError):
        if folder.is_symlink() or folder.stat().st_uid != os.getuid():
            return
        with (folder / _LOCK).open("r+b") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _clear(folder)


def _clear(folder: Path) -> None:
    """Remove it. An earlier output that was moved aside, and not replaced, is first put back."""
    if (folder / _EARLIER).exists() and (folder / _DESTINATION).exists():
        final = Path(os.fsdecode((folder / _DESTINATION).read_bytes()))
        if not final.exists():
            (folder / _EARLIER).rename(final)
    # The lock goes last, so that a folder whose clearing is cut short is cleared again.
    for path in [path for path in folder.glob("*") if path.name != _LOCK]:
        with suppress(OSError):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    shutil.rmtree(folder, ignore_errors=True)
