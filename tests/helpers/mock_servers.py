"""Mock servers for Stardog, GraphDB and QLever. They know subclasses alone, if set up rightly.

A query that holds the word `hang` runs until it is killed.
"""

import json
import re
import threading
from dataclasses import dataclass, field
from uuid import uuid4

from pyoxigraph import RdfFormat, Store, parse

from tests.helpers.http_servers import basic

PASSWORD = "corr3ct hörse"
DEFAULT_GRAPH = "tag:stardog:api:context:default"
_INFER = """INSERT { ?x a ?super } WHERE {
    ?x a ?sub . ?sub <http://www.w3.org/2000/01/rdf-schema#subClassOf>+ ?super }"""


@dataclass
class Database:
    options: dict
    store: Store = field(default_factory=Store)


class MockServer:
    ROUTES = ()

    def __init__(self):
        self.databases, self.running, self.killed, self.forms = {}, {}, [], []
        self.may_create, self.authorization = True, basic("ada", PASSWORD)

    def __call__(self, request):
        if request.headers["Authorization"] != self.authorization:
            return request.send(401, {"message": f"bad login {request.headers['Authorization']}"})
        for pattern, name in self.ROUTES:
            if found := re.fullmatch(pattern, f"{request.command} {request.route}"):
                if "db" in found.groupdict() and found["db"] not in self.databases:
                    return request.send(404, {"message": "no such database", "code": "0D0DU2"})
                return getattr(self, name)(request, *found.groups())
        return request.send(404, "Not Found")

    def add_existing(self, name, build, options):
        self.databases[name] = database = Database(options)
        database.store.load(path=build.tbox)
        database.store.load(path=build.abox)

    def drop(self, request, db):
        if self.running:
            return request.send(409, {"message": "the database is in use"})
        del self.databases[db]
        return request.send()

    def _create(self, request, name, options):
        if not self.may_create:
            return request.send(403, {"message": "no right to create"})
        if name in self.databases or not re.fullmatch(r"[A-Za-z][\w-]*", name):
            return request.send(400, {"message": "bad name", "code": "0D0DE2"})
        self.databases[name] = Database(options)
        return request.send(201)

    def _answer(self, request, db, name, reasons):
        self.forms.append(request.form)
        if "hang" in request.form["query"]:
            self.running[name] = killed = threading.Event()
            killed.wait(20)
            return request.send(500, {"message": "cancelled"})
        store = Store()
        store.extend(self.databases[db].store)
        if reasons:
            store.update(_INFER)
        return request.send_results(store)

    def kill(self, request, name):
        if name not in self.running:
            return request.send(404, {"message": "no such query"})
        self.killed.append(name)
        self.running.pop(name).set()
        return request.send()


class Stardog(MockServer):
    ROUTES = (
        ("GET /admin/(?:alive|healthcheck|users/valid)", "fine"),
        ("GET /admin/status", "status"),
        ("GET /admin/databases", "listing"),
        ("POST /admin/databases", "create"),
        ("DELETE /admin/databases/(?P<db>[^/]+)", "drop"),
        ("GET /admin/databases/(?P<db>[^/]+)/options", "options"),
        ("PUT /admin/databases/(?P<db>[^/]+)/optimize", "fine"),
        ("DELETE /admin/queries/(.+)", "kill"),
        ("POST /(?P<db>[^/]+)/transaction/begin", "begin"),
        ("POST /(?P<db>[^/]+)/transaction/(commit|rollback)/(.+)", "end"),
        ("POST /(?P<db>[^/]+)/([^/]+)/add", "add"),
        ("POST /(?P<db>[^/]+)/query", "query"),
    )

    def __init__(self):
        super().__init__()
        self.transactions, self.is_full = {}, False

    def fine(self, request, *_names):
        request.send()

    def status(self, request):
        request.send(200, {"dbms.version": {"value": "0.0-mock"}})

    def listing(self, request):
        request.send(200, {"databases": list(self.databases)})

    def create(self, request):
        root = json.loads(request.part("root"))
        usual = {
            "reasoning.type": "SL",
            "reasoning.schema.graphs": "tag:stardog:api:context:schema",
        }
        self._create(request, root["dbname"], usual | root["options"])

    def options(self, request, db):
        request.send(200, self.databases[db].options)

    def begin(self, request, _db):
        self.transactions[name := str(uuid4())] = []
        request.send(200, name)

    def add(self, request, db, transaction):
        is_strict = self.databases[db].options.get("strict.parsing", True)
        if is_strict and re.search(rb'"[a-z]+"\^\^<[^>]*#integer>', request.body):
            return request.send(400, {"message": "not a valid value for datatype integer"})
        if self.is_full:
            return request.send(500, {"message": "the disk is full"})
        syntax = RdfFormat.from_media_type(request.headers["Content-Type"])
        self.transactions[transaction] += parse(request.body, syntax)
        return request.send()

    def end(self, request, db, how, transaction):
        quads = self.transactions.pop(transaction)
        if how == "commit":
            self.databases[db].store.extend(quads)
        request.send(200, {"added": len(quads), "removed": 0})

    def query(self, request, db):
        has_schema = DEFAULT_GRAPH in self.databases[db].options["reasoning.schema.graphs"]
        reasons = request.form.get("reasoning", "").lower() == "true" and has_schema
        self._answer(request, db, request.params.get("id"), reasons)


