import pytest

from harness.rdf.results.writing import write_tsv
from harness.reference.engine import Reference
from harness.reference.explain.causes import Answerer, causes_of_misses
from harness.reference.explain.claims import read_claims
from harness.reference.explain.profiles import profiles_of
from tests.helpers.small_builds import small_build


@pytest.mark.parametrize(
    ("text", "profiles", "rdf_based", "is_vague"),
    [
        ("owl2-rl", "RL", True, False),
        ("OWL-DL", "DL", False, False),
        ("OWL2EL", "EL", False, False),
        ("OWL 2 QL, with extensions", "QL", False, False),
        ("OWL 2 QL, OWL 2 EL and OWL 2 RL", "EL QL RL", True, False),
        ("RDFS", "", True, False),
        ("None.", "", True, False),
        ("hierarchies and inverses", "", True, False),
        ("not stated", "", True, True),
        ("part of OWL, by rules", "", True, True),
        ("DL-Lite, in SPARQL", "", True, True),
        ("RDFS-Plus", "", True, True),
    ],
)
def test_claims_are_read(text, profiles, rdf_based, is_vague):
    claims = read_claims(text)
    assert (" ".join(claims.profiles), claims.rdf_based, claims.is_vague) == (
        profiles,
        rdf_based,
        is_vague,
    )
    assert read_claims(text, is_rule_engine=True).rdf_based


@pytest.mark.parametrize(
    ("abox", "profiles"),
    [
        (":a :v 7 ; a :A ; rdfs:label true .", "DL EL QL RL"),
        (":a owl:sameAs :b .", "DL EL RL"),
        (":a :r [] .", "DL RL"),
        (":a :v 1, 2.5e0 .", "DL RL"),
        (':a :v "2020-01-01"^^xsd:date .', ""),
        (':a :v 1, "one"^^xsd:integer .', ""),
        ("_:a :r _:b . _:b :r _:c .", "DL RL"),
        ("_:a :r _:b . _:b :r _:c . _:c :r _:a .", ""),
    ],
)
def test_the_facts_count_for_the_profiles(tmp_path, abox, profiles):
    build = small_build(tmp_path / "build", ":A rdfs:subClassOf :B .", abox)
    found = profiles_of(build.tbox, build.abox)
    assert " ".join(name for name in found if found[name].holds) == profiles
    assert all(each.holds or each.reason for each in found.values())


TBOX = """
:Sub rdfs:subClassOf :A . :back owl:inverseOf :r . :r rdfs:domain :A .
:Has rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :r ; owl:someValuesFrom owl:Thing ] .
"""
ABOX = """
:stated a :A . :sub a :Sub . :sub2 a :Sub . :x :back :inverse . :exists a :Has .
:same owl:sameAs :stated . :seven :age 7 . :int :age "7"^^xsd:int . :other :size 7 .
"""
QUERIES = {
    "members": "SELECT ?x { ?x a :A }",
    "seven": "SELECT ?x { ?x :age 7 }",
    "join": "SELECT ?x { ?x :age ?v . :other :size ?v }",
    "read": "SELECT ?x ?v { ?x :age ?v }",
    "count": "SELECT (COUNT(*) AS ?n) { ?x a :A }",
    "some": "SELECT ?x { ?x a :A } LIMIT 2",
    "things": "SELECT ?x { ?x a owl:Thing }",
}


@pytest.fixture(scope="module")
def causes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("claims")
    build = small_build(folder / "build", TBOX, ABOX, **QUERIES)
    queries = {query.name: query for query in build.queries()}
    with Reference(build) as reference:

        def causes(name, claims, missed="", rows=None, complete_on=()):
            query, gone = queries[name], [f"<http://example.org/{n}>" for n in missed.split()]
            if rows is None:
                rows = [row for row in reference.rows(query) if row[0] not in gone]
            write_tsv(folder / "reply.tsv", reference.variables(query), rows)
            system = Answerer(read_claims(claims), tuple(map(queries.get, complete_on)))
            found = causes_of_misses(reference, query, folder / "reply.tsv", system)
            return [(each.kind, each.claims, each.rows) for each in found.groups]

        yield causes


@pytest.mark.parametrize(
    ("missed", "kind", "within", "outside", "unknown"),
    [
        ("exists", "existential", "OWL 2 QL", "OWL 2 RL", "not stated"),
        ("inverse", "inverse", "OWL 2 RL", "OWL 2 EL", "most of OWL 2 RL"),
        ("same", "equality", "OWL 2 DL", "OWL 2 QL", "part of OWL, by rules"),
        ("sub sub2", "class hierarchy", "RDFS", "none", "not stated"),
    ],
)
def test_a_miss_is_held_against_the_claims(causes, missed, kind, within, outside, unknown):
    for status, claims in {"within": within, "outside": outside, "unknown": unknown}.items():
        assert causes("members", claims, missed) == [(kind, status, len(missed.split()))]


@pytest.mark.parametrize("query", ["seven", "join"])
def test_matching_by_value_is_held_only_against_dl(causes, query):
    assert causes(query, "OWL 2 RL", "int") == [("equal values", "outside", 1)]
    assert causes(query, "OWL 2 DL", "int") == [("equal values", "within", 1)]
    assert causes(query, "not stated", "seven") == [("no reasoning", "within", 1)]
    assert causes("read", "none", "int") == [("no reasoning", "within", 1)]


def test_a_cause_is_never_a_guess(causes):
    assert causes("members", "OWL 2 QL", "sub") == [("unknown", "within", 1)]
    assert causes("count", "OWL 2 DL", rows=[("99",)]) == [("unknown", "within", 1)]
    assert causes("count", "OWL 2 RL", rows=[("5",)]) == [("existential", "outside", 1)]
    assert causes("some", "OWL 2 DL", rows=[]) == [("unknown", "unknown", 2)]
    assert causes("things", "none", "sub") == [("unknown", "unknown", 1)]
    assert causes("count", "OWL 2 QL", rows=[("5",)], complete_on=["members"])[0][0] == "unknown"
