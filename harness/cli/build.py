"""`harness build`"""

from typing import Any

import click


def parameter_pairs(
    _context: click.Context, _option: object, given: tuple[str, ...]
) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for pair in given:
        key, equals, value = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"{pair!r} is not KEY=VALUE")
        if parameters.setdefault(key.strip(), value) != value:
            raise click.BadParameter(f"{key} is given twice; a build has one value for it")
    return parameters


@click.command("build")
@click.option(
    "--city", metavar="NAME", help="A BBBike city, cork-2014, helsinki-sample or generated."
)
@click.option(
    "--osm", metavar="FILE", help="A map file, or the postgresql:// URL of an osm2pgsql database."
)
@click.option(
    "--suite", metavar="NAME|DIR", default="spatial", show_default=True, help="The rules."
)
@click.option(
    "--param",
    "parameters",
    metavar="KEY=VALUE",
    multiple=True,
    callback=parameter_pairs,
    help="A parameter of the suite, such as next=100 (metres).",
)
@click.option("--ontology", metavar="myits|bundled|FILE", help="[default: myits if at hand]")
@click.option("--size", type=int, help="Shops and amenities in a generated town. [default: 1000]")
@click.option("--seed", type=int, default=0, show_default=True, help="For all that is random.")
@click.option("--out", metavar="DIR", help="The build folder. [default: under builds/]")
@click.option(
    "--max-closure",
    metavar="N",
    type=click.IntRange(min=0),
    help="The most triples that a recursion may derive. [default: 10000000]",
)
@click.option(
    "--store",
    type=click.Choice(["auto", "memory", "disk"]),
    help="Where the map graph is kept. [default: auto, by its size]",
)
@click.option("--explain", is_flag=True, help="Show the strata, and each rule's rows and time.")
def command(explain: bool, **options: Any) -> None:
    """Turn a map into a benchmark: TBox, ABox and queries."""
    from harness.builders.from_map import build
    from harness.formats.build import remember_latest
    from harness.reporting.formats.terminal import build_summary

    given = {name: value for name, value in options.items() if value is not None}
    made = build(**given, explain=click.echo if explain else None)
    remember_latest(made)
    click.echo(build_summary(made))
