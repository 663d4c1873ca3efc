"""`harness stats`"""

from pathlib import Path

import click

from harness.cli._options import Subject, format_option, only_with, subject_options
from harness.support.notices import log


@click.command("stats")
@subject_options
@click.option("--ontology", metavar="myits|bundled|FILE", help="An ontology instead.")
@click.option(
    "--key", "keys", metavar="KEY", multiple=True, help="Show a map's tags with this key."
)
@click.option(
    "--top",
    metavar="N",
    type=click.IntRange(min=1),
    help="How many values per key, and tag sets, to show of a map.  [default: 6]",
)
@format_option(["table", "json"], "The output format.", default="table")
@click.option(
    "--plot",
    metavar="FILE",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Also draw the statistics, as .png, .svg or .pdf.",
)
def command(
    subject: Subject,
    ontology: str | None,
    keys: tuple[str, ...],
    top: int | None,
    form: str,
    plot: Path | None,
) -> None:
    """Describe a build, a map or an ontology."""
    from harness.formats.build import Build
    from harness.tools.stats.of_build import build_statistics
    from harness.tools.stats.of_map import map_statistics
    from harness.tools.stats.of_ontology import ontology_statistics
    from harness.tools.stats.plots import check_plot, save_plot
    from harness.tools.stats.tables import Statistics, as_json, as_tables

    only_with("--city or --osm", subject.is_map, "--key", "--top")
    if ontology is not None and (subject.is_map or subject.folder is not None):
        raise click.UsageError("name only one of --build, --city, --osm and --ontology")
    if plot:
        check_plot(plot)
    if ontology is not None:
        statistics: Statistics = ontology_statistics(ontology)
    else:
        with subject.opened() as data:
            if isinstance(data, Build):
                statistics = build_statistics(data)
            else:
                statistics = map_statistics(data.name, data.path, keys, top or 6)
    if plot:
        save_plot(statistics, plot)
        log.info("Drew %s", plot)
    click.echo(as_json(statistics) if form == "json" else as_tables(statistics))
