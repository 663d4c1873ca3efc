import re
import shlex
from collections import Counter
from contextlib import closing
from itertools import permutations
from random import Random

import pytest
from pyoxigraph import RdfFormat, Store, Variable

from harness.builders.synthetic.queries.facts import entailed_facts
from harness.builders.synthetic.queries.patterns import (
    Atom,
    Pattern,
    fingerprint,
    prefixes_for,
    sparql,
)
from harness.builders.synthetic.queries.search import search
from harness.builders.synthetic.queries.specification import KINDS, SHAPES, read_query_spec
from harness.builders.synthetic.queries.walking import draw_skeleton
from harness.formats.build import open_build
from harness.formats.queries import Query
from harness.rdf.sparql.conjunctive import conjunctive_query
from harness.reference.engine import Reference
from harness.reference.explain.causes import Answerer, causes_of_misses
from harness.reference.explain.claims import read_claims
from harness.reference.explain.fragments import Fragments
from harness.reference.explain.knowledge import KnowledgeBase
from tests.helpers.small_builds import small_build

# One axiom of each kind, each with terms of its own.
TBOX = """
:Cat rdfs:subClassOf :Animal .
:likes rdfs:subPropertyOf :knows .
:owns owl:inverseOf :ownedBy .
:feeds rdfs:domain :Keeper .
:above a owl:TransitiveProperty .
[ owl:intersectionOf ( :Old :Tall ) ] rdfs:subClassOf :Giant .
:Pet rdfs:subClassOf [ owl:onProperty :feeds ; owl:someValuesFrom owl:Thing ] .
"""
_random = Random(1)
ABOX = (
    "".join(
        f":i{_random.randrange(30)} :{role} :i{_random.randrange(30)} .\n"
        for role in ("likes", "owns", "feeds", "above", "sees", "sees", "sees")
        for _ in range(15)
    )
    + "".join(
        f":i{_random.randrange(30)} a :{name} .\n"
        for name in ("Cat", "Old", "Tall", "Pet")
        for _ in range(12)
    )
    + r':i1 owl:sameAs :twin ; :name "a \"b\"" . :i2 :name "Ann"@en . :i3 :name 07 ; :sees [] .'
)


@pytest.fixture(scope="module")
def zoo(tmp_path_factory):
    build = small_build(tmp_path_factory.mktemp("zoo") / "build", TBOX, ABOX)
    with (
        Reference(build) as reference,
        closing(KnowledgeBase(build.tbox, build.abox)) as knowledge,
        closing(Fragments(knowledge)) as fragments,
    ):
        yield build, reference, fragments, entailed_facts(reference, fragments)


def found(zoo, seed=0, **options):
    facts = zoo[-1]
    queries = search(facts, read_query_spec(**options), seed)[0]
    prefixes = prefixes_for(facts.relations)
    return [(q, Query("q", sparql(q.pattern, facts.terms, prefixes), "q.rq")) for q in queries]


def test_each_kind_is_needed_as_the_reference_sees_it(zoo):
    _, reference, fragments, _ = zoo
    queries = found(zoo, count=18, constants=0.4)
    assert Counter(each.kind for each, _ in queries) == dict.fromkeys(KINDS, 2)
    for each, query in queries:
        assert reference.count(query) == each.answers > 0
        assert (each.kind in each.needing) == (each.kind != "no reasoning") == bool(each.needing)
        for kind, rows in each.needing.items():
            with fragments.lacking([kind]) as fragment:
                assert fragment.count(query) == each.answers - rows


@pytest.mark.parametrize("shape", SHAPES)
def test_shape_size_and_answers_are_as_asked(zoo, shape):
    options = {"shape": shape, "atoms": "4", "answers": "2-30", "needs": "inverse"}
    queries = found(zoo, count=6, constants=0, **options)
    assert len(queries) == 6
    for each, query in queries:
        atoms = conjunctive_query(query.text, "q").atoms
        links = [(a.subject, a.object) for a in atoms if not a.predicate.value.endswith("#type")]
        degrees = Counter(end for link in links for end in link)
        assert len(set(atoms)) == 4 and 2 <= each.answers <= 30
        assert all(isinstance(end, Variable) for end in degrees)
        assert len(degrees) == len(links) + (shape != "cycle")
        assert {
            "chain": max(degrees.values()) <= 2,
            "cycle": set(degrees.values()) == {2},
            "tree": max(degrees.values()) >= 3,
            "star": any(all(end in (a.subject, a.object) for a in atoms) for end in degrees),
        }[shape]


