"""`harness query`"""

import sys
from pathlib import Path

import click

from harness.cli._options import (
    PATH,
    Subject,
    format_option,
    names_in,
    only_with,
    param_option,
    subject_options,
)
from harness.support.notices import log
from harness.support.signals import run_interruptibly


@click.command("query")
@click.argument("given", metavar="[QUERY]", required=False)
@subject_options
@click.option("--reasoning", is_flag=True, help="On a build, match what the TBox entails too.")
@click.option("--suite", metavar="NAME|DIR", help="On a map, match what its rules derive too.")
@param_option("A parameter of the suite.")
@format_option(
    ["table", "tsv", "csv", "json", "ntriples"],
    "The output format.  [default: table on a terminal, else tsv, or ntriples for CONSTRUCT]",
)
@click.option(
    "--map",
    "map_file",
    metavar="FILE",
    type=PATH,
    help="On a build, also draw the answers: into a .html or a .geojson file.",
)
@click.option(
    "--reasoner",
    "reasoners",
    metavar="A[,B…]",
    help="With --map, draw what these systems find, miss and wrongly give.",
)
def command(
    given: str | None,
    subject: Subject,
    reasoning: bool,
    suite: str | None,
    parameters: dict[str, str],
    form: str | None,
    map_file: Path | None,
    reasoners: str | None,
) -> None:
    """Run SPARQL on a build or a map.

    QUERY is a SELECT, ASK or CONSTRUCT query, or its file; without it, standard input is read.
    The usual prefixes are declared already.
    """
    from harness.builders.rules.suite import find_suite
    from harness.formats.build import Build
    from harness.tools.query.answering import Settings, answer
    from harness.tools.query.reading import read_query
    from harness.tools.query.results import format_for, print_result

    only_with("a build; a map has no TBox", not subject.is_map, "--reasoning")
    only_with("--city or --osm", subject.is_map, "--suite")
    only_with("--suite", suite is not None, "--param")
    only_with("a build", not subject.is_map, "--map")
    only_with("--map", map_file is not None, "--reasoner")
    only_with("rows, which --reasoner does not print", reasoners is None, "--format")
    if given is None and sys.stdin.isatty():
        raise click.UsageError("give a query, or the name of its file")
    query = read_query("-" if given is None else given)
    chosen = format_for(query, form)
    rules = None if suite is None else find_suite(suite)
    settings = Settings(reasoning, rules, parameters, subject.seed)
    with subject.opened() as data:
        if map_file and isinstance(data, Build):
            from harness.tools.query import on_map

            if reasoners is None:
                on_map.draw_rows(query, data, settings, chosen, map_file)
            else:
                click.echo(on_map.draw_systems(query, data, names_in([reasoners]), map_file))
            return log.info("Map: %s", map_file)

        def job() -> None:
            with answer(query, data, settings) as result:
                print_result(query, result, chosen)

        return run_interruptibly(job)
