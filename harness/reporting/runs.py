"""The run folder: results.json and report.md."""

import json
import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from harness.reporting.formats.markdown import render_markdown
from harness.reporting.formats.spreadsheet import render_csv
from harness.reporting.maps import check_map
from harness.reporting.results import Record
from harness.support.errors import InputError
from harness.support.locations import cache_folder
from harness.support.notices import log
from harness.support.output import FolderKind, check_inside
from harness.support.temporary import shared_temporary_folder

RUN = FolderKind("run", "results.json", format_version=1)
REPORT = "report.md"
_STUDY = FolderKind("study", "study.json", format_version=1)


class _RehearsalError(Exception):
    """Abandons a folder that was made only to see whether it can be."""


def choose_folder(out: Path | None, build_name: str) -> Path:
    """`out`, or else a new folder under runs/. Refuses now what saving would refuse later."""
    if out is None:
        name = re.sub(r"[^\w-]+", "-", build_name)[:50].strip("-") or "run"
        stem = f"{name}-{datetime.now():%Y%m%d-%H%M%S}"
        folders = (Path("runs", stem if n == 1 else f"{stem}-{n}") for n in count(1))
        out = next(folder for folder in folders if not folder.exists())
    with suppress(_RehearsalError), RUN.create(out):
        raise _RehearsalError
    return out


def holds_measurements(folder: Path) -> bool:
    with suppress(InputError, LookupError, TypeError):
        return any(each["status"] != "unavailable" for each in RUN.read_index(folder)["systems"])
    return False


def save_run(run: Record, folder: str | Path) -> Path:
    """Write the run and return its report's path. On failure the results are kept elsewhere."""
    folder = Path(folder)
    try:
        write_run(run, folder)
    except Exception as error:  # whatever went wrong, the measurement may have taken hours
        raise OSError(f"cannot save the run in {folder}: {error}. {_rescue(run)}") from error
    return folder / REPORT


def write_run(run: Record, folder: Path) -> None:
    report = render_markdown(run)
    with RUN.create(folder) as fresh:
        (fresh / REPORT).write_text(report, encoding="utf-8")
        RUN.write_index(fresh, run)


def _rescue(run: Record) -> str:
    for parent in (cache_folder(), shared_temporary_folder()):
        with suppress(OSError):
            parent.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix="harness-run-", dir=parent))
            RUN.write_index(folder, run)
            return f"The results are kept in {folder}; `harness report` reads them there"
    print(json.dumps({"kind": RUN.name, "format_version": RUN.format_version, **run}))
    return f"The content of {RUN.index} went to standard output"


def open_run(path: str | Path) -> dict[str, Any]:
    """The content of results.json, given the run's folder or one of its two files."""
    folder = Path(path)
    if folder.name in (RUN.index, REPORT) and folder.is_file():
        folder = folder.parent
    run = RUN.read_index(folder)
    try:
        render_markdown(run), render_csv([run])  # they read every key that a report needs
        if run.get("map"):
            check_map(run["map"])
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{folder / RUN.index} is damaged ({error!r}); evaluate again") from error
    return run


def open_runs(paths: Sequence[str | Path]) -> list[dict[str, Any]]:
    """A study's folder stands for all its runs."""
    return [open_run(folder) for path in paths for folder in _run_folders(Path(path))]


def _run_folders(path: Path) -> list[Path]:
    study = path.parent if path.name == _STUDY.index else path
    if not (study / _STUDY.index).is_file():
        return [path]
    try:
        planned = [Path(run["folder"]).name for run in _STUDY.read_index(study).get("runs", ())]
    except (LookupError, TypeError) as error:
        raise InputError(f"{study / _STUDY.index} is damaged; run the study again") from error
    found = {index.parent.name for index in study.glob(f"runs/*/{RUN.index}")}
    if not found:
        raise InputError(f"the study {study} has no finished run; `harness run` resumes it")
    if due := set(planned) - found:
        log.warning(
            "%s is unfinished: %d of its %d runs are lacking", study, len(due), len(planned)
        )
    names = dict.fromkeys([*planned, *sorted(found)])
    folders = [study / "runs" / name for name in names if name in found]
    for folder in folders:
        check_inside(folder, study / "runs")
    return folders
