"""harness reasoners"""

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
    import shutil

    from tabulate import tabulate

    from harness.adapters.descriptors import find_descriptor
    from harness.adapters.listing import list_systems
    from harness.measure.disclosure import announce, programs

    for name in names:
        if name.lower().endswith(".toml"):
            announce(programs(find_descriptor(name), commands=["version"]))
    rows = [
        (system.name, system.claims, "yes" if system.is_ready else "no", system.detail)
        for system in list_systems(names)
    ]
    header = ("Name", "Claims", "Ready", "Versions, or how to get it")
    used = sum(max(len(row[column]) for row in (header, *rows)) + 4 for column in range(3))
    widths = [None, None, None, max(50, shutil.get_terminal_size((120, 0)).columns - used)]
    click.echo(
        tabulate(rows, header, disable_numparse=True, maxcolwidths=widths, break_long_words=False)
    )


@command.command("install")
@click.argument("name")
def install(name: str) -> None:
    """Fetch a system's pinned jars with Maven, and print their folder."""
    from harness.adapters.listing import install_system

    click.echo(install_system(name))
