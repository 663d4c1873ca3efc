"""Stardog over its HTTP API: in a scratch database, or in an existing one that is only read."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from harness.adapters.inputs import upload_file
from harness.adapters.protocol import Answers, Setup, UnavailableError
from harness.adapters.remote.cleanup import CleanupNote, abort, drop, fresh_name
from harness.adapters.remote.kinds import (
    STARDOG_STRIDE,
    STARDOG_TYPE,
    stardog_claims,
    stardog_options,
    uses_stride,
)
from harness.adapters.remote.servers import DatabaseServer
from harness.formats.queries import Query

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


class Stardog(DatabaseServer):
    _remedy = (
        "set STARDOG_ENDPOINT (such as http://localhost:5820), STARDOG_USERNAME and "
        "STARDOG_PASSWORD, or give --endpoint, --user and --password"
    )
    _factory_login = ("admin", "admin")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._transaction = CleanupNote(setup.scratch, "transaction")
        self._wanted = stardog_options(setup.settings)
        self._options: dict[str, Any] = {}  # as the server has them

    def start(self) -> Mapping[str, str]:
        self.status(self._setup)
        with self._adding_remedy():
            reply = self._client.send_retrying("GET", "/admin/users/valid", seconds=30)
            if reply.status == 404 or 300 <= reply.status < 400:
                raise UnavailableError(f"no Stardog server's root: {reply.describe()}")
            reply.check()
        if self._is_scratch:
            self._create("/admin/databases", {"root": self._configuration()})
        else:
            self._require_database()
        self._prepare_load()
        milliseconds = math.ceil(1000 * self._server_timeout)
        self._service.path = f"/{self._database}/query"
        self._service.form = {"reasoning": "true", "timeout": str(milliseconds)}
        metrics = self._client.send_retrying("GET", "/admin/status", headers=_JSON).json()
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

    def query(self, query: Query) -> Answers:
        answers = self._service.select(query.text, {"id": self._running.write(fresh_name())})
        self._running.erase()
        return answers

    def close(self) -> None:
        if query := self._running.read():
            abort(self._client, "DELETE", f"/admin/queries/{query}")
        if database := self._created.read():
            if transaction := self._transaction.read():
                path = f"/{database}/transaction/rollback/{transaction}"
                abort(self._client, "POST", path)
            drop(self._client, self._created, f"/admin/databases/{database}")

    def _configuration(self) -> tuple[None, str, str]:
        options = {key: _typed(text) for key, text in (_SCRATCH_OPTIONS | self._wanted).items()}
        root = {"dbname": self._database, "options": options, "files": []}
        return None, json.dumps(root), "application/json"

    def _require_database(self) -> None:
        listing = self._client.send_retrying("GET", "/admin/databases", headers=_JSON).json()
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
        self._options = options = self._client.send_retrying("GET", path, headers=_JSON).json()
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
