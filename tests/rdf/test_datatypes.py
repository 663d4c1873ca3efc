import pytest
from pyoxigraph import Literal, NamedNode, Quad, Store

from harness.rdf.datatypes import has_value, key_of, value_of
from harness.rdf.vocabulary import RDF, XSD

PLAIN = f"{RDF}PlainLiteral"

NOT_CANONICAL = [
    ("time", "09:00:00.000"),
    ("time", "10:00:00+00:00"),
    ("time", "24:00:00"),
    ("duration", "PT90M"),
    ("duration", "-P14M1DT0.50S"),
    ("dayTimeDuration", "PT36H"),
    ("yearMonthDuration", "P12M"),
    ("dateTime", "2020-02-28T24:00:00Z"),
    ("dateTime", "2020-02-28T00:00:00.0Z"),
    ("gYear", "2020+00:00"),
    ("gMonthDay", "--02-28-00:00"),
]


def typed(name, text):
    return Literal(text, datatype=NamedNode(XSD + name))


@pytest.mark.parametrize(("name", "text"), NOT_CANONICAL)
def test_a_store_canonicalises_a_literal_but_keeps_its_value(name, text):
    store, node = Store(), NamedNode("a:a")
    store.add(Quad(node, node, typed(name, text)))
    (stored,) = store
    assert stored.object != typed(name, text)
    assert value_of(stored.object) == value_of(typed(name, text))


def test_different_values_stay_different():
    others = [("duration", "P30D"), ("duration", "P1M"), ("duration", "PT1M"), ("duration", "P")]
    assert len({value_of(typed(*each)) for each in NOT_CANONICAL + others}) == len(
        NOT_CANONICAL + others
    )


def test_a_language_name_is_text():
    assert value_of(typed("language", "en")) == value_of(Literal("en"))


def xml(text):
    return Literal(text, datatype=NamedNode(f"{RDF}XMLLiteral"))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (typed("int", "+02"), typed("decimal", "2.0")),
        (typed("dateTime", "-0001-12-31T24:00:00"), typed("dateTime", "0000-01-01T00:00:00")),
        (typed("dateTime", "12021-02-28T24:00:00"), typed("dateTime", "12021-03-01T00:00:00.0")),
        (typed("hexBinary", "0a"), typed("hexBinary", "0A")),
        (Literal("a", language="en-GB"), Literal("a@EN-gb", datatype=NamedNode(PLAIN))),
        (xml("<b y='2'  x=\"1\"/>"), xml('<b x="1" y="2"></b>')),
        (xml("<![CDATA[<]]>&#97;"), xml("&lt;a")),
        (xml('<b xmlns:u="urn:u"><u:i/></b>'), xml('<b><u:i xmlns:u="urn:u" xmlns:v="a:"/></b>')),
    ],
)
def test_one_value(first, second):
    assert key_of(first) == key_of(second)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (typed("integer", "2"), typed("double", "2")),
        (typed("date", "2021-03-04"), typed("date", "2021-03-04Z")),
        (xml("<b/>"), xml('<b xmlns="urn:u"/>')),
        (xml("<b/>"), xml(" <b/>")),
        (xml("<b/>"), xml("<b><!-- c --></b>")),
        (xml("a"), Literal("a")),
    ],
)
def test_two_values(first, second):
    assert key_of(first) != key_of(second)


@pytest.mark.parametrize(
    "literal",
    [
        typed("integer", "2.0"),
        typed("decimal", "1/2"),
        typed("date", "2021-02-29"),
        typed("time", "24:00:00.1"),
        typed("dateTime", "2021-01-01T00:00:00+15:00"),
        typed("gYear", "soon"),
        typed("yearMonthDuration", "P1D"),
        typed("base64Binary", "YQ!=="),
        xml("<b>"),
        xml("<u:b/>"),
        xml("</r><r>"),
        xml('<!DOCTYPE r [<!ENTITY a "aaaa">]><r>&a;</r>'),
    ],
    ids=str,
)
def test_an_ill_formed_literal_has_no_value(literal):
    assert not has_value(literal)
