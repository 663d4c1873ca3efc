"""Downloads that are checked, retried, and appear whole or not at all."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from time import sleep
from typing import TYPE_CHECKING, Literal, TypeVar

from harness import __version__
from harness.support.capacity import require_disk
from harness.support.errors import InputError
from harness.support.installation import is_offline
from harness.support.notices import log, shows_progress
from harness.support.temporary import staging_folder

if TYPE_CHECKING:
    from requests import Response

_PAUSES = (1, 4, 15)  # seconds before each further attempt
_LONGEST_PAUSE = 120
_TIMEOUT = 30
_LARGEST_TEXT, _LARGEST_FILE = 10_000_000, 10_000_000_000
_HTML = re.compile(rb"\s*<(!doctype\s+)?html", re.IGNORECASE)
_HTML_INSTEAD = "an HTML page came instead; is a proxy or a login in the way?"
_BUSY = (408, 429, 500, 502, 503, 504)
_HEADERS = {
    "User-Agent": f"harness/{__version__} (OpenStreetMap benchmarks for OWL reasoners)",
    "Accept-Encoding": "identity",
}

_Result = TypeVar("_Result")


class DownloadError(InputError):
    """A file is not on disk, and could not be downloaded."""


class NotFoundError(DownloadError):
    """The server has no such file."""


class _TransientError(Exception):
    """A failure that another attempt may not meet."""

    def __init__(self, reason: str, pause: int = 0) -> None:
        super().__init__(reason)
        self.pause = pause


@dataclass(frozen=True)
class Checksum:
    """The digest that a file should have."""

    algorithm: Literal["md5", "sha256"]
    digest: str

    def matches(self, path: Path) -> bool:
        digest = hashlib.new(self.algorithm, usedforsecurity=False)
        with path.open("rb") as file:
            return hashlib.file_digest(file, lambda: digest).hexdigest() == self.digest.lower()


def download_text(url: str) -> str:
    """The content of a small text file, such as a list of checksums."""

    def read(response: "Response") -> bytes:
        return b"".join(_checked(response.iter_content(1 << 16), url, _LARGEST_TEXT))

    return _get(url, read).decode(errors="replace")


def download(url: str, target: Path, checksum: Checksum | None) -> Path:
    """Save the file as the target. After a failure, an earlier target is still there."""

    def save(response: "Response") -> Path:
        target.parent.mkdir(parents=True, exist_ok=True)
        remedy = "point HARNESS_CACHE to a larger disk"
        require_disk(_length(response) or 0, target.parent, f"downloading {url}", remedy)
        # A folder for each attempt lets several commands share the cache.
        with staging_folder(target.parent) as staging:
            partial = staging / "partial"
            with partial.open("wb") as file:
                file.writelines(_checked(_blocks(response, target.name), url, _LARGEST_FILE))
                file.flush()
                os.fsync(file.fileno())
            if checksum and not checksum.matches(partial):
                raise _TransientError(f"its {checksum.algorithm} checksum is not {checksum.digest}")
            return partial.replace(target)

    return _get(url, save)


def _get(url: str, consume: Callable[["Response"], _Result]) -> _Result:
    if is_offline():
        raise DownloadError(f"HARNESS_OFFLINE forbids downloading {url}")
    url = _mirrored(url)
    pauses = iter(_PAUSES)
    while True:
        try:
            return _attempt(url, consume)
        except _TransientError as error:
            pause = next(pauses, None)
            if pause is None or error.pause > _LONGEST_PAUSE:
                raise DownloadError(
                    f"cannot download {url}: {error}; try again later, "
                    "or put the file in the folder that HARNESS_DATA names"
                ) from error
            pause = max(pause, error.pause)
            log.warning("%s: %s; trying again in %d s", url, error, pause)
            sleep(pause)


def _attempt(url: str, consume: Callable[["Response"], _Result]) -> _Result:
    import requests  # slow to import, and most builds download nothing

    try:
        with requests.get(url, headers=_HEADERS, stream=True, timeout=_TIMEOUT) as response:
            _check_head(url, response)
            return consume(response)
    except requests.exceptions.SSLError as error:
        raise DownloadError(f"cannot download {url} securely: {error}") from error
    except (
        requests.ConnectionError,
        requests.Timeout,
        requests.exceptions.ChunkedEncodingError,
    ) as error:
        raise _TransientError("the connection failed or broke off") from error
    except requests.RequestException as error:
        raise DownloadError(f"cannot download {url}: {error}") from error


def _check_head(url: str, response: "Response") -> None:
    answer = f"the server answered {response.status_code} {response.reason}"
    if response.status_code in _BUSY:
        asked = response.headers.get("Retry-After", "")
        raise _TransientError(answer, int(asked) if asked.isdecimal() else 0)
    if response.status_code != 200:
        failure = NotFoundError if response.status_code == 404 else DownloadError
        raise failure(f"cannot download {url}: {answer}")
    if response.headers.get("Content-Type", "").startswith("text/html"):
        raise DownloadError(f"cannot download {url}: {_HTML_INSTEAD}")


def _checked(blocks: Iterable[bytes], url: str, most_bytes: int) -> Iterator[bytes]:
    size = 0
    for block in blocks:
        if not size and _HTML.match(block):
            raise DownloadError(f"cannot download {url}: {_HTML_INSTEAD}")
        if (size := size + len(block)) > most_bytes:
            raise DownloadError(
                f"cannot download {url}: the reply is larger than {most_bytes / 1e6:,.0f} MB; "
                "is a proxy or a mirror at fault?"
            )
        yield block


def _length(response: "Response") -> int | None:
    length = response.headers.get("Content-Length", "")
    return int(length) if length.isdecimal() else None


def _mirrored(url: str) -> str:
    mirror = os.environ.get("HARNESS_MIRROR", "").strip()
    if not mirror:
        return url
    if not mirror.lower().startswith(("http://", "https://")):
        raise InputError(f"HARNESS_MIRROR is {mirror!r}; it must begin with http:// or https://")
    return f"{mirror.rstrip('/')}/{url.partition('://')[2]}"


def _blocks(response: "Response", name: str) -> Iterator[bytes]:
    blocks = response.iter_content(1 << 16)
    if not shows_progress():
        log.info("Downloading %s", name)
        yield from blocks
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TransferSpeedColumn

    label = TextColumn("Downloading {task.description}", markup=False)
    columns = label, BarColumn(), DownloadColumn(), TransferSpeedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(name, total=_length(response))
        for block in blocks:
            yield block
            progress.advance(task, len(block))
