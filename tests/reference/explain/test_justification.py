import os
from contextlib import closing

import pytest

from harness.reference.engine import Reference
from harness.reference.explain import justification
from harness.reference.explain.goals import goal_of
from harness.reference.explain.justification import justify
from harness.reference.explain.knowledge import KnowledgeBase
from harness.reference.explain.wording import Wording
from harness.support.errors import InputError
from tests.helpers.random_knowledge import Case, random_case
from tests.helpers.small_builds import small_build

SEEDS = range(int(os.environ.get("HARNESS_RANDOM_CASES", "4")))


def justified(build, reference, query, row, semantics="named"):
    with closing(KnowledgeBase(build.tbox, build.abox)) as knowledge:
        found = justify(knowledge, reference, goal_of(query, row, semantics))
    assert found.is_minimal
    return Wording(query.text).statements(found.statements)


def follows(folder, texts, query, row, semantics):
    """From the statements as they are printed."""
    build = small_build(folder, Case([], [], []).tbox + "".join(f"{t} .\n" for t in texts), "")
    with Reference(build) as reference:
        try:
            return row in list(reference.rows(query, semantics))
        except InputError:
            return False


def most_telling_row(build, reference):
    """One that is only a certain answer, or else one of the longest query."""
    rows = []
    for query in build.queries():
        named = list(reference.rows(query))
        certain = list(reference.rows(query, "certain")) if reference.has_certain(query) else []
        rows += [(row not in named, len(query.text), row, query) for row in named + certain]
    return max(rows, key=lambda each: each[:3], default=None)


def test_random_justifications_give_their_row_and_have_no_needless_part(tmp_path):
    checked = []
    for seed in SEEDS:
        case = random_case(seed, queries=2)
        build = small_build(tmp_path / "build", case.tbox, case.abox, **case.sparql)
        try:
            reference = Reference(build)
        except InputError:
            continue
        with reference:
            if not (chosen := most_telling_row(build, reference)):
                continue
            only_certain, _, row, query = chosen
            goal = query, row, "certain" if only_certain else "named"
            texts = justified(build, reference, *goal)
        assert follows(tmp_path / "part", texts, *goal), (seed, texts)
        for text in texts:
            rest = [other for other in texts if other != text]
            assert not follows(tmp_path / "part", rest, *goal), (seed, text)
        checked.append((only_certain, len(texts)))
    print(len(checked), "checked;", sum(only for only, _ in checked), "only certain")
    assert len(checked) >= len(SEEDS) / 2 and max(size for _, size in checked) > 2


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    build = small_build(
        tmp_path_factory.mktemp("chain") / "build",
        ":in a owl:TransitiveProperty . :A rdfs:subClassOf :B . :C rdfs:subClassOf :A .",
        ":a :in :b ; :age 1, 7 . :b :in :c . :c :in :d . :d a :A . :e a :A .",
        far="SELECT ?x { ?x :in ?y . ?y a :B }",
        mixed="SELECT ?x { { ?x a :B } UNION { ?x :age ?n FILTER (?n > 5) } }",
    )
    with Reference(build) as reference:
        yield build, reference


def test_the_facts_may_lie_far_from_the_row(chain):
    assert justified(*chain, chain[0].queries("far")[0], ("<http://example.org/a>",)) == [
        *(":A rdfs:subClassOf :B", ":in a owl:TransitiveProperty"),
        *(":a :in :b", ":b :in :c", ":c :in :d", ":d a :A"),
    ]


def test_a_union_with_a_filter(chain):
    texts = justified(*chain, chain[0].queries("mixed")[0], ("<http://example.org/a>",))
    assert texts == [':a :age "7"^^xsd:integer']


def test_the_reference_alone_finds_what_the_chase_does_not(chain, monkeypatch):
    monkeypatch.setattr(justification, "_proposals", lambda *_: [])
    texts = justified(*chain, chain[0].queries("mixed")[0], ("<http://example.org/e>",))
    assert texts == [":A rdfs:subClassOf :B", ":e a :A"]
