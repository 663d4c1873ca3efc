"""`harness explain`"""

from contextlib import ExitStack
from pathlib import Path
from typing import Literal

import click

from harness.cli._options import (
    build_option,
    only_with,
    out_option,
    overrides_of,
    queries_option,
    seconds_option,
    semantics_option,
    set_option,
    timeout_option,
)
from harness.measure.settings import Settings
from harness.support.notices import working


@click.command("explain")
@build_option()
@queries_option
@click.option(
    "--row",
    "terms",
    metavar="TERM",
    multiple=True,
    help="A term of the row to explain; give one for each selected variable.  "
    "[default: the first answer]",
)
@semantics_option("As for `harness answers`.")
@click.option("--reasoner", metavar="NAME", help="Explain what it misses or wrongly gives.")
@set_option
@timeout_option
@click.option("--shrink", is_flag=True, help="Reduce a disagreement to a minimal build.")
@seconds_option("--time-limit", 600, "Seconds allowed for shrinking.")
@out_option("The minimal build.  [default: under builds/]")
def command(
    folder: str | None,
    spec: str,
    terms: tuple[str, ...],
    semantics: Literal["named", "certain"],
    reasoner: str | None,
    pairs: tuple[str, ...],
    timeout: float,
    shrink: bool,
    time_limit: float,
    out: Path | None,
) -> None:
    """Show what an answer follows from, or why a system errs."""
    from harness.adapters.descriptor_files import find_descriptors
    from harness.formats.build import open_build
    from harness.measure import shrinking
    from harness.measure.disclosure import announce, disclosures
    from harness.reference.engine import Reference
    from harness.reference.explain.explanations import explain_row, read_row
    from harness.support.temporary import own_temporary_folder
    from harness.support.text import abridged

    only_with("--reasoner", reasoner is not None, "--shrink", "--set", "--timeout")
    only_with("--shrink", shrink, "--out", "--time-limit")
    if reasoner is not None and semantics == "certain":
        raise click.UsageError("a reasoner's misses are among the named answers; drop --semantics")
    build, overrides = open_build(folder), overrides_of(pairs, {})
    queries = build.queries(spec)
    if len(queries) > 1 and (terms or not reasoner):
        raise click.UsageError(
            f"a row belongs to one query, and {spec!r} names {len(queries)}; "
            f"choose one (--queries {queries[0].name})"
        )
    system = None
    if reasoner:
        (descriptor,) = find_descriptors([reasoner], overrides)
        settings = Settings(timeout=timeout)
        system = shrinking.SystemUnderTest(descriptor, reasoner, overrides, settings)
        announce(disclosures([descriptor], overrides))
    with own_temporary_folder(), ExitStack() as stack:
        with working("Loading the build"):
            reference = stack.enter_context(Reference(build))
        row = read_row(reference, queries[0], terms) if terms else None
        if system is None:
            explanation = explain_row(reference, queries[0], row, semantics)
        elif shrink:
            explanation = shrinking.shrink(build, reference, queries, system, row, out, time_limit)
        else:
            explanation = shrinking.explain_mistakes(build, reference, queries, system, row)
    click.echo("\n".join(map(abridged, explanation.split("\n"))))
