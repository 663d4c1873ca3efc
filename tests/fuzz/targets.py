"""What is fuzzed. A check gives True if its bytes are read, and raises unless they are refused."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from unittest.mock import patch

import clingo
import osmium
from pyoxigraph import (
    QueryResultsFormat,
    QueryTriples,
    RdfFormat,
    Store,
    parse,
    parse_query_results,
)

from harness.builders.osm.entities import entities_in
from harness.builders.osm.lift import write_graph
from harness.builders.rules.program import read_program
from harness.builders.rules.suite import find_suite
from harness.rdf.results.reading import MalformedResultsError, ResultsReader
from harness.rdf.results.writing import write_tsv
from harness.rdf.sparql.conjunctive import conjunctive_query
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.writer import write_query
from harness.support.errors import InputError
from tests.helpers.paths import ROOT

_UNREPEATABLE = re.compile("RAND|UUID|NOW|BNODE|SAMPLE|GROUP_CONCAT|LIMIT|OFFSET|REDUCED", re.I)


@dataclass(frozen=True)
class Target:
    check: Callable[[bytes], bool]  # works in the current folder
    seeds: list[bytes]
    words: str  # the fuzzer's dictionary, with spaces between the entries


def sparql(data):
    """A query that is accepted can be written out, and then has the same solutions."""
    text = data.decode(errors="replace")
    try:
        written = write_query(parse_query(text, "q.rq"))
    except InputError:
        return False
    try:
        parse_query(written, "q.rq")
    except InputError as error:
        assert "more than" in str(error), written  # written out, it may pass a limit on size
    with suppress(InputError):
        conjunctive_query(text, "q.rq")
    if not _UNREPEATABLE.search(text) and text.count("?") < 30:
        with suppress(RuntimeError, SyntaxError):  # unknown functions; what only we accept
            assert _solutions(text) == _solutions(written), written
    return True


def results(data):
    """Results that are accepted keep their rows as TSV. Oxigraph, if it agrees, finds as many."""
    Path("reply").write_bytes(data)
    reader = ResultsReader(Path("reply"))
    try:
        if reader.boolean() is not None:
            return True
        variables = reader.variables()
        count = write_tsv(Path("rows.tsv"), variables, reader.rows(variables))
    except MalformedResultsError:
        return False
    header, *lines, end = Path("rows.tsv").read_bytes().decode().split("\n")
    assert (len(lines), end) == (count, "")
    assert all(line.count("\t") == header.count("\t") for line in lines)
    if variables:
        again = ResultsReader(Path("rows.tsv"))
        assert sum(1 for _ in again.rows(again.variables())) == count
    syntax = {b"{": QueryResultsFormat.JSON, b"<": QueryResultsFormat.XML}.get(data[:1])
    with suppress(SyntaxError, TypeError):
        assert not syntax or len(list(parse_query_results(data, syntax))) == count
    return True


def dlv(data):
    """Programs are translated and checked by clingo, but not grounded: that may never end."""
    folder, ground = Path("suite"), clingo.Control.ground
    if not folder.exists():
        folder.mkdir()
        (folder / "rule.rq").write_text("CONSTRUCT { ?s a <a:A> } { ?s <urn:harness:table:t#v> 1 }")
        (folder / "suite.toml").write_text(
            'sources.t = { datalog = "p.dl", predicate = "out", columns = { v = "string" } }'
        )
    (folder / "p.dl").write_bytes(data)
    try:
        with patch.object(clingo.Control, "ground", lambda own, _: ground(own, [])):
            read_program(find_suite(folder), {}, 0)
    except InputError as error:
        return "unknown predicate" in str(error)  # as nothing was grounded
    return True


def osmium_text(data):
    """What is read off osmium's XML is what osmium's own objects hold. The input is OPL."""
    try:
        objects = [
            _fields(each)
            for each in osmium.FileProcessor(_opl(data), ~osmium.osm.CHANGESET)
            if each.id
        ]
    except (RuntimeError, ValueError, osmium.InvalidLocationError):
        return False
    for kind, bits in zip(
        "nwr", (osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION), strict=True
    ):
        form = "osm,locations_on_ways=true,force_visible_flag=true,add_metadata=false"
        with osmium.SimpleWriter(osmium.io.File("printed", form), overwrite=True) as writer:
            osmium.apply(osmium.io.Reader(_opl(data), bits), writer)
        try:
            read = [
                (
                    kind,
                    int(e.id),
                    e.tags(),
                    e.nodes(),
                    e.members(),
                    _numbers(e.point(), *e.points()),
                )
                for e in entities_in(Path("printed").read_bytes(), kind)
            ]
        except InputError:
            continue
        assert [each for each in read if each[1]] == [each for each in objects if each[0] == kind]
    return True


def map_file(data):
    """A map in XML, OPL or Overpass's JSON is lifted to valid N-Triples."""
    Path("map").write_bytes(data)
    graph = BytesIO()
    try:
        write_graph(Path("map"), graph)
    except InputError:
        return False
    list(parse(graph.getvalue(), RdfFormat.N_TRIPLES))
    return True


