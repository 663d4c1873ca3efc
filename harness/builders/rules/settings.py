"""Checks the keys of suite.toml."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from harness.builders.rules.datatypes import TYPES
from harness.support.errors import InputError, unknown_name

Keys = Mapping[str, tuple[type, ...]]
TEXT, NUMBER, LIST, TABLE = (str,), (int, float), (list,), (dict,)

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_TOML_NAMES = {
    str: "text in quotes",
    int: "a number",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}


def check_keys(entry: Mapping[str, Any], allowed: Keys, where: str) -> None:
    for key, value in entry.items():
        if key not in allowed:
            raise InputError(f"{where}: {unknown_name('key', key, allowed)}")
        if type(value) not in allowed[key]:
            raise InputError(f"{where}: {key} must be {_TOML_NAMES[allowed[key][0]]}")


def sections(
    settings: Mapping[str, Any], key: str, path: Path
) -> list[tuple[str, dict[str, Any], str]]:
    """Each [key.NAME]: its name, its content, and its place for messages."""
    found = []
    for name, entry in settings.get(key, {}).items():
        if not isinstance(entry, dict) or not entry:
            raise InputError(f"{path}: {name} needs a section [{key}.{name}] that is not empty")
        check_name(name, str(path))
        found.append((name, entry, f"{path}, [{key}.{name}]"))
    return found


def check_name(name: str, where: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(f"{where}: the name {name!r} may hold only letters, digits and '_'")


def check_type(type_name: object, where: str) -> None:
    if type_name not in TYPES:
        raise InputError(f"{where}: {unknown_name('type', str(type_name), TYPES)}")


def check_columns(types: Mapping[str, Any], where: str) -> None:
    for column, type_name in types.items():
        check_name(column, where)
        check_type(type_name, where)
