import re

import pytest
from pyoxigraph import RdfFormat, parse

from harness.owl.documents import read_ontology, tbox_turtle
from harness.support.errors import InputError
from tests.helpers.small_builds import PREFIXES

EX = "http://example.org/"
XML = """<?xml version="1.0"{encoding}?>
<!DOCTYPE rdf:RDF [
{entities}
]>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="&ex;">
{body}
</rdf:RDF>
"""
ENTITIES = """<!ENTITY host 'http://example.org'><!ENTITY ex "&host;/">"""
BOMB = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


def xml(body='<A rdf:about="&ex;Zürich"/>', entities=ENTITIES, encoding=""):
    return XML.format(body=body, entities=entities, encoding=encoding)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "ontology.owl"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_ontology(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        xml(),
        "\n\n" + xml().replace("\n", "\r\n"),
        xml(encoding=' encoding="UTF-16"').encode("utf-16"),
        xml(encoding=' encoding="macintosh"').encode("mac-roman"),
        (PREFIXES + ":Zürich a :A .").encode("utf-8-sig"),
        f"<{EX}Z\\u00FCrich> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <{EX}A> .",
    ],
)
def test_syntax_and_encoding_are_recognised_by_content(read, content):
    assert [(t.subject.value, t.object.value) for t in read(content)] == [(f"{EX}Zürich", f"{EX}A")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (xml("<A>\n</B>"), "line 7: not valid XML: mismatched tag"),
        (xml('<A/>\n<A rdf:about="a b"/>\n<A/>'), "line 7: not valid RDF/XML"),
        (xml("<A/>\n<<<<<<< HEAD\n=======\n>>>>>>> other"), "line 7: git conflict markers"),
        (xml(entities='<!ENTITY ex SYSTEM "other.txt">'), "line 3: the external entity 'ex'"),
        (xml(entities='<!ENTITY e0 "ha">' + BOMB), "line 3: the entity 'e3' expands"),
        (xml(entities=BOMB + '<!ENTITY e0 "ha">'), "line 3: the entity 'e1' uses 'e0'"),
        ('<!DOCTYPE r SYSTEM "other.dtd"><r/>', "line 1: the external DTD"),
        ("<!DOCTYPE html>\n<html></html>", "web page"),
        ('<osm version="0.6"/>', "<osm> does not begin RDF/XML"),
        ("Prefix: : <http://example.org/>\nOntology:", "Manchester syntax"),
        (PREFIXES + ":a :b .", "line 6: neither RDF/XML nor valid Turtle"),
        (PREFIXES + ":a :b <<( :a :b :c )>> .", "triple terms"),
        ("", "no RDF triples"),
    ],
)
def test_bad_files_are_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


def test_the_published_file_with_conflict_markers(shared_data):
    with pytest.raises(InputError, match="line 338: git conflict markers"):
        read_ontology(shared_data / "published" / "myits-with-conflict-markers.owl")


def test_the_same_input_gives_the_same_bytes(read):
    text = PREFIXES + ":A rdfs:subClassOf [ owl:intersectionOf ( :B [ owl:complementOf :C ] ) ] ."
    first = tbox_turtle(read(text), [f"{EX}X", f"{EX}Y"], [], [])
    assert first == tbox_turtle(read(text), [f"{EX}Y", f"{EX}X"], [], [])
    assert set(read(text)) <= set(read(first))


def test_everything_is_declared_once(read):
    ontology = read(
        PREFIXES
        + """:A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ] ; :note "x" .
        :age rdfs:range xsd:integer . :years rdfs:subPropertyOf :age . :name rdfs:domain :C ."""
    )
    label = "http://www.w3.org/2000/01/rdf-schema#label"
    turtle = tbox_turtle(ontology, [f"{EX}A", f"{EX}D"], [f"{EX}s"], [f"{EX}name", label])
    declared = [
        f"{quad.subject.value.split('/')[-1]} {quad.object.value.split('#')[1]}"
        for quad in parse(turtle, RdfFormat.TURTLE)
        if quad.predicate.value.endswith("#type")
    ]
    assert declared == [
        "ontology Ontology",
        *(f"{name} Class" for name in "ABCD"),
        *(f"{name} ObjectProperty" for name in "rs"),
        *(f"{name} DatatypeProperty" for name in ("age", "name", "years")),
        "note AnnotationProperty",
    ]


@pytest.mark.parametrize(
    ("ontology", "objects", "data", "message"),
    [
        (":p a owl:ObjectProperty .", [], [f"{EX}p"], "literals as values"),
        (":p a owl:DatatypeProperty .", [f"{EX}p"], [], "individuals as values"),
        (":p rdfs:range :A .", [], [f"{EX}p"], "literals as values"),
        (":A a owl:Class .", [f"{EX}p"], [f"{EX}p"], "both individuals and literals"),
        (":p a owl:ObjectProperty, owl:DatatypeProperty .", [], [], "remove one declaration"),
    ],
)
def test_a_property_has_one_kind(read, ontology, objects, data, message):
    with pytest.raises(InputError, match=message):
        tbox_turtle(read(PREFIXES + ontology), [], objects, data)


def test_imports_are_left_out_and_named(read, caplog):
    turtle = tbox_turtle(read(PREFIXES + ":o a owl:Ontology ; owl:imports :other ."), [], [], [])
    assert [triple.object.value.split("#")[1] for triple in read(turtle)] == ["Ontology"]
    assert f"<{EX}other>" in caplog.text
