"""Oxigraph's server behind `endpoint`, Virtuoso and Fuseki, all of them real."""

import shutil
import sysconfig
import tomllib
from pathlib import Path

import psutil
import pytest
import requests

import harness
from harness.adapters.descriptor_files import find_descriptor
from harness.adapters.descriptors import status
from harness.adapters.programs import OwnServer, free_ports
from harness.adapters.protocol import UnavailableError, UnsupportedError
from harness.adapters.remote.virtuoso import _survives_xml
from harness.formats.queries import Query
from harness.reference.engine import Reference
from tests.helpers.http_servers import adapters, loaded, rows, serving, shops
from tests.helpers.paths import ROOT
from tests.helpers.small_builds import small_build

CASE_FILE = ROOT / "tests/cases/adapters/entailments.toml"
CASE = tomllib.loads(CASE_FILE.read_text(encoding="utf-8"))
ASSERTED = [name for name, query in CASE["queries"].items() if "asserted" in query]
INFERRED = ["subclass_cycle", "symmetric_role", "inverse_role", "super_data_property"]
THEIRS = "<urn:theirs> a <http://example.org/Shop> ."


@pytest.fixture(scope="module")
def entailments(tmp_path_factory):
    texts = {name: query["text"] for name, query in CASE["queries"].items()}
    folder = tmp_path_factory.mktemp("entailments") / "build"
    ballast = "".join(f':n{n} :note "{n**5}" .' for n in range(1500))  # fills some pages
    build = small_build(folder, CASE["tbox"], CASE["abox"] + ballast, **texts)
    with Reference(build) as reference:

        def score(adapter, name):
            (query,) = build.queries(name)
            adapter.query(query).write_tsv(folder.parent / "answers.tsv")
            result = reference.score(query, folder.parent / "answers.tsv")
            return result.missing, result.answers + result.missing - result.expected

        yield build, score


@pytest.fixture(scope="module")
def oxigraph(tmp_path_factory):
    """It holds somebody's data, in the default graph and in a named one."""
    program = shutil.which("oxigraph", path=sysconfig.get_path("scripts"))
    if not program:
        pytest.skip("needs the package oxigraph")
    address = f"127.0.0.1:{free_ports(1)[0]}"
    command = [program, "serve", "--bind", address]
    server = OwnServer("Oxigraph", command, tmp_path_factory.mktemp("oxigraph"))
    try:
        server.wait_until(lambda: "Listening" in server.output())
        update = f"INSERT DATA {{ {THEIRS} GRAPH <urn:graph> {{ {THEIRS} }} }}"
        direct().post(f"http://{address}/update", {"update": update}).raise_for_status()
        yield f"http://{address}"
    finally:
        server.stop()


def direct():
    session = requests.Session()
    session.trust_env = False
    return session


def dump(url):
    reply = direct().get(f"{url}/store", headers={"Accept": "application/n-quads"})
    return sorted(reply.text.splitlines())


@pytest.mark.parametrize("store", ["/store", "/store?default", "/store?graph=urn:graph"])
def test_a_load_neither_sees_nor_touches_other_data(oxigraph, tmp_path, store):
    build, before = shops(tmp_path, q1=""), dump(oxigraph)
    make = adapters("endpoint", build, endpoint=f"{oxigraph}/query", graph_store=oxigraph + store)
    adapter = make()
    adapter.start()
    adapter.load()
    assert rows(adapter, build.queries()[0]) == ["<http://example.org/a>", "<http://example.org/b>"]
    assert len(adapter.warnings()) == ("?" in store)
    make().close()
    assert len(before) == 2
    assert dump(oxigraph) == before


def test_an_endpoint_as_it_stands(oxigraph, tmp_path):
    build, access = shops(tmp_path, q1=""), {"endpoint": f"{oxigraph}/query"}
    run = harness.evaluate(build, ["endpoint"], runs=1, overrides=access)
    (result,), (system,) = run["results"], run["systems"]
    assert (result["status"], result["missing"], result["unsound"]) == ("ok", 3, 1)
    assert "Oxigraph" in system["versions"]["Server"]
    assert any("does not seem to hold this build's ABox" in text for text in system["warnings"])


@pytest.mark.parametrize("path", ["/", "/typo"])
def test_a_wrong_path_is_explained(oxigraph, tmp_path, path):
    with pytest.raises(UnavailableError, match="no SPARQL service"):
        adapters("endpoint", shops(tmp_path), endpoint=oxigraph + path)().start()


def test_an_address_that_ignores_the_graph_is_not_written_to(oxigraph, tmp_path):
    with serving(lambda request: request.send(200, THEIRS, "text/turtle")) as store:
        access = {"endpoint": f"{oxigraph}/query", "graph_store": store.url}
        make = adapters("endpoint", shops(tmp_path), **access)
        with pytest.raises(UnavailableError, match="no Graph Store"):
            make().start()
        make().close()
    assert store.seen == ["GET /"]


