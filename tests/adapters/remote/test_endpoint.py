"""The adapter `endpoint`, on a server that misbehaves as each query tells it, and on QLever."""

import json
from collections import Counter

import pytest
from pyoxigraph import Store

import harness
from harness.adapters.protocol import UnavailableError
from tests.helpers.http_servers import JSON, RESULTS, loaded, rows, serving, shops
from tests.helpers.mock_servers import QLever

TOKEN = "s3cret-t0ken"
FAULTS = {
    "hang": ("timeout", "within"),
    "drip": ("timeout", "within"),
    "cut": ("error", "broke off"),
    "trailer": ("error", "Incomplete results"),
    "announced_cap": ("error", "caps its replies at 2 rows"),
    "silent_cap": ("error", "caps its replies at 2 rows"),
    "limited": ("error", "HTTP 429"),
    "crash": ("error", "HTTP 500: failed for Bearer ***"),
    "refusal": ("unsupported", "HTTP 400"),
}
SCORES = {  # rows, answers, missing, unsound
    "false_row": (4, 4, 0, 1),
    "duplicates": (6, 3, 0, 0),
    "incomplete": (2, 2, 1, 0),
    "busy": (3, 3, 0, 0),
}


def document(names):
    bindings = [{"x": {"type": "uri", "value": f"http://example.org/{name}"}} for name in names]
    return json.dumps({"head": {"vars": ["x"]}, "results": {"bindings": bindings}})


class Faulty:
    def __init__(self):
        self.asked, self.cap = Counter(), None

    def __call__(self, request):
        if "query" not in request.form:
            return request.send(400, "no query")
        _, has_fault, fault = request.form["query"].rpartition("} # ")
        if not has_fault:
            answer = json.loads(Store().query(fault).serialize(format=JSON))
            if "results" in answer:
                answer["results"]["bindings"] = answer["results"]["bindings"][: self.cap]
            return request.send(200, json.dumps(answer), RESULTS)
        self.asked[fault] += 1
        self.cap = 2 if fault == "silent_cap" else None
        if fault in ("hang", "drip", "cut"):
            return self.break_off(request, fault)
        if fault == "busy" and self.asked[fault] == 1:
            return request.send(429, headers={"Retry-After": "1"})
        replies = {
            "trailer": (200, document("ab") + "\n## Incomplete results", RESULTS),
            "announced_cap": (200, document("ab"), RESULTS, {"X-SPARQL-MaxRows": "2"}),
            "limited": (429, "slow down", "text/plain", {"Retry-After": "3600"}),
            "crash": (500, f"failed for {request.headers['Authorization']}"),
            "refusal": (400, "not here"),
        }
        names = {"false_row": "abcz", "duplicates": "abcabc", "busy": "abc"}.get(fault, "ab")
        return request.send(*replies.get(fault, (200, document(names), RESULTS)))

    def break_off(self, request, fault):
        request.close_connection = True
        if fault != "hang":
            request.send(200, document("abc")[:90], RESULTS, {"Content-Length": 10_000})
        while fault != "cut" and not request.server.ending.wait(0.1):
            request.wfile.write(b" " if fault == "drip" else b"")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    build = shops(tmp_path_factory.mktemp("faults"), **{name: name for name in FAULTS | SCORES})
    with serving(Faulty()) as server:
        access = {"endpoint": server.url, "token": TOKEN}
        once = {"runs": 1, "warmup": 0, "timeout": 2.5}
        # A server has one cap for all queries, so that fault gets a run of its own.
        others = ",".join(name for name in FAULTS | SCORES if name != "silent_cap")
        runs = [
            harness.evaluate(build, ["endpoint"], queries, overrides=access, **once)
            for queries in (others, "silent_cap")
        ]
    assert TOKEN not in json.dumps(runs)
    return runs[0]["systems"][0], {each["query"]: each for run in runs for each in run["results"]}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_never_scored(run, fault):
    result, (status, message) = run[1][fault], FAULTS[fault]
    assert (result["status"], result["answers"], result["missing"]) == (status, None, None)
    assert message in result["message"]


@pytest.mark.parametrize("case", SCORES)
def test_a_whole_reply_is_scored(run, case):
    result = run[1][case]
    assert result["status"] == "ok"
    assert tuple(result[key] for key in ("rows", "answers", "missing", "unsound")) == SCORES[case]


def test_a_wait_is_reported_and_not_timed(run):
    system, results = run
    assert results["busy"]["samples"][0]["seconds"] < 1  # the wait alone is that long
    assert any("asked for pauses" in text for text in system["warnings"])


@pytest.fixture
def build(tmp_path):
    return shops(tmp_path, q1="")


@pytest.fixture
def qlever(build):
    """A mock that follows QLever's source. No real server is at hand."""
    with serving(QLever(build)) as server:
        yield server


def test_the_parameters_of_the_address_move_into_the_form(qlever, build):
    with loaded(
        "endpoint", build, endpoint=f"{qlever.url}?timeout=9s&access-token=a%2B"
    ) as adapter:
        assert len(rows(adapter, build.queries()[0])) == 2
    sent = {(form["timeout"], form["access-token"]) for form in qlever.respond.forms}
    assert sent == {("9s", "a+")}


def test_a_refusal_of_every_request_is_not_one_of_the_query(qlever, build):
    with (
        loaded("endpoint", build, endpoint=f"{qlever.url}?timeout=9") as adapter,
        pytest.raises(UnavailableError, match=r"whatever the query.*HTTP 400: .* no unit"),
    ):
        adapter.query(build.queries()[0])


@pytest.mark.parametrize(
    ("settings", "hits", "warning"),
    [({}, [False] * 3, "was cleared"), ({"clear_cache": "false"}, [False, True, True], "was not")],
)
def test_the_cache_of_results(qlever, build, settings, hits, warning):
    with loaded("endpoint", build, endpoint=qlever.url, **settings) as adapter:
        for _ in hits:
            adapter.query(build.queries()[0])
        assert qlever.respond.hits == hits
        assert f"cache of results {warning}" in adapter.warnings()[-1]
