"""`harness rcc8`"""

import csv
import sys
from pathlib import Path

import click

from harness.cli._options import PATH, build_option
from harness.support.notices import log


@click.command("rcc8")
@click.argument("table", metavar="[FILE]", type=PATH, required=False)
@build_option("Take the network from this build, if there is no FILE.")
@click.option("--closed", is_flag=True, help="Take pairs with no relation as disconnected.")
@click.option("--derive", is_flag=True, help="Print what follows, as CSV.")
def command(table: Path | None, folder: str | None, closed: bool, derive: bool) -> None:
    """Check an RCC8 network, and derive what it entails.

    FILE is CSV with the columns from, relation and to. A relation may be a choice: TPP|NTPP.
    """
    from harness.formats.build import open_build
    from harness.support.terminal import paragraph
    from harness.support.text import one_line
    from harness.tools.rcc8 import check_network, constraints_in_build, constraints_in_table

    if table and folder:
        raise click.UsageError("name either FILE or --build")
    given = constraints_in_table(table) if table else constraints_in_build(open_build(folder))
    outcome, derived = check_network(given, closed)
    if derive and outcome.startswith("path-consistent"):
        log.info("%s", outcome)
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([("from", "relation", "to"), *derived])
    else:
        click.echo(paragraph(one_line(outcome)))
