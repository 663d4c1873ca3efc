"""GraphDB over the RDF4J protocol: in a scratch repository, or in one that is only read."""

import math
import re
from collections.abc import Mapping

from pyoxigraph import Literal

from harness.adapters.inputs import upload_file
from harness.adapters.protocol import Answers, UnavailableError
from harness.adapters.remote.cleanup import abort, drop, fresh_name
from harness.adapters.remote.kinds import graphdb_claims
from harness.adapters.remote.servers import DatabaseServer
from harness.formats.queries import Query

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


class GraphDB(DatabaseServer):
    _remedy = (
        "set GRAPHDB_ENDPOINT (such as http://localhost:7200), and GRAPHDB_USERNAME and "
        "GRAPHDB_PASSWORD if it has logins, or give --endpoint, --user and --password"
    )
    _subject = "repository"
    _has_gdb_tokens = True
    _own_limit = math.inf  # seconds after which the repository ends a reply, unmarked
    _ruleset = _UNKNOWN  # as the server has it

    def start(self) -> Mapping[str, str]:
        self.status(self._setup)
        with self._adding_remedy():
            about = self._client.send_retrying("GET", "/rest/info/version", seconds=30).json()
            self._check_version(version := str(about.get("productVersion", _UNKNOWN)))
            if self._is_scratch:
                self._create("/rest/repositories", {"config": self._configuration()})
            self._service.path = f"/repositories/{self._database}"
            self._service.form = {"infer": "true", "timeout": str(math.ceil(self._server_timeout))}
            self._service.connect()
        self._prepare_load()
        self._ruleset = self._read_configuration()
        return {"GraphDB": version, "ruleset": self._ruleset}

    def claims(self) -> str | None:
        is_as_created = self._is_scratch and self._ruleset == _UNKNOWN
        return None if is_as_created else graphdb_claims(self._ruleset)

    def load(self) -> None:
        if self._is_scratch:
            path = f"/repositories/{self._database}/statements"
            self._client.upload(upload_file(self._setup), path).check()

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
            self._abort(created or self._database, alias)
        if created:
            drop(self._client, self._created, f"/rest/repositories/{created}")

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
        if not abort(self._client, "DELETE", path, {"query": alias}):
            # Releases before 2023 have this path instead.
            path, headers = "/rest/monitor/query", {"X-GraphDB-Repository": repository}
            abort(self._client, "DELETE", path, {"queryAlias": alias}, headers=headers)

    def _configuration(self) -> tuple[str, str, str]:
        name, ruleset = Literal(self._database), Literal(self._setup.settings["ruleset"])
        return "config.ttl", _CONFIGURATION.format(name=name, ruleset=ruleset), "text/turtle"

    def _read_configuration(self) -> str:
        """Note the repository's own time limit, and return the rule set that it really has."""
        path = f"/rest/repositories/{self._database}"
        params = self._client.send_retrying("GET", path, headers=_JSON).json().get("params", {})
        values = {key: str(each.get("value")) for key, each in params.items()}
        limit = values.get("queryTimeout", "")
        throws = values.get("throwQueryEvaluationExceptionOnTimeout", "").lower() == "true"
        if limit.isdecimal() and int(limit) and not throws:
            self._own_limit = int(limit)
        found, wanted = values.get("ruleset", _UNKNOWN), self._setup.settings["ruleset"]
        if found != wanted:
            self._service.warn(f"the repository's ruleset is {found}, and not {wanted}")
        return found
