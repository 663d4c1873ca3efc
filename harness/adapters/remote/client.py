"""HTTP for all remote systems: a clock to the last byte, a deadline, and no stray login."""

import errno
import os
import shutil
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from email.utils import parsedate_to_datetime
from io import IOBase
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

import requests
import urllib3
from requests.auth import HTTPBasicAuth

from harness.adapters.protocol import PartialReplyError, UnavailableError
from harness.adapters.remote.login import Login, proxies_for
from harness.adapters.remote.replies import Reply

_ADMIN_SECONDS = 120.0  # for a request that is neither a query nor a load
_CONNECT_SECONDS = 15.0
_CHUNK_BYTES = 2**18
_LARGEST_REPLY = 20 * 10**9
_MOST_ATTEMPTS = 6
_MOST_WAITED_SECONDS = 120.0
_FIRST_WAIT_SECONDS = 0.5
_KEEPS_THE_REQUEST = (301, 302, 307, 308)


class DroppedError(ConnectionError):
    """The server hung up before its reply began."""


class Client:
    """The HTTP client for one address. It reads no .netrc, and asks for no compression."""

    def __init__(self, url: str, scratch: Path, login: Login | None = None) -> None:
        self.url = url
        self.was_throttled = False
        self._scratch, self._login = scratch, login or Login()
        self._own_query = "&".join(filter(None, (urlsplit(url).query, self._login.url_query)))
        self._session = requests.Session()
        self._session.trust_env = False
        self._session.auth = self._login.sign
        self._fallback = self._login.fallback
        self._session.headers.update({"Accept-Encoding": "identity", "User-Agent": "harness"})
        self._proxies = proxies_for(url, self._login)
        self._verify = os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("SSL_CERT_FILE")

    @property
    def own_parameters(self) -> list[tuple[str, str]]:
        """Those that the user gave in the address, the secret ones included."""
        return parse_qsl(self._own_query, keep_blank_values=True)

    def send(
        self,
        method: str,
        path: str = "",
        params: Mapping[str, str] = {},
        *,
        seconds: float | None = _ADMIN_SECONDS,
        **content: Any,
    ) -> Reply:
        """One request, repeated only for the login.

        `content` is data, files, json or headers, and `most_bytes` to read only the body's start.
        """
        return self._exchange(method, self._address(path, params), seconds, **content)

    def send_retrying(
        self,
        method: str,
        path: str = "",
        params: Mapping[str, str] = {},
        *,
        seconds: float = _ADMIN_SECONDS,
        with_own_parameters: bool = True,
        **content: Any,
    ) -> Reply:
        """A request that is safe to repeat: after a redirect, a hang-up or a call to wait.

        The reply's clock covers the last attempt alone.
        """
        url = self._address(path, params, with_own_parameters)
        deadline = time.monotonic() + seconds
        wait_budget = min(seconds / 2, _MOST_WAITED_SECONDS)
        for attempt in range(_MOST_ATTEMPTS):
            began = time.monotonic()
            try:
                reply = self._exchange(method, url, max(deadline - began, 0.001), **content)
            except DroppedError:
                # A server may close an idle connection just as it is used again.
                if attempt or time.monotonic() - began > 1:
                    raise
                continue
            # A redirected DELETE could hit what is not ours.
            if method != "DELETE" and (target := _safe_target(url, reply)):
                url = target
                continue
            if reply.status not in (429, 503) or reply.says_timeout:
                break
            wait = _retry_delay(reply.headers.get("Retry-After", ""), attempt)
            if wait > wait_budget or attempt == _MOST_ATTEMPTS - 1:
                break
            self.was_throttled = True
            wait_budget -= wait
            time.sleep(wait)
        return reply

    def upload(self, file: Path, path: str = "", params: Mapping[str, str] = {}) -> Reply:
        """POST a file of N-Triples, with no deadline but the load's."""
        headers = {"Content-Type": "application/n-triples"}
        with file.open("rb") as body:
            return self.send("POST", path, params, seconds=None, data=body, headers=headers)

    def _address(self, path: str, params: Mapping[str, str], with_own: bool = True) -> str:
        parts = urlsplit(self.url)
        query = "&".join(filter(None, (self._own_query if with_own else "", urlencode(params))))
        whole_path = parts.path.rstrip("/") + path if path else parts.path
        return parts._replace(path=whole_path, query=query).geturl()

    def _exchange(self, method: str, url: str, seconds: float | None, **content: Any) -> Reply:
        reply = self._transfer(method, url, seconds, **content)
        if reply.status != 401:
            return reply
        if isinstance(self._session.auth, HTTPBasicAuth):
            reply.offers_digest = self._offers_digest(method, url, reply)
            if not reply.offers_digest:
                return reply
        if not self._fallback:
            return reply
        self._session.auth, self._fallback = self._fallback, None
        if isinstance(body := content.get("data"), IOBase):
            body.seek(0)
        return self._transfer(method, url, seconds, **content)

    def _offers_digest(self, method: str, url: str, refusal: Reply) -> bool:
        """Virtuoso names the kind of login that it wants only to a request that has none."""
        if "WWW-Authenticate" not in refusal.headers:
            with suppress(OSError, PartialReplyError, UnavailableError):
                refusal = self._transfer(
                    method, url, _CONNECT_SECONDS, _CHUNK_BYTES, auth=lambda request: request
                )
        return "digest " in refusal.headers.get("WWW-Authenticate", "").lower()

    def _transfer(
        self, method: str, url: str, seconds: float | None, most_bytes: int = 0, **content: Any
    ) -> Reply:
        reply = Reply(self._scratch, url.partition("?")[0], self._login.secrets)
        request = self._session.prepare_request(requests.Request(method, url, **content))
        # urllib3 holds an upload to the limit for connecting, so a load has neither limit.
        limits = (min(seconds, _CONNECT_SECONDS), seconds) if seconds else None
        room = shutil.disk_usage(self._scratch).free // 2  # its rows are written again, as TSV
        with reply.path.open("wb") as spool, _deadline(reply, seconds) as opened:
            before = time.perf_counter()
            response = self._session.send(
                request,
                stream=True,
                allow_redirects=False,
                timeout=limits,
                proxies=self._proxies,
                verify=self._verify or True,
            )
            opened.append(response)
            reply.status, reply.headers = response.status_code, response.headers
            while chunk := response.raw.read(_CHUNK_BYTES, decode_content=True):
                spool.write(chunk)
                if spool.tell() > room:
                    raise OSError(errno.ENOSPC, f"no room in TMPDIR for a reply of {reply.source}")
                if spool.tell() > _LARGEST_REPLY:
                    raise PartialReplyError(
                        f"the reply of {reply.source} is larger than {_LARGEST_REPLY / 1e9:.3g} "
                        "GB, which is the limit"
                    )
                if most_bytes and spool.tell() >= most_bytes:
                    break
            reply.seconds = time.perf_counter() - before
        return reply


