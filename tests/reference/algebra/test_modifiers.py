"""ORDER BY, DISTINCT, LIMIT and OFFSET are checked, and so is padding with blank nodes."""

import os
import random
from contextlib import suppress

import pytest
from pyoxigraph import QueryResultsFormat, RdfFormat, Store, parse_query_results

import harness
from harness.measure.scoring import Oracle, Scorer
from harness.reference.engine import Reference
from harness.reference.explain.causes import Answerer, causes_of_misses
from harness.reference.explain.claims import read_claims
from harness.reference.explain.explanations import explain_row, explain_system
from harness.support.errors import InputError
from tests.helpers.replies import faults, query_of, scorer

TBOX = """:Sub rdfs:subClassOf :A .
    :Has rdfs:subClassOf [ owl:onProperty :e ; owl:someValuesFrom owl:Thing ] ."""
ABOX = """:a a :A ; :n 1 ; :p :b, :c, :d ; :m 1, 30 ; rdfs:seeAlso "x" ; :e :b ; :d 0.1e0, 0.2e0 .
    :b a :A ; :n 2 ; :p :c ; :m 20 ; rdfs:seeAlso 5 ; :e :c ; :d 0.3e0 ; :two 2, 2.0 .
    :c a :A ; :n 2 ; :m 40 ; rdfs:seeAlso :a . :d a :Sub ; :n 10 . :h a :Has .
    _:x :r 1, 2 . _:y :r 3 . :a :r 4 ."""
BY_N = "?x { ?x :n ?v } ORDER BY"


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    with scorer(tmp_path_factory.mktemp("modifiers"), TBOX, ABOX) as score:
        yield score


CASES = {
    "?x ?v { ?x :n ?v } ORDER BY ?v": {
        ":a 1, :c 2, :b 2, :d 10": "",
        ":a 1, :d 10, :b 2, :c 2": "order",
        ":a 1, :d 10": "missing=2",
        ":d 10, :a 1": "missing=2 order",
    },
    f"{BY_N} DESC(?v * 2) ?x": {":d, :b, :c, :a": "", ":d, :c, :b, :a": "order"},
    "?x { ?x :m ?v } ORDER BY ?v": {":a, :b, :a, :c": "", ":b, :a, :c": "", ":c, :a, :b": "order"},
    "?x { ?x :p ?y } GROUP BY ?x ORDER BY COUNT(*)": {":b, :a": "", ":a, :b": "order"},
    "?v { ?x rdfs:seeAlso ?v } ORDER BY ?v": {
        ':a, 5, "x"': "",
        ':a, "x", 5': "",
        '5, :a, "x"': "order",
    },
    "?x (SUM(?v) AS ?s) { ?x :d ?v } GROUP BY ?x ORDER BY ?s ?x": {
        ":a 0.3e0, :b 0.3e0": "",
        ":b 0.3e0, :a 0.3e0": "",
    },
    "?x ?v { ?x :r ?v } ORDER BY ?x ?v": {
        "_:2 1, _:2 2, _:1 3, :a 4": "",
        "_:1 3, _:2 1, _:2 2, :a 4": "",
        ":a 4, _:1 3, _:2 1, _:2 2": "order",
        "_:1 1, _:2 2, _:3 3, :a 4": "blank nodes",
        "_:1 1, _:1 2, _:1 3, :a 4": "blank nodes",
    },
    "DISTINCT ?v { ?x :two ?v }": {"2, 2.0": "", "2, 02": "", "2, 2": "distinct"},
    "REDUCED ?v { ?x :two ?v }": {"2, 2": ""},
    "?x { ?x a :Has }": {":h, _:1": "blank nodes"},
    "?y { :h :e ?y }": {"_:1": "blank nodes"},
    "?c { :h a ?c }": {":Has, _:1": "undecided=1"},
    "?x { ?x a :A } LIMIT 2": {
        ":d, :b": "",
        ":a": "missing=1",
        ":a, :a": "missing=1",
        ":a, :h": "missing=1 unsound=1",
        ":a, :b, :c": "limit",
    },
    "?x { ?x a :A } OFFSET 3": {":b": "", "": "missing=1", ":a, :b": "limit"},
    "?x { ?x a :A } LIMIT 0": {"": "", ":a": "unsound=1 limit"},
    f"{BY_N} ?v LIMIT 2": {
        ":a, :b": "",
        ":a, :c": "",
        ":b, :c": "missing=1",
        ":a, :d": "missing=1 unsound=1",
    },
    f"{BY_N} ?v LIMIT 1": {":a": "", ":a, :a": "limit"},
    f"{BY_N} (?v > 1) (?v > 5) LIMIT 2 OFFSET 2": {":b, :d": "", ":b, :c": "missing=1"},
    "?x { ?x :p ?y } LIMIT 3": {":a, :a, :a": "", ":a, :b": "", ":b, :b, :b": "missing=1"},
    "REDUCED ?x { ?x :p ?y } OFFSET 2": {"": "", ":a, :a": ""},
    "?x { ?x :r ?v } LIMIT 2": {"_:1, _:1": "", "_:1, _:2": "", "_:1": "missing=1"},
    "?x { ?x :e [] } LIMIT 2": {":a, :h": "", ":h": "missing=2", ":a, :c": "missing=1 unsound=1"},
    "?x { ?x :e [] } ORDER BY DESC(?x) LIMIT 1": {
        ":b": "",
        ":h": "undecided=1",
        ":a": "missing=1 unsound=1",
    },
    "?x ?c { ?x a ?c } LIMIT 2": {":a :A, :A :Class": "undecided=1", ":a :A": "missing=1"},
}