def test_a_load_that_queries_do_not_see_is_not_scored(oxigraph, tmp_path):
    build = shops(tmp_path, q1="")
    with (
        serving(lambda request: request.send(404 if request.command == "GET" else 200)) as store,
        loaded("endpoint", build, endpoint=f"{oxigraph}/query", graph_store=store.url) as adapter,
        pytest.raises(RuntimeError, match="queries do not see"),
    ):
        rows(adapter, build.queries()[0])


def test_terms_survive_an_endpoint(oxigraph, entailments):
    build, score = entailments
    access = {"endpoint": f"{oxigraph}/query", "graph_store": f"{oxigraph}/store"}
    with loaded("endpoint", build, **access) as adapter:
        assert [score(adapter, name) for name in ASSERTED] == [(0, 0)] * len(ASSERTED)


@pytest.fixture(scope="module", params=["virtuoso", "fuseki"])
def started(request, entailments):
    try:
        status(find_descriptor(request.param))
    except UnavailableError as error:
        pytest.skip(str(error))
    others = set(psutil.Process().children())
    with loaded(request.param, entailments[0]) as adapter:
        (adapter.process,) = set(psutil.Process().children()) - others
        adapter.name = request.param
        yield adapter
    assert not adapter.process.is_running()


@pytest.mark.parametrize("name", ASSERTED + INFERRED)
def test_what_both_servers_should_find(started, entailments, name):
    assert entailments[1](started, name) == (0, 0)


def test_ranges_are_beyond_virtuoso_alone(started, entailments):
    missing = 1 if started.name == "virtuoso" else 0
    assert entailments[1](started, "range_and_tbox_individual") == (missing, 0)


def test_every_port_is_on_loopback(started):
    sockets = started.process.net_connections("inet")
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}


def test_no_cap_at_ten_thousand_rows(started, entailments):
    path = entailments[0].queries()[0].path
    tables = " ".join(f"{{ SELECT (?s AS ?{name}) {{ ?s ?p ?o }} LIMIT 22 }}" for name in "xyz")
    assert len(rows(started, Query("many", f"SELECT ?x {{ {tables} }}", path))) == 22**3


def test_no_other_data_is_fetched(started):
    with serving(lambda request: request.send(404)) as other:
        query = Query("far", f"SELECT ?x {{ SERVICE <{other.url}> {{ ?x ?p ?o }} }}", Path())
        with pytest.raises(UnsupportedError):
            started.query(query)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("virtuoso-t"), reason="needs Virtuoso")
def test_virtuosos_digest_login_is_found_out(tmp_path):
    build = shops(tmp_path, q1="")
    virtuoso = adapters("virtuoso", build, memory_mb="64")()
    try:
        virtuoso.start()  # until its own load, it has the factory login
        url = virtuoso._service.client.url
        access = {"endpoint": f"{url}-auth", "user": "dba", "password": "dba"}
        with loaded("endpoint", build, graph_store=f"{url}-graph-crud-auth", **access) as adapter:
            assert [len(rows(adapter, build.queries()[0])) for _ in range(2)] == [2, 2]
        with pytest.raises(UnavailableError, match="it offers --auth digest"):
            adapters("endpoint", build, auth="basic", **access)().start()
        with pytest.raises(UnavailableError, match=r"refused the login.*rights\. "):
            adapters("endpoint", build, **access | {"password": "wrong"})().start()
    finally:
        virtuoso.close()


def test_no_form_of_query_is_the_servers_error(oxigraph, tmp_path):
    texts = {"yes": "ASK { ?x a :A }", "no": "ASK { ?x a :B }", "about": "DESCRIBE :a"}
    build = small_build(tmp_path / "b", "", ":a a :A .", graph="CONSTRUCT WHERE {?x a :A}", **texts)
    access = {"endpoint": f"{oxigraph}/query", "graph_store": f"{oxigraph}/store"}
    run = harness.evaluate(build, ["endpoint"], runs=1, warmup=0, overrides=access)
    assert {each["query"]: (each["status"], each["rows"]) for each in run["results"]} == {
        "yes": ("ok", 1),
        "no": ("ok", 0),
        "about": ("unsupported", None),
        "graph": ("unsupported", None),
    }


def test_virtuoso_replies_in_xml_unless_that_loses_characters(tmp_path):
    for text, survives in ((r"é\t\n", True), (r"\r", False), (r"\u0001", False), ("\x08", False)):
        (tmp_path / "data.nt").write_text(f'<urn:a> <urn:b> "{text}" .', encoding="utf-8")
        assert _survives_xml(tmp_path / "data.nt") == survives


def test_versions_and_size(started):
    assert started.versions[started.name.title()][0].isdigit()
    if started.name == "virtuoso":
        assert started.repository_bytes() > 0


def test_a_death_is_explained(started, entailments):
    started.process.kill()
    with pytest.raises(RuntimeError, match="ended with code -9"):
        started.query(entailments[0].queries()[0])


def test_a_missing_program_says_how_to_get_it(tmp_path):
    with pytest.raises(UnavailableError, match="apt-get install virtuoso"):
        adapters("virtuoso", shops(tmp_path), program=str(tmp_path / "absent"))().start()
