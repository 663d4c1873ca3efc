"""With made-up faults on top of Oxigraph, which does not reason."""

from contextlib import closing

from pyoxigraph import QueryResultsFormat, RdfFormat, Store

from harness.reference.engine import Reference
from harness.reference.explain.goals import goal_of
from harness.reference.explain.justification import OutOfBudgetError, minimised
from harness.reference.explain.knowledge import KnowledgeBase
from harness.reference.explain.reduction import Disagreement, reduce
from harness.reference.explain.wording import Wording
from tests.helpers.small_builds import PREFIXES, small_build


def reduced(tmp_path, fault, name, is_missing, most_runs=100):
    build = small_build(
        tmp_path / "build",
        ":A rdfs:subClassOf :B .",
        ":a a :A ; :r :b . :c a :B ; :r :a . :far a :Poison .",
        q="SELECT ?x ?y { ?x a :A ; :r ?y }",
    )
    runs = iter(range(most_runs))

    def system(files, query):
        if next(runs, None) is None:
            raise OutOfBudgetError
        store = Store()
        store.load(path=files.tbox, format=RdfFormat.TURTLE)
        store.load(path=files.abox, format=RdfFormat.N_TRIPLES)
        store.update(PREFIXES + fault)
        store.query(query.text).serialize(tmp_path / "answers.tsv", QueryResultsFormat.TSV)
        return tmp_path / "answers.tsv"

    goal = goal_of(build.queries()[0], tuple(f"<http://example.org/{n}>" for n in name))
    with Reference(build) as reference, closing(KnowledgeBase(build.tbox, build.abox)) as knowledge:
        found = reduce(knowledge, reference, Disagreement(goal, is_missing), system)
    return found, Wording(PREFIXES).statements(found.statements)


def test_a_miss_that_depends_on_a_fact_outside_the_justification(tmp_path):
    fault = "DELETE { ?x a :A } WHERE { ?x a :A . ?any a :Poison }"
    found, texts = reduced(tmp_path, fault, "ab", is_missing=True)
    assert (texts, found.is_minimal) == ([":a a :A", ":far a :Poison"], True)
    assert found.disagreement.goal.row == ("<http://example.org/a>",)
    assert ":r" not in found.disagreement.goal.query.text


BACKWARDS = "INSERT { ?x a ?sub } WHERE { ?x a ?sup . ?sub rdfs:subClassOf ?sup }"


def test_a_wrong_row(tmp_path):
    found, texts = reduced(tmp_path, BACKWARDS, "ca", is_missing=False)
    assert (texts, found.is_minimal) == ([":A rdfs:subClassOf :B", ":c a :B"], True)


def test_running_out_of_time_keeps_what_was_reached(tmp_path):
    found, texts = reduced(tmp_path, BACKWARDS, "ca", is_missing=False, most_runs=1)
    assert not found.is_minimal
    assert {":A rdfs:subClassOf :B", ":c a :B", ":c :r :a"} <= set(texts)


def test_minimising_goes_on_where_a_drop_makes_another_possible():
    assert minimised(range(50), lambda kept: {7, 31} <= set(kept)) == ([7, 31], True)
    assert minimised([1, 2, 3], lambda kept: kept in ([1, 2], [2]), singly=True) == ([2], True)
