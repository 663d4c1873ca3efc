"""`harness export`"""

from pathlib import Path

import click

from harness.cli._options import PATH, Subject, format_option, only_with, subject_options
from harness.support.signals import run_interruptibly


@click.command("export")
@subject_options
@click.option(
    "--out",
    metavar="FILE|URL|DIR",
    help="A file, a PostgreSQL database, or for obda a folder.  [default: standard output]",
)
@format_option(
    ["turtle", "ntriples", "rdfxml", "datalog", "postgres", "obda"],
    "The output format.  [default: as --out suggests, else ntriples]",
)
@click.option("--parts", metavar="LIST", help="Of a build: tbox,abox,geometry.  [default: abox]")
@click.option(
    "--template",
    metavar="FILE",
    type=PATH,
    help="Fill this text for each assertion, instead of writing a format.",
)
@click.option("--select", metavar="QUERY", help="Fill the template for each of this query's rows.")
@click.option("--schema", metavar="NAME", help="For PostgreSQL's tables.  [default: public]")
@click.option("--database", metavar="URL", help="For obda: PostgreSQL.  [default: a DuckDB file]")
@click.option("--no-keys", is_flag=True, help="For obda: no primary or foreign keys.")
@click.option("--overwrite", is_flag=True, help="Replace the file, or an earlier export's tables.")
def command(
    subject: Subject,
    out: str | None,
    form: str | None,
    parts: str | None,
    template: Path | None,
    select: str | None,
    schema: str | None,
    database: str | None,
    no_keys: bool,
    overwrite: bool,
) -> None:
    """Write a build or a map as RDF, Datalog, text, SQL or for OBDA."""
    from harness.tools.export.datasets import notice_of
    from harness.tools.export.targets import check_outside_source, export, export_rows, target_of

    only_with("a build, and not with --select", not (subject.is_map or select), "--parts")
    only_with("--template", template is not None, "--select")
    if template and form:
        raise click.UsageError("a template is its own format; leave out --format")
    only_with("--format obda", form == "obda", "--database", "--no-keys")
    if form == "obda":
        from harness.formats.build import open_build
        from harness.tools.export.obda import export_obda

        if subject.is_map or parts:
            raise click.UsageError("obda takes a whole build; leave out --city, --osm and --parts")
        export_obda(open_build(subject.folder), out, database, schema, not no_keys, overwrite)
        return
    target = target_of(out, form, template, schema, overwrite)
    with subject.opened() as data:
        notice = notice_of(data, subject.is_generated)
        if select is None:
            export(data, [part.strip() for part in (parts or "abox").split(",")], notice, target)
            return
        from harness.tools.query.answering import selected_rows
        from harness.tools.query.reading import read_query

        check_outside_source(data, target)
        query = read_query(select)

        def job() -> None:
            with selected_rows(query, data, subject.seed) as rows:
                export_rows(rows, notice, target)

        run_interruptibly(job)