def test_the_share_of_constants():
    spec, random = read_query_spec(atoms="5", constants=0.3), Random(0)
    skeletons = [draw_skeleton("star", spec, False, random) for _ in range(1000)]
    share = sum(len(o.constants) for o in skeletons) / sum(len(o.links) for o in skeletons)
    assert share == pytest.approx(0.3, abs=0.03)


def test_a_query_of_constants_keeps_a_variable(zoo):
    queries = found(zoo, count=40, constants=1, atoms="1-4")
    assert all(conjunctive_query(query.text, "q").selected for _, query in queries)
    assert sum(bool(each.pattern.constants) for each, _ in queries) > 20


def test_no_two_queries_are_one_up_to_renaming(zoo):
    def canonical_form(query):
        parsed = conjunctive_query(query.text, "q")
        return min(
            tuple(
                sorted(
                    str([names.get(term, term) for term in (a.subject, a.predicate, a.object)])
                    for a in parsed.atoms
                )
            )
            for order in permutations(range(len(parsed.selected)))
            for names in [dict(zip(parsed.selected, order, strict=True))]
        )

    queries = found(zoo, count=150, atoms="2", constants=0)
    assert len({canonical_form(query) for _, query in queries}) == len(queries) == 150


def test_a_fingerprint_ignores_names_and_order_only(zoo):
    p, q = [relation for relation in zoo[-1].relations if not relation.is_class][:2]

    def of(*atoms, constants=None):
        return fingerprint(Pattern(tuple(Atom(*atom) for atom in atoms), constants or {}))

    assert of((p, 0, 1), (q, 1, 2), (p, 2, 0)) == of((p, 7, 5), (q, 4, 7), (p, 5, 4))
    different = [of((p, 0, 1), (q, 1, 2)), of((p, 0, 1), (q, 2, 1)), of((q, 0, 1), (p, 1, 2))]
    different += [of((p, 0, 1), (q, 1, 2), constants={2: term}) for term in (0, 1)]
    assert len(set(different)) == 5


@pytest.fixture
def pets(tmp_path):
    tbox = ":Cat rdfs:subClassOf :Animal . :likes rdfs:subPropertyOf :knows ."
    abox = ":a a :Cat ; :likes :b , :c . :b a :Cat ; :likes :c . :c :likes :d ."
    return small_build(tmp_path / "pets", tbox, abox, old="SELECT ?x { ?x a :Cat }")


def test_a_plain_store_misses_rows_for_the_kind_that_was_asked(harness, pets, tmp_path):
    made = harness("generate", "queries", "--build", "pets", "--count", 3, "--out", "new")
    assert made.exit_code == 0, made.output
    build, store = open_build("new"), Store()
    assert build.abox.read_bytes() == pets.abox.read_bytes()
    store.load(path=build.abox, format=RdfFormat.N_TRIPLES)
    causes = {}
    with Reference(build) as reference:
        for query in build.queries():
            store.query(query.text).serialize(tmp_path / "rows.tsv")
            groups = causes_of_misses(
                reference, query, tmp_path / "rows.tsv", Answerer(read_claims("none"))
            ).groups
            causes[re.search("# Needs: (.*)", query.text)[1]] = [g.kind for g in groups]
    assert causes == {"no reasoning": [], **{kind: [kind] for kind in KINDS[1:3]}}

    assert harness(*shlex.split(build.manifest.command)[1:], "--out", "again").exit_code == 0
    assert open_build("again").checksums == build.checksums


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--needs equality", "choose from no-reasoning, class-hierarchy, role-hierarchy"),
        ("--needs invers", "did you mean 'inverse'"),
        ("--shape cycle --atoms 2", "a cycle has at least 3 atoms"),
        ("--answers 5-2", "--answers takes N or LOW-HIGH"),
        ("--answers 0", "--answers takes N or LOW-HIGH"),
        ("--constants 20", "a share from 0 to 1"),
        ("--atoms 1 --constants 0 --count 5", "found only 4 of 5 different queries"),
        ("--out pets/inside", "is the build that is read"),
    ],
)
def test_bad_options(harness, pets, tmp_path, options, message):
    failed = harness("generate", "queries", "--build", "pets", *options.split())
    assert failed.exit_code == 2 and message in failed.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["pets"]


def test_an_edited_build_is_refused(harness, pets):
    pets.abox.write_text("")
    failed = harness("generate", "queries", "--build", "pets")
    assert failed.exit_code == 2 and "harness import" in failed.stderr
