"""Temporary folders that go even when the command is killed."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# The pipe ends when all who hold it have ended, in whatever way.
_REMOVER = 'read _; [ -e "$2" ] || rm -rf -- "$1"'
_pipes: list[int] = []
_replaced: list[Path] = []  # the temporary folders in whose place `temporary_files_in` put another


@contextmanager
def removed_if_killed(folder: Path, unless: Path | None = None) -> Iterator[None]:
    """If this process dies in the block, a small one in a session of its own removes the folder.

    It does not while the file `unless` exists.
    """
    with subprocess.Popen(
        ["/bin/sh", "-c", _REMOVER, "remover", folder.absolute(), unless or ""],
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
    """A child that inherits these descriptors puts off the removals until it has ended too."""
    return list(_pipes)


@contextmanager
def temporary_files_in(folder: Path) -> Iterator[None]:
    """Make it the whole process's temporary folder for the block."""
    earlier = tempfile.tempdir
    _replaced.append(Path(tempfile.gettempdir()))
    tempfile.tempdir = str(folder)
    try:
        yield
    finally:
        tempfile.tempdir = earlier
        _replaced.pop()


def shared_temporary_folder() -> Path:
    """The user's TMPDIR, for what other commands are to find."""
    return _replaced[0] if _replaced else Path(tempfile.gettempdir())