@pytest.mark.parametrize("text", CASES)
def test_replies(score, text):
    assert {reply: faults(score(text, reply)) for reply in CASES[text]} == CASES[text]


def test_the_order_of_a_long_file_is_kept(score, tmp_path):
    query, path = query_of("?v { :z :n ?v } ORDER BY ?v"), tmp_path / "long.tsv"
    lines = [f"<urn:{n:03}{'-' * 200}>\n" * 1000 for n in range(200)]
    path.write_text("?v\n" + "".join(lines))
    assert score.reference.score(query, path).violations == ()
    path.write_text("?v\n" + "".join(lines[100:] + lines[:100]))
    assert score.reference.score(query, path).violations == ("order",)


def test_no_arbitrary_row_is_called_the_missed_one(score):
    text, reference = "?x { ?x a :A } LIMIT 2", score.reference
    query, reply = query_of(text), score.written(text, ":a")
    assert (reference.count(query), reference.count_expected(query), reference.choices(query)) == (
        2,
        2,
        4,
    )
    assert reference.score(query, reply).missing_examples == ()
    assert list(reference.missing_rows(query, reply)) == []
    system = Answerer(read_claims("OWL 2 DL"))
    assert not any(g.because for g in causes_of_misses(reference, query, reply, system)[0])
    assert "does not show which" in explain_system(reference, query, "it", reply, system)
    with pytest.raises(InputError, match="LIMIT"):
        explain_row(reference, query, ("<http://example.org/d>",), "named")


def test_a_lower_bound_and_a_complete_system(tmp_path):
    text = "?x { ?x a :A } LIMIT 3"
    with scorer(tmp_path, ":C owl:unionOf ( :A :B ) .", ":a a :A . :b a :A .") as score:
        assert faults(score(text, ":a")) == "missing=1"
        assert faults(score(text, ":a, :y, :z")) == "undecided=2"
        complete = score.written(text, ":a, :b, :y", "complete.tsv")
        assert faults(score(text, ":a, :b", against=complete)) == "missing=1"
        assert faults(score(text, ":y, :z, :b", against=complete)) == "undecided=1"


def test_a_score_lists_the_violations(score):
    text = "DISTINCT ?x { ?x a :Has }"
    query, reply = query_of(text), score.written(text, ":h, :h")
    for oracle, violations in ((Oracle(), ["distinct"]), (Oracle("why"), None)):
        scorer = Scorer(score.reference, {query: oracle})
        assert scorer.score(query, reply).violations == violations


