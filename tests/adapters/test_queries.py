"""Which queries a system is given, in what form, and when they are checked."""

from pathlib import Path

import pytest

import harness
from harness.adapters.protocol import UnsupportedError
from harness.adapters.queries import require_local
from harness.formats.queries import Query
from harness.measure import worker
from harness.rdf.sparql.scanner import normalise_literals
from harness.rdf.vocabulary import XSD
from tests.helpers.small_builds import PREFIXES, small_build


@pytest.mark.parametrize("remark", ["# rows from the service", "# from\n", ""])
def test_a_comment_changes_no_status(tmp_path, remark):
    text = f"SELECT ?x {{ {{ ?x a :A }} UNION {{ GRAPH ?g {{ ?x a :A }} }} }} {remark}"
    build = small_build(tmp_path / "b", ":A a owl:Class .", ":a a :A .", q=text)
    (result,) = harness.evaluate(build, ["oxigraph"], runs=1, warmup=0)["results"]
    assert result["status"] == "ok"


@pytest.mark.parametrize(("version", "first"), [(2, ["prepare"]), (1, [])])
def test_a_query_is_checked_before_the_clock_starts(monkeypatch, version, first):
    events = []

    class Adapter:
        protocol_version = version

        def prepare(self, _query):
            events.append("prepare")

        def query(self, _query):
            events.append("query")

    monkeypatch.setattr(worker, "perf_counter", lambda: events.append("clock") or 0)
    steps = worker._Steps()
    steps._adapter = Adapter()
    steps.query(Query("q", "", Path()))
    assert events == [*first, "clock", "query", "clock"]


@pytest.mark.parametrize(
    "text",
    [
        "ASK FROM <urn:g> { ?s ?p ?o }",
        "SELECT * { service <urn:s> { ?s ?p ?o } }",
        "SELECT * { SERVICE:s { ?s ?p ?o } }",
        r"SELECT * { \u0053ERVICE <urn:s> { ?s ?p ?o } }",
        "SELECT * { FILTER(?a<'>#') SERVICE <urn:s> { ?s ?p ?o } }",
    ],
)
def test_a_query_that_fetches_is_refused(text):
    with pytest.raises(UnsupportedError):
        require_local(Query("q", PREFIXES + text, Path()))


def test_only_the_way_that_literals_are_written_changes():
    kept = '<urn:a@B> :TRUE ?FALSE, "TRUE @EN", """^^xsd:string""" # TRUE @EN\n'
    given = f'{PREFIXES}{kept} "a"@en-GB, TRUE, "b"^^xsd:string, "c"^^<{XSD}string>, "1"^^xsd:int'
    assert normalise_literals(given) == f'{PREFIXES}{kept} "a"@en-gb, true, "b", "c", "1"^^xsd:int'