def _solutions(text):
    store = Store()
    store.load(
        "<a:a> a <a:A> ; <a:p> <a:b>, 1 . <a:b> <a:q> <a:a> ; <a:n> 'a'@en .", RdfFormat.TURTLE
    )
    result = store.query(text)
    if isinstance(result, QueryTriples):
        return {re.sub(r"_:\w+", "_:", str(triple)) for triple in result}
    return Counter(frozenset((v, row[v]) for v in result.variables if row[v]) for row in result)


def _opl(data):
    return osmium.io.FileBuffer(data + b"\n", "opl")


def _fields(entity):
    nodes = list(entity.nodes) if entity.is_way() else []
    located = [each.location for each in ([entity] if entity.is_node() else nodes)]
    return (
        entity.type_str(),
        entity.id,
        [(tag.k, tag.v) for tag in entity.tags],
        [str(node.ref) for node in nodes],
        [(m.type, str(m.ref), m.role) for m in entity.members] if entity.is_relation() else [],
        [(each.lon, each.lat) for each in located if each.valid()],
    )


def _numbers(*points):
    return [tuple(map(float, point.split())) for point in points if point]


_QUERIES = [
    "PREFIX : <a:> SELECT DISTINCT ?x (COUNT(DISTINCT *) AS ?n) { ?x :p/^:q*|!(:r|^a) [ a :A ; "
    ':l (1 2.5 -3e1) ] OPTIONAL { ?x :n \'a\'@en , """b"""^^:t } } '
    "GROUP BY ?x HAVING (SUM(?y) > 1)",
    "BASE <a:/b/> SELECT * { { ?x <p> _:b } UNION { SELECT ?x { ?x ?p true } LIMIT 1 OFFSET 2 } "
    "MINUS { ?x a ?c } VALUES (?x ?y) { (UNDEF '\\u00e9') } } ORDER BY DESC(?x) ?y VALUES ?z { 1 }",
    "CONSTRUCT { ?x <a:p> ?z } WHERE { ?x <a:q>+ ?y BIND(IF(?y NOT IN (1, 2), -?y * 2, <a:f>(?y)) "
    "AS ?z) FILTER (!BOUND(?z) || NOT EXISTS { ?x ?p ?z } && REGEX(STR(?x), 'a', 'i')) } # note",
    "SELECT (GROUP_CONCAT(?x ; SEPARATOR = ',') AS ?a) { $x <a:p>? ?y "
    "FILTER(?y<1) } GROUP BY (?y AS ?k)",
]
_TSV = b'?x\t?y\n<a:b>\t"a\\n"@en\n_:b\t1.5\n\t"1"^^<a:t>\n<<(<a:s> <a:p> 1)>>\ttrue\n'
_OPL = (
    b"n1 v1 dV Tname=a%20%b,k=%3c%&%22% x7.5 y-47.25\nn2 x-180 y90\nn3 x179.9999999 y0.0000001\n"
    b"w4 Tbuilding=yes Nn1x7.5y1,n2,n3,n1\nr-5 Ttype=multipolygon Mw4@outer,n1@a%a%b,r6@"
)
_OVERPASS = b"""{"elements": [
{"type": "node", "id": 1, "lat": 1, "lon": 2.5, "version": 1, "tags": {"shop": "a;b"}},
{"type": "way", "id": 2, "nodes": [1, 3], "geometry": [{"lat": 1, "lon": 2}, null]},
{"type": "relation", "id": 3, "tags": {"type": "multipolygon"}, "members": [
{"type": "way", "ref": 2, "role": "outer", "geometry": [{"lat": 1, "lon": 2}]}]}], "remark": ""}"""
_OSM = b"""<osm version="0.6"><node id="1" lat="1" lon="2"><tag k="a" v="b"/></node>
<node id="2" lat="2" lon="2"/><node id="3" lat="2" lon="3"/>
<way id="4"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="1"/></way><relation id="5">
<member type="way" ref="4" role="outer"/><tag k="type" v="multipolygon"/></relation></osm>"""

