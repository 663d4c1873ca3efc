"""Saves a run with its report, so that no measurement is lost."""

from pathlib import Path

from harness.formats.run import through_json
from harness.formats.run_folder import REPORT, RUN, Document, as_run, rescue_run, write_run
from harness.reporting.blocks import Heading, Paragraph
from harness.reporting.formats.markdown import as_markdown, render_markdown
from harness.support.errors import InputError
from harness.support.notices import log
from harness.support.validation import naming_damage


def save_run(run: Document, folder: str | Path) -> Path:
    """Write the run and return its report's path. On failure the results are kept elsewhere."""
    folder = Path(folder)
    try:
        write_run(run, _report(run, folder), folder)
    except Exception as error:  # whatever went wrong, the measurement may have taken hours
        raise OSError(f"cannot save the run in {folder}: {error}. {rescue_run(run)}") from error
    return folder / REPORT


def _report(document: Document, folder: Path) -> str:
    """A run with an invalid value is saved all the same, and its report says what to mend."""
    try:
        with naming_damage(folder / RUN.index, "mend that, and run `harness report`"):
            run = as_run(through_json(dict(document)))
    except InputError as error:
        log.warning("the run is saved without a report: %s", error)
        return as_markdown([Heading(1, "No report"), Paragraph(str(error))])
    return render_markdown(run)