def random_query(draw):
    pattern = draw.choice(
        [
            "?x :p ?v",
            "?x :q ?v",
            "?x :r ?y . ?y :p ?v",
            "?x :r ?y OPTIONAL { ?y :q ?v }",
            "?x :r+ ?v",
        ]
    )
    columns, keys = (
        draw.choice(["?x", "?v", "?x ?v"]),
        ["?x", "?v", "(?v / 3)", "(?v > 2)", "isBlank(?x)"],
    )
    pattern = f"{{ {pattern} }}"
    if draw.random() < 0.25:
        columns, keys = draw.choice(["?x", "?x (COUNT(?v) AS ?n)"]), ["?x", "(COUNT(?v))"]
        pattern += " GROUP BY ?x"
    order = [
        draw.choice(["{}", "DESC({})"]).format(k) for k in draw.sample(keys, draw.randint(0, 2))
    ]
    return " ".join(
        [
            draw.choice(["", "DISTINCT", "REDUCED"]),
            f"{columns} {pattern}",
            f"ORDER BY {' '.join(order)}" if order else "",
            draw.choice(["", f"LIMIT {draw.randint(1, 8)}", f"LIMIT {draw.randint(1, 8)}"]),
            draw.choice(["", "", f"OFFSET {draw.randint(1, 5)}"]),
        ]
    )


def test_oxigraph_and_the_references_own_rows_are_exact(tmp_path):
    draw, nodes = random.Random(0), [":a", ":b", ":ab", ":c", "_:x", "_:y", "_:z"]
    values = {":p": ["1", "2", "10", "2.5", "3e0"], ":q": ["1", '"a"', '"b"@en', "7"], ":r": nodes}
    facts = [f"{draw.choice(nodes)} {p} {draw.choice(values[p])} ." for p in [*values] * 10]
    with scorer(tmp_path, "", " ".join(facts)) as score:
        store, path, cut = Store(), tmp_path / "oxigraph.tsv", 0
        store.load(path=score.build.abox, format=RdfFormat.N_TRIPLES)
        for seed in range(int(os.environ.get("HARNESS_RANDOM_CASES", "15"))):
            query = query_of(random_query(random.Random(seed)))
            store.query(query.text).serialize(path, QueryResultsFormat.TSV)
            assert faults(score.reference.score(query, path)) == "", query.text
            header = path.read_text().splitlines()[0]
            path.write_text("\n".join([header, *map("\t".join, score.reference.rows(query)), ""]))
            assert faults(score.reference.score(query, path)) == "", query.text
            cut += bool(score.reference.choices(query))
        assert cut


def w3c_tests(folder):
    """The query, data and result of each test that has blank nodes, an order or a limit."""
    for manifest in sorted(folder.glob("*/manifest.ttl")):
        store = Store()
        store.load(path=manifest, base_iri="file:///")
        for row in store.query(
            """PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
            PREFIX qt: <http://www.w3.org/2001/sw/DataAccess/tests/test-query#>
            SELECT ?q ?d ?r { [] mf:action [ qt:query ?q ; qt:data ?d ] ; mf:result ?r }
            ORDER BY ?q"""
        ):
            files = [manifest.parent / iri.value.rpartition("/")[2] for iri in row]
            text = " ".join(file.read_text() for file in files).upper()
            is_wanted = any(word in text for word in ("ORDER BY", "LIMIT", "<BNODE>", "_:"))
            if (
                is_wanted
                and files[2].suffix in (".srx", ".srj")
                and folder / "entailment" != manifest.parent
            ):
                yield files


@pytest.mark.slow
def test_the_w3cs_own_results_are_exact(shared_data, tmp_path):
    found = {}
    for number, (rq, data, result) in enumerate(w3c_tests(shared_data / "w3c-sparql11")):
        (queries := tmp_path / f"queries{number}").mkdir()
        (queries / "q.rq").write_text(rq.read_text())
        with suppress(InputError):  # its data is no OWL
            build = harness.import_build(ontology=data, queries=queries, out=tmp_path / str(number))
            with Reference(build) as reference:
                if not reference.unscored(query := build.queries()[0]):
                    reply = tmp_path / "reply.tsv"
                    parse_query_results(path=result).serialize(reply, QueryResultsFormat.TSV)
                    found[rq.name] = faults(reference.score(query, reply))
    assert {name: each for name, each in found.items() if each} == {}
    assert len(found) >= 6
