import errno
import gzip
import hashlib
import shutil
import socket
from types import SimpleNamespace

import pytest
from requests.utils import parse_dict_header

from harness.adapters.protocol import PartialReplyError, UnavailableError
from harness.adapters.remote.client import Client
from harness.adapters.remote.login import Login, proxies_for
from harness.adapters.remote.service import Service
from tests.helpers.http_servers import RESULTS, adapters, basic, loaded, serving, shops

EMPTY = '{"head": {"vars": ["x"]}, "results": {"bindings": []}}'


def answer(request):
    request.send(200, EMPTY, RESULTS)


def select(respond, tmp_path, timeout=10):
    with serving(respond) as server:
        answers = Service(Client(server.url, tmp_path), timeout).select("SELECT ?x {}")
        answers.write_tsv(tmp_path / "answers.tsv")
    return server.seen


@pytest.mark.parametrize(
    ("reply", "error", "message"),
    [
        ((410, {"message": "Query execution time exceeded"}), TimeoutError, "exceeded"),
        ((429, {"exception": "Operation timed out"}), TimeoutError, "429: Operation"),
        ((503, "Query evaluation took too long"), TimeoutError, "too long"),
        ((504, "<h1>Gateway</h1>", "text/html"), TimeoutError, "504: Gateway$"),
        ((200, EMPTY, RESULTS, {"X-SQL-State": "S1TAT"}), TimeoutError, "partial"),
        ((500, "java.lang.OutOfMemoryError"), MemoryError, "500"),
        (
            (500, {"exception": "Tried to allocate 4 GB, but only 1 GB were available"}),
            MemoryError,
            "4 GB",
        ),
        ((500, {"code": "TimeLimitExceededException", "message": "No."}), TimeoutError, "No"),
        (
            (500, {"code": "MemoryLimitExceededException", "detailedMessage": "No."}),
            MemoryError,
            "Exception: No.$",
        ),
        ((406, "no such format"), UnavailableError, "whatever the query"),
        ((206, EMPTY, RESULTS), PartialReplyError, "206"),
        ((200, "", RESULTS), PartialReplyError, "not complete"),
        ((200, "<form>", "text/html"), RuntimeError, "sent text/html"),
        ((200, "x\r\n", "text/csv"), RuntimeError, "not SPARQL results"),
        ((403, "no"), UnavailableError, "refused the login"),
        ((303, "", "text/plain", {"Location": "/else"}), RuntimeError, "redirects to /else"),
    ],
)
def test_what_a_reply_amounts_to(tmp_path, reply, error, message):
    asked = []
    with pytest.raises(error, match=message):
        select(lambda request: asked.append(request.send(*reply)), tmp_path)
    assert len(asked) <= 1


def test_a_quoted_query_does_not_name_the_failure(tmp_path):
    with (
        serving(lambda request: request.send(500, f"Bug in {request.form['query']}")) as server,
        pytest.raises(RuntimeError, match="500: Bug"),
    ):
        Service(Client(server.url, tmp_path), 10).select("SELECT ?timeout {}")


def test_a_wrong_password_does_not_go_on_without_a_login(tmp_path):
    def respond(request):
        return request.send(401) if request.headers["Authorization"] else answer(request)

    with serving(respond) as server, pytest.raises(UnavailableError, match="refused the login"):
        adapters("endpoint", shops(tmp_path), endpoint=server.url, user="ada")().start()


def test_no_room_for_a_reply_is_a_full_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=len(EMPTY)))
    with pytest.raises(OSError, match="no room") as raised:
        select(answer, tmp_path)
    assert raised.value.errno == errno.ENOSPC


def test_the_deadline_is_wall_clock(tmp_path):
    def drip(request):
        request.send(200, "", RESULTS, {"Content-Length": 200})
        for _ in range(200):
            request.wfile.write(b" ")
            request.server.ending.wait(0.05)
        finished.append(True)

    finished = []
    with serving(drip) as server:
        with pytest.raises(TimeoutError):
            Client(server.url, tmp_path).send("GET", seconds=0.3)
        assert not finished


def test_the_clock_runs_to_the_last_byte(tmp_path):
    def late(request):
        request.send(200, "first", headers={"Content-Length": 6})
        request.server.ending.wait(0.2)
        request.wfile.write(b"!")

    with serving(late) as server:
        reply = Client(server.url, tmp_path).send("GET")
    assert (reply.text, reply.seconds >= 0.2) == ("first!", True)


def test_retries_are_bounded_and_a_load_is_never_repeated(tmp_path):
    past = {"Retry-After": "Wed, 21 Oct 2015 07:28:00 GMT"}
    with serving(lambda request: request.send(503, headers=past)) as server:
        client = Client(server.url, tmp_path)
        assert (client.send("POST").status, len(server.seen)) == (503, 1)
        assert (client.send_retrying("POST").status, len(server.seen)) == (503, 7)


