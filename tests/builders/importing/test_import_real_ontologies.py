"""Importing ontologies as people have them loses no triple, and changes no property's kind."""

import re
from collections import Counter
from pathlib import Path

import pytest

from harness import import_build
from harness.owl.documents import read_ontology
from harness.owl.graph import Graph, keyword
from harness.owl.signature import is_data_range

FOAF = "http://xmlns.com/foaf/0.1/"
FACTS = {
    "foaf.rdf": f'<{FOAF}name> "Ann" ; <{FOAF}mbox_sha1sum> "0a" ; <{FOAF}knows> []',
    "prov-o.ttl": "<http://www.w3.org/ns/prov#wasRevisionOf> <urn:b>",
    "schema-org.jsonld.gz": '<https://schema.org/name> "Ann" ; a <https://schema.org/Person>',
    "pizza.owl": '<http://www.w3.org/2000/01/rdf-schema#label> "a"',
}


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
        if keyword(triple.predicate) == "rdfs:range" and is_data_range(tbox, triple.object):
            assert "owl:ObjectProperty" not in tbox.types(triple.subject), triple
