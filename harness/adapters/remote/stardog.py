"""Stardog over its HTTP API: in a scratch database, or in an existing one that is only read."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any
from urllib.parse import quote

from harness.adapters.descriptors import Descriptor
from harness.adapters.inputs import upload_file, write_upload
from harness.adapters.protocol import Answers, Setup, UnavailableError
from harness.adapters.remote import named_server
from harness.adapters.remote.client import Client
from harness.adapters.remote.kinds import (
    STARDOG_STRIDE,
    STARDOG_TYPE,
    stardog_claims,
    stardog_options,
    uses_stride,
)
from harness.adapters.remote.login import login_for
from harness.adapters.remote.named_server import CleanupNote, fresh_name
from harness.adapters.remote.service import Service
from harness.formats.queries import Query

_REMEDY = (
    "set STARDOG_ENDPOINT (such as http://localhost:5820), STARDOG_USERNAME and STARDOG_PASSWORD, "
    "or give --endpoint, --user and --password"
)
_FACTORY_LOGIN = ("admin", "admin")
_SCHEMA_GRAPHS = "reasoning.schema.graphs"
_CONTEXT = "tag:stardog:api:context:"
_WITH_DEFAULT_GRAPH = (f"{_CONTEXT}default", f"{_CONTEXT}local", f"{_CONTEXT}all", "*")
_SCRATCH_OPTIONS = {
    # Left to itself, Stardog looks for the TBox in a named graph, and infers nothing.
    _SCHEMA_GRAPHS: f"{_CONTEXT}default",
    # The strict parser would refuse the whole load for one ill-typed literal, which RDF allows.
    "strict.parsing": "false",
}
_JSON = {"Accept": "application/json"}


def status(descriptor: Descriptor) -> dict[str, str]:
    named_server.require_address(descriptor.settings, _REMEDY)
    return {}


class Stardog:
    """The adapter `stardog`."""

    protocol_version = 2

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._is_scratch = not setup.settings["database"]
        self._database = quote(setup.settings["database"], safe="") or fresh_name()
        self._created = CleanupNote(setup.scratch, "database")
        self._transaction = CleanupNote(setup.scratch, "transaction")
        self._running = CleanupNote(setup.scratch, "query")
        self._wanted = stardog_options(setup.settings)
        self._options: dict[str, Any] = {}  # as the server has them

    def start(self) -> Mapping[str, str]:
        named_server.require_address(self._setup.settings, _REMEDY)
        with named_server.adding_remedy(_REMEDY):
            reply = self._client.send_patiently("GET", "/admin/users/valid", seconds=30)
            if reply.status == 404 or 300 <= reply.status < 400:
                raise UnavailableError(f"no Stardog server's root: {reply.describe()}")
            reply.check()
        if self._is_scratch:
            self._create()
            write_upload(self._setup)
        else:
            self._require_database()
            self._service.warn(named_server.AS_IT_STANDS)
        metrics = self._client.send_patiently("GET", "/admin/status", headers=_JSON).json()
        version = metrics.get("dbms.version", {}).get("value", "unknown")
        self._read_options()
        versions = {"Stardog": str(version), STARDOG_TYPE: self._option(STARDOG_TYPE)}
        if STARDOG_STRIDE in self._options:  # older servers have one engine
            versions[STARDOG_STRIDE] = self._option(STARDOG_STRIDE).lower()
        return versions

    def claims(self) -> str | None:
        return stardog_claims((self._wanted if self._is_scratch else {}) | self._options)

    def load(self) -> None:
        if not self._is_scratch:
            return
        client, root = self._client, f"/{self._database}"
        begun = client.send("POST", f"{root}/transaction/begin").check()
        transaction = self._transaction.write(quote(begun.text.strip(), safe=""))
        client.upload(upload_file(self._setup), f"{root}/{transaction}/add").check()
        client.send("POST", f"{root}/transaction/commit/{transaction}", seconds=None).check()
        self._transaction.erase()
        optimised = client.send("PUT", f"/admin/databases{root}/optimize", seconds=None)
        if not optimised.ok:
            self._service.warn(f"its statistics may be out of date: {optimised.describe()}")

    def warnings(self) -> Sequence[str]:
        return self._service.warnings()

    def query(self, query: Query) -> Answers:
        answers = self._service.select(query.text, {"id": self._running.write(fresh_name())})
        self._running.erase()
        return answers

    def close(self) -> None:
        if query := self._running.read():
            named_server.abort(self._client, "DELETE", f"/admin/queries/{query}")
        if database := self._created.read():
            if transaction := self._transaction.read():
                path = f"/{database}/transaction/rollback/{transaction}"
                named_server.abort(self._client, "POST", path)
            named_server.drop(self._client, self._created, f"/admin/databases/{database}")

    @cached_property
    def _client(self) -> Client:
        login = login_for(self._setup, "endpoint", _FACTORY_LOGIN)
        return Client(self._setup.settings["endpoint"], self._setup.scratch, login)

    @cached_property
    def _service(self) -> Service:
        timeout, abox = self._setup.timeout, self._setup.abox
        milliseconds = math.ceil(1000 * (timeout + named_server.TIMEOUT_MARGIN_SECONDS))
        form = {"reasoning": "true", "timeout": str(milliseconds)}
        path = f"/{self._database}/query"
        return Service(self._client, timeout, path, form, abox=abox, was_loaded=self._is_scratch)

    def _create(self) -> None:
        options = {key: _typed(text) for key, text in (_SCRATCH_OPTIONS | self._wanted).items()}
        root = {"dbname": self._created.write(self._database), "options": options, "files": []}
        part = (None, json.dumps(root), "application/json")
        reply = self._client.send("POST", "/admin/databases", files={"root": part})
        if 300 <= reply.status < 500:
            self._created.erase()
            raise UnavailableError(
                f"no scratch database can be created: {reply.describe()}. Load tbox.ttl and "
                "abox.nt into a database yourself, and name it with --database"
            )
        reply.check()

    def _require_database(self) -> None:
        listing = self._client.send_patiently("GET", "/admin/databases", headers=_JSON).json()
        name = self._setup.settings["database"]
        if name not in listing.get("databases", [name]):
            raise UnavailableError(
                f"the server shows this user no database {name!r}; name another, or leave "
                "--database out to get a scratch one"
            )

    def _option(self, key: str) -> str:
        value = self._options.get(key, "unknown")
        return ",".join(map(str, value)) if isinstance(value, list) else str(value)

    def _read_options(self) -> None:
        """Read the database's options, and warn where they are not what we would set."""
        path = f"/admin/databases/{self._database}/options"
        self._options = options = self._client.send_patiently("GET", path, headers=_JSON).json()
        for key, wanted in self._wanted.items():
            if (found := self._option(key)).lower() != wanted.lower():
                self._service.warn(f"the database's {key} is {found}, and not {wanted}")
        if uses_stride(options):
            self._service.warn(
                f"the database reasons with Stride ({STARDOG_STRIDE}), which follows no OWL 2 "
                f"profile, whatever its {STARDOG_TYPE}"
            )
        graphs = str(options.get(_SCHEMA_GRAPHS, "*"))
        if not any(name in graphs for name in _WITH_DEFAULT_GRAPH):
            self._service.warn(
                f"the database reads its TBox from {graphs} ({_SCHEMA_GRAPHS}); "
                "a TBox in the default graph is ignored"
            )


def _typed(text: str) -> object:
    """Switches and whole numbers are sent as such."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    with suppress(ValueError):
        return int(text)
    return text
