"""Published ontologies with a few facts: a system misses only what it is known to miss."""

import tomllib
from pathlib import Path

import pytest

import harness
from tests.helpers.paths import ROOT
from tests.helpers.small_builds import PREFIXES

_FILE = ROOT / "tests/cases/adapters/real_ontologies.toml"
CASES = tomllib.loads(_FILE.read_text(encoding="utf-8"))
# By known_faults.toml's names.
KNOWN = {
    ("prov-o", "konclude", "times"): "empty-date-time",
    ("foaf", "konclude", "nicks"): "data-superproperty",
    ("foaf", "pellet", "named"): "equal-individuals",
    **{("foaf", "owlready2", name): "inferred-equality" for name in ("named", "names", "nicks")},
    ("schema-org", "konclude", "identifiers"): "data-superproperty",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_complete_reasoners_find_every_row(shared_data, name):
    case = CASES[name]
    prefixes = f"{PREFIXES}PREFIX o: <{case['namespace']}>\n"
    Path("data.ttl").write_text(prefixes + case["facts"])
    Path("queries").mkdir()
    for query, pattern in case["queries"].items():
        Path("queries", f"{query}.rq").write_text(f"{prefixes}SELECT DISTINCT * {{ {pattern} }}")
    ontology = shared_data / "ontologies" / case["file"]
    build = harness.import_build(ontology=ontology, abox="data.ttl", queries="queries", out="b")
    run = harness.evaluate(build, ["hermit", "owlready2", "pellet", "konclude"], runs=1, warmup=0)
    if any(system["status"] == "unavailable" for system in run["systems"]):
        pytest.skip("needs Konclude")
    answered = [result for result in run["results"] if result["status"] != "unsupported"]
    assert len(answered) >= len(run["results"]) - 3  # labels and dates, which Pellet alone takes
    faulty = {
        (name, result["reasoner"], result["query"])
        for result in answered
        if result["status"] != "ok" or result["missing"] or result["unsound"]
    }
    assert faulty == {key for key in KNOWN if key[0] == name}
