"""harness evaluate"""

from pathlib import Path
from typing import Any

import click

from harness.cli._access import ACCESS, access_options, overrides_of
from harness.measure.settings import Settings, size_in_bytes
from harness.support.notices import log

_OFFENCES = ("missing", "unsound", "error")


def _offence_kinds(
    _context: click.Context, _option: click.Option, given: tuple[str, ...]
) -> set[str]:
    words = [word.strip() for text in given for word in text.split(",")]
    for word in words:
        if word not in _OFFENCES:
            raise click.BadParameter(f"{word!r} is not one of {', '.join(_OFFENCES)}")
    return set(words)


@click.command("evaluate", context_settings={"show_default": True})
@click.option("--build", "build_folder", metavar="DIR", help="The build.  [default: the latest]")
@click.option(
    "--reasoner",
    "reasoners",
    metavar="A[,B…]",
    multiple=True,
    required=True,
    help="Shipped reasoners by name, or .toml descriptors.",
)
@click.option("--queries", metavar="SPEC", default="all", help="q1-q5, q1,q3 or all.")
@click.option("--runs", metavar="N", default=Settings.runs, help="Measured runs of each query.")
@click.option("--warmup", metavar="N", default=Settings.warmup, help="Runs before those.")
@click.option("--seed", metavar="N", default=Settings.seed, help="For the orders that are drawn.")
@click.option("--timeout", metavar="S", default=Settings.timeout, help="Seconds for one run.")
@click.option("--load-timeout", metavar="S", default=Settings.load_timeout, help="Seconds to load.")
@click.option("--memory", metavar="SIZE", help="Stop a system that takes more, such as 8G.")
@click.option("--reference", metavar="REASONER", help="Take its answers for the right ones.")
@click.option("--permute", metavar="N|all", help="Also try that many orders of a query's atoms.")
@click.option(
    "--fail-on",
    metavar="KIND[,KIND…]",
    multiple=True,
    callback=_offence_kinds,
    help=f"Exit with 1 on any of {', '.join(_OFFENCES)}.",
)
@access_options
@click.option("--set", "pairs", metavar="KEY=VALUE", multiple=True, help="Any other setting.")
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="The run's folder.  [default: a new one under runs/]",
)
def command(
    build_folder: str | None,
    reasoners: tuple[str, ...],
    queries: str,
    memory: str | None,
    reference: str | None,
    permute: str | None,
    fail_on: set[str],
    pairs: tuple[str, ...],
    out: Path | None,
    **options: Any,
) -> None:
    """Time and score reasoners on a build, and write a report."""
    from harness.cli._measuring import is_idle, measure_into, remedies
    from harness.formats.build import read_build
    from harness.measure.plan import plan_for
    from harness.reporting.checks import failed_checks
    from harness.reporting.formats.terminal import render_summary

    overrides = overrides_of(pairs, {key: options.pop(key) for key in ACCESS})
    names = [name.strip() for name in ",".join(reasoners).split(",") if name.strip()]
    build = read_build(build_folder)  # measuring looks for edits itself
    settings = Settings(**options, memory_bytes=size_in_bytes(memory))
    plan = plan_for(build, names, queries, settings, overrides, reference, permute)
    run, report = measure_into(out, plan)
    click.echo(render_summary(run, report))
    if is_idle(run):
        log.warning("nothing was measured.%s", remedies(run))
    if lines := failed_checks(run, fail_on):
        click.echo("\n".join(f"--fail-on {line}" for line in lines), err=True)
        raise SystemExit(1)
