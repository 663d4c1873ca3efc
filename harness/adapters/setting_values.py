"""Checks the value of one setting, wherever it was given."""

import math
import re
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from harness.adapters.kind import AdapterKind
from harness.support.errors import InputError
from harness.support.passwords import hide_passwords

_TYPE_NAMES = {
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    bool: "true or false",
    list: "a list of texts in quotes",
}
_SECRET_PARAMETER = re.compile("token|key|pass|pwd|secret|auth|sig|credential", re.IGNORECASE)


def from_text(kind: AdapterKind, key: str, text: str) -> object:
    """What an option or a variable means. Text that means nothing is left for `checked`."""
    default = kind.defaults.get(key, "")
    with suppress(ValueError):
        if isinstance(default, bool):
            return {"true": True, "false": False}.get(text.strip().lower(), text)
        if isinstance(default, int | float):
            return type(default)(text)
        if isinstance(default, list | tuple):
            return shlex.split(text)
    return text


def checked(kind: AdapterKind, key: str, value: Any, source: str, folder: Path) -> Any:
    """The value with its paths resolved against `folder`, or InputError."""
    default = kind.defaults.get(key, "")
    wanted = list if isinstance(default, tuple) else type(default)
    if wanted is float and type(value) is int:
        value = float(value)
    if type(value) is not wanted or not _is_in_range(value, default):
        bound = (" above 0" if default else " from 0 up") if wanted in (int, float) else ""
        (harmless,) = hide_passwords([repr(value)])
        shown = "" if key in (*kind.secrets, *kind.addresses) else f", not {harmless}"
        raise InputError(f"{source}: {key} must be {_TYPE_NAMES[wanted]}{bound}{shown}")
    if key in kind.choices and value not in kind.choices[key]:
        choices = ", ".join(kind.choices[key])
        raise InputError(f"{source}: {key} must be one of {choices}, not {value!r}")
    if key in kind.pairs and not all(re.match(r"\s*[^\s=]+\s*=", each) for each in value):
        raise InputError(f"{source}: each of {key} must have the form KEY=VALUE, not {value!r}")
    if isinstance(value, list):
        return [_path(folder, each) for each in value] if key in kind.paths else value
    if key in kind.addresses and value:
        return _address(value.strip(), f"{source}: {key}")
    return _path(folder, value) if key in kind.paths and value else value


def without_credentials(key: str, url: str) -> tuple[str, dict[str, str]]:
    """The URL as it may be shown, and the secrets KEY_user, KEY_password and KEY_query."""
    parts = urlsplit(url)
    fields = [field for field in parts.query.split("&") if field]
    hidden = [field for field in fields if _SECRET_PARAMETER.search(field.partition("=")[0])]
    shown = parts._replace(
        netloc=parts.netloc.rpartition("@")[2],
        query="&".join(field for field in fields if field not in hidden),
    )
    found = {
        "user": unquote(parts.username or ""),
        "password": unquote(parts.password or ""),
        "query": "&".join(hidden),
    }
    return shown.geturl(), {f"{key}_{name}": value for name, value in found.items() if value}


def _is_in_range(value: object, default: Any) -> bool:
    if isinstance(value, list):
        return all(isinstance(each, str) for each in value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return 0 < value < math.inf or value == default == 0
    return True


def _path(folder: Path, name: str) -> str:
    return str(folder / Path(name).expanduser())


def _address(url: str, where: str) -> str:
    with suppress(ValueError):
        parts = urlsplit(url)
        # A password with a bare / or # would pass for part of the path, and be recorded.
        stray = "@" in parts.path + parts.query or parts.fragment or re.search(r"\s", url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not stray:
            return url
    # The URL is not repeated, since it may hold a password.
    raise InputError(
        f"{where} must be a URL such as http://localhost:8080/sparql; percent-encode spaces and #,"
        " any @ after the host, and any / or ? in a password"
    )
