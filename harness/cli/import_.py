"""`harness import`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from harness.support.errors import InputError

if TYPE_CHECKING:
    from harness.builders.importing.obda import Mapped


@click.command("import")
@click.option(
    "--ontology",
    metavar="FILE",
    multiple=True,
    required=True,
    help="An ontology. Repeat it for each one that is imported.",
)
@click.option("--abox", metavar="FILE|DIR", multiple=True, help="Data. May be repeated.")
@click.option("--mapping", metavar="FILE", help="An R2RML mapping, whose triples are data too.")
@click.option("--database", metavar="URL|FILE", help="For the mapping: PostgreSQL, or DuckDB.")
@click.option("--queries", metavar="DIR", required=True, help="A folder of .rq files.")
@click.option("--out", metavar="DIR", required=True, help="The build folder.")
def command(mapping: str | None, database: str | None, **options: Any) -> None:
    """Make a build from your own ontology, data and queries.

    Reads RDF/XML, Turtle, N-Triples, N-Quads, TriG, JSON-LD, OWL/XML and functional syntax,
    plain or compressed.
    """
    from harness.builders.importing.build import import_with_mapping
    from harness.builders.summary import build_summary
    from harness.formats.build import remember_latest
    from harness.reference.explain.profiles import profiles_of
    from harness.reporting.formats.terminal import profile_summary

    if (mapping is None) != (database is None):
        raise click.UsageError("--mapping and --database go together")
    mapped = None if mapping is None or database is None else _mapped(mapping, database)
    made = import_with_mapping(mapped, **options)
    remember_latest(made)
    click.echo(build_summary(made))
    click.echo(f"\n{profile_summary(profiles_of(made.tbox, made.abox))}")


def _mapped(mapping: str, database: str) -> "Mapped":
    """The two options with the installed R2RML engine, which builders cannot look up."""
    from harness.adapters.maven import installed_jars, pinned_versions
    from harness.adapters.protocol import UnavailableError
    from harness.builders.importing.obda import Mapped

    try:
        jars = installed_jars("r2rml")
    except UnavailableError as error:
        raise InputError(f"--mapping needs an R2RML engine: {error}") from error
    return Mapped(Path(mapping), database, jars, pinned_versions("r2rml"))
