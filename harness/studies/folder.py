"""The study's folder: study.json, builds/, runs/, report/, and superseded/ for what dropped out."""

import json
import shlex
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from harness.studies.locks import locked
from harness.studies.names import is_folder_name
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.output import FolderKind, numbered_folder

STUDY = FolderKind("study", "study.json", format_version=1)
BUILDS, RUNS, REPORT, SUPERSEDED = "builds", "runs", "report", "superseded"
STAGING = ".harness-"  # the prefix of all that is half written
_LOCK, _NEXT_INDEX = ".lock", f"{STAGING}index"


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
    with suppress(InputError, LookupError, ValueError, AttributeError):
        file = (root / shlex.split(STUDY.read_index(root)["command"])[2]).resolve()
        return file if file.is_file() else None
    return None


@contextmanager
def claimed(root: Path) -> Iterator[None]:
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
            for staging in parent.glob(f"{STAGING}*"):
                shutil.rmtree(staging, ignore_errors=True)
        yield


def check_usable(root: Path) -> None:
    if (root / STUDY.index).exists():
        STUDY.read_index(root)
    elif root.is_file() or {path.name for path in root.glob("*")} - {_LOCK, _NEXT_INDEX}:
        raise InputError(
            f"{root} exists and is not a study, so it is left alone; choose another with --out"
        )


def write_index(root: Path, content: Mapping[str, Any]) -> None:
    document = {"kind": STUDY.name, "format_version": STUDY.format_version, **content}
    (root / _NEXT_INDEX).write_text(json.dumps(document, indent=2) + "\n")
    (root / _NEXT_INDEX).replace(root / STUDY.index)
    if not (root / ".gitignore").exists():
        (root / ".gitignore").write_text(f"/{BUILDS}/\n/{SUPERSEDED}/\n/{_LOCK}\n")


def keep_only(root: Path, wanted: Collection[str]) -> None:
    """Leave in runs/ just the wanted runs, even those that an earlier change had set aside."""
    outdated = [
        run
        for run in (root / RUNS).glob("*")
        if is_folder_name(run.name) and run.name not in wanted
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
    folder.rename(place_aside(root, folder.name + suffix))


def place_aside(root: Path, name: str) -> Path:
    """A free path under superseded/."""
    (root / SUPERSEDED).mkdir(exist_ok=True)
    places = (root / SUPERSEDED / (name if n == 1 else f"{name}.{n}") for n in count(1))
    return next(place for place in places if not place.exists())
