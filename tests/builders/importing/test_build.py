"""Importing ontologies as people have them loses no triple, and changes no property's kind."""

import gzip
import re
from collections import Counter
from pathlib import Path

import pytest

from harness import import_build
from harness.owl.documents import read_ontology
from harness.owl.graph import Graph, reserved_name
from harness.owl.signature import is_data_range
from harness.reference.engine import Reference
from harness.support.errors import InputError
from tests.helpers.small_builds import PREFIXES

QUERY = "SELECT ?x { ?x a :B }"
FOAF = "http://xmlns.com/foaf/0.1/"
FACTS = {
    "foaf.rdf": f'<{FOAF}name> "Ann" ; <{FOAF}mbox_sha1sum> "0a" ; <{FOAF}knows> []',
    "prov-o.ttl": "<http://www.w3.org/ns/prov#wasRevisionOf> <urn:b>",
    "schema-org.jsonld.gz": '<https://schema.org/name> "Ann" ; a <https://schema.org/Person>',
    "pizza.owl": '<http://www.w3.org/2000/01/rdf-schema#label> "a"',
}


def imported(ontology, *data, query=QUERY, folder=Path("in"), prefixes=PREFIXES):
    (folder / "data").mkdir(parents=True)
    (folder / "queries").mkdir()
    (folder / "o.owl").write_text(PREFIXES + ontology)
    (folder / "queries" / "q.rq").write_text(prefixes + query)
    for number, text in enumerate(data):
        (folder / "data" / f"{number}.owl.gz").write_bytes(
            gzip.compress((PREFIXES + text).encode())
        )
    files = {"ontology": folder / "o.owl", "abox": [folder / "data"] if data else []}
    return import_build(**files, queries=folder / "queries", out=folder / "build")


def answers(build):
    with Reference(build) as reference:
        return [row[0].split("/")[-1][:-1] for row in reference.rows(build.queries()[0])]


def test_axioms_and_facts_are_sorted_whichever_file_holds_them():
    build = imported(
        ':a a :A ; rdfs:label "a" . :A a owl:Class ; :note "n" .',
        ":A rdfs:subClassOf :B . :b a :A ; :r :a .",
    )
    facts, axioms = build.abox.read_text(), build.tbox.read_text()
    assert answers(build) == ["a", "b"]
    assert (facts.count("\n"), build.manifest.counts.assertions) == (4, 4)
    assert "subClassOf" in axioms and '"n"' in axioms and "/a>" not in axioms
    assert "note> a owl:AnnotationProperty" in axioms and "r> a owl:ObjectProperty" in axioms


def test_blank_nodes_of_different_files_stay_apart():
    build = imported(":B a owl:Class .", ":a :r _:x .", "_:x :r :b .")
    assert build.manifest.counts.individuals == 4


def test_a_blank_node_in_an_axiom_stays_with_its_facts():
    build = imported(
        ":B a owl:Class .",
        "_:x a [ owl:onProperty :r ; owl:allValuesFrom :B ] ; :r :a . :a :r :b .",
    )
    assert answers(build) == ["a"]
    assert "_:" not in build.abox.read_text()


def test_the_bytes_do_not_depend_on_the_folder(caplog):
    texts = ("<#A> rdfs:subClassOf [ owl:complementOf :B ] .", "<a> :r [ :r <b> ] .")
    first, second = (imported(*texts, folder=Path(name)) for name in ("one", "two/deeper"))
    assert first.checksums == second.checksums
    assert "<http://harness.invalid/a>" in first.abox.read_text()
    assert "relative IRIs have no base" in caplog.text


def test_imports_resolve_among_the_given_files(caplog):
    build = imported(
        ":o a owl:Ontology ; owl:versionIRI :v ; owl:imports :absent, <1.owl> .",
        '<> a owl:Ontology ; owl:imports :o, :v ; :maker "m" . :a a :B .',
        ":b a :B .",
    )
    assert list(build.manifest.skipped) == [
        "owl:imports <http://example.org/absent>, which no file holds"
    ]
    assert build.tbox.read_text().count("owl:Ontology") == 1
    assert build.manifest.counts.assertions == 2
    assert "maker> a owl:AnnotationProperty" in build.tbox.read_text()
    assert "relative" not in caplog.text


def test_an_unknown_name_in_a_query_gets_the_nearest(caplog):
    imported(":a a :Bakery ; :isNextTo :b .", query="SELECT * { ?x a :Bakry ; :isNexTo/:zzz ?y }")
    assert [record.getMessage().partition("has no ")[2] for record in caplog.records] == [
        "class <http://example.org/Bakry>; did you mean <http://example.org/Bakery>?",
        "role <http://example.org/isNexTo>; did you mean <http://example.org/isNextTo>?",
        "role <http://example.org/zzz>",
    ]


def test_a_standard_prefix_is_declared_for_a_query_that_forgot_it():
    query = "SELECT ?x { ?x rdf:type <http://example.org/B> }"
    assert answers(imported(":a a :B .", query=query, prefixes="")) == ["a"]


@pytest.mark.parametrize(
    ("data", "query", "message"),
    [
        (":a :b .", QUERY, r"0\.owl\.gz, line 6"),
        ("", QUERY, "holds no RDF triples"),
        (':a :r :b, "text" .', QUERY, "both individuals and literals"),
        (":a a :B .", "SELECT ?x { ?x a x:B }", "q.rq, line 6"),
    ],
)
def test_bad_input_leaves_no_build(data, query, message):
    with pytest.raises(InputError, match=message):
        imported(":B a owl:Class .", data, query=query)
    assert not Path("in/build").exists()


def test_a_build_never_replaces_its_input():
    build = imported(":a a :B .")
    with pytest.raises(InputError, match="would replace its input"):
        import_build(ontology=build.tbox, queries="in/queries", out=build.folder)


def test_lubm_from_the_command_line(harness, shared_data):
    lubm = shared_data / "lubm"
    result = harness(
        *("import", "--ontology", lubm / "univ-bench.owl", "--queries", lubm / "queries"),
        *("--abox", lubm / "U1" / "University0_0.owl", "--out", "lubm"),
    )
    assert (result.exit_code, "Note" in result.stderr) == (0, False)
    counts = harness("answers", "--queries", "q1,q3-q5", "--count").stdout
    assert counts == "q1\t4\nq3\t6\nq4\t34\nq5\t719\n"


def counted(triples):
    return Counter(re.sub(r"_:b\d+", "_:", str(triple)) for triple in triples)


@pytest.mark.parametrize("name", FACTS)
def test_every_triple_is_kept(shared_data, name):
    ontology, data = shared_data / "ontologies" / name, Path("data.ttl")
    data.write_text(f"<urn:a> {FACTS[name]} .")
    Path("queries").mkdir()
    Path("queries/q.rq").write_text("SELECT * { ?s ?p ?o }")
    build = import_build(ontology=ontology, abox=data, queries="queries", out="b")
    tbox = Graph(read_ontology(build.tbox))
    given = counted(read_ontology(ontology) + read_ontology(data))
    kept = counted(tbox.triples + read_ontology(build.abox))
    assert [t for t in given - kept if not re.search("#(imports|Ontology|versionIRI)>", t)] == []
    assert [t for t in kept - given if not re.search("owl#(Class|Ontology|.*Property)>$", t)] == []
    for triple in tbox.triples:
        if reserved_name(triple.predicate) == "rdfs:range" and is_data_range(tbox, triple.object):
            assert "owl:ObjectProperty" not in tbox.types(triple.subject), triple
