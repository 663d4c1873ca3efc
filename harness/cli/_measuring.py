"""What the commands that measure a build share: they announce, and save as they go."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from harness.measure.disclosure import announce, disclosures
from harness.measure.evaluation import carry_out
from harness.measure.plan import Plan
from harness.reporting.runs import choose_folder, holds_measurements, save_run, write_run
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.signals import Interrupted, uninterrupted
from harness.support.temporary import own_temporary_folder

Run = dict[str, Any]


def measure_into(out: Path | None, plan: Plan) -> tuple[Run, Path]:
    """The run and its report. An interruption ends the command."""
    output = _Output(out, plan.build.manifest.name)
    systems = [*plan.descriptors, *filter(None, [plan.reference])]
    announce(disclosures(systems, plan.overridden))
    try:
        with own_temporary_folder():
            run = carry_out(plan, after_each_system=output.keep)
    except Interrupted as interruption:
        kept = "nothing was measured"
        if interruption.run and not is_idle(interruption.run):
            kept = f"what was measured is in {output.save(interruption.run).parent}"
        log.warning("interrupted; %s", kept)
        sys.exit(interruption.exit_code)
    if is_idle(run) and holds_measurements(folder := output.folder()):
        raise InputError(f"nothing was measured, so the run in {folder} is kept.{remedies(run)}")
    return run, output.save(run)


def is_idle(run: Run) -> bool:
    return all(system["status"] == "unavailable" for system in run["systems"])


def remedies(run: Run) -> str:
    return "".join(f"\n  {each['name']}: {each['message']}" for each in run["systems"])


class _Output:
    """The run's folder."""

    def __init__(self, out: Path | None, build_name: str) -> None:
        self._folder, self._build_name = choose_folder(out, build_name), build_name
        self._is_settled = out is not None

    def folder(self) -> Path:
        if not self._is_settled and self._folder.exists():  # a command of the same second took it
            self._folder = choose_folder(None, self._build_name)
        self._is_settled = True
        return self._folder

    def keep(self, run: Run) -> None:
        """Save the run so far. If that fails, the last saving says why, and rescues the run."""
        if not is_idle(run):
            with suppress(Exception), uninterrupted():
                write_run(run, self.folder())

    def save(self, run: Run) -> Path:
        with uninterrupted():
            return save_run(run, self.folder())
