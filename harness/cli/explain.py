"""`harness explain`"""

from contextlib import ExitStack
from pathlib import Path
from typing import Literal

import click
from click.core import ParameterSource

from harness.cli._options import (
    build_option,
    overrides_of,
    queries_option,
    set_option,
    timeout_option,
)
from harness.measure.settings import Settings
from harness.support.notices import working

_GOES_WITH = {
    **dict.fromkeys(("--shrink", "--set", "--timeout"), "--reasoner"),
    **dict.fromkeys(("--out", "--time-limit"), "--shrink"),
}


@click.command("explain", context_settings={"show_default": True})
@build_option
@queries_option
@click.option(
    "--row",
    "terms",
    metavar="TERM",
    multiple=True,
    help="A term of the row to explain; give one for each selected variable.  "
    "[default: the first answer]",
)
@click.option(
    "--semantics",
    type=click.Choice(["named", "certain"]),
    default="named",
    help="As for `harness answers`.",
)
@click.option("--reasoner", metavar="NAME", help="Explain what it misses or wrongly gives.")
@set_option
@timeout_option
@click.option("--shrink", is_flag=True, help="Reduce a disagreement to a minimal build.")
@click.option(
    "--time-limit", metavar="S", type=float, default=600, help="Seconds allowed for shrinking."
)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="The minimal build.  [default: under builds/]",
)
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

    _check_options()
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
        system = shrinking.SystemUnderTest(
            descriptor, reasoner, overrides, Settings(timeout=timeout)
        )
        announce(disclosures([descriptor], overrides))
    with ExitStack() as stack:
        stack.enter_context(own_temporary_folder())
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


def _check_options() -> None:
    context = click.get_current_context()
    given = {
        option.opts[0]
        for option in context.command.params
        if context.get_parameter_source(option.name or "") == ParameterSource.COMMANDLINE
    }
    for option, needed in _GOES_WITH.items():
        if option in given and needed not in given:
            raise click.UsageError(f"{option} goes with {needed}")
    if "--reasoner" in given and context.params["semantics"] == "certain":
        raise click.UsageError("a reasoner's misses are among the named answers; drop --semantics")
