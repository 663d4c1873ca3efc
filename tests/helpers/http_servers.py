"""Servers on loopback that a function answers for, and adapters driven in the test's process."""

import json
import threading
from base64 import b64encode
from contextlib import contextmanager, suppress
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import mkdtemp
from urllib.parse import parse_qsl, urlsplit

from pyoxigraph import QueryResultsFormat

from harness.adapters.descriptor_files import find_descriptors
from harness.adapters.descriptors import make_adapter
from harness.adapters.protocol import Setup
from tests.helpers.small_builds import small_build

RESULTS = "application/sparql-results+json"


class Request(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def answer(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.route = urlsplit(self.path).path
        self.params = dict(parse_qsl(urlsplit(self.path).query, keep_blank_values=True))
        is_form = "x-www-form" in self.headers.get("Content-Type", "")
        self.form = dict(parse_qsl(self.body.decode())) if is_form else {}
        self.server.seen.append(f"{self.command} {self.route}")
        with suppress(ConnectionError):
            self.server.respond(self)

    do_GET = do_POST = do_PUT = do_DELETE = answer  # noqa: N815

    def send(self, status=200, body=b"", media_type="text/plain", headers=None):
        if isinstance(body, dict):
            body, media_type = json.dumps(body), "application/json"
        content = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        usual = {"Content-Type": media_type, "Content-Length": len(content)}
        for name, value in (usual | (headers or {})).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def send_results(self, store):
        self.send(200, store.query(self.form["query"]).serialize(format=JSON), RESULTS)

    def part(self, name):
        head = f"Content-Type: {self.headers['Content-Type']}\r\n\r\n".encode()
        parts = message_from_bytes(head + self.body).get_payload()
        (part,) = (p for p in parts if p.get_param("name", header="Content-Disposition") == name)
        return part.get_payload(decode=True)

    def log_message(self, *_arguments):
        pass


JSON = QueryResultsFormat.JSON


@contextmanager
def serving(respond):
    """The server has `url`, the requests it has `seen`, and an event for when it is `ending`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Request) as server:
        server.respond, server.seen, server.ending = respond, [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.ending.set()
            server.shutdown()


def basic(user, password):
    return "Basic " + b64encode(f"{user}:{password}".encode()).decode()


def shops(folder, **queries):
    """Three shops, of which one takes reasoning. Each query is the same, but for its comment."""
    return small_build(
        folder / "build",
        ":Shop a owl:Class . :Bakery a owl:Class ; rdfs:subClassOf :Shop .",
        ":a a :Shop . :b a :Shop . :c a :Bakery .",
        **{name: f"SELECT ?x {{ ?x a :Shop }} # {word}" for name, word in queries.items()},
    )


def adapters(reasoner, build, timeout=10.0, **overrides):
    """A function that makes adapters with one scratch folder, as after a worker's death."""
    (descriptor,) = find_descriptors([reasoner], overrides)
    scratch = Path(mkdtemp(dir=build.folder.parent))
    setup = Setup(build.tbox, build.abox, scratch, descriptor.settings, descriptor.secrets, timeout)
    return lambda: make_adapter(descriptor, setup)


@contextmanager
def loaded(reasoner, build, **overrides):
    adapter = adapters(reasoner, build, **overrides)()
    try:
        adapter.versions = adapter.start()
        adapter.load()
        yield adapter
    finally:
        adapter.close()


def rows(adapter, query):
    path = query.path.parents[2] / "answers.tsv"
    adapter.query(query).write_tsv(path)
    return sorted(path.read_bytes().decode().split("\n")[1:-1])
