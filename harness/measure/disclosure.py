"""What a descriptor would start and send, said before it runs. No variable's secret is shown."""

import os
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping

from harness.adapters.descriptors import KINDS, Descriptor, adapter_kind, shipped_descriptors
from harness.support.notices import log
from harness.support.passwords import hide_passwords
from harness.support.postgres import is_postgres, without_password
from harness.support.text import printable

COMMANDS = ("version", "load", "query")  # the settings of the adapter `command`
POSTGRES_LOGIN = "the login in $PGUSER, $PGPASSWORD or ~/.pgpass"


def announce(sentences: Iterable[str]) -> None:
    """Show each sentence once, as a note, which --quiet does not hide."""
    for sentence in dict.fromkeys(sentences):
        log.warning("%s", printable(sentence))


def disclosures(descriptors: Iterable[Descriptor], overridden: Collection[str]) -> Iterator[str]:
    """A sentence for each program and transfer. Options, not variables, give the `overridden`."""
    for descriptor in descriptors:
        yield from programs(descriptor, overridden)
        yield from _transfers(descriptor, _variables(descriptor, overridden))


def programs(
    descriptor: Descriptor, overridden: Collection[str] = (), commands: Iterable[str] = COMMANDS
) -> Iterator[str]:
    """A sentence for each program that it starts, but for those that harness itself chose."""
    name, settings, kind = descriptor.name, descriptor.settings, adapter_kind(descriptor.adapter)
    variables = _variables(descriptor, overridden)

    def shown(key: str) -> str:
        if os.environ.get(variables.get(key, "")):
            return f"what ${variables[key]} names"
        value = settings[key]
        return shlex.join(hide_passwords(value)) if isinstance(value, list) else value

    if descriptor.adapter == "command":
        where = f" in {shown('directory')}" if settings["directory"] else ""
        for key in filter(settings.get, commands):
            yield f"{name} starts for `{key}`{where}: {shown(key)}"
    elif descriptor.adapter not in KINDS:
        yield f"{name} runs the installed adapter {kind.factory}"
    program = settings.get("program")
    if program and (program != kind.defaults["program"] or not _is_shipped(descriptor)):
        yield f"{name} starts {shown('program')}"


def _transfers(descriptor: Descriptor, variables: Mapping[str, str]) -> Iterator[str]:
    name, kind = descriptor.name, adapter_kind(descriptor.adapter)
    addresses = {key: descriptor.settings[key] for key in kind.addresses}
    is_database = is_postgres(descriptor.secrets.get("database", ""))
    if is_database:
        url = without_password(descriptor.secrets["database"])
        (addresses["database"],) = hide_passwords([url])
    addresses = {key: address for key, address in addresses.items() if address}
    used = {
        key: f"${variable}" + ("" if os.environ.get(variable) else " (not set)")
        for key, variable in variables.items()
        if os.environ.get(variable) or variable != kind.environment.get(key)
    }
    read = [f"{variable} as its {key}" for key, variable in used.items() if key not in addresses]
    if not addresses and read:
        yield f"{name} takes {', '.join(read)}"
    for key, address in addresses.items():
        sent = ["the build", *read, *([POSTGRES_LOGIN] if is_database else [])]
        source = f", the address in {used[key]}" if os.environ.get(variables.get(key, "")) else ""
        yield f"{name} sends {', '.join(sent)} to {address}{source}"


def _variables(descriptor: Descriptor, overridden: Collection[str]) -> Mapping[str, str]:
    """The environment variable for each setting."""
    return {key: name for key, name in descriptor.variables.items() if key not in overridden}


def _is_shipped(descriptor: Descriptor) -> bool:
    return descriptor.folder in {path.parent for path in shipped_descriptors().values()}
