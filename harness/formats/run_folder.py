"""A run's folder, with results.json and report.md: choosing, writing and reading it."""

import json
import re
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from msgspec import Struct, structs

from harness.formats.run import AnswerMap, Orders, Result, Run, Status, System
from harness.geo.polylines import decoded
from harness.support.errors import InputError
from harness.support.installation import cache_folder
from harness.support.output import FolderKind
from harness.support.temporary import shared_temporary_folder
from harness.support.validation import InvalidValueError, Keys, naming_damage, validated

RUN = FolderKind("run", "results.json", format_version=1)
REPORT = "report.md"
_LARGEST = 1e300

Document = Mapping[str, Any]  # a run as plain dicts and lists, with any keys that `Run` lacks


class _AbandonError(Exception):
    """Abandons a folder that was made only to see whether it can be."""


def choose_folder(out: Path | None, build_name: str) -> Path:
    """`out`, or else a new folder under runs/. Refuses now what saving would refuse later."""
    if out is None:
        name = re.sub(r"[^\w-]+", "-", build_name)[:50].strip("-") or "run"
        stem = f"{name}-{datetime.now():%Y%m%d-%H%M%S}"
        folders = (Path("runs", stem if n == 1 else f"{stem}-{n}") for n in count(1))
        out = next(folder for folder in folders if not folder.exists())
    with suppress(_AbandonError), RUN.create(out):
        raise _AbandonError
    return out


def holds_measurements(folder: Path) -> bool:
    """Even a run that is damaged elsewhere counts, so the document is not validated."""
    with suppress(InputError, LookupError, TypeError):
        systems = RUN.read_index(folder)["systems"]
        return any(each["status"] != Status.UNAVAILABLE for each in systems)
    return False


def write_run(document: Document, report: str, folder: Path) -> None:
    """Write both files, whole or not at all."""
    with RUN.create(folder) as fresh:
        (fresh / REPORT).write_text(report, encoding="utf-8")
        RUN.write_index(fresh, document)


def rescue_run(document: Document) -> str:
    """Keep results.json wherever it can be written, and say where."""
    for parent in (cache_folder(), shared_temporary_folder()):
        with suppress(OSError, ValueError, TypeError):
            parent.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix="harness-run-", dir=parent))
            RUN.write_index(folder, document)
            return f"The results are kept in {folder}; `harness report` reads them there"
    whole = {"kind": RUN.name, "format_version": RUN.format_version, **document}
    print(json.dumps(whole, default=str, skipkeys=True))
    return f"The content of {RUN.index} went to standard output"


def open_run(path: str | Path) -> dict[str, Any]:
    """The content of results.json, given the run's folder or one of its two files."""
    return _read(Path(path))[0]


def read_run(path: Path) -> Run:
    """As `open_run`, but typed."""
    return _read(path)[1]


def _read(path: Path) -> tuple[dict[str, Any], Run]:
    folder = path.parent if path.name in (RUN.index, REPORT) and path.is_file() else path
    document = RUN.read_index(folder)
    with naming_damage(folder / RUN.index, "evaluate again"):
        return document, as_run(document)


def as_run(document: Document) -> Run:
    """Raises InvalidValueError for a wrong type, or if reports could not rely on a value."""
    run = validated(document, Run)
    if not run.queries:
        raise InvalidValueError(["queries"], "there must be at least one")
    _check_numbers(run.settings, ["settings"])
    _check_numbers(run.environment, ["environment"])
    for number, system in enumerate(run.systems):
        _check_numbers(system, ["systems", number])
        if run.profiles and not run.profiles.keys() >= set(system.claimed_profiles):
            problem = "each must be one of `profiles`"
            raise InvalidValueError(["systems", number, "claimed_profiles"], problem)
    systems = {system.name: system for system in run.systems}
    for number, result in enumerate(run.results):
        _check_result(result, systems.get(result.reasoner), ["results", number])
    if run.map:
        _check_map(run.map)
    return run


def _check_numbers(record: Struct, keys: Keys) -> None:
    """Reports divide these, so they must fit a float. A seed is only shown."""
    for key, value in structs.asdict(record).items():
        if isinstance(value, int) and abs(value) > _LARGEST and key != "seed":
            raise InvalidValueError([*keys, key], "the number is too large")


def _check_result(result: Result, system: System | None, keys: Keys) -> None:
    _check_numbers(result, keys)
    if system is None:
        raise InvalidValueError([*keys, "reasoner"], "it must name one of `systems`")
    if result.has_failed and not 0 <= result.load < len(system.loads):
        raise InvalidValueError([*keys, "load"], "it must be a position in the system's `loads`")
    needed: dict[str, object] = {"answers": result.answers, "seconds": result.seconds}
    if result.expected is not None:
        needed["missing"] = result.missing
    for key, value in needed.items():
        if result.is_ok and value is None:
            raise InvalidValueError([*keys, key], "it must not be null, since the status is ok")
    if result.orders:
        _check_tried(result.orders, [*keys, "orders", "tried"])


def _check_tried(orders: Orders, keys: Keys) -> None:
    if not orders.skipped and not orders.tried:
        raise InvalidValueError(keys, "it must list the orders, since they were not skipped")
    for number, tried in enumerate(orders.tried):
        if tried.status == Status.OK and tried.seconds is None:
            problem = "its time must not be null, since the status is ok"
            raise InvalidValueError([*keys, number], problem)


def _check_map(answer_map: AnswerMap) -> None:
    drawn = [each.shape for each in answer_map.objects]
    for key, shapes in (("background", answer_map.background), ("objects", drawn)):
        for number, shape in enumerate(shapes):
            try:
                decoded(shape)
            except (ValueError, TypeError, ArithmeticError):
                problem = "the shape must be an encoded geometry"
                raise InvalidValueError(["map", key, number], problem) from None
    for number, layer in enumerate(answer_map.layers):
        try:
            objects = answer_map.objects_of(layer)
        except (ValueError, IndexError):
            problem = "each must be a position in the map's `objects`"
            raise InvalidValueError(["map", "layers", number, "objects"], problem) from None
        if {len(view.outcomes) for view in layer.views} != {len(objects)}:
            problem = "there must be some, with all objects' outcomes"
            raise InvalidValueError(["map", "layers", number, "views"], problem)
