import json
from pathlib import Path

from tests.helpers.small_builds import PREFIXES


def stats(harness, ontology):
    return json.loads(harness("stats", "--ontology", ontology, "--format", "json").stdout)


def test_myits_gives_the_papers_table(harness, shared_data):
    found = stats(harness, shared_data / "myits.owl")
    assert found["metrics"] == {
        "concepts": 350,
        "roles": 38,
        "individuals": 213,
        "sub_concept_axioms": 354,
        "disjoint_concept_axioms": 1,
        "sub_role_axioms": 22,
        "inverse_role_axioms": 3,  # the paper has 4; see docs/performance.md
        "symmetric_role_axioms": 1,
        "domain_axioms": 22,
        "range_axioms": 24,
        "existential_restrictions": 9,
        "concept_depth": 8,  # the paper has 7
        "role_depth": 3,
    }
    profiles = found["profiles"]
    assert [name for name in profiles if profiles[name]["holds"]] == ["QL", "DL"]
    assert [found["example"] for found in profiles["QL"]["reasons"]] == ["xsd:time a rdfs:Datatype"]
    assert not profiles["QL"]["holds_strictly"]


def test_depth_takes_equivalent_classes_as_one_level(harness):
    Path("o.ttl").write_text(
        f"""{PREFIXES} :A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :C rdfs:subClassOf :B .
        :C owl:equivalentClass [ owl:intersectionOf (:D :E) ] . :D rdfs:subClassOf owl:Thing ."""
    )
    metrics = stats(harness, "o.ttl")["metrics"]
    assert (metrics["concept_depth"], metrics["role_depth"]) == (3, 0)


def test_the_table_gives_reasons_and_the_plot_is_drawn(harness):
    result = harness("stats", "--ontology", "bundled", "--plot", "o.pdf")
    assert "OWL 2 QL: yes\nOWL 2 EL: no\n  InverseObjectProperties is not" in result.stdout
    assert Path("o.pdf").read_bytes().startswith(b"%PDF")
