"""`harness report`"""

from pathlib import Path

import click

from harness.cli._options import PATH, format_option, is_given


@click.command("report")
@click.argument("folders", metavar="RUN…", nargs=-1, required=True)
@format_option(
    ["markdown", "html", "csv", "latex"],
    "One format, printed or written to --out.  [default: markdown]",
)
@click.option(
    "--out",
    type=PATH,
    help="A folder for all formats and the plots, or a .md, .html, .csv or .tex file.",
)
@click.option("--baseline", metavar="RUN", help="Exit with 1 if the runs are worse than this one.")
@click.option(
    "--threshold",
    metavar="FACTOR",
    default=1.5,
    help="How many times the baseline's time is too slow.",
)
def command(
    folders: tuple[str, ...],
    form: str | None,
    out: Path | None,
    baseline: str | None,
    threshold: float,
) -> None:
    """Merge and compare runs or studies, from results.json alone."""
    from harness.formats.study import read_runs
    from harness.reporting import bundle
    from harness.reporting.checks import compare
    from harness.reporting.formats.terminal import wrapped_markdown
    from harness.support.notices import log

    if is_given("--threshold") and baseline is None:
        raise click.UsageError("--threshold needs --baseline")
    if baseline is not None and form and not out:
        raise click.UsageError("--baseline prints the comparison, so --format needs --out")
    runs = read_runs(folders)
    if baseline is None:
        if out:
            click.echo(f"Report: {bundle.write(runs, form, out)}")
        else:
            click.echo(bundle.render(runs, form or "markdown").encode(), nl=False)
        return
    comparison = compare(runs, read_runs([baseline]), threshold)
    if out:
        log.info("Report: %s", bundle.write(runs, form, out))
    click.echo(wrapped_markdown(list(comparison.blocks())))
    if comparison.regressions:
        raise SystemExit(1)
