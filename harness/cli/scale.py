"""`harness scale`"""

from pathlib import Path

import click

from harness.cli._options import build_option, out_option


@click.command("scale")
@build_option()
@click.option("--factor", metavar="N", type=int, required=True, help="How many times as large.")
@out_option("The new build.", required=True)
def command(folder: str | None, factor: int, out: Path) -> None:
    """Grow a build by a factor, with fresh individuals."""
    from harness.builders.summary import build_summary
    from harness.builders.transforms.scaling import scale_build
    from harness.formats.build import open_build, remember_latest

    made = scale_build(open_build(folder), factor, out)
    remember_latest(made)
    click.echo(build_summary(made))
