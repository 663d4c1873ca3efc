"""Any SPARQL 1.1 service: as it stands, or loaded into a new graph through its Graph Store."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from urllib.parse import urlsplit

from pyoxigraph import RdfFormat, parse

from harness.adapters.inputs import upload_file, write_upload
from harness.adapters.protocol import Answers, Setup, UnavailableError
from harness.adapters.remote.cleanup import CleanupNote, drop, fresh_name
from harness.adapters.remote.client import Client
from harness.adapters.remote.login import login_for
from harness.adapters.remote.servers import AS_IT_STANDS, NamedServer
from harness.adapters.remote.service import FAILURES, Service
from harness.formats.queries import Query

_GRAPH_PARAMETERS = ("default", "graph", "graph-uri")
_PEEK_BYTES = 2**16
_COMMAND_SECONDS = 10.0
_CLEARED = "it is QLever, whose cache of results was cleared before each run, off the clock"
_KEPT = (
    "it is QLever, and its cache of results was not cleared, so the times of repeated runs may "
    "be those of the cache"
)


class _QLeverCache:
    """QLever's cache of results, from which it would answer every execution but the first.

    QLever ignores Cache-Control. It is recognised by its reply to a command for this cache.
    """

    def __init__(self, service: Service, may_clear: bool) -> None:
        self._service, self._may_clear = service, may_clear
        self._is_qlever: bool | None = None

    def before_query(self) -> None:
        if self._is_qlever is False:
            return
        if self._accepts("clear-cache" if self._may_clear else "cache-stats"):
            self._is_qlever = True
            self._service.warn(_CLEARED if self._may_clear else _KEPT)
        elif self._is_qlever:
            self._service.warn(_KEPT)
        else:
            self._is_qlever = False
            self._service.connect()  # a server may have hung up, and connecting is not timed

    def _accepts(self, command: str) -> bool:
        with suppress(*FAILURES):
            reply = self._service.client.send(
                "GET",
                params={"cmd": command},
                seconds=min(_COMMAND_SECONDS, self._service.timeout / 10),
                most_bytes=_PEEK_BYTES,
            )
            return any("pinned" in key for key in reply.json())
        return False


class Endpoint(NamedServer):
    _remedy = "give its query URL with --endpoint URL, or in HARNESS_ENDPOINT_URL"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._graph = CleanupNote(setup.scratch, "graph")
        self._store_url = setup.settings["graph_store"]
        self._name = f"urn:harness:graph:{fresh_name()}"

    def start(self) -> Mapping[str, str]:
        self.status(self._setup)
        service = self._service
        with self._adding_remedy():
            first_reply = service.connect()
        if self._store_url:
            self._prepare_load()
        else:
            service.warn(AS_IT_STANDS)
        server = first_reply.headers.get("Server", "").strip() if first_reply else ""
        return {"Server": server} if server else {}

    def load(self) -> None:
        if self._store_url:
            params = {"graph": self._graph.write(self._name)}
            reply = self._store.upload(upload_file(self._setup), params=params)
            if 300 <= reply.status < 500 and reply.status != 400:  # refused, and not half read
                self._graph.erase()
            reply.check()

    def query(self, query: Query) -> Answers:
        self._cache.before_query()
        return self._service.select(query.text)

    def close(self) -> None:
        if graph := self._graph.read():
            drop(self._store, self._graph, params={"graph": graph})

    @cached_property
    def _cache(self) -> _QLeverCache:
        return _QLeverCache(self._service, self._setup.settings["clear_cache"])

    @cached_property
    def _store(self) -> Client:
        login = login_for(self._setup, "graph_store")
        return Client(_without_graph(self._store_url), self._setup.scratch, login)

    def _prepare_load(self) -> None:
        service = self._service
        if self._store.url != self._store_url:
            service.warn("the graph that graph_store names is left alone; a new one is loaded")
        self._require_graph_store()
        service.form, service.was_loaded = {"default-graph-uri": self._name}, True
        if service.holds("?s ?p ?o"):
            service.warn(
                "it shows triples in a graph that is still empty; if it ignores "
                "default-graph-uri, other data gets into the answers"
            )
        write_upload(self._setup)

    def _require_graph_store(self) -> None:
        """An address that ignores ?graph= would take the closing DELETE for all its data."""
        reply = self._store.send(
            "GET",
            params={"graph": self._name},
            most_bytes=_PEEK_BYTES,
            headers={"Accept": "application/n-triples, text/turtle;q=0.9"},
        )
        if reply.status in (404, 410):
            return
        reply.check()
        with suppress(SyntaxError):
            is_whole = reply.path.stat().st_size < _PEEK_BYTES
            if is_whole and next(parse(reply.text, RdfFormat.TURTLE), None) is None:
                return
        raise UnavailableError(
            f"{reply.source} shows content for a graph that does not exist, so it is no Graph "
            "Store, and nothing is sent to it; check --graph-store"
        )


def _without_graph(url: str) -> str:
    parts = urlsplit(url)
    kept = [each for each in parts.query.split("&") if each.split("=")[0] not in _GRAPH_PARAMETERS]
    return parts._replace(query="&".join(kept)).geturl()
