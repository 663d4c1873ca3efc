"""`harness answers`"""

import sys
from typing import Literal

import click

from harness.cli._options import build_option, queries_option
from harness.support.notices import log, working


@click.command()
@build_option
@queries_option
@click.option(
    "--semantics",
    type=click.Choice(["named", "certain"]),
    default="named",
    show_default=True,
    help="With certain, unselected variables also match individuals that only the TBox implies.",
)
@click.option("--count", is_flag=True, help="Print each query's number of answers instead.")
def command(
    folder: str | None, spec: str, semantics: Literal["named", "certain"], count: bool
) -> None:
    """Print a query's right answers as SPARQL TSV."""
    from harness.formats.build import open_build
    from harness.rdf.results.writing import write_tsv
    from harness.reference.engine import Reference, UnknownAnswersError

    build = open_build(folder)
    queries = build.queries(spec)
    if len(queries) > 1 and not count:
        raise click.UsageError(
            f"answers are printed for one query at a time, and {spec!r} names {len(queries)}; "
            f"choose one (--queries {queries[0].name}), or add --count"
        )
    with working("Loading the build"):
        reference = Reference(build)
    with reference:
        if reference.uncovered:
            log.warning(
                "the answers are a lower bound, because these axioms are not covered:\n  %s",
                "\n  ".join(reference.uncovered),
            )
        for query in queries:
            try:
                with working(f"Answering {query.name}"):
                    number = str(reference.count(query, semantics))
            except UnknownAnswersError as error:
                if len(queries) == 1:
                    raise
                log.warning("%s", error)
                number = "-"
            if not count and (choices := reference.choices(query)):
                log.warning(
                    "LIMIT or OFFSET lets a system choose among %s answers; these are one choice",
                    f"{choices:,}",
                )
            if count:
                click.echo(f"{query.name}\t{number}")
        if count:
            return
        # SPARQL TSV is UTF-8, whatever the terminal's encoding is.
        variables = reference.variables(queries[0])
        write_tsv(sys.stdout.buffer, variables, reference.rows(queries[0], semantics))
        sys.stdout.buffer.flush()
