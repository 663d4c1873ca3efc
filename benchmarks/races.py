"""harness beside the tuned alternatives."""

import http.client
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from urllib.parse import urlencode

from benchmarks.timing import Row, harness, medians, race, require_alike, run
from harness import evaluate, open_build
from harness.adapters.descriptor_files import find_descriptor
from harness.adapters.descriptors import make_adapter
from harness.adapters.protocol import Setup
from tests.helpers.postgres import fresh_database

MYITS = "http://www.kr.tuwien.ac.at/myits/geoconcepts/terms#"
_UTM_ZONES = {"aachen": 32632, "vienna-pois": 32633}
_CLINGO = "import clingo, sys; sys.exit(clingo.clingo_main(clingo.Application(), sys.argv[1:]))"


def build(folder: Path, data: Path) -> list[Row]:
    return [_build(city, folder, data) for city in _UTM_ZONES]


def _build(city: str, folder: Path, data: Path) -> Row:
    extract, triples = data / "osm" / f"{city}.osm.pbf", folder / "peer.nt"

    def ours() -> float:
        shutil.rmtree(folder / city, ignore_errors=True)
        options = ("--osm", extract, "--param", "next=500", "--out", folder / city)
        return harness("build", *options).seconds

    def postgis() -> float:
        url = fresh_database(postgis=True)
        load = run("osm2pgsql", "-d", url, f"--proj={_UTM_ZONES[city]}", "-G", extract)
        script = Path(__file__).with_name("spatial.sql")
        options = ("-q", "-v", "ON_ERROR_STOP=1", "-v", "metres=500", "-f", script)
        return load.seconds + run("psql", url, *options, into=triples).seconds

    row = race(f"`spatial` build of {city}, 500 m", ours, "osm2pgsql and PostGIS", postgis)
    pairs = open_build(folder / city).manifest.counts.roles[f"{MYITS}isLocatedNext"]
    require_alike("isLocatedNext", pairs, triples.read_bytes().count(b"#isLocatedNext>"), 0.02)
    return row


def answers(folder: Path, _data: Path) -> list[Row]:
    harness("build", "--city", "aachen", "--param", "next=250", "--out", folder / "build")
    made = open_build(folder / "build")
    descriptor = find_descriptor("konclude")
    konclude = make_adapter(descriptor, Setup(made.tbox, made.abox, folder, descriptor.settings))
    konclude.start()  # converts the files, outside the clock
    counted = []

    def ours() -> float:
        cost = harness("answers", "--build", made.folder, "--queries", "q1-q5", "--count")
        counted.append(int(cost.output.split()[-1]))
        return cost.seconds

    def theirs() -> float:
        before = time.perf_counter()
        konclude.query(made.queries("q5")[0])
        return time.perf_counter() - before

    row = race("Reference answers, q1–q5 on aachen, 250 m", ours, "Konclude, q5 alone", theirs)
    require_alike("q5", counted[0], (folder / "answers.xml").read_bytes().count(b"<result>"))
    return [row]


def closure(folder: Path, _data: Path) -> list[Row]:
    """Twice: from the segments, which is all that clingo does, and from the whole map."""
    streets = ("--city", "cork", "--suite", "streets", "--param", "path=secondary")
    harness("build", *streets, "--out", folder / "streets")
    _write_segments(folder)
    printed = folder / "printed.txt"

    def clingo() -> float:
        program = folder / "paths.lp"
        return run(sys.executable, "-c", _CLINGO, "--text", program, into=printed).seconds

    def from_segments() -> float:
        options = ("--city", "generated", "--size", 1, "--suite", folder / "suite")
        return harness("build", *options, "--out", folder / "paths").seconds

    def from_map() -> float:
        return harness("build", *streets, "--out", folder / "streets").seconds

    rows = [
        race(
            "Closure of Cork's secondary roads, from the segments", from_segments, "clingo", clingo
        ),
        race("The whole `streets` build with that closure", from_map, "clingo", clingo),
    ]
    for name in ("streets", "paths"):
        pairs = open_build(folder / name).manifest.counts.roles[f"{MYITS}path"]
        require_alike("path", pairs, printed.read_bytes().count(b"path("))
    return rows


