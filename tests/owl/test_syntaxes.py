import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile

import pytest

from harness.owl.documents import read_ontology
from harness.owl.graph import Graph, builds_expression
from harness.owl.vocabulary import RDF
from harness.support.errors import InputError
from tests.small_builds import PREFIXES

EX = "http://example.org/"
TRIPLE = f"<{EX}a> <{EX}p> <{EX}b>"
OWL_XML = f"""<?xml version="1.0"?>
<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="{EX}base" ontologyIRI="urn:other">
<Prefix name="" IRI="{EX}"/>%s</Ontology>"""
FUNCTIONAL = f"# A comment\nPrefix(:=<{EX}>)\nOntology(\n%s)"


def zipped(*contents):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.ttl", content)
    return packed.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "file"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_ontology(path)

    return read


def shown(triples):
    graph = Graph(triples)
    kept = (t for t in triples if not builds_expression(t) and "#Ontology" not in str(t))
    return sorted(line for line in map(graph.show_triple, kept) if not line.endswith("Property"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress, zipped])
@pytest.mark.parametrize(
    "text",
    [
        f"{TRIPLE} .",
        f"{TRIPLE} .\n{TRIPLE} <{EX}graph> .",
        f"{{ {TRIPLE} }}",
        f"{PREFIXES} :graph {{ :a :p :b }}",
        f'[ {{"@context": {{"@vocab": "{EX}"}}, "@id": "{EX}a", "p": {{"@id": "{EX}b"}}}} ]',
    ],
)
def test_syntax_and_compression_are_recognised_by_content(read, text, pack):
    assert list(map(str, read(pack(text.encode())))) == [TRIPLE]


def test_no_quad_is_lost_where_a_file_stops_being_n_triples(read):
    lines = (f'<{EX}a> <{EX}p> "{n}" {f"<{EX}g>" if n > 3000 else ""} .\n' for n in range(4000))
    assert [t.object.value for t in read("".join(lines))] == list(map(str, range(4000)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(f"{TRIPLE} .".encode())[:-9], "truncated or corrupt"),
        (zipped("", ""), "holds 2 files"),
        (b"7z\xbc\xaf\x27\x1c", "unpack it first"),
        ("# Zürich\n".encode() + b"# \xe9", "line 2: a byte is not UTF-8"),
        (b"\x89PNG\0\0", "not a text file"),
        (f"{TRIPLE} <{EX}g> .\n<{EX}a> .", "line 2: not valid N-Quads"),
        (f"{TRIPLE} .\n<<<<<<< ours\n", "line 2: git conflict markers (<<<<<<< ours)"),
        ('{"@context": "urn:elsewhere", "@id": "urn:a"}', "remote JSON-LD context"),
        ('{"@id": "urn:a",\n "urn:p": }', "line 2: not valid JSON-LD"),
        (FUNCTIONAL % "\nSubClassOf(:A)", "line 5: cannot read it as functional syntax"),
        (FUNCTIONAL % "SubClassOf(:A x:B)", "line 4: cannot read it as functional syntax"),
        (OWL_XML % "<SubClassOff/>", "SubClassOff"),
        (OWL_XML % '<Class abbreviatedIRI="x:B"/>', "no <Prefix> has the name 'x'"),
    ],
)
def test_bad_files_are_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


@pytest.mark.parametrize(
    ("content", "turtle"),
    [
        (
            FUNCTIONAL % "DisjointClasses(:A :B :C) DisjointObjectProperties(:p :q :r)",
            """:A owl:disjointWith :B, :C . :B owl:disjointWith :C .
            :p owl:propertyDisjointWith :q, :r . :q owl:propertyDisjointWith :r .""",
        ),
        (
            FUNCTIONAL % "SubClassOf(:A ObjectSomeValuesFrom(ObjectInverseOf(:p) owl:Thing))",
            ":A rdfs:subClassOf [ owl:onProperty [ owl:inverseOf :p ] ; "
            "owl:someValuesFrom owl:Thing ] .",
        ),
        (
            FUNCTIONAL % 'DataPropertyAssertion(:d :a " _:x \\" <&\n ")',
            ':a :d " _:x \\" <&\\n " .',
        ),
        (
            OWL_XML
            % """<DataPropertyAssertion><DataProperty IRI="d"/><NamedIndividual IRI="a"/><Literal/>
            </DataPropertyAssertion><SubClassOf><Class IRI="A"/><Class abbreviatedIRI=":B"/>
            </SubClassOf>""",
            ':a :d "" . :A rdfs:subClassOf :B .',
        ),
    ],
)
def test_owls_own_syntaxes_lose_nothing(read, content, turtle):
    assert shown(read(content)) == shown(read(PREFIXES + turtle))


def test_relative_iris_in_owl_xml_follow_its_base(read):
    triples = read(OWL_XML % '<SubClassOf><Class IRI="#A"/><Class IRI="B"/></SubClassOf>')
    assert (triples[-1].subject.value, triples[-1].object.value) == (f"{EX}base#A", f"{EX}B")


def test_anonymous_individuals_may_form_a_cycle(read):
    text = "ObjectPropertyAssertion(:p _:x _:y) ObjectPropertyAssertion(:p _:y _:x)"
    assert sorted(map(str, read(FUNCTIONAL % text)))[1:] == [
        f"_:b0 <{EX}p> _:b1",
        f"_:b1 <{EX}p> _:b0",
    ]


def test_the_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyhornedowl", None)
    with pytest.raises(InputError, match=re.escape("pip install '.[owl-syntaxes]'")):
        read(FUNCTIONAL % "")


@pytest.mark.parametrize(
    ("content", "canonical"),
    [
        ("", ""),
        ("  ", "  "),
        ("'a' &amp; <![CDATA[<]]>&#13;", "'a' &amp; &lt;&#xD;"),
        ("<b y='>' x='&#10;'/><!--<c>--><?p q?>", '<b x="&#xA;" y=">"></b><!--<c>--><?p q?>'),
        ("<e:b><e:i/></e:b>", f'<e:b xmlns:e="{EX}"><e:i></e:i></e:b>'),
        ('<b xmlns="a:"><i xmlns=""/></b>', '<b xmlns="a:"><i xmlns=""></i></b>'),
        ('<b r:parseType="Literal"/>', f'<b xmlns:r="{RDF}" r:parseType="Literal"></b>'),
    ],
)
def test_xml_inside_rdf_xml_becomes_its_canonical_form(read, content, canonical):
    (triple,) = read(
        f"""<r:RDF xmlns:r="{RDF}" xmlns:e="{EX}" xml:lang="en"><r:Description r:about="{EX}a">
        <e:p r:parseType="Literal">{content}</e:p></r:Description></r:RDF>"""
    )
    assert (triple.object.value, triple.object.datatype.value) == (canonical, f"{RDF}XMLLiteral")
