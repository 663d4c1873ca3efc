"""A mock download server on loopback, in place of the real sites."""

import hashlib
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from harness.support import downloads


@dataclass(frozen=True)
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


class Mirror(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.replies, self.requests, self.agents, self.pauses = {}, [], [], []

    def serve(self, url, *replies):
        """Answer with each reply in turn, and with the last one from then on."""
        self.replies[url.removeprefix("https:/")] = list(replies)

    def serve_city(self, city, content):
        folder = f"https://download.bbbike.org/osm/bbbike/{city}"
        digest = hashlib.md5(content).hexdigest()
        listing = f"{'0' * 32}  {city}.osm.pbf.old\n{digest}  {city}.osm.pbf\n"
        self.serve(f"{folder}/CHECKSUM.txt", Reply(listing.encode()))
        self.serve(f"{folder}/{city}.osm.pbf", Reply(content))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.server.agents.append(self.headers["User-Agent"])
        replies = self.server.replies.get(self.path, [Reply(status=404)])
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        self.send_response(reply.status)
        for name, value in {"Content-Length": len(reply.body), **reply.headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(reply.body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(name="mirror")
def mirror_fixture(monkeypatch):
    with Mirror() as server:
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        monkeypatch.setenv("HARNESS_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("HARNESS_OFFLINE", "0")
        monkeypatch.setattr(downloads, "sleep", server.pauses.append)
        yield server
        server.shutdown()
