"""Takes secrets, and the home folder with its user's name, out of what gets published."""

import json
import os
import re
import shlex
from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus, unquote_plus

from harness.support.passwords import HIDDEN, hide_passwords, is_secret_name, passwords_in

_SHORT = 8  # a shorter secret is hidden only as a whole word, or it would riddle every text


def without_home(text: str) -> str:
    home = str(Path("~").expanduser()).rstrip("/")
    return re.sub(rf"(?<![\w./-]){re.escape(home)}(?![\w.-])", "~", text) if home else text


def shell_path(path: Path) -> str:
    """One shell word for the path, with `~` for the home folder."""
    home = Path("~").expanduser()
    if home.name and path.is_relative_to(home):
        return f"~/{shlex.quote(str(path.relative_to(home)))}"
    return shlex.quote(str(path))


def public_setting(setting: object) -> object:
    """The value of an adapter's setting, without passwords and the home folder."""
    if isinstance(setting, list | tuple):
        return [without_home(word) for word in hide_passwords(setting)]
    return without_home(hide_passwords([setting])[0]) if isinstance(setting, str) else setting


def secrets_in(settings: Mapping[str, Any]) -> dict[str, str]:
    """The secrets in a command's arguments, and in the variables that the arguments name."""
    found: set[str] = set()
    for value in settings.values():
        words = [value] if isinstance(value, str) else value if isinstance(value, list) else []
        variables = filter(is_secret_name, re.findall(r"\$\{?(\w+)", " ".join(words)))
        found |= passwords_in(words) | {os.environ.get(name, "") for name in variables}
    return {f"argument {number}": secret for number, secret in enumerate(found)}


def without_secrets(text: str, secrets: Mapping[str, str], user: str = "") -> str:
    """Hides the secrets, and their encodings: servers and libraries echo requests in errors."""
    users = {user, *(value for key, value in secrets.items() if key.endswith("_user"))}
    values = set(secrets.values())
    for query in (value for key, value in secrets.items() if key.endswith("_query")):
        values |= {unquote_plus(field.partition("=")[2]) for field in query.split("&")}
    encodings = {each for value in values - {""} for each in _encodings(value, users)}
    patterns = [
        re.escape(each) if len(each) >= _SHORT else rf"(?<![^\W_]){re.escape(each)}(?![^\W_])"
        for each in sorted(encodings, key=len, reverse=True)
    ]
    return re.sub("|".join(patterns), HIDDEN, text) if patterns else text


def _encodings(secret: str, users: set[str]) -> set[str]:
    raw = secret.encode(errors="surrogateescape")
    logins = (
        f"{user}:{secret}".encode(encoding, errors="replace")
        for user in users
        for encoding in ("utf-8", "latin-1")
    )
    return {
        secret,
        shlex.quote(secret).removeprefix("'").removesuffix("'") or secret,
        *(quote(raw), quote(raw, safe=""), quote_plus(raw)),
        *(repr(secret)[1:-1], repr(raw)[2:-1], json.dumps(secret)[1:-1]),
        *(b64encode(login).decode() for login in logins),
    }
