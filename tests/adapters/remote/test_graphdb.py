"""Against a mock server. No real server is at hand."""

import pytest

from harness.adapters.protocol import UnavailableError
from tests.helpers.http_servers import adapters, loaded, rows, serving, shops
from tests.helpers.mock_servers import PASSWORD, RDF4J, GraphDB, GraphDBOf2022


@pytest.fixture
def server(request):
    with serving(getattr(request, "param", GraphDB)()) as server:
        server.login = {"endpoint": server.url, "user": "ada", "password": PASSWORD}
        yield server


@pytest.fixture
def build(tmp_path):
    return shops(tmp_path, q1="", q2="hang", q3="slow")


@pytest.mark.parametrize(("ruleset", "count"), [("owl2-ql", 3), ("empty", 2), ('my "own"', 3)])
def test_a_scratch_repository(server, build, ruleset, count):
    with loaded("graphdb", build, ruleset=ruleset, **server.login) as adapter:
        assert adapter.versions == {"GraphDB": "0.0-mock", "ruleset": ruleset}
        assert len(rows(adapter, build.queries()[0])) == count
        (repository,) = server.respond.databases.values()
        assert repository.options["throw-QueryEvaluationException-on-timeout"] == "true"
        assert adapter.warnings() == []
    assert server.respond.databases == {}


@pytest.mark.parametrize("server", [GraphDB, GraphDBOf2022], indirect=True)
def test_a_fresh_adapter_aborts_the_query_and_drops_only_ours(server, build):
    server.respond.add_existing("theirs", build, {"ruleset": "owl2-ql"})
    make = adapters("graphdb", build, timeout=0.5, **server.login)
    adapter = make()
    adapter.start()
    adapter.load()
    with pytest.raises(TimeoutError):
        adapter.query(build.queries()[1])
    make().close()
    assert (len(server.respond.killed), list(server.respond.databases)) == (1, ["theirs"])


def test_an_existing_repository_is_only_read_and_its_silent_limit_is_known(server, build):
    server.respond.add_existing("theirs", build, {"ruleset": "rdfs", "queryTimeout": 1})
    with loaded("graphdb", build, database="theirs", **server.login) as adapter:
        assert "ruleset is rdfs, and not owl2-ql" in adapter.warnings()[1]
        assert adapter.claims() == "RDFS"
        with pytest.raises(TimeoutError, match="query-timeout of 1 s"):
            adapter.query(build.queries()[2])
    assert {each for each in server.seen if "GET" not in each} == {"POST /repositories/theirs"}


@pytest.mark.parametrize(
    ("token", "header", "refusals"),
    [
        ("own.token=", "GDB own.token=", 0),
        ("GDB own.token=", "GDB own.token=", 0),
        ("open.id.token", "Bearer open.id.token", 0),
        ("opaque", "Bearer opaque", 1),
    ],
)
def test_tokens(server, build, token, header, refusals):
    server.respond.authorization = header
    with loaded("graphdb", build, endpoint=server.url, token=token) as adapter:
        assert len(rows(adapter, build.queries()[0])) == 3
    assert server.seen.count("GET /rest/info/version") == 1 + refusals


def test_version_9_is_only_queried(server, build):
    server.respond.release = "9.11.2"
    with pytest.raises(UnavailableError, match=r"GraphDB 9\.11\.2.* 10\.0 or later.*--database"):
        adapters("graphdb", build, **server.login)().start()
    assert server.seen == ["GET /rest/info/version"]
    server.respond.add_existing("theirs", build, {"ruleset": "owl2-ql"})
    with loaded("graphdb", build, database="theirs", **server.login) as adapter:
        assert "10.0 or later" in adapter.warnings()[0]


@pytest.mark.parametrize("server", [RDF4J], indirect=True)
def test_a_plain_rdf4j_server_is_queried_and_claims_nothing(server, build):
    server.respond.add_existing("theirs", build, {"ruleset": "rdfs"})
    with loaded("graphdb", build, database="theirs", **server.login) as adapter:
        assert (len(rows(adapter, build.queries()[0])), adapter.claims()) == (3, "not stated")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"password": "wrong"}, "refused the login"),
        ({"password": "wrong", "database": "theirs"}, "refused the login"),
        ({"database": "typo"}, "no such database"),
        ({"endpoint": ""}, "no server is named; set GRAPHDB_ENDPOINT"),
    ],
)
def test_mistakes(server, build, change, message):
    make = adapters("graphdb", build, **server.login | change)
    with pytest.raises(UnavailableError, match=message):
        make().start()
    make().close()
    assert not [each for each in server.seen if each.startswith("DELETE")]
