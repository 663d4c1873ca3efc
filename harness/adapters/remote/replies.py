"""A server's reply, spooled to disk, and what its status and its headers mean."""

import html
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from harness.adapters.protocol import PartialReplyError, UnavailableError
from harness.adapters.results import ResultFile, exhaustion_in, shortened, temporary_file
from harness.rdf.results.reading import ResultsReader

# TSV and CSV are not asked for: cut at a line's end, they look whole.
JSON = "application/sparql-results+json"
XML = "application/sparql-results+xml"
_REASON_KEYS = ("message", "exception", "detailedMessage")
_TEXT_BYTES = 2**20


class StatusError(RuntimeError):
    """The server answered, but not with success."""


class Reply:
    """The reply to one request. Its body is in `path`, which lasts as long as this object."""

    def __init__(self, scratch: Path, source: str, secrets: Sequence[str]) -> None:
        self.path = temporary_file(self, scratch)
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
            return self.status == 504 or self._exhaustion() is TimeoutError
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
        if self.status >= 500 and self._exhaustion() is MemoryError:
            raise MemoryError(self.describe())
        raise StatusError(self.describe())

    def check_whole(self) -> "Reply":
        """As `check`, but also refuse what is marked as partial, or is no results at all."""
        state = self.check().headers.get("X-SQL-State", "00000")
        if state == "S1TAT":
            raise TimeoutError(f"{self.source} stopped at its own time limit, with partial results")
        if self.status == 206 or state != "00000":
            sign = "HTTP 206" if self.status == 206 else f"X-SQL-State {state}"
            raise PartialReplyError(f"{self.source} marks its reply as partial ({sign})")
        if self.media_type not in (JSON, XML) and not ResultsReader(self.path).detected_parser():
            raise RuntimeError(
                f"{self.source} sent {self.media_type or 'a reply of no type'}, and not SPARQL "
                "results in JSON or XML; check the address and the login"
            )
        return self

    def results(self, is_ask: bool = False) -> ResultFile:
        """The body as SPARQL results, which can be read for as long as the reply lasts."""
        source = f"the reply of {self.source}"
        return ResultFile(ResultsReader(self.path), is_ask, source, self.secrets)

    def describe(self) -> str:
        """The status and the server's reason, for a message."""
        if 300 <= self.status < 400 and "Location" in self.headers:
            target = shortened(self.headers["Location"].partition("?")[0], self.secrets)
            return (
                f"{self.source} redirects to {target} (HTTP {self.status}), where "
                "neither request nor login is sent; if that is the right address, give it"
            )
        return f"{self.source} answered {self._status_line()}"

    def _status_line(self) -> str:
        return f"HTTP {self.status}: {shortened(self._reason(), self.secrets)}".removesuffix(": ")

    def _exhaustion(self) -> type[Exception] | None:
        return exhaustion_in(self._reason().replace(self.query.strip(), ""))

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
