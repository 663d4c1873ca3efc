"""The real R2RML engine, on a real PostgreSQL."""

from pathlib import Path

import pytest
from pyoxigraph import RdfFormat, parse

from harness.builders.importing.r2rml_engine import marked_mapping, materialise
from harness.formats.relational.access import postgres_jdbc
from harness.support.errors import InputError
from harness.support.postgres import connect
from tests.helpers.jars import jars_of
from tests.helpers.postgres import postgres  # noqa: F401
from tests.helpers.small_builds import PREFIXES

HEAD = f"{PREFIXES}PREFIX rr: <http://www.w3.org/ns/r2rml#>\n"
TABLE = r"""CREATE TABLE t AS SELECT 'a b/é東%"' AS s, '' AS empty, NULL::int AS nothing,
    '..' AS dots, 9007199254740993 AS big, 0.00000001 AS small, 1.5e20::float8 AS large,
    true AS yes,
    date '2020-01-02' AS day, timestamp '2020-01-02 03:04:00' AS moment, time '03:04' AS noon,
    'http://e/a b|%C3%A9' AS link, now() AS zoned"""
# Object maps, and what the standard says that they give.
CASES = {
    'rr:column "s"': r'"a b/é東%\""',
    'rr:column "empty"': '""',
    'rr:column "nothing"': None,
    'rr:template "http://e/{nothing}"': None,
    'rr:column "big"': "9007199254740993",
    'rr:column "small"': "0.00000001",
    'rr:column "large"': "1.5E20",
    'rr:column "yes"': "true",
    'rr:column "day"': '"2020-01-02"^^xsd:date',
    'rr:column "moment"': '"2020-01-02T03:04:00"^^xsd:dateTime',
    'rr:column "noon"': '"03:04:00"^^xsd:time',
    'rr:column "big" ; rr:datatype xsd:string': '"9007199254740993"',
    'rr:column "dots" ; rr:language "de"': '".."@de',
    'rr:column "link" ; rr:termType rr:IRI': "<http://e/a%20b%7C%C3%A9>",
    'rr:template "http://e/%C3%A9/{dots}/{s}"': "<http://e/%C3%A9/../a%20b%2Fé東%25%22>",
    r'rr:template "\\{ {s}" ; rr:termType rr:Literal': r'"{ a b/é東%\""',
    'rr:template "{s}" ; rr:language "de"': r'"a b/é東%\""@de',
    'rr:template "-{big}" ; rr:datatype xsd:integer': "-9007199254740993",
    'rr:parentTriplesMap :parent ; rr:joinCondition [ rr:child "s" ; rr:parent "s" ]': ":p-true",
}


def write_mapping(objects, more=""):
    pairs = " , ".join(
        f"[ rr:predicate :p{n} ; rr:objectMap [ {each} ] ]" for n, each in enumerate(objects)
    )
    Path("m.ttl").write_text(
        f"""{HEAD} :map rr:logicalTable [ rr:tableName "t" ] ; rr:subject :s ;
        rr:predicateObjectMap {pairs} . {more}"""
    )
    return Path("m.ttl")


@pytest.fixture(scope="module")
def jdbc(postgres):  # noqa: F811
    url = postgres(tcp=True)
    with connect(url) as connection:
        connection.execute(TABLE)
    return postgres_jdbc(url)


def test_terms_are_as_the_standard_says(jdbc):
    view = 'rr:logicalTable [ rr:sqlQuery "SELECT s, yes FROM t" ] ; rr:subjectMap'
    more = f""":parent {view} [ rr:template "http://example.org/p-{{yes}}" ] .
        :one {view} [ rr:column "s" ; rr:termType rr:BlankNode ; rr:class :A ] .
        :two {view} [ rr:template "{{s}}" ; rr:termType rr:BlankNode ; rr:class :B ] ."""
    encoded = materialise(write_mapping(CASES, more), jdbc, jars_of("r2rml"), Path("out.nt"))
    found = set(parse(path="out.nt"))
    typed = {quad for quad in found if quad.predicate.value.endswith("#type")}
    expected = "".join(f":s :p{n} {term} ." for n, term in enumerate(CASES.values()) if term)
    assert found - typed == set(parse(PREFIXES + expected, RdfFormat.TURTLE))
    assert len(typed) == 2
    assert len({quad.subject for quad in typed}) == 1
    assert encoded == {"<http://example.org/p13>": 1}


def test_a_type_that_the_engine_would_misread_is_refused(jdbc):
    with pytest.raises(InputError, match=r"map <http://example.org/map> .* cast zoned to text"):
        materialise(write_mapping(['rr:column "zoned"']), jdbc, jars_of("r2rml"), Path("out.nt"))


@pytest.mark.parametrize(
    ("objects", "more", "message"),
    [
        (['rr:template "{s}/x"'], "", "relative IRIs"),
        (['rr:column "s"'], "[] rr:graph :g .", "named graphs"),
        (['rr:column "s"'], "\noops", "line 9"),
    ],
)
def test_mappings_that_cannot_be_scored_are_refused(objects, more, message):
    with pytest.raises(InputError, match=message):
        marked_mapping(write_mapping(objects, more))


def test_java_cannot_use_a_socket(postgres):  # noqa: F811
    with pytest.raises(InputError, match="Unix socket"):
        postgres_jdbc(postgres())
