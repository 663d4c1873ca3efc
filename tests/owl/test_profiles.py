import tomllib

import pytest
from pyoxigraph import RdfFormat, parse

from harness.owl.axioms import read_axioms
from harness.owl.documents import read_ontology
from harness.owl.profiles import profile_violations
from tests.helpers.paths import ROOT
from tests.helpers.small_builds import PREFIXES

DECLARATIONS = """
<http://example.org/> a owl:Ontology .
:A a owl:Class . :B a owl:Class . :C a owl:Class .
:p a owl:ObjectProperty . :q a owl:ObjectProperty . :r a owl:ObjectProperty .
:d a owl:DatatypeProperty . :e a owl:DatatypeProperty .
"""
CASES = tomllib.loads((ROOT / "tests/cases/profiles/cases.toml").read_text())


def violations(turtle):
    quads = parse(f"{PREFIXES}{DECLARATIONS}{turtle} .", RdfFormat.TURTLE)
    return profile_violations(read_axioms([quad.triple for quad in quads]))


@pytest.mark.parametrize(
    ("profiles", "turtle"), [(name, case) for name, cases in CASES.items() for case in cases]
)
def test_cases(profiles, turtle):
    holding = [name for name, found in violations(turtle).items() if not found]
    assert (" ".join(holding) or "none") == profiles


def test_a_violation_names_its_reason_and_axiom():
    first, last = violations(":A rdfs:subClassOf [ owl:unionOf (:B :D) ]")["QL"]
    assert first.reason == "ObjectUnionOf is not allowed as a superclass"
    assert first.axiom == ":A rdfs:subClassOf [ owl:unionOf ( :B :D ) ]"
    assert (last.reason, last.of_declaration) == ("the Class :D is not declared", True)


def test_lubm_is_only_in_dl(shared_data):
    found = profile_violations(read_axioms(read_ontology(shared_data / "lubm/univ-bench.owl")))
    assert [name for name in found if not found[name]] == ["DL"]
