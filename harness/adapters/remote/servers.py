"""The bases of the adapters that query a server over HTTP: one that they start, or the user's."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, ClassVar
from urllib.parse import quote

from harness.adapters.descriptors import Descriptor
from harness.adapters.inputs import write_upload
from harness.adapters.programs import OwnServer
from harness.adapters.protocol import Answers, Setup, UnavailableError
from harness.adapters.queries import SelectAdapter, require_local_select
from harness.adapters.remote.cleanup import CleanupNote, fresh_name
from harness.adapters.remote.client import Client
from harness.adapters.remote.login import login_for
from harness.adapters.remote.service import Service
from harness.formats.queries import Query

AS_IT_STANDS = "it was queried as it stands: nothing was loaded, so it has no load time"


class StartedServer(SelectAdapter):
    """An adapter whose `start` starts its `_server` on loopback, and then calls `_connect`."""

    _prologue = ""  # put before each query
    _server: OwnServer | None = None

    def _connect(self, url: str, **options: Any) -> None:
        """`options` are those of the `Service`."""
        setup, client = self._setup, Client(url, self._setup.scratch)
        self._service = Service(
            client, setup.timeout, may_hide_a_cap=False, abox=setup.abox, was_loaded=True, **options
        )
        self._service.connect()

    def query(self, query: Query) -> Answers:
        require_local_select(query)
        assert self._server is not None
        with self._server.watching():
            return self._service.select(self._prologue + query.text)

    def close(self) -> None:
        if self._server:
            self._server.stop()


class NamedServer:
    """An adapter whose server the user runs, and names in the setting `endpoint`."""

    _remedy: ClassVar[str]  # how to name it
    _factory_login = ("", "")
    _has_gdb_tokens = False

    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    @classmethod
    def status(cls, descriptor: Descriptor | Setup) -> dict[str, str]:
        """UnavailableError unless a server is named."""
        if not descriptor.settings["endpoint"]:
            raise UnavailableError(f"no server is named; {cls._remedy}")
        return {}

    def warnings(self) -> Sequence[str]:
        return self._service.warnings()

    @contextmanager
    def _adding_remedy(self) -> Iterator[None]:
        try:
            yield
        except UnavailableError as error:
            raise UnavailableError(f"{error}. To name the server, {self._remedy}") from None

    @cached_property
    def _client(self) -> Client:
        login = login_for(self._setup, "endpoint", self._factory_login, self._has_gdb_tokens)
        return Client(self._setup.settings["endpoint"], self._setup.scratch, login)

    @cached_property
    def _service(self) -> Service:
        return Service(self._client, self._setup.timeout, abox=self._setup.abox)


class DatabaseServer(NamedServer):
    """It loads a scratch database, or only reads the one that the setting `database` names."""

    protocol_version = 2
    _subject = "database"  # the system's word for one

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._is_scratch = not setup.settings["database"]
        self._database = quote(setup.settings["database"], safe="") or fresh_name()
        self._created = CleanupNote(setup.scratch, self._subject)
        self._running = CleanupNote(setup.scratch, "query")
        # The server is told a later deadline than ours, so that its own never ends a reply early.
        self._server_timeout = setup.timeout + 2

    def _create(self, path: str, files: Mapping[str, Any]) -> None:
        """Create the scratch database by posting its configuration."""
        self._created.write(self._database)
        reply = self._client.send("POST", path, files=files)
        if 300 <= reply.status < 500:
            self._created.erase()
            if reply.status != 401:
                raise UnavailableError(
                    f"no scratch {self._subject} can be created: {reply.describe()}. Load tbox.ttl "
                    f"and abox.nt into a {self._subject} yourself, and name it with --database"
                )
        reply.check()

    def _prepare_load(self) -> None:
        self._service.was_loaded = self._is_scratch
        if self._is_scratch:
            write_upload(self._setup)
        else:
            self._service.warn(AS_IT_STANDS)
