"""Connecting to PostgreSQL, with messages that never show the password."""

import re
from typing import TYPE_CHECKING, Any

from harness.support.errors import InputError
from harness.support.installation import install_command

if TYPE_CHECKING:
    import psycopg

_SECONDS_TO_CONNECT = 15
# Up to the last @, because people forget to encode the @ and / in their passwords.
_IN_USER_PART = re.compile(r"(?<=://)([^:/@]*):(.*)(?=@)", re.DOTALL)
_IN_URL_QUERY = re.compile(r"(?<=[?&])(?:ssl)?password=([^&]*)&?", re.IGNORECASE)
_AS_KEYWORD = re.compile(
    r"\s*\b(?:ssl)?password\s*=\s*('(?:\\.|[^'\\])*'?|(?:\\.|\S)*(?:\s+[^\s=]+(?=\s+[^\s=]|\s*$))*)",
    re.IGNORECASE,
)


def connect(url: str) -> "psycopg.Connection[tuple[Any, ...]]":
    """A connection, from a URL or libpq's `key=value` form. As a `with` block, one transaction."""
    try:
        import psycopg
        from psycopg.conninfo import conninfo_to_dict
    except ImportError as error:
        raise InputError(
            f"PostgreSQL needs its driver: run `{install_command('psycopg')}`"
        ) from error
    # The driver's errors are not chained, as they may quote the string.
    try:
        given = conninfo_to_dict(url)
    except (psycopg.Error, UnicodeError):
        given = None
    if given is None or _splits_the_password(url):
        raise InputError(
            "the PostgreSQL connection string is malformed; write postgresql://USER@HOST/DATABASE, "
            "and percent-encode any @, / or % in a password, or put it in PGPASSWORD"
        )
    timeout = given.get("connect_timeout", _SECONDS_TO_CONNECT)
    try:
        return psycopg.connect(url, connect_timeout=timeout, client_encoding="utf8")
    except (psycopg.Error, UnicodeError) as error:
        reason = str(error).strip().partition("\n")[0].removeprefix("connection failed: ")
    raise InputError(f"cannot connect to {without_password(url)}: {reason}")


def without_password(url: str) -> str:
    """The connection string as it may be shown or recorded."""
    if "://" not in url:
        return _AS_KEYWORD.sub("", url).strip()
    return _IN_USER_PART.sub(r"\1", _IN_URL_QUERY.sub("", url)).rstrip("?&")


def _splits_the_password(url: str) -> bool:
    """Whether libpq would take part of the password for the host, and so name it in errors."""
    found = _IN_USER_PART.search(_IN_URL_QUERY.sub("", url))
    if found is None or re.match(r"\d+/[^@]*\?", found[2]):  # a port, and an @ in the query
        return False
    return "@" in found[2] or "/" in found[2]


def is_postgres(database: str) -> bool:
    return database.startswith(("postgresql://", "postgres://"))
