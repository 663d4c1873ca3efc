"""`harness run`"""

import sys
from pathlib import Path

import click

from harness.cli._options import PATH, out_option
from harness.support.notices import log


@click.command("run")
@click.argument("study", metavar="STUDY.toml", type=PATH)
@out_option("The study's folder.  [default: runs/STUDY]")
@click.option("--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask cluster.")
@click.option("--dry-run", is_flag=True, help="Show the jobs, and what they start and send.")
def command(study: Path, out: Path | None, scheduler: str | None, dry_run: bool) -> None:
    """Measure many builds and reasoners; run it again to resume."""
    from harness.reporting.formats.terminal import study_summary
    from harness.studies.folder import default_folder
    from harness.studies.preview import announced_study, render_jobs
    from harness.studies.running import run_study
    from harness.support.signals import Interrupted

    folder = out or default_folder(study)
    if dry_run:
        click.echo(render_jobs(announced_study(study, folder, scheduler), folder))
        return
    try:
        runs, measured, report = run_study(study, folder, scheduler)
    except Interrupted as interruption:
        log.warning("interrupted; the finished runs are kept, and the same command resumes")
        sys.exit(interruption.exit_code)
    click.echo(study_summary(runs, measured, report))
