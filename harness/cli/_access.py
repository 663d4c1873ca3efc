"""The options that say where a system is, and that change its settings."""

from collections.abc import Callable

import click

ACCESS = {
    "endpoint": ("URL", "The server or SPARQL service."),
    "graph_store": ("URL", "Its Graph Store, through which the build is loaded."),
    "database": ("NAME", "An existing database, queried as it stands."),
    "user": ("NAME", "The login."),
    "password": ("TEXT", "Never recorded, but `ps` shows it: prefer the environment."),
    "token": ("TEXT", "A bearer or GraphDB token; likewise."),
    "auth": ("KIND", "basic, digest, bearer or gdb. Found out by default."),
}


def access_options(function: Callable[..., None]) -> Callable[..., None]:
    for key, (metavar, text) in reversed(ACCESS.items()):
        function = click.option(f"--{key.replace('_', '-')}", metavar=metavar, help=text)(function)
    return function


def overrides_of(pairs: tuple[str, ...], access: dict[str, str | None]) -> dict[str, str]:
    overrides = {key: value for key, value in access.items() if value is not None}
    for pair in pairs:
        # No message repeats a value, which may be a secret.
        name, equals, value = pair.partition("=")
        key = name.strip().replace("-", "_")
        if not equals or not key:
            raise click.UsageError("--set takes KEY=VALUE, such as heap_mb=4096")
        if overrides.setdefault(key, value) != value:
            raise click.UsageError(f"the setting {key} is given twice")
    return overrides
