"""`harness fetch`"""

import click

from harness.support.notices import log


@click.command("fetch")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--city", "cities", multiple=True, metavar="NAME", help="The same as a NAME.")
@click.option("--refresh", is_flag=True, help="Download maps again even if they are cached.")
def command(names: tuple[str, ...], cities: tuple[str, ...], refresh: bool) -> None:
    """Download maps and MyITS ahead of time, and print their paths.

    A NAME is a BBBike city (cork, vienna, "New York"), one of the papers' extracts (cork-2014,
    riga-2014, bern-2014, vienna-2014, berlin-2014), helsinki-sample or myits. Without any, MyITS
    is fetched.
    """
    from harness.builders.inputs import city_map, fetch_myits

    for name in (*names, *cities) or ("myits",):
        if path := fetch_myits() if name.lower() == "myits" else city_map(name, refresh=refresh):
            click.echo(path)
        else:
            log.warning("the generated town needs no download; each build makes it")
