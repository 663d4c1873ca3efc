"""`harness report`"""

from pathlib import Path

import click

_THRESHOLD = 1.5


@click.command("report")
@click.argument("folders", metavar="RUN…", nargs=-1, required=True)
@click.option(
    "--format",
    "format_name",
    type=click.Choice(["markdown", "html", "csv", "latex"]),
    help="One format, printed or written to --out.  [default: markdown]",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    help="A folder for all formats and the plots, or a .md, .html, .csv or .tex file.",
)
@click.option("--baseline", metavar="RUN", help="Exit with 1 if the runs are worse than this one.")
@click.option(
    "--threshold",
    metavar="FACTOR",
    type=float,
    help=f"How many times the baseline's time is too slow.  [default: {_THRESHOLD}]",
)
def command(
    folders: tuple[str, ...],
    format_name: str | None,
    out: Path | None,
    baseline: str | None,
    threshold: float | None,
) -> None:
    """Merge and compare runs or studies, from results.json alone."""
    from harness.formats.study import read_runs
    from harness.reporting import bundle
    from harness.reporting.checks import compare
    from harness.reporting.formats.terminal import wrapped_markdown
    from harness.support.notices import log

    if threshold is not None and baseline is None:
        raise click.UsageError("--threshold needs --baseline")
    if baseline is not None and format_name and not out:
        raise click.UsageError("--baseline prints the comparison, so --format needs --out")
    runs = read_runs(folders)
    if baseline is None:
        if out:
            click.echo(f"Report: {bundle.write(runs, format_name, out)}")
        else:
            click.echo(bundle.render(runs, format_name or "markdown").encode(), nl=False)
        return
    factor = _THRESHOLD if threshold is None else threshold
    comparison = compare(runs, read_runs([baseline]), factor)
    if out:
        log.info("Report: %s", bundle.write(runs, format_name, out))
    click.echo(wrapped_markdown(list(comparison.blocks())))
    if comparison.regressions:
        raise SystemExit(1)
