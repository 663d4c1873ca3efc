"""GraphDB over the RDF4J protocol: in a scratch repository, or in one that is only read."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from urllib.parse import quote

from pyoxigraph import Literal

from harness.adapters.descriptors import Descriptor
from harness.adapters.inputs import upload_file, write_upload
from harness.adapters.protocol import Answers, Setup, UnavailableError
from harness.adapters.remote import named_server
from harness.adapters.remote.client import Client
from harness.adapters.remote.kinds import graphdb_claims
from harness.adapters.remote.login import login_for
from harness.adapters.remote.named_server import CleanupNote, fresh_name
from harness.adapters.remote.service import Service
from harness.formats.queries import Query

_REMEDY = (
    "set GRAPHDB_ENDPOINT (such as http://localhost:7200), and GRAPHDB_USERNAME and "
    "GRAPHDB_PASSWORD if it has logins, or give --endpoint, --user and --password"
)
_UNKNOWN = "unknown"
_JSON = {"Accept": "application/json"}
_OLDEST_VERSION = 10  # before it, repositories have another type and other options
_CONFIGURATION = """\
@prefix graphdb: <http://www.ontotext.com/config/graphdb#> .
@prefix rep: <http://www.openrdf.org/config/repository#> .
@prefix sail: <http://www.openrdf.org/config/sail#> .
@prefix sr: <http://www.openrdf.org/config/repository/sail#> .

[] a rep:Repository ; rep:repositoryID {name} ; rep:repositoryImpl [
    rep:repositoryType "graphdb:SailRepository" ;
    sr:sailImpl [
        sail:sailType "graphdb:Sail" ;
        graphdb:ruleset {ruleset} ;
        graphdb:disable-sameAs "false" ;
        graphdb:check-for-inconsistencies "false" ;
        graphdb:query-limit-results "0" ;
        graphdb:query-timeout "0" ;
        graphdb:throw-QueryEvaluationException-on-timeout "true"
    ]
] .
"""


def status(descriptor: Descriptor) -> dict[str, str]:
    named_server.require_address(descriptor.settings, _REMEDY)
    return {}


class GraphDB:
    """The adapter `graphdb`."""

    protocol_version = 2

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._is_scratch = not setup.settings["database"]
        self._repository = quote(setup.settings["database"], safe="") or fresh_name()
        self._created = CleanupNote(setup.scratch, "repository")
        self._running = CleanupNote(setup.scratch, "query")
        self._own_limit = math.inf  # seconds after which the repository ends a reply, unmarked
        self._ruleset = _UNKNOWN  # as the server has it

    def start(self) -> Mapping[str, str]:
        named_server.require_address(self._setup.settings, _REMEDY)
        with named_server.adding_remedy(_REMEDY):
            about = self._client.send_patiently("GET", "/rest/info/version", seconds=30).json()
            self._check_version(version := str(about.get("productVersion", _UNKNOWN)))
            if self._is_scratch:
                self._create()
            self._service.connect()
        if self._is_scratch:
            write_upload(self._setup)
        else:
            self._service.warn(named_server.AS_IT_STANDS)
        self._ruleset = self._read_configuration()
        return {"GraphDB": version, "ruleset": self._ruleset}

    def claims(self) -> str | None:
        is_as_created = self._is_scratch and self._ruleset == _UNKNOWN
        return None if is_as_created else graphdb_claims(self._ruleset)

    def load(self) -> None:
        if self._is_scratch:
            path = f"/repositories/{self._repository}/statements"
            self._client.upload(upload_file(self._setup), path).check()

    def warnings(self) -> Sequence[str]:
        return self._service.warnings()

    def query(self, query: Query) -> Answers:
        alias = {"X-GraphDB-Track-Alias": self._running.write(fresh_name())}
        answers = self._service.select(query.text, headers=alias)
        self._running.erase()
        if answers.seconds >= self._own_limit:
            raise TimeoutError(
                f"the repository's query-timeout of {self._own_limit:g} s passed, which ends a "
                "reply early without a sign; raise it"
            )
        return answers

    def close(self) -> None:
        created = self._created.read()
        if alias := self._running.read():
            self._abort(created or self._repository, alias)
        if created:
            named_server.drop(self._client, self._created, f"/rest/repositories/{created}")

    @cached_property
    def _client(self) -> Client:
        login = login_for(self._setup, "endpoint", has_gdb_tokens=True)
        return Client(self._setup.settings["endpoint"], self._setup.scratch, login)

    @cached_property
    def _service(self) -> Service:
        timeout, abox = self._setup.timeout, self._setup.abox
        seconds = math.ceil(timeout + named_server.TIMEOUT_MARGIN_SECONDS)
        form = {"infer": "true", "timeout": str(seconds)}
        path = f"/repositories/{self._repository}"
        return Service(self._client, timeout, path, form, abox=abox, was_loaded=self._is_scratch)

    def _check_version(self, version: str) -> None:
        """A plain RDF4J server names no version, and can be queried all the same."""
        numbers = re.match(r"(\d+)\.\d+\.\d+", version)
        if not numbers or int(numbers[1]) >= _OLDEST_VERSION:
            return
        too_old = f"it is GraphDB {version}, and harness needs {_OLDEST_VERSION}.0 or later"
        if self._is_scratch:
            raise UnavailableError(
                f"{too_old} to create a repository. Load tbox.ttl and abox.nt into one yourself, "
                "and name it with --database"
            )
        self._service.warn(f"{too_old} to be sure of the repository's ruleset and limits")

    def _abort(self, repository: str, alias: str) -> None:
        path = f"/rest/monitor/repository/{repository}/query"
        if not named_server.abort(self._client, "DELETE", path, {"query": alias}):
            # Releases before 2023 have this path instead.
            path, headers = "/rest/monitor/query", {"X-GraphDB-Repository": repository}
            named_server.abort(self._client, "DELETE", path, {"queryAlias": alias}, headers=headers)

    def _create(self) -> None:
        configuration = _CONFIGURATION.format(
            name=Literal(self._repository), ruleset=Literal(self._setup.settings["ruleset"])
        )
        self._created.write(self._repository)
        part = ("config.ttl", configuration, "text/turtle")
        reply = self._client.send("POST", "/rest/repositories", files={"config": part})
        if 300 <= reply.status < 500:
            self._created.erase()
            if reply.status != 401:
                raise UnavailableError(
                    f"no scratch repository can be created: {reply.describe()}. Load tbox.ttl and "
                    "abox.nt into a repository yourself, and name it with --database"
                )
        reply.check()

    def _read_configuration(self) -> str:
        """Note the repository's own time limit, and return the rule set that it really has."""
        path = f"/rest/repositories/{self._repository}"
        params = self._client.send_patiently("GET", path, headers=_JSON).json().get("params", {})
        values = {key: str(each.get("value")) for key, each in params.items()}
        limit = values.get("queryTimeout", "")
        throws = values.get("throwQueryEvaluationExceptionOnTimeout", "").lower() == "true"
        if limit.isdecimal() and int(limit) and not throws:
            self._own_limit = int(limit)
        found, wanted = values.get("ruleset", _UNKNOWN), self._setup.settings["ruleset"]
        if found != wanted:
            self._service.warn(f"the repository's ruleset is {found}, and not {wanted}")
        return found
