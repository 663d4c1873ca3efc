"""`harness generate`"""

from typing import TYPE_CHECKING, Any

import click

from harness.cli._options import (
    build_option,
    city_option,
    given_only,
    osm_option,
    seed_option,
    size_option,
)

if TYPE_CHECKING:
    from harness.builders.synthetic.generated import Generated

_count = click.option("--count", type=click.IntRange(min=1), default=20, help="Queries to make.")
_out = click.option("--out", metavar="DIR", help="The new build.  [default: under builds/]")


@click.group("generate")
def command() -> None:
    """Generate queries, a web of ontologies, or a map's ontology."""


@command.command()
@build_option("The build to copy.")
@_count
@click.option("--atoms", metavar="N|LOW-HIGH", help="Triple patterns in a query.  [default: 2-4]")
@click.option("--shape", metavar="A[,B…]", help="chain, star, cycle or tree.  [default: all]")
@click.option(
    "--constants",
    metavar="SHARE",
    type=float,
    help="The chance that a leaf of a query is a constant.  [default: 0.2]",
)
@click.option("--answers", metavar="N|LOW-HIGH", help="Answers to a query.  [default: 1-1000]")
@click.option(
    "--needs",
    metavar="A[,B…]",
    help="no-reasoning, class-hierarchy, role-hierarchy, inverse, domain-or-range, "
    "transitivity-or-chain, class-definition, equality or existential.  [default: all]",
)
@seed_option
@_out
def queries(folder: str | None, seed: int, out: str | None, **options: Any) -> None:
    """Copy a build, with new queries for each kind of reasoning."""
    from harness.builders.synthetic.queries.build import generate_queries
    from harness.builders.synthetic.queries.specification import read_query_spec
    from harness.formats.build import open_build

    spec = read_query_spec(**given_only(options))
    _finish(generate_queries(open_build(folder), spec, seed, out))


@command.command()
@click.option(
    "--profile",
    metavar="NAME|FILE",
    required=True,
    help="A web or ontology profile: rdfs, owl-lite, owl-dl, dhl, owl2-ql, owl2-el, owl2-rl, "
    "mixed, or your own.",
)
@_count
@seed_option
@_out
def web(**options: Any) -> None:
    """Make random ontologies, mappings, data sources and queries."""
    from harness.builders.synthetic.web.build import generate_web

    _finish(generate_web(**options))


@command.command()
@city_option
@osm_option
@size_option
@click.option(
    "--profile",
    type=click.Choice(["ql", "el"], case_sensitive=False),
    help="The OWL 2 profile of the TBox.  [default: ql]",
)
@click.option("--keys", metavar="A[,B…]", help="Objects with one of these keys become individuals.")
@click.option(
    "--classes",
    type=click.IntRange(min=1),
    help="The most tags and tag sets that get a class.  [default: 500]",
)
@click.option(
    "--depth",
    type=click.IntRange(2, 100),
    help="Subclass steps from a tag's class to the root.  [default: 4]",
)
@_count
@seed_option
@_out
def ontology(**options: Any) -> None:
    """Build with a TBox, a tag table and rules from a map's own tags."""
    from harness.builders.synthetic.ontology.build import generate_ontology

    _finish(generate_ontology(**given_only(options)))


def _finish(generated: "Generated") -> None:
    from harness.builders.summary import build_headline
    from harness.formats.build import remember_latest
    from harness.support.notices import log

    remember_latest(generated.build)
    click.echo(f"{build_headline(generated.build)}\n\n{generated.query_table()}")
    if advice := generated.advice():
        log.warning("%s", advice)
