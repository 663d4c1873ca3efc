"""Removes what an adapter has created on the user's server, even after its worker was killed."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harness.adapters.protocol import PartialReplyError, UnavailableError
from harness.adapters.remote.replies import StatusError

if TYPE_CHECKING:  # Ontop's worker, whose memory is published, does without requests
    from harness.adapters.remote.client import Client

_FAILURES = (OSError, StatusError, PartialReplyError, UnavailableError)
# Together these fit in the time that closing may take.
_ABORT_SECONDS = 4.0
_DROP_SECONDS = 20.0


def fresh_name() -> str:
    """A name that nobody else's database, graph or query has."""
    return f"harness-{os.urandom(16).hex()}"


@dataclass(frozen=True)
class CleanupNote:
    """The name of what an adapter is about to create, kept in its scratch folder for `close`."""

    scratch: Path
    subject: str  # such as "database"

    def write(self, name: str) -> str:
        # The worker can be killed at any moment, and half a name is somebody else's.
        draft = self._path.with_suffix(".draft")
        draft.write_text(name, encoding="utf-8")
        draft.replace(self._path)
        return name

    def read(self) -> str | None:
        return self._path.read_text(encoding="utf-8") if self._path.exists() else None

    def erase(self) -> None:
        self._path.unlink(missing_ok=True)

    @property
    def _path(self) -> Path:
        return self.scratch / f"{self.subject}.note"


def abort(
    client: "Client", method: str, path: str, params: Mapping[str, str] = {}, **content: Any
) -> bool:
    """End a query or transaction of ours. It may have ended already, so no reply is a failure."""
    with suppress(*_FAILURES):
        return client.send(method, path, params, seconds=_ABORT_SECONDS, **content).ok
    return False


def drop(
    client: "Client", note: CleanupNote, path: str = "", params: Mapping[str, str] = {}
) -> None:
    """Delete what the note names, or say what is left."""
    try:
        reply = client.send_retrying("DELETE", path, params, seconds=_DROP_SECONDS)
        if reply.status != 404:
            reply.check()
    except _FAILURES as error:
        raise RuntimeError(f"delete the {note.subject} {note.read()} yourself: {error}") from None
    note.erase()
