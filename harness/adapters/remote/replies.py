"""A server's reply, spooled to disk, and what its status means."""

import html
import json
import re
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from harness.adapters.failure_texts import exhausted, shortened
from harness.adapters.protocol import UnavailableError

_REASON_KEYS = ("message", "exception", "detailedMessage")
_TEXT_BYTES = 2**20


class StatusError(RuntimeError):
    """The server answered, but not with success."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class Reply:
    """Its body is in `path`, which lasts as long as this object."""

    def __init__(self, scratch: Path, source: str, secrets: Sequence[str]) -> None:
        with tempfile.NamedTemporaryFile(dir=scratch, suffix=".reply", delete=False) as file:
            self.path = Path(file.name)
        weakref.finalize(self, self.path.unlink, missing_ok=True)
        self.source = source  # the address, without secrets
        self.status = 0
        self.headers: Mapping[str, str] = {}
        self.seconds = 0.0  # from sending the request to the last byte
        self.secrets = secrets
        self.offers_digest = False  # in place of the Basic login that it refused
        self.query = ""  # some servers quote it, and its words say nothing about a failure

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300

    @property
    def media_type(self) -> str:
        return self.headers.get("Content-Type", "").partition(";")[0].strip().lower()

    @property
    def text(self) -> str:
        with self.path.open("rb") as file:
            return file.read(_TEXT_BYTES).decode(errors="replace")

    def json(self) -> dict[str, Any]:
        """The object that a successful reply holds; empty for any other reply."""
        with suppress(ValueError):
            if self.ok and isinstance(document := json.loads(self.text), dict):
                return document
        return {}

    @property
    def says_timeout(self) -> bool:
        if self.status in (410, 429) or self.status >= 500:
            return self.status == 504 or self._exhausted() is TimeoutError
        return self.status == 408

    def check(self) -> "Reply":
        """Itself if it succeeded, or else the error that its status and text amount to."""
        if self.ok:
            return self
        if self.status in (401, 403):
            advice = "; it offers --auth digest" if self.offers_digest else ""
            raise UnavailableError(
                f"{self.source} refused the login ({self._status_line()}); "
                f"check --user and --password, or --token, and the user's rights{advice}"
            )
        if self.says_timeout:
            raise TimeoutError(self.describe())
        if self.status >= 500 and self._exhausted() is MemoryError:
            raise MemoryError(self.describe())
        raise StatusError(self.describe(), self.status)

    def describe(self) -> str:
        if 300 <= self.status < 400 and "Location" in self.headers:
            target = self.headers["Location"].partition("?")[0]
            return (
                f"{self.source} redirects to {self.shortened(target)} (HTTP {self.status}), where "
                "neither request nor login is sent; if that is the right address, give it"
            )
        return f"{self.source} answered {self._status_line()}"

    def shortened(self, text: str) -> str:
        return shortened(text, self.secrets)

    def _status_line(self) -> str:
        return f"HTTP {self.status}: {self.shortened(self._reason())}".removesuffix(": ")

    def _exhausted(self) -> type[Exception] | None:
        return exhausted(self._reason().replace(self.query.strip(), ""))

    def _reason(self) -> str:
        text = self.text
        if self.media_type == "text/html":
            return html.unescape(re.sub(r"<[^<>]*>", " ", text))
        with suppress(ValueError, AttributeError):
            document = json.loads(text)
            words = next((document[key] for key in _REASON_KEYS if document.get(key)), text)
            code = str(document.get("code"))  # Neptune's names the cause
            return f"{code}: {words}" if code.endswith("Exception") else str(words)
        return text
