"""`harness evaluate`"""

from pathlib import Path
from typing import Any

import click

from harness.cli._options import (
    Command,
    build_option,
    names_in,
    out_option,
    overrides_of,
    queries_option,
    seconds_option,
    set_option,
    timeout_option,
)
from harness.measure.settings import Settings, size_in_bytes
from harness.support.notices import log
from harness.support.terminal import on_stderr

_CHECKS = ("missing", "unsound", "error")
# The settings that have an option of their own.
_ACCESS = {
    "endpoint": ("URL", "The server or SPARQL service."),
    "graph_store": ("URL", "Its Graph Store, through which the build is loaded."),
    "database": ("NAME", "An existing database that is only queried; for ontop, a PostgreSQL URL."),
    "user": ("NAME", "The user name."),
    "password": ("TEXT", "Never recorded, but `ps` shows it: prefer the environment."),
    "token": ("TEXT", "A bearer or GraphDB token. `ps` shows it: prefer the environment."),
    "auth": ("KIND", "basic, digest, bearer, gdb or auto.  [default: auto]"),
}


def _access_options(function: Command) -> Command:
    for key, (metavar, text) in reversed(_ACCESS.items()):
        function = click.option(f"--{key.replace('_', '-')}", metavar=metavar, help=text)(function)
    return function


def _check_kinds(_context: click.Context, _option: object, given: tuple[str, ...]) -> set[str]:
    words = [word.strip() for text in given for word in text.split(",")]
    for word in words:
        if word not in _CHECKS:
            raise click.BadParameter(f"{word!r} is not one of {', '.join(_CHECKS)}")
    return set(words)


@click.command("evaluate")
@build_option()
@click.option(
    "--reasoner",
    "reasoners",
    metavar="A[,B…]",
    multiple=True,
    required=True,
    help="Shipped reasoners by name, or .toml descriptors.",
)
@queries_option
@click.option("--runs", metavar="N", default=Settings.runs, help="Timed executions of each query.")
@click.option(
    "--warmup",
    metavar="N",
    default=Settings.warmup,
    help="Executions before those, left out of the median.",
)
@click.option(
    "--seed",
    metavar="N",
    default=Settings.seed,
    help="The seed for the order of executions, and for --permute.",
)
@timeout_option
@seconds_option("--load-timeout", Settings.load_timeout, "Seconds allowed for loading.")
@click.option("--memory", metavar="SIZE", help="Stop a system that takes more, such as 8G.")
@click.option(
    "--reference", metavar="REASONER", help="Use this system's answers as the expected ones."
)
@click.option("--permute", metavar="N|all", help="Also try that many orders of a query's atoms.")
@click.option(
    "--fail-on",
    metavar="KIND[,KIND…]",
    multiple=True,
    callback=_check_kinds,
    help=f"Exit with 1 on any of {', '.join(_CHECKS)}.",
)
@_access_options
@set_option
@out_option("The run's folder.  [default: a new one under runs/]")
def command(
    folder: str | None,
    reasoners: tuple[str, ...],
    spec: str,
    memory: str | None,
    reference: str | None,
    permute: str | None,
    fail_on: set[str],
    pairs: tuple[str, ...],
    out: Path | None,
    **options: Any,
) -> None:
    """Time and score reasoners on a build, and write a report."""
    from harness.formats.build import read_build
    from harness.measure.plan import plan_for
    from harness.reporting.checks import failed_checks
    from harness.reporting.formats.terminal import run_summary
    from harness.studies.single_run import measure_into, remedies

    overrides = overrides_of(pairs, {key: options.pop(key) for key in _ACCESS})
    build = read_build(folder)  # measuring looks for edits itself
    settings = Settings(**options, memory_bytes=size_in_bytes(memory))
    plan = plan_for(build, names_in(reasoners), spec, settings, overrides, reference, permute)
    run, report = measure_into(out, plan)
    click.echo(run_summary(run, report))
    if run.measured_nothing:
        log.warning("nothing was measured.%s", remedies(run))
    if lines := failed_checks(run, fail_on):
        click.echo(on_stderr("\n".join(f"--fail-on {line}" for line in lines)), err=True)
        raise SystemExit(1)
