"""What the adapters share whose server the user runs and names."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from harness.adapters.protocol import PartialReplyError, UnavailableError
from harness.adapters.remote.client import Client
from harness.adapters.remote.notes import Note
from harness.adapters.remote.replies import StatusError

AS_IT_STANDS = "it was queried as it stands: nothing was loaded, so it has no load time"
# The server is told a later deadline than ours, so that its own never ends a reply early.
TIMEOUT_MARGIN_SECONDS = 2
_FAILURES = (OSError, StatusError, PartialReplyError, UnavailableError)
# Together these fit in the time that closing may take.
_ABORT_SECONDS = 4.0
_DROP_SECONDS = 20.0


def require_address(settings: Mapping[str, Any], remedy: str) -> None:
    if not settings["endpoint"]:
        raise UnavailableError(f"no server is named; {remedy}")


@contextmanager
def advising(remedy: str) -> Iterator[None]:
    """Adds how to point to a server, where none is found."""
    try:
        yield
    except UnavailableError as error:
        raise UnavailableError(f"{error}. To name the server, {remedy}") from None


def abort(
    client: Client, method: str, path: str, params: Mapping[str, str] = {}, **content: Any
) -> bool:
    """End a query or transaction of ours. It may have ended already, so no reply is a failure."""
    with suppress(*_FAILURES):
        return client.send(method, path, params, seconds=_ABORT_SECONDS, **content).ok
    return False


def drop(client: Client, note: Note, path: str = "", params: Mapping[str, str] = {}) -> None:
    """Delete what the note names, or say what is left."""
    try:
        reply = client.send_patiently("DELETE", path, params, seconds=_DROP_SECONDS)
        if reply.status != 404:
            reply.check()
    except _FAILURES as error:
        raise RuntimeError(f"delete the {note.subject} {note.read()} yourself: {error}") from None
    note.erase()