TARGETS = {
    "sparql": Target(
        sparql,
        [text.encode() for text in _QUERIES]
        + [path.read_bytes() for path in sorted(ROOT.glob("suites/regions/queries/*.rq"))],
        "SELECT CONSTRUCT ASK WHERE REDUCED DISTINCT FILTER EXISTS NOT IN AS BIND VALUES UNDEF "
        "OPTIONAL MINUS UNION GRAPH FROM GROUP ORDER BY HAVING LIMIT "
        "OFFSET ASC PREFIX BASE VERSION "
        "TRUE ?x _:b [] () {} <> ^^ @en --ltr ''' \\u0022 \\U0001F600 "
        "%20 << >> {| |} ~ 1e0 .5 && ||",
    ),
    "results": Target(
        results,
        [_TSV, b"true\n", b'{"head": {}, "boolean": true}']
        + [
            parse_query_results(_TSV, QueryResultsFormat.TSV).serialize(format=syntax)
            for syntax in (QueryResultsFormat.JSON, QueryResultsFormat.XML)
        ],
        '"head" "vars" "results" "bindings" "boolean" "type" "value" "uri" "bnode" "typed-literal" '
        '"xml:lang" "its:dir" "datatype" null [] {} }},{ \\ud800 '
        "\\u0009 \\t <result> </result> <result/> "
        "<results/> <boolean> </boolean> <unbound/> <![CDATA[ ]]> "
        "&#9; <!DOCTYPE encoding= ''' ^^ \r\n",
    ),
    "dlv": Target(
        dlv,
        [
            b'#maxint=3.\nout(X) v ~Other(X) :- #int(M), +(M,2,N), has(X,N), X <> "a\\"". % note',
            b"out(N) :- #succ(M,N), #int(1,5,M), #count{Y : n(Y), not m(Y)} > 0. n(9000000000).",
        ],
        "#maxint #int( #succ( #const #sum #min #include #script :- :~ "
        "not %* *% .. @ & é \\n 99999999999",
    ),
    "osmium": Target(
        osmium_text,
        [_OPL],
        "\nn \nw \nr dD %3c% %22% %26% %a% %d% %9% %0% %1f% %d800% "
        "%10ffff% x-0 y90.0 e1 -180 amp; <nd",
    ),
    "map": Target(
        map_file,
        [_OPL, _OVERPASS, _OSM, _OSM.replace(b'id="4"', b'id="4" action="delete"')],
        '"center" "geometry" "visible" null [] {} NaN 1e999 \\ud800 '
        "\\u0000 99999999999999999999 -180 "
        '<center/> <remark> visible="false" version="2" &#10; %0% dD',
    ),
}
