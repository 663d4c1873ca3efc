"""Against a mock server, which the vendor's own client checks. No real server is at hand."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import stardog

from harness.adapters.descriptor_files import find_descriptor, find_descriptors
from harness.adapters.protocol import UnavailableError
from harness.support.errors import InputError
from tests.helpers.http_servers import adapters, basic, loaded, rows, serving, shops
from tests.helpers.mock_servers import DEFAULT_GRAPH, PASSWORD, Stardog
from tests.helpers.small_builds import small_build

RIGHT = {"reasoning.type": "QL", "reasoning.schema.graphs": [DEFAULT_GRAPH]}


@pytest.fixture
def server():
    with serving(Stardog()) as server:
        server.login = {"endpoint": server.url, "user": "ada", "password": PASSWORD}
        yield server


@pytest.fixture
def build(tmp_path):
    return shops(tmp_path, q1="", q2="hang", q3="again")


def test_pystardog_can_drive_the_mock_server(server, build):
    login = {"endpoint": server.url, "auth": _signed}
    query = build.queries()[0].text
    with stardog.Admin(**login) as admin:
        assert admin.get_server_metrics()["dbms.version"]["value"] == "0.0-mock"
        assert admin.validate()
        database = admin.new_database("mine", RIGHT)
        assert [each.name for each in admin.databases()] == ["mine"]
        assert database.get_all_options() == RIGHT
        with stardog.Connection("mine", **login) as connection, ThreadPoolExecutor() as pool:
            for end, path in [("commit", build.tbox), ("commit", build.abox), ("rollback", None)]:
                connection.begin()
                if path:
                    connection.add(stardog.content.File(str(path)))
                getattr(connection, end)()
            database.optimize()
            for reasoning, count in ((False, 2), (True, 3)):
                answer = connection.select(query, reasoning=reasoning, timeout=1000)
                assert len(answer["results"]["bindings"]) == count
            hanging = pool.submit(connection.select, f"{query} hang", query_id="slow")
            while not server.respond.running and not hanging.done():
                time.sleep(0.01)
            admin.kill_query("slow")
            assert "cancelled" in str(hanging.exception())
        database.drop()
    assert server.respond.databases == server.respond.transactions == {}
    with pytest.raises(stardog.exceptions.StardogException, match="401"):
        stardog.Admin(server.url, "ada", "wrong").databases()


def _signed(request):
    request.headers["Authorization"] = basic("ada", PASSWORD)  # pystardog would send Latin-1
    return request


def test_a_query_that_overruns_is_killed_and_nothing_is_left(
    server, build, harness, monkeypatch, tmp_path
):
    server.respond.add_existing("theirs", build, RIGHT)
    monkeypatch.setenv("STARDOG_ENDPOINT", server.url)
    monkeypatch.setenv("STARDOG_USERNAME", "ada")
    monkeypatch.setenv("STARDOG_PASSWORD", PASSWORD)
    options = ["--queries", "q1-q3", "--runs", 1, "--warmup", 0, "--timeout", 1.5, "--out", "run"]
    done = harness("evaluate", "--build", build.folder, "--reasoner", "stardog", *options)
    assert done.exit_code == 0, done.output
    run = json.loads((tmp_path / "run" / "results.json").read_text())
    outcomes = [(result["status"], result["missing"]) for result in run["results"]]
    assert outcomes == [("ok", 0), ("timeout", None), ("ok", 0)]
    assert run["systems"][0]["versions"] == {"Stardog": "0.0-mock", "reasoning.type": "QL"}
    assert run["systems"][0]["load_seconds"] > 0
    assert run["systems"][0]["peak_memory_bytes"] is None
    assert len(server.respond.killed) == 1
    assert list(server.respond.databases) == ["theirs"]
    assert {form["timeout"] for form in server.respond.forms} == {"3500"}


def test_a_wrong_login_is_explained_and_reaches_no_file(server, build, harness, tmp_path):
    login = ["--endpoint", server.url, "--user", "ada", "--password", "hunter2-secret"]
    done = harness("evaluate", "--build", build.folder, "--reasoner=stardog", *login, "--out=run")
    run = json.loads((tmp_path / "run" / "results.json").read_text())
    assert {result["status"] for result in run["results"]} == {"unavailable"}
    assert "refused the login (HTTP 401: bad login" in run["systems"][0]["message"]
    files = [path for path in (tmp_path / "run").rglob("*") if path.is_file()]
    everything = done.output.encode() + b"".join(path.read_bytes() for path in files)
    for secret in ("hunter2", basic("ada", "hunter2-secret").split()[1]):
        assert secret.encode() not in everything


def test_without_a_server_it_says_how_to_name_one(build):
    with pytest.raises(UnavailableError, match="no server is named; set STARDOG_ENDPOINT"):
        adapters("stardog", build)().start()


def test_an_address_below_the_root_is_explained(server, build):
    with pytest.raises(UnavailableError, match=r"no Stardog server's root.*STARDOG_ENDPOINT"):
        adapters("stardog", build, **server.login | {"endpoint": f"{server.url}/db"})().start()


def test_an_existing_database_is_only_read(server, build):
    server.respond.add_existing("theirs", build, RIGHT)
    make = adapters("stardog", build, timeout=0.5, database="theirs", **server.login)
    adapter = make()
    adapter.start()
    adapter.load()
    assert len(rows(adapter, build.queries()[0])) == 3
    assert ["as it stands" in text for text in adapter.warnings()] == [True]
    with pytest.raises(TimeoutError):
        adapter.query(build.queries()[1])
    make().close()
    (killed,) = server.respond.killed
    others = {each for each in server.seen if not each.startswith("GET")}
    assert others == {"POST /theirs/query", f"DELETE /admin/queries/{killed}"}


def test_an_existing_database_that_is_set_up_wrongly_is_warned_of(server, build):
    options = {"reasoning.type": "SL", "reasoning.schema.graphs": "tag:stardog:api:context:schema"}
    server.respond.add_existing("theirs", build, options)
    with loaded("stardog", build, database="theirs", **server.login) as adapter:
        assert adapter.versions["reasoning.type"] == "SL"
        assert "is SL, and not QL" in adapter.warnings()[1]
        assert "a TBox in the default graph is ignored" in adapter.warnings()[2]


@pytest.mark.parametrize(
    ("options", "claims"),
    [
        ({"reasoning.type": "EL", "reasoning.stride": False}, "OWL 2 EL"),
        ({"reasoning.type": "SL"}, "OWL 2 QL, OWL 2 EL and OWL 2 RL"),
        ({"reasoning.type": "NONE"}, "none"),
        ({"reasoning.type": "QL", "reasoning.stride": True}, "not stated"),
        ({}, "not stated"),
    ],
)
def test_the_claims_are_those_of_the_servers_database(server, build, options, claims):
    server.respond.add_existing("theirs", build, options)
    with loaded("stardog", build, database="theirs", **server.login) as adapter:
        assert adapter.claims() == claims
        stride = {True: "true", False: "false"}.get(options.get("reasoning.stride"))
        assert adapter.versions.get("reasoning.stride") == stride
        assert any("Stride" in text for text in adapter.warnings()) == (stride == "true")


def test_the_claims_follow_the_settings_unless_the_descriptor_states_them(tmp_path):
    (tmp_path / "mine.toml").write_text('adapter = "stardog"\nclaims = "RDFS"')
    shipped, mine = find_descriptors(["stardog", "mine.toml"], {"reasoning_type": "RL"})
    assert (shipped.claims, shipped.states_claims) == ("OWL 2 RL", False)
    assert (mine.claims, mine.states_claims) == ("RDFS", True)
    assert "caches the plan" in find_descriptor("stardog").method


def test_an_ill_typed_literal_loads_unless_strict_parsing_is_asked_for(server, tmp_path):
    build = small_build(tmp_path / "odd", "", ':a :n "x"^^xsd:integer .', q="SELECT ?x {?x :n ?n}")
    with loaded("stardog", build, **server.login) as adapter:
        assert len(rows(adapter, build.queries()[0])) == 1
    strict = adapters("stardog", build, database_options="strict.parsing=true", **server.login)()
    strict.start()
    with pytest.raises(RuntimeError, match="not a valid value"):
        strict.load()


def test_database_options_are_passed_at_creation(server, build):
    options = "reasoning.sameas=FULL reasoning.rewrite.limit=50 reasoning.type=EL"
    with loaded("stardog", build, database_options=options, **server.login) as adapter:
        (database,) = server.respond.databases.values()
        assert database.options["reasoning.sameas"] == "FULL"
        assert database.options["reasoning.rewrite.limit"] == 50
        assert (adapter.claims(), adapter.warnings()) == ("OWL 2 EL", [])
    with pytest.raises(InputError, match="KEY=VALUE"):
        find_descriptors(["stardog"], {"database_options": "strict.parsing"})


def test_a_missing_database_is_not_created(server, build):
    with pytest.raises(UnavailableError, match="no database 'typo'"):
        adapters("stardog", build, database="typo", **server.login)().start()
    assert server.respond.databases == {}


def test_a_refused_creation_points_to_existing_databases(server, build):
    server.respond.may_create = False
    make = adapters("stardog", build, **server.login)
    with pytest.raises(UnavailableError, match=r"no right to create.*--database"):
        make().start()
    make().close()
    assert not [each for each in server.seen if each.startswith("DELETE")]


def test_a_failed_load_is_cleaned_up_by_a_fresh_adapter(server, build):
    server.respond.is_full = True
    make = adapters("stardog", build, **server.login)
    adapter = make()
    adapter.start()
    with pytest.raises(RuntimeError, match="the disk is full"):
        adapter.load()
    make().close()
    assert server.respond.databases == server.respond.transactions == {}


def test_what_cannot_be_dropped_is_named(server, build):
    adapter = adapters("stardog", build, **server.login)()
    adapter.start()
    (name,) = server.respond.databases
    server.respond.running["somebody's"] = None
    with pytest.raises(RuntimeError, match=f"delete the database {name} yourself"):
        adapter.close()
