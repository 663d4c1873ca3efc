"""A study's folder while it runs: builds/, runs/, report/, and superseded/ for what dropped out.

Builds and runs are named by what goes into them, so a name tells what may be reused. The folder
may be committed, so the paths that it records start from it.
"""

import fcntl
import json
import os
import re
import shlex
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from hashlib import sha256
from itertools import count
from pathlib import Path
from typing import Any

from msgspec import Struct, structs

from harness import __version__
from harness.formats.study import NEXT_INDEX, RUNS, STUDY, Study, read_study, write_study
from harness.measure.privacy import without_home
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.output import numbered_folder

BUILDS, REPORT, SUPERSEDED = "builds", "report", "superseded"
_STAGING = ".harness-"  # the prefix of all that is half written
_LOCK = ".lock"
_DIGITS = 10


def default_folder(file: Path) -> Path:
    """runs/NAME, or runs/NAME-2 and so on if that belongs to another file of this name."""
    return numbered_folder(
        Path(RUNS),
        file.stem,
        is_own=lambda folder: _file_of(folder) == file.resolve(),
        is_free=lambda folder: _file_of(folder) is None,
    )


def _file_of(root: Path) -> Path | None:
    """The file that the study in the folder was run from, unless it has moved since."""
    with suppress(InputError, LookupError, ValueError):
        file = (root / shlex.split(read_study(root).command)[2]).resolve()
        return file if file.is_file() else None
    return None


@contextmanager
def reserved(root: Path) -> Iterator[None]:
    """Have the folder alone, cleared of what a killed job left half written."""

    def refuse() -> None:
        raise InputError(f"a study is already running in {root}; wait for it, or stop it")

    check_usable(root)
    try:
        root.mkdir(parents=True, exist_ok=True)
        (root / _LOCK).touch()
    except OSError as error:
        raise InputError(f"cannot write to {root}: {error.strerror}") from error
    with locked(root / _LOCK, refuse):
        for parent in (root, root / BUILDS, root / RUNS, root / SUPERSEDED):
            for staging in parent.glob(f"{_STAGING}*"):
                shutil.rmtree(staging, ignore_errors=True)
        yield


@contextmanager
def locked(path: Path, if_taken: Callable[[], None]) -> Iterator[None]:
    """Wait for the lock, unless `if_taken` raises. A killed process leaves no lock behind."""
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


def check_usable(root: Path) -> None:
    """Refuse a folder that holds anything but a study. A damaged list of runs is written anew."""
    if (root / STUDY.index).exists():
        STUDY.read_index(root)
    elif root.is_file() or {path.name for path in root.glob("*")} - {_LOCK, NEXT_INDEX}:
        raise InputError(
            f"{root} exists and is not a study, so it is left alone; choose another with --out"
        )


def write_index(root: Path, study: Study) -> None:
    """Write study.json, and a .gitignore if there is none."""
    write_study(study, root)
    if not (root / ".gitignore").exists():
        (root / ".gitignore").write_text(f"/{BUILDS}/\n/{SUPERSEDED}/\n/{_LOCK}\n")


def keep_only(root: Path, wanted: Collection[str]) -> None:
    """Leave in runs/ just the wanted runs, even those that an earlier change had set aside."""
    outdated = [
        run
        for run in (root / RUNS).glob("*")
        if re.fullmatch(rf".*-[0-9a-f]{{{_DIGITS}}}", run.name) and run.name not in wanted
    ]
    for run in outdated:
        set_aside(root, run)
    if outdated:
        log.warning("the study has changed; runs moved to %s: %d", root / SUPERSEDED, len(outdated))
    (root / RUNS).mkdir(exist_ok=True)
    for name in wanted:
        if (root / SUPERSEDED / name).is_dir() and not (root / RUNS / name).exists():
            (root / SUPERSEDED / name).rename(root / RUNS / name)


def set_aside(root: Path, folder: Path, suffix: str = "") -> None:
    """Move it to superseded/."""
    folder.rename(superseded_path(root, folder.name + suffix))


def superseded_path(root: Path, name: str) -> Path:
    """A free path under superseded/."""
    (root / SUPERSEDED).mkdir(exist_ok=True)
    paths = (root / SUPERSEDED / (name if n == 1 else f"{name}.{n}") for n in count(1))
    return next(path for path in paths if not path.exists())


def digest(*inputs: object) -> str:
    """A short hash of the inputs and of harness's version."""
    text = json.dumps([__version__, *inputs], sort_keys=True)
    return sha256(text.encode()).hexdigest()[:_DIGITS]


def folder_name(label: str, digest: str) -> str:
    return re.sub(r"[^\w.-]+", "_", label, flags=re.ASCII).lstrip(".-")[:100] + f"-{digest}"


def relative_word(word: str, root: Path) -> str:
    """The word, made relative if it is an absolute path."""
    if not word.startswith(("/", "~/")):
        return word
    path = os.path.relpath(Path(word).expanduser(), root)
    return path if "/" in path or path.startswith(".") else f"./{path}"  # never a shipped name


def relative_command(command: str, root: Path) -> str:
    return shlex.join(relative_word(word, root) for word in shlex.split(command))


def relative_texts(value: Any, root: Path, folders: Sequence[Path]) -> Any:
    """The same records, lists and texts, with the paths below those folders made relative."""
    if isinstance(value, Struct):
        return structs.replace(value, **relative_texts(structs.asdict(value), root, folders))
    if isinstance(value, Mapping):
        return {key: relative_texts(each, root, folders) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [relative_texts(each, root, folders) for each in value]
    if type(value) is not str:
        return value
    starts = {
        form: os.path.relpath(folder, root)
        for folder in folders
        if folder.name
        for form in (str(folder), without_home(str(folder)))
    }
    pattern = "|".join(map(re.escape, sorted(starts, key=len, reverse=True)))
    return re.sub(rf"(?<![\w./:-])({pattern})(?=/)", lambda found: starts[found[1]], value)