class GraphDB(MockServer):
    ROUTES = (
        ("GET /rest/info/version", "version"),
        ("POST /rest/repositories", "create"),
        ("GET /rest/repositories/(?P<db>[^/]+)", "configuration"),
        ("DELETE /rest/repositories/(?P<db>[^/]+)", "drop"),
        ("DELETE /rest/monitor/repository/(?P<db>[^/]+)/query", "abort"),
        ("POST /repositories/(?P<db>[^/]+)/statements", "add"),
        ("POST /repositories/(?P<db>[^/]+)", "query"),
    )

    release = "0.0-mock"

    def version(self, request):
        request.send(200, {"productVersion": self.release})

    def create(self, request):
        quads = parse(request.part("config"), RdfFormat.TURTLE)
        values = {quad.predicate.value.partition("#")[2]: quad.object.value for quad in quads}
        self._create(request, values["repositoryID"], values)

    def configuration(self, request, db):
        options = self.databases[db].options
        request.send(200, {"params": {key: {"value": value} for key, value in options.items()}})

    def abort(self, request, _db):
        self.kill(request, request.params["query"])

    def add(self, request, db):
        syntax = RdfFormat.from_media_type(request.headers["Content-Type"])
        self.databases[db].store.load(request.body, syntax)
        request.send(204)

    def query(self, request, db):
        if "slow" in request.form["query"]:
            request.server.ending.wait(1.05)
        reasons = self.databases[db].options["ruleset"] != "empty"
        self._answer(request, db, request.headers["X-GraphDB-Track-Alias"], reasons)


class GraphDBOf2022(GraphDB):
    ROUTES = (
        *(route for route in GraphDB.ROUTES if route[1] != "abort"),
        ("DELETE /rest/monitor/query", "abort"),
    )
    release = "10.0.3"

    def abort(self, request):
        self.kill(request, request.params["queryAlias"])


class RDF4J(GraphDB):
    ROUTES = tuple(route for route in GraphDB.ROUTES if "/rest/" not in route[0])


class QLever:
    """It notes, for each query that names a shop, whether the result was in its cache."""

    def __init__(self, build):
        self.store, self.cache, self.hits, self.forms = Store(), set(), [], []
        self.store.load(path=build.abox)

    def __call__(self, request):
        if request.command == "GET":
            if request.params["cmd"] == "clear-cache":
                self.cache.clear()
            return request.send(200, {"num-results-unpinned": len(self.cache)})
        if request.params:
            return request.send(400, "URL-encoded POST requests must not contain query parameters")
        if not request.form.get("timeout", "30s").endswith("s"):
            return request.send(400, "the timeout has no unit")
        self.forms.append(request.form)
        if ":Shop" in (query := request.form["query"]):
            self.hits.append(query in self.cache)
            self.cache.add(query)
        return request.send_results(self.store)
