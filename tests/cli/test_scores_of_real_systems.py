"""The cases of tests/cases/verdicts, through the command line and on the real systems."""

import json
from pathlib import Path

import pytest

from harness.adapters.descriptor_files import find_descriptor
from harness.adapters.descriptors import status
from harness.adapters.protocol import UnavailableError
from tests.helpers.paths import ROOT

CASES = ROOT / "tests/cases/verdicts"
# The systems that must be exact, and the number of rows of each query; None where it is not scored.
EXACT = {
    "annotated-chain-lost": ("hermit", [1]),
    "blank-node-data": ("hermit,pellet,oxigraph", [2]),
    "data-values-not-asked": ("hermit,owlready2", [2, 2, 2]),
    "datatype-of-arithmetic": ("oxigraph", [1]),
    "date-timezone": ("pellet", [1]),
    "konclude-blank-node": ("konclude", [2]),
    "language-tag-case": ("pellet,fuseki", [1, 1, None]),
    "literal-joined-as-text": ("hermit,owlready2", [1, 1]),
    "ontop-class-label": ("ontop", [2, 1]),
    "pellet-file-iri": ("pellet", [1, 1]),
    "pellet-ignores-aggregates": ("pellet", [1, 1, 1, 2]),
    "subproperty-of-label": ("hermit,owlready2,konclude", [1, 1]),
    "uppercase-true": ("oxigraph", [1]),
    "xml-literal-clash": ("oxigraph", [1]),
}
OTHERS = ("false-no-reasoning-warning", "label-miss-wrong-cause", "rdf-semantics-called-unsound")
_QUICK = ("datatype-of-arithmetic", "uppercase-true", "xml-literal-clash")


@pytest.fixture
def measured(harness):
    def run(case, systems):
        for system in systems.split(","):
            try:
                status(find_descriptor(system))
            except UnavailableError as error:
                pytest.skip(str(error))
        folder = CASES / case
        files = ["--ontology", min(folder.glob("ontology.*")), "--queries", folder / "queries"]
        files += [word for data in folder.glob("data.ttl") for word in ("--abox", data)]
        assert harness("import", *files, "--out", "b").exit_code == 0
        options = ("--reasoner", systems, "--runs", 1, "--warmup", 0, "--out", "run")
        assert harness("evaluate", "--build", "b", *options).exit_code == 0
        return json.loads(Path("run/results.json").read_text())

    return run


def test_every_case_is_tested():
    assert {folder.name for folder in CASES.iterdir()} == {*EXACT, *OTHERS}


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[] if case in _QUICK else pytest.mark.slow) for case in EXACT]
)
def test_a_right_system_is_not_blamed(measured, case):
    systems, rows = EXACT[case]
    run = measured(case, systems)
    assert [query["expected"] for query in run["queries"]] == rows
    assert len(run["results"]) == len(rows) * len(systems.split(","))
    for result in run["results"]:
        assert result["status"] == "ok", result["message"]
        if result["expected"] is not None:
            assert (result["answers"], result["missing"]) == (result["expected"], 0)
            assert not (result["unsound"] or result["undecided"] or result["violations"])
    assert not any("seem to reason" in text for each in run["systems"] for text in each["warnings"])


@pytest.mark.slow
def test_no_bug_report_is_written_for_our_join(measured, harness):
    measured("literal-joined-as-text", "oxigraph")
    explained = harness("explain", "--build", "b", "--reasoner", "hermit", "--shrink", "--out", "s")
    assert "nothing to shrink" in explained.stdout
    assert not Path("s").exists()


@pytest.mark.slow
def test_rows_of_the_rdf_based_semantics_are_undecided(measured):
    results = measured("rdf-semantics-called-unsound", "owl-rl,fuseki")["results"]
    assert [result["status"] for result in results] == ["ok"] * 4
    assert not any(result["unsound"] for result in results)
    assert all(result["undecided"] == 1 for result in results if result["query"] == "q2")


@pytest.mark.slow
def test_the_probe_asks_for_nothing_beyond_the_claims(measured):
    run = measured("false-no-reasoning-warning", "virtuoso,ontop")
    assert [(each["status"], each["warnings"]) for each in run["systems"]] == [("ok", [])] * 2


def test_a_missed_label_needs_no_reasoning(measured, harness):
    Path("mute.toml").write_text(
        'adapter = "command"\nclaims = "OWL 2 QL"\n[settings]\nquery = ["printf", "?x\\t?l\\n"]'
    )
    (cause,) = measured("label-miss-wrong-cause", "mute.toml")["results"][0]["causes"]
    assert (cause["kind"], cause["because"]) == ("no reasoning", [':Cat rdfs:label "cat"'])
    assert ':Cat rdfs:label "cat"' in harness("explain", "--build", "b", "--queries", "q1").stdout