@contextmanager
def _deadline(reply: Reply, seconds: float | None) -> Iterator[list[requests.Response]]:
    """Cuts off a response that drips, and words failures without the URL's secret parts."""
    opened: list[requests.Response] = []
    passed = threading.Event()

    def cut_off() -> None:
        passed.set()
        for response in opened:
            with suppress(OSError, RuntimeError, ValueError):  # it has just ended
                response.raw.shutdown()

    timer = threading.Timer(min(seconds or threading.TIMEOUT_MAX, threading.TIMEOUT_MAX), cut_off)
    timer.daemon = True
    timer.start()
    try:
        yield opened
    except (requests.ReadTimeout, urllib3.exceptions.ReadTimeoutError):
        passed.set()
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        if not passed.is_set() or isinstance(error, requests.ConnectTimeout):
            raise _failure(error, reply) from None
    finally:
        timer.cancel()
        for response in opened:
            response.close()
    if passed.is_set():
        raise TimeoutError(f"{reply.source} did not finish its reply within {seconds:.3g} s")


def _failure(error: BaseException, reply: Reply) -> Exception:
    if reply.status:
        return PartialReplyError(f"the reply of {reply.source} broke off before its end")
    was_connected = bool(error.args) and isinstance(error.args[0], urllib3.exceptions.ProtocolError)
    advice = ""
    if isinstance(error, requests.exceptions.SSLError):
        advice = "; for a private certificate, name its authority's file in REQUESTS_CA_BUNDLE"
    while inner := error.__cause__ or error.__context__:
        error = inner
    cause = (error.strerror or str(error)) if isinstance(error, OSError) else type(error).__name__
    if was_connected:
        return DroppedError(f"{reply.source} hung up without a reply ({cause})")
    return UnavailableError(f"cannot reach {reply.source} ({cause}){advice}")


def _safe_target(url: str, reply: Reply) -> str | None:
    """Where a redirect leads, if that is the same server or the same address over HTTPS."""
    if reply.status not in _KEEPS_THE_REQUEST or "Location" not in reply.headers:
        return None
    target = urljoin(url, reply.headers["Location"])
    old, new = urlsplit(url), urlsplit(target)
    if old.netloc.lower() != new.netloc.lower() or new.scheme not in (old.scheme, "https"):
        return None
    return new._replace(query=new.query or old.query).geturl()


def _retry_delay(retry_after: str, attempt: int) -> float:
    """The seconds that Retry-After names, or else an exponential back-off."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    with suppress(ValueError):
        return max(0.0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    return _FIRST_WAIT_SECONDS * 2.0**attempt