def test_compression_that_was_not_asked_for(tmp_path):
    packed = gzip.compress(EMPTY.encode())
    select(lambda r: r.send(200, packed, RESULTS, {"Content-Encoding": "gzip"}), tmp_path)
    assert (tmp_path / "answers.tsv").read_text() == "?x\n"


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_a_redirect_on_the_same_server_keeps_the_post(tmp_path, status):
    def respond(request):
        if request.route == "/new" and request.form["query"]:
            return answer(request)
        return request.send(status, headers={"Location": "/new"})

    assert select(respond, tmp_path) == ["POST /", "POST /new"]


def test_nothing_follows_a_redirect_to_another_server(tmp_path):
    with (
        serving(answer) as other,
        serving(lambda request: request.send(307, headers={"Location": other.url})) as server,
        pytest.raises(UnavailableError, match=f"redirects to {other.url}"),
    ):
        adapters("endpoint", shops(tmp_path), endpoint=server.url, token="secret")().start()
    assert other.seen == []


def test_a_proxy_never_sees_a_login(monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    for name in ("http_proxy", "https_proxy"):
        monkeypatch.setenv(name, "http://proxy.invalid")
    login = Login(url_query="key=secret")
    assert proxies_for("http://store.invalid", Login())["http"] == "http://proxy.invalid"
    assert proxies_for("https://store.invalid", login)["https"] == "http://proxy.invalid"
    assert proxies_for("http://store.invalid", login) == {}
    assert proxies_for("http://127.0.0.1:1", Login()) == {}


@pytest.mark.parametrize(
    ("url", "options", "header", "params"),
    [
        ("http://{}", {}, None, {}),
        ("http://{}", {"user": "ada", "password": "pä:€"}, basic("ada", "pä:€"), {}),
        ("http://ada:p%40ss@{}", {}, basic("ada", "p@ss"), {}),
        ("http://ada@{}", {"password": "p"}, basic("ada", "p"), {}),
        ("http://{}", {"token": "abc\n"}, "Bearer abc", {}),
        ("http://{}", {"token": "abc", "auth": "gdb"}, "GDB abc", {}),
        ("http://{}", {"token": "GDB abc"}, "GDB abc", {}),
        ("http://{}/?set=1&api-key=k%2B", {}, None, {"set": "1", "api-key": "k+"}),
    ],
)
def test_logins(tmp_path, monkeypatch, url, options, header, params):
    (tmp_path / "netrc").write_text("default login other password stray")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    sent = []

    def respond(request):
        sent.append((request.headers["Authorization"], request.params))
        answer(request)

    with serving(respond) as server:
        address = url.format(server.url.removeprefix("http://"))
        adapters("endpoint", shops(tmp_path), endpoint=address, **options)().start()
    assert sent == [(header, params)]


@pytest.mark.parametrize("auth", ["digest", "auto"])
def test_a_digest_login_sends_the_whole_load_again(tmp_path, auth):
    def md5(*parts):
        return hashlib.md5(":".join(parts).encode()).hexdigest()

    def respond(request):
        if request.command == "GET":  # reading is free, so that the load meets the login first
            return request.send(404)
        given = parse_dict_header((request.headers["Authorization"] or "").removeprefix("Digest "))
        nonce = request.command + request.route  # stale at each change, so that a body is resent
        hashes = md5("ada", "store", "secret"), md5(request.command, request.path)
        if given.get("response") != md5(hashes[0], nonce, hashes[1]):
            challenge = f'Digest realm="store", nonce="{nonce}"'
            return request.send(401, headers={"WWW-Authenticate": challenge})
        bodies[nonce] = request.body
        return answer(request)

    bodies, build = {}, shops(tmp_path)
    with serving(respond) as server:
        login = {"endpoint": server.url, "user": "ada", "password": "secret"}
        with pytest.raises(UnavailableError, match="it offers --auth digest"):
            adapters("endpoint", build, auth="basic", **login)().start()
        with loaded("endpoint", build, graph_store=f"{server.url}/store", auth=auth, **login):
            assert bodies["POST/store"].count(b"\n") == 6
    assert "DELETE/store" in bodies


def test_a_closed_port_is_unavailable_and_no_key_is_shown(tmp_path):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{ours.getsockname()[1]}/sparql"
        with pytest.raises(UnavailableError, match=rf"cannot reach {url} \(.*refused\).*--endp"):
            adapters("endpoint", shops(tmp_path), endpoint=f"{url}?key=secret")().start()


def test_a_round_number_that_cannot_be_checked_is_warned_of(tmp_path):
    hundred = EMPTY.replace("[]", f"[{','.join(['{}'] * 100)}]")
    with serving(lambda request: request.send(200, hundred, RESULTS)) as server:
        service = Service(Client(server.url, tmp_path), 10)
        for _ in range(3):
            service.select("SELECT ?x {}").write_tsv(tmp_path / "answers.tsv")
    assert ["exactly 100 rows" in text for text in service.warnings()] == [True]
    assert len(server.seen) == 4
