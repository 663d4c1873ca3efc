"""The check that a system reasons."""

from pathlib import Path
from unittest.mock import Mock

import pytest

from harness import evaluate
from harness.formats.run import Status
from harness.measure import scoring
from harness.measure.driver import Driver
from harness.measure.probes import Probes
from harness.measure.process import StepError
from harness.reference.engine import Reference
from harness.reference.explain.claims import read_claims
from harness.reference.explain.profiles import profiles_of
from tests.helpers.faulty_runs import ALL_A, describe, steps, use_faulty_adapter
from tests.helpers.small_builds import small_build


def test_a_false_claim_is_warned_of_and_misses_are_explained_once(monkeypatch):
    spy = Mock(wraps=scoring.causes_of_misses)
    monkeypatch.setattr(scoring, "causes_of_misses", spy)
    build = small_build(Path("build"), ":B rdfs:subClassOf :A .", ":a a :A . :b a :B .", q1=ALL_A)
    run = evaluate(
        build, [describe("boaster", "OWL 2 QL"), "oxigraph", describe("plain")], runs=1, warmup=0
    )
    (warning,), modest, _ = (system["warnings"] for system in run["systems"])
    assert "claims OWL 2 QL, but does not seem to reason" in warning
    assert "found 1 of 2 rows, where 1 need no reasoning" in warning
    assert modest == []
    for result in run["results"]:
        (cause,) = result["causes"]
        assert (cause["kind"], cause["rows"]) == ("class hierarchy", 1)
        assert cause["example"] == ["<http://example.org/b>"]
    assert spy.call_count == 2  # once for each claim


@pytest.mark.parametrize("step", ["execute", "unsupported"])
def test_a_probe_that_is_unsupported_brings_no_warning(monkeypatch, step):
    def execute(driver, query, usual=Driver.execute):
        if query.name == "probe":
            raise StepError(Status.UNSUPPORTED, "declined")
        return usual(driver, query)

    def unsupported(_driver, queries):
        return {query: "a triple" for query in queries if query.name == "probe"}

    monkeypatch.setattr(Driver, step, {"execute": execute, "unsupported": unsupported}[step])
    build = small_build(
        Path("build"), ":B rdfs:subClassOf :A .", ":b a :B .", q1="SELECT ?x { ?x a :B }"
    )
    run = evaluate(build, [describe("boaster", "OWL 2 QL")], runs=1, warmup=0)
    assert run["systems"][0]["warnings"] == []


def test_the_probe_comes_last_and_passes_a_system_that_reasons(monkeypatch):
    use_faulty_adapter(monkeypatch)
    build = small_build(Path("build"), ":B rdfs:subClassOf :A .", ":a a :A . :b a :B .", q1=ALL_A)
    run = evaluate(build, [describe("sound", "RDFS")], runs=1)
    assert steps() == ["load", "q1", "q1", "probe", "close"]
    assert run["systems"][0]["warnings"] == ["loaded", "executed"]


@pytest.mark.parametrize(
    ("tbox", "abox", "expected"),
    [
        (":p rdfs:domain :A .", ":a :p :b .", [("a <http://example.org/A>", 1, 0)]),
        (":p a owl:SymmetricProperty .", ":a :p :b .", [("<http://example.org/p>", 2, 1)]),
        (":B rdfs:subClassOf :A . :b a :A .", ":b a :B .", []),
        (":B rdfs:subClassOf :A .", "[] a :A, :B .", []),
        (
            ":p rdfs:domain :A . :B rdfs:subClassOf :C . :p rdfs:subPropertyOf :q .",
            ":a :p :b . :b a :B . [] a :C .",
            [("a <http://example.org/C>", 2, 1), ("<http://example.org/q>", 1, 0)],
        ),
    ],
)
def test_probes_are_found_for_any_ontology_that_entails_something(tbox, abox, expected):
    build = small_build(Path("build"), tbox, abox)
    with Reference(build) as reference:
        found = Probes(build, reference, profiles_of(build.tbox, build.abox), Path())
        probes = list(found.within(read_claims("OWL 2 RL")))
    for probe, (pattern, entailed, asserted) in zip(probes, expected, strict=True):
        assert pattern in probe.query.text
        assert (probe.entailed, probe.asserted) == (entailed, asserted)


@pytest.mark.parametrize(("age", "is_warned"), [('"30"^^xsd:int', False), ("30", True)])
def test_the_probe_does_not_rest_on_equal_values(age, is_warned):
    tbox = "[ a owl:Restriction ; owl:onProperty :age ; owl:hasValue 30 ] rdfs:subClassOf :Thirty ."
    build = small_build(Path("b"), tbox, f":a :age {age} .", q="SELECT ?x { ?x :age ?n }")
    run = evaluate(build, [describe("plain", "OWL 2 RL")], runs=1, warmup=0)
    assert bool(run["systems"][0]["warnings"]) == is_warned
