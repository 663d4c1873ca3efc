"""One evaluation from plan to report, saved after each system so that nothing is lost."""

from contextlib import suppress
from functools import cache
from pathlib import Path

from harness.formats.run import Run
from harness.formats.run_folder import choose_folder, holds_measurements, write_run
from harness.measure.disclosure import announce, disclosures
from harness.measure.evaluation import carry_out
from harness.measure.plan import Plan
from harness.reporting.formats.markdown import render_markdown
from harness.reporting.runs import save_run
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.signals import Interrupted, uninterrupted
from harness.support.temporary import own_temporary_folder


def measure_into(out: Path | None, plan: Plan) -> tuple[Run, Path]:
    """Carry out the plan, and return the run and its report. An interruption ends the program."""
    name = plan.build.manifest.name
    chosen = choose_folder(out, name)

    @cache
    def folder() -> Path:
        """Settled at first use, since a command of the same second may have taken the default."""
        return choose_folder(None, name) if out is None and chosen.exists() else chosen

    def keep(run: Run) -> None:
        """Save the run so far. If that fails, the last saving says why, and rescues the run."""
        if not run.measured_nothing:
            with suppress(Exception), uninterrupted():
                write_run(run.as_document(), render_markdown(run), folder())

    def save(run: Run) -> Path:
        with uninterrupted():
            return save_run(run.as_document(), folder())

    systems = [*plan.descriptors, *filter(None, [plan.reference])]
    announce(disclosures(systems, plan.overridden))
    try:
        with own_temporary_folder():
            run = carry_out(plan, after_each_system=keep)
    except Interrupted as interruption:
        kept = "nothing was measured"
        if (begun := interruption.run) and not begun.measured_nothing:
            kept = f"what was measured is in {save(begun).parent}"
        log.warning("interrupted; %s", kept)
        raise SystemExit(interruption.exit_code) from None
    if run.measured_nothing and holds_measurements(folder()):
        raise InputError(f"nothing was measured, so the run in {folder()} is kept.{remedies(run)}")
    return run, save(run)


def remedies(run: Run) -> str:
    """A line for each system of a run that measured nothing, on why it was unavailable."""
    return "".join(f"\n  {each.name}: {each.message}" for each in run.systems)
