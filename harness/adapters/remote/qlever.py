"""QLever's cache of results, from which it would answer every run of a query but the first."""

from contextlib import suppress

from harness.adapters.remote.service import FAILURES, Service

_SECONDS = 10.0
_PEEK_BYTES = 2**16
_CLEARED = "it is QLever, whose cache of results was cleared before each run, off the clock"
_KEPT = (
    "it is QLever, and its cache of results was not cleared, so the times of repeated runs may "
    "be those of the cache"
)


class QLeverCache:
    """QLever ignores Cache-Control. It is known by its reply to the command for its cache."""

    def __init__(self, service: Service, may_clear: bool) -> None:
        self._service, self._may_clear = service, may_clear
        self._is_there: bool | None = None

    def before_query(self) -> None:
        if self._is_there is False:
            return
        if self._obeys("clear-cache" if self._may_clear else "cache-stats"):
            self._is_there = True
            self._service.warn(_CLEARED if self._may_clear else _KEPT)
        elif self._is_there:
            self._service.warn(_KEPT)
        else:
            self._is_there = False
            self._service.greet()  # a server may have hung up, and connecting is not timed

    def _obeys(self, command: str) -> bool:
        with suppress(*FAILURES):
            reply = self._service.client.send(
                "GET",
                params={"cmd": command},
                seconds=min(_SECONDS, self._service.timeout / 10),
                most_bytes=_PEEK_BYTES,
            )
            return any("pinned" in key for key in reply.json())
        return False
