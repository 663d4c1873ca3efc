import random
import re

import pytest

from harness.formats.queries import read_queries
from harness.owl.documents import read_ontology, tbox_turtle
from harness.owl.tbox import HasSuccessor, Hierarchy, Role
from harness.reference.engine import Reference
from harness.support.installation import shipped
from tests.helpers.small_builds import small_build
from tests.helpers.tboxes import tbox_of

MYITS = "http://www.kr.tuwien.ac.at/myits/geoconcepts/terms#"
BUNDLED = shipped("ontology") / "bundled.ttl"


@pytest.fixture(scope="module")
def bundled():
    return tbox_of(read_ontology(BUNDLED))


def test_it_is_covered_and_has_every_term_of_the_shipped_suites(bundled):
    files = [path for path in shipped("suites").rglob("*.*") if path.suffix != ".toml"]
    assert sum(path.parent.name == "queries" for path in files) >= 24
    texts = [path.read_text(encoding="utf-8") for path in files]
    texts = [text for text in texts if not re.search(rf"(?i)prefix : <(?!{MYITS})", text)]
    used = {MYITS + name for text in texts for name in re.findall(r"(?<![\w?]):(\w+)", text)}
    assert len(used) > 100
    assert used <= bundled.signature.classes | bundled.signature.object_properties
    assert bundled.uncovered == []


def test_it_entails_the_same_inclusions_as_myits(bundled, shared_data):
    myits = tbox_of(read_ontology(shared_data / "myits.owl"))
    assert myits.uncovered == []
    assert bundled.signature.classes <= myits.signature.classes
    assert bundled.signature.object_properties <= myits.signature.object_properties
    roles = {Role(iri, back) for iri in bundled.signature.object_properties for back in (0, 1)}
    concepts = {*bundled.signature.classes, *map(HasSuccessor, roles)}

    def entailed(tbox):
        hierarchy = Hierarchy(tbox)
        return (
            {concept: hierarchy.concepts.above(concept) & concepts for concept in concepts},
            {role: hierarchy.roles.above(role) & roles for role in roles},
        )

    assert entailed(bundled) == entailed(myits)
    superclasses = {c for c in Hierarchy(myits).concepts.above(*concepts) if isinstance(c, str)}
    assert superclasses <= concepts


def test_it_gives_the_same_answers_as_myits(bundled, shared_data, tmp_path):
    draw = random.Random(1)
    classes = sorted(bundled.signature.classes) + [f"{MYITS}Restaurant"] * 20
    facts = [f":i{number} a <{iri}> ." for number, iri in enumerate(classes)]
    for iri in sorted(bundled.signature.object_properties):
        for _ in range(1500 if "isLocated" in iri else 10):
            facts.append(
                f":i{draw.randrange(len(classes))} <{iri}> :i{draw.randrange(len(classes))} ."
            )

    def answers(ontology):
        tbox = tbox_turtle(read_ontology(ontology), [], [], []).decode()
        with Reference(small_build(tmp_path / "build", tbox, "\n".join(facts))) as reference:
            return {
                (query.name, semantics): list(reference.rows(query, semantics))
                for query in read_queries(shipped("suites") / "spatial/queries")
                for semantics in ("named", "certain")
            }

    ours = answers(BUNDLED)
    assert ours == answers(shared_data / "myits.owl")
    assert all(ours.values())
    assert len(ours["q3", "certain"]) > len(ours["q3", "named"])
