"""`harness reasoners`"""

import click


@click.group("reasoners", invoke_without_command=True)
@click.option(
    "--reasoner",
    "names",
    metavar="NAME|FILE",
    multiple=True,
    help="List only this one; it may be a .toml descriptor.",
)
@click.pass_context
def command(context: click.Context, names: tuple[str, ...]) -> None:
    """List the systems that are ready, and say how to get the rest."""
    if context.invoked_subcommand:
        return
    from harness.adapters.availability import list_systems
    from harness.adapters.descriptor_files import find_descriptor
    from harness.measure.disclosure import announce, programs
    from harness.support.terminal import table
    from harness.support.text import one_line

    for name in names:
        if name.lower().endswith(".toml"):
            announce(programs(find_descriptor(name), commands=["version"]))
    rows = [
        [*map(one_line, (each.name, each.claims, "yes" if each.is_ready else "no", each.detail))]
        for each in list_systems(names)
    ]
    click.echo(table(rows, ("Name", "Claims", "Ready", "Versions, or how to get it")))


@command.command("install")
@click.argument("name")
def install(name: str) -> None:
    """Fetch a system's pinned jars with Maven, and print their folder."""
    from harness.adapters.availability import install_system

    click.echo(install_system(name))
