"""A study's folder as others read it: study.json, and the runs that it lists."""

import json
from collections.abc import Sequence
from pathlib import Path

import msgspec

from harness.formats.run import Run, RunSettings
from harness.formats.run_folder import RUN, read_run
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.output import FolderKind, check_inside
from harness.support.validation import naming_damage, validated

STUDY = FolderKind("study", "study.json", format_version=1)
RUNS = "runs"
NEXT_INDEX = ".harness-index"  # study.json, while it is written


class PlannedRun(msgspec.Struct, frozen=True, kw_only=True):
    """One reasoner on one build. The paths start from the study's folder."""

    folder: str
    build: str = ""
    reasoner: str = ""


class Study(msgspec.Struct, frozen=True, kw_only=True):
    """All that study.json holds. As in a run, a key that a report does not need has a default."""

    command: str = ""  # resumes it, from within its folder
    finished: bool = False
    settings: RunSettings | None = None
    runs: Sequence[PlannedRun] = ()


def read_study(folder: Path) -> Study:
    document = STUDY.read_index(folder)
    with naming_damage(folder / STUDY.index, "run the study again"):
        return validated(document, Study)


def write_study(study: Study, folder: Path) -> None:
    """Replace study.json alone. It lists no files, since runs come and go."""
    document = {"kind": STUDY.name, "format_version": STUDY.format_version}
    text = json.dumps(document | msgspec.to_builtins(study), indent=2)
    (folder / NEXT_INDEX).write_text(f"{text}\n")
    (folder / NEXT_INDEX).replace(folder / STUDY.index)


def read_runs(paths: Sequence[str | Path]) -> list[Run]:
    """The runs at these paths. A study's folder stands for all its runs."""
    return [read_run(folder) for path in paths for folder in _run_folders(Path(path))]


def _run_folders(path: Path) -> list[Path]:
    root = path.parent if path.name == STUDY.index else path
    if not (root / STUDY.index).is_file():
        return [path]
    planned = [Path(run.folder).name for run in read_study(root).runs]
    found = {index.parent.name for index in root.glob(f"{RUNS}/*/{RUN.index}")}
    if not found:
        raise InputError(f"the study {root} has no finished run; `harness run` resumes it")
    if pending := set(planned) - found:
        log.warning(
            "%s is unfinished: %d of its %d runs are lacking", root, len(pending), len(planned)
        )
    names = dict.fromkeys([*planned, *sorted(found)])
    folders = [root / RUNS / name for name in names if name in found]
    for folder in folders:
        check_inside(folder, root / RUNS)
    return folders
