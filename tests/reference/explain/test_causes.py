import pytest

from harness.reference.engine import Reference
from harness.reference.explain import causes
from harness.reference.explain.causes import Answerer, causes_of_misses
from harness.reference.explain.claims import read_claims
from harness.reference.explain.kinds import without
from harness.reference.explain.knowledge import KnowledgeBase
from harness.reference.explain.wording import Wording
from tests.helpers.small_builds import PREFIXES, small_build

TBOX = """
:Sub rdfs:subClassOf :A . :part rdfs:subPropertyOf :r . :back owl:inverseOf :r .
:r rdfs:domain :A . :Has rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom owl:Thing ] .
:HasBack rdfs:subClassOf [ owl:onProperty [ owl:inverseOf :back ] ; owl:someValuesFrom owl:Thing ] .
:r owl:propertyChainAxiom ( :s :s ) . :Both owl:intersectionOf ( :A :B ) .
"""
ABOX = """
:asserted a :A . :class a :Sub . :either a :Sub, :Has . :role :part :x . :x :back :inverse .
:domain :r :x . :exists a :Has . :existsBack a :HasBack . :chain :s :y . :y :s :z .
:defined a :Both . :same owl:sameAs :asserted .
"""


@pytest.fixture(scope="module")
def explain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("causes")
    build = small_build(folder / "build", TBOX, ABOX, q="SELECT ?x { ?x a :A }")

    def written(name, names):
        (folder / name).write_text("?x\n" + "".join(f"<http://example.org/{n}>\n" for n in names))
        return folder / name

    with Reference(build) as reference:
        query = build.queries()[0]
        every = {row[0].split("/")[-1][:-1] for row in reference.rows(query)}

        def explain(missed=every, further=()):
            against = written("against.tsv", [*every, *further]) if further else None
            reply = written("reply.tsv", every - set(missed))
            return causes_of_misses(reference, query, reply, Answerer(read_claims("none")), against)

        yield explain


def sizes(found):
    return {group.kind: group.rows for group in found.groups}


def test_each_row_is_in_one_group_and_none_is_blamed_on_what_it_can_do_without(explain):
    found = explain()
    assert found.examined is None
    assert sizes(found) == {
        **{"no reasoning": 1, "class hierarchy": 2, "domain or range": 3, "existential": 2},
        **{"transitivity or chain": 1, "class definition": 1, "equality": 1},
    }
    assert {group.kind: group.because for group in found.groups}["equality"] == [
        ":asserted a :A",
        ":same owl:sameAs :asserted",
    ]


def test_a_kind_that_the_system_has_shown_is_not_blamed(explain):
    assert sizes(explain(["inverse", "existsBack"])) == {"inverse": 2}
    assert sizes(explain(["exists", "existsBack"])) == {"existential": 2}
    assert sizes(explain(["role"])) == {"role hierarchy": 1}


def test_a_system_that_misses_nothing(explain):
    assert explain([]) == ([], None)


def test_rows_that_only_another_reference_knows(explain):
    assert sizes(explain(["class"], ["new"])) == {"class hierarchy": 1, "beyond the reference": 1}


def test_many_rows_are_sampled(explain, monkeypatch):
    monkeypatch.setattr(causes, "MOST_ROWS", 4)
    found = explain()
    assert sum(sizes(found).values()) == found.examined == 3


@pytest.mark.parametrize(
    ("axiom", "kind", "left"),
    [
        (
            ":A owl:equivalentClass [ owl:onProperty :r ; owl:someValuesFrom :B ]",
            "existential",
            "[ owl:onProperty :r ; owl:someValuesFrom :B ] rdfs:subClassOf :A",
        ),
        (
            ":A rdfs:subClassOf [ owl:intersectionOf "
            "( :B [ owl:onProperty :r ; owl:cardinality 1 ]) ]",
            "equality",
            ":A rdfs:subClassOf [ owl:intersectionOf "
            '( :B [ owl:minCardinality "1"^^xsd:integer ; owl:onProperty :r ] ) ]',
        ),
    ],
)
def test_an_axiom_loses_only_the_part_that_takes_the_kind(tmp_path, axiom, kind, left):
    build = small_build(tmp_path / "build", f"{axiom} .", "")
    knowledge = KnowledgeBase(build.tbox, build.abox)
    knowledge.close()
    assert Wording(PREFIXES).statements(without(knowledge.axioms[0], [kind])) == [left]
