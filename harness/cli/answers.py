"""`harness answers`"""

from typing import Literal

import click

from harness.cli._options import build_option, queries_option, semantics_option


@click.command()
@build_option()
@queries_option
@semantics_option(
    "With certain, unselected variables also match individuals that only the TBox implies."
)
@click.option("--count", is_flag=True, help="Print each query's number of answers instead.")
def command(
    folder: str | None, spec: str, semantics: Literal["named", "certain"], count: bool
) -> None:
    """Print a query's right answers as SPARQL TSV."""
    from harness.formats.build import open_build
    from harness.tools.answers import count_lines, print_answers

    build = open_build(folder)
    queries = build.queries(spec)
    if count:
        for line in count_lines(build, queries, semantics):
            click.echo(line)
    elif len(queries) == 1:
        print_answers(build, queries[0], semantics)
    else:
        raise click.UsageError(
            f"answers are printed for one query at a time, and {spec!r} names {len(queries)}; "
            f"choose one (--queries {queries[0].name}), or add --count"
        )
