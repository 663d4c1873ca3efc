"""What a system cannot be given makes a query unsupported, and is never a miss."""

import shutil
from pathlib import Path

import pytest

import harness
from harness.adapters.literal_limits import beyond_owl
from harness.adapters.local.owl_dl import DlInput
from harness.adapters.local.queries import require_local
from harness.adapters.protocol import Setup, UnsupportedError
from harness.formats.queries import Query
from harness.measure import worker
from harness.measure.omissions import dependent_queries
from harness.rdf.sparql.scanner import with_usual_spelling
from tests.helpers.small_builds import PREFIXES, small_build

EX, XSD = "http://example.org/", "http://www.w3.org/2001/XMLSchema#"
DATED = f'<{EX}fair> <{EX}opens> "2014-07-13"^^<{XSD}date>'


def results(build, system, **options):
    run = harness.evaluate(build, [system], runs=1, warmup=0, **options)
    return run["systems"][0], {result["query"]: result for result in run["results"]}


@pytest.fixture
def fair(tmp_path):
    return small_build(
        tmp_path / "fair",
        ":opens a owl:DatatypeProperty ; rdfs:domain :Event ; rdfs:range xsd:date .",
        ':fair :opens "2014-07-13"^^xsd:date ; :name "Fair" ; :lasts "P2D"^^xsd:duration .',
        stated="SELECT ?d { ?x :opens ?d }",
        entailed="SELECT ?x { ?x a :Event }",
        negated="SELECT ?x { ?x :name ?n FILTER NOT EXISTS { ?x a :Event } }",
        unscored="SELECT (SAMPLE(?d) AS ?one) { ?x :opens ?d }",
        other="SELECT ?n { ?x :name ?n }",
    )


def test_only_the_queries_whose_answers_change_depend_on_a_triple(fair, tmp_path):
    given = DlInput(Setup(fair.tbox, fair.abox, tmp_path, {}), beyond_owl)
    assert not any("date" in str(triple) for triple in given.triples())
    found = dependent_queries(given.omitted, fair.queries(), fair)
    assert {query.name for query in found} == {"stated", "entailed", "negated", "unscored"}
    assert all(DATED in message and "no datatype of OWL 2" in message for message in found.values())


@pytest.mark.slow
def test_a_date_costs_hermit_its_own_queries_alone(fair):
    system, found = results(fair, "hermit")
    assert (system["status"], found["other"]["missing"]) == ("ok", 0)
    assert found["entailed"]["status"] == "unsupported"
    assert DATED in found["entailed"]["message"]


@pytest.mark.slow
def test_a_system_that_is_the_reference_sets_no_standard_without_the_triple(fair):
    run = harness.evaluate(fair, ["oxigraph"], "stated,other", runs=1, reference="hermit")
    assert DATED in run["queries"][0]["unscored"]
    assert run["queries"][1]["expected"] == 1


@pytest.mark.slow
@pytest.mark.parametrize("system", ["hermit", "owlready2", "konclude"])
def test_an_axiom_that_the_parser_loses_is_no_miss(tmp_path, system):
    if system == "konclude" and not shutil.which("Konclude"):
        pytest.skip("needs Konclude")
    build = small_build(
        tmp_path / "b",
        ":owns a owl:ObjectProperty . :Car a owl:Class ; owl:hasKey ( [ owl:inverseOf :owns ] ) .",
        ":ann :owns :one, :two . :one a :Car, :Red . :two a :Car .",
        red="SELECT ?x { ?x a :Red }",
        cars="SELECT ?x { ?x a :Car }",
    )
    _, found = results(build, system)
    assert (found["cars"]["missing"], found["red"]["status"]) == (0, "unsupported")
    assert "hasKey" in found["red"]["message"]


@pytest.mark.slow
def test_hermit_declines_what_is_not_owl_2_dl(tmp_path):
    tbox = ":in a owl:ObjectProperty, owl:TransitiveProperty, owl:FunctionalProperty ."
    build = small_build(tmp_path / "b", tbox, ":a :in :b .", q="SELECT * { ?x :in ?y }")
    system, _ = results(build, "hermit")
    assert system["status"] == "unsupported"
    assert system["message"].startswith("Non-simple property")


@pytest.mark.slow
@pytest.mark.parametrize(("crashes", "is_timed"), [(1, True), (3, False)])
def test_a_crash_of_koncludes_load_fails_no_query(tmp_path, crashes, is_timed):
    if not shutil.which("Konclude"):
        pytest.skip("needs Konclude")
    program, log = tmp_path / "flaky", tmp_path / "starts"
    program.write_text(
        f'#!/bin/sh\nif [ "$1" = sparqlfile ]; then echo >> "{log}"\n'
        f'[ $(wc -l < "{log}") -le {crashes} ] && kill -SEGV $$; fi\nexec Konclude "$@"\n'
    )
    program.chmod(0o755)
    build = small_build(tmp_path / "b", ":A a owl:Class .", ":a a :A .", q="SELECT ?x { ?x a :A }")
    system, found = results(build, "konclude", overrides={"program": str(program)})
    assert (found["q"]["status"], found["q"]["missing"]) == ("ok", 0)
    assert (system["load_seconds"] is not None) == is_timed
    assert any("Segmentation fault" in text for text in system["warnings"])


@pytest.mark.parametrize("remark", ["# rows from the service", "# from\n", ""])
def test_a_comment_changes_no_status(tmp_path, remark):
    text = f"SELECT ?x {{ {{ ?x a :A }} UNION {{ GRAPH ?g {{ ?x a :A }} }} }} {remark}"
    build = small_build(tmp_path / "b", ":A a owl:Class .", ":a a :A .", q=text)
    assert results(build, "oxigraph")[1]["q"]["status"] == "ok"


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


def test_only_the_spelling_of_literals_changes():
    kept = '<urn:a@B> :TRUE ?FALSE, "TRUE @EN", """^^xsd:string""" # TRUE @EN\n'
    given = f'{PREFIXES}{kept} "a"@en-GB, TRUE, "b"^^xsd:string, "c"^^<{XSD}string>, "1"^^xsd:int'
    assert with_usual_spelling(given) == f'{PREFIXES}{kept} "a"@en-gb, true, "b", "c", "1"^^xsd:int'