def _write_segments(folder: Path) -> None:
    query = """SELECT DISTINCT ?start ?end { ?road osmkey:highway "secondary" ;
        osmway:member [ osmway:member_id ?start ; osmway:next_node ?end ]
        FILTER (?start != ?end) }"""
    table = harness("query", "--city", "cork", "--format", "csv", query).output
    # Numbered from 0, since clingo is quickest on small integers and wraps large ones.
    numbers: dict[str, int] = {}
    ends = [numbers.setdefault(iri, len(numbers)) for iri in re.findall(r"http[^,\s]+", table)]
    facts = "".join(f"edge({a},{b}).\n" for a, b in zip(ends[::2], ends[1::2], strict=True))
    rules = "path(X,Y) :- edge(X,Y).\npath(X,Z) :- path(X,Y), edge(Y,Z).\n"
    (folder / "paths.lp").write_text(facts + rules)
    suite = folder / "suite"
    suite.mkdir()
    prefixes = f"PREFIX : <{MYITS}> PREFIX edges: <urn:harness:table:edges#> "
    files = {
        "edges.csv": table,
        "suite.toml": '[tables.edges]\nstart = "iri"\nend = "iri"\n',
        "start.rq": prefixes + "CONSTRUCT { ?x :path ?y } { [ edges:start ?x ; edges:end ?y ] }",
        "path.rq": prefixes + "CONSTRUCT { ?x :path ?z } { ?x :path ?y . ?y :path ?z }",
    }
    for name, text in files.items():
        (suite / name).write_text(text)


def overhead(folder: Path, _data: Path) -> list[Row]:
    """On the closure of Cork, so that a plain store gives every row."""
    harness("build", "--city", "cork", "--param", "completeness=1", "--out", folder / "build")
    made, rows = open_build(folder / "build"), []
    with _oxigraph_server(made.abox) as port:
        descriptor = folder / "server.toml"
        descriptor.write_text(
            f'adapter = "endpoint"\n[settings]\nendpoint = "http://127.0.0.1:{port}/query"\n'
        )
        for query in made.queries("q1,q4"):

            def ours(name: str = query.name) -> float:
                measured = evaluate(made, [str(descriptor)], name, runs=15, warmup=3)
                return float(measured["results"][0]["seconds"]["median"])

            mine, bare = medians(ours, lambda text=query.text: _bare_request(port, text))
            added = f"{1000 * (mine - bare):+.2f} ms, {100 * (mine / bare - 1):+.1f} %"
            times = f"{1000 * mine:.2f} ms", f"http.client: {1000 * bare:.2f} ms"
            rows.append((f"Time reported for {query.name} on an Oxigraph server", *times, added))
    return rows


def _bare_request(port: int, query: str) -> float:
    connection = http.client.HTTPConnection("127.0.0.1", port)
    headers = {
        "Accept": "application/sparql-results+json",
        "Content-Type": "application/x-www-form-urlencoded",
    }
    samples = []
    for _ in range(18):
        time.sleep(0.02)  # harness scores between two requests, and an idle server is slower
        before = time.perf_counter()
        connection.request("POST", "/query", urlencode({"query": query}).encode(), headers)
        connection.getresponse().read()
        samples.append(time.perf_counter() - before)
    connection.close()
    return median(samples[3:])


@contextmanager
def _oxigraph_server(data: Path) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    program, store = Path(sys.executable).with_name("oxigraph"), data.parent.parent / "store"
    run(program, "load", "--location", store, "--file", data)
    command = [program, "serve-read-only", "--location", store, "--bind", f"127.0.0.1:{port}"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as server:
        try:
            assert server.stderr and b"Listening" in server.stderr.readline()
            yield port
        finally:
            server.kill()


def help_text(_folder: Path, _data: Path) -> list[Row]:
    ours, python = medians(
        lambda: harness("--help").seconds, lambda: run(sys.executable, "-c", "").seconds, rounds=15
    )
    beside = f"Python doing nothing: {python:.3f} s"
    return [("`harness --help`", f"{ours:.3f} s", beside, f"{ours - python:+.3f} s")]
