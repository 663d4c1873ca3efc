"""`harness build`"""

from typing import Any

import click

from harness.cli._options import (
    city_option,
    given_only,
    osm_option,
    param_option,
    seed_option,
    size_option,
)


@click.command("build")
@city_option
@osm_option
@click.option(
    "--suite", metavar="NAME|DIR", default="spatial", help="A shipped suite, or a folder of rules."
)
@param_option("A parameter of the suite, such as next=100 (metres).")
@click.option(
    "--ontology",
    metavar="myits|bundled|FILE",
    help="The TBox.  [default: myits if it is at hand, else bundled]",
)
@size_option
@seed_option
@click.option("--out", metavar="DIR", help="The build folder.  [default: under builds/]")
@click.option(
    "--max-closure",
    metavar="N",
    type=click.IntRange(min=0),
    help="The most triples that a recursion may derive.  [default: 10000000]",
)
@click.option(
    "--store",
    type=click.Choice(["auto", "memory", "disk"]),
    help="Where the map graph is kept.  [default: auto, by its size]",
)
@click.option("--explain", is_flag=True, help="Show the strata, and each rule's rows and time.")
def command(explain: bool, **options: Any) -> None:
    """Turn a map into a benchmark: TBox, ABox and queries."""
    from harness.builders.from_map import build
    from harness.builders.summary import build_summary
    from harness.formats.build import remember_latest

    made = build(**given_only(options), explain=click.echo if explain else None)
    remember_latest(made)
    click.echo(build_summary(made))
