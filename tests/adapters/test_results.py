"""The same bytes get the same outcome, whether a program printed them or a server sent them."""

import json
from pathlib import Path
from shutil import which

import pytest
from pyoxigraph import BlankNode, QuerySolutions, parse_query_results

import harness
from harness.adapters.protocol import PartialReplyError, UnsupportedError
from harness.adapters.queries import asks_for_boolean
from harness.adapters.remote.client import Client
from harness.adapters.remote.service import Service
from harness.adapters.results import ResultFile, SpooledAnswers
from harness.rdf.results.reading import ResultsReader
from harness.reference.engine import Reference
from tests.helpers.http_servers import RESULTS, serving, shops
from tests.helpers.paths import ROOT

XSD = "http://www.w3.org/2001/XMLSchema#"
UNREADABLE = "^^<urn:harness:unreadable-term>"
A = {"type": "uri", "value": "urn:a"}
LONG = "é" * 3_000_000


def as_json(*terms):
    rows = [{"x": term} if term else {} for term in terms]
    return json.dumps({"head": {"vars": ["x"]}, "results": {"bindings": rows}})


def as_xml(*terms):
    rows = "".join(f'<result><binding name="x">{term}</binding></result>' for term in terms)
    return (
        '<sparql xmlns="http://www.w3.org/2005/sparql-results#">'
        f'<head><variable name="x"/></head><results>{rows}</results></sparql>'
    )


def as_tsv(*terms):
    return "\n".join(["?x", *terms, ""])


def uri(text):
    return {"type": "uri", "value": text}


def literal(text, **more):
    return {"type": "literal", "value": text} | more


def tagged(text, language):
    return literal(text) | {"xml:lang": language}


def each_format(name, in_json, in_xml, in_tsv, rows):
    documents = {"json": as_json(*in_json), "xml": as_xml(*in_xml), "tsv": as_tsv(*in_tsv)}
    return {f"{name} in {key}": (text, rows) for key, text in documents.items()}


CAFE = {
    "json": as_json(literal("café")).replace(r"\u00e9", "é"),
    "xml": '<?xml version="1.0" encoding="UTF-8"?>\n' + as_xml("<literal>café</literal>"),
    "tsv": as_tsv('"café"'),
}
ROWS = {
    **each_format(
        "invalid and relative IRIs",
        [uri("urn:a b"), uri("a"), uri("")],
        ["<uri>urn:a b</uri>", "<uri>\n a </uri>", "<uri/>"],
        ["<urn:a b>", r"<\u0061>", "<>"],
        [r"<urn:a\u0020b>", "<a>", "<>"],
    ),
    **each_format(
        "language tags",
        [tagged("a", "en_US"), tagged("a", "en-GB"), tagged("a", "he") | {"its:dir": "rtl"}],
        [
            '<literal xml:lang="en_US">a</literal>',
            '<literal xml:lang="en-GB">a</literal>',
            '<literal xmlns:i="http://www.w3.org/2005/11/its" xml:lang="he" i:dir="rtl">'
            "a</literal>",
        ],
        ['"a"@en_US', '"a"@en-GB', '"a"@he--rtl'],
        [rf'"\"a\"@en_US"{UNREADABLE}', '"a"@en-GB', '"a"@he--rtl'],
    ),
    **each_format(
        "datatypes",
        [literal("1", datatype="urn:t") | {"type": "typed-literal"}, literal("x", datatype="a b")],
        ['<literal datatype="urn:t">1</literal>', '<literal datatype="a b">x</literal>'],
        ['"1"^^<urn:t>', '"x"^^<a b>'],
        ['"1"^^<urn:t>', r'"x"^^<a\u0020b>'],
    ),
    **each_format(
        "white space",
        [literal(" a\t\r\n\u2028 "), literal(""), literal(" ")],
        ["<literal> a\t&#13;\n\u2028 </literal>", "<literal/>", "<literal> </literal>"],
        ["' a\\t\r\\n\u2028 '", '""', ' """ """ '],
        ['" a\\t\\r\\n\u2028 "', '""', '" "'],
    ),
    **each_format(
        "blank nodes",
        [{"type": "bnode", "value": label} for label in ("n:/", "n:_", "n:/")] + [uri("_:n")],
        ["<bnode>n:/</bnode>", "<bnode>n:_</bnode>", "<bnode>n:/</bnode>", "<uri>_:n</uri>"],
        ["_:n:/", "_:n:_", "_:n:/", "<_:n>"],
        ["_:b6e3a2f", "_:b6e3a5f", "_:b6e3a2f", "_:b5f3a6e"],
    ),
    **each_format(
        "a triple term",
        [{"type": "triple", "value": {"subject": A, "predicate": A, "object": literal("o")}}],
        [
            "<triple><subject><uri>urn:a</uri></subject><predicate><uri>urn:a</uri></predicate>"
            "<object><literal>o</literal></object></triple>"
        ],
        ['<<( <urn:a> <urn:a> "o" )>>'],
        [rf'"<<( <urn:a> <urn:a> \"o\" )>>"{UNREADABLE}'],
    ),
    **each_format(
        "order, duplicates and unbound rows",
        [uri("urn:b"), None, A, uri("urn:b"), None],
        ["<uri>urn:b</uri>", "", "<uri>urn:a</uri>", "<uri>urn:b</uri>", "<unbound/>"],
        ["<urn:b>", "", "<urn:a>", "<urn:b>", ""],
        ["<urn:b>", "", "<urn:a>", "<urn:b>", ""],
    ),
    **{
        f"{key} in {encoding}": (f"\r\n{text}".encode(encoding), ['"café"'])
        for key, text in CAFE.items()
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
    },
    "declared Latin-1": (CAFE["xml"].replace("UTF-8", "ISO-8859-1").encode("latin-1"), ['"café"']),
    "CRLF": ("?x\r\n<urn:a>\r\n\r\n1\r\n", ["<urn:a>", "", f'"1"^^<{XSD}integer>']),
    "no last line end": ("$x\n<urn:a>", ["<urn:a>"]),
    "bare numbers": (
        as_tsv("-.5", "1E3", "true"),
        [f'"-.5"^^<{XSD}decimal>', f'"1E3"^^<{XSD}double>', f'"true"^^<{XSD}boolean>'],
    ),
    "a decimal as old Jena writes it": (as_tsv("2."), [f'"2."^^<{XSD}decimal>']),
    "head after results": (
        json.dumps({"results": {"bindings": [{"x": A}] * 3}, "head": {"vars": ["x"]}}),
        ["<urn:a>"] * 3,
    ),
    "an undeclared variable": (as_json(A).replace('[{"x"', '[{"y": {}, "x"'), ["<urn:a>"]),
    "null for unbound": (as_json(None).replace("{}", '{"x": null}'), [""]),
    "surrogates in json": (
        as_json(literal("\ud800"), literal("😀")),
        [rf'"\"\\ud800\""{UNREADABLE}', '"😀"'],
    ),
    "surrogates in tsv": (
        as_tsv(r'"\uD800"', r'"\uD83D\uDE00"'),
        [rf'"\"\\ud800\""{UNREADABLE}', '"😀"'],
    ),
    "controls in json": (
        as_json(literal("\0\x01")).replace(r"\u0001", "\x01"),
        [r'"\u0000\u0001"'],
    ),
    "controls in tsv": (as_tsv('"\\u0000\x01"'), [r'"\u0000\u0001"']),
    "a row's end in a literal": (as_json(*[literal("}},{")] * 2), ['"}},{"'] * 2),
}
QLEVER = "\n !!!!>># An error has occurred while exporting the query result. " + "Sorry. " * 60
FAULTS = {
    **{f"text after {key}": (f"{text}\nDone.", PartialReplyError) for key, text in CAFE.items()},
    **{f"text before {key}": (f"Loading\n{text}", PartialReplyError) for key, text in CAFE.items()},
    **{f"cut {key}": (text[:-2], PartialReplyError) for key, text in CAFE.items()},
    **{f"{k} in Latin-1": (text.encode("latin-1"), PartialReplyError) for k, text in CAFE.items()},
    "nothing": ("", PartialReplyError),
    "CSV": ("x\r\nurn:a\r\n", PartialReplyError),
    "a boolean in json": ('{"head": {}, "boolean": true}', PartialReplyError),
    "a boolean in xml": ("<sparql><head/><boolean>true</boolean></sparql>", PartialReplyError),
    "a boolean in tsv": ("true\n", PartialReplyError),
    "a row too wide": (as_tsv("<urn:a>\t<urn:a>"), PartialReplyError),
    "no term in json": (as_json({"type": "iri", "value": "urn:a"}), PartialReplyError),
    "no text in json": (as_json(literal(1)), PartialReplyError),
    "no term in xml": (as_xml("<iri>urn:a</iri>"), PartialReplyError),
    "markup in a literal": (as_xml("<literal>a<b>c</b></literal>"), PartialReplyError),
    "a control in xml": (as_xml("<literal>&#1;</literal>"), PartialReplyError),
    "a timeout that is data": (as_json(literal("timed out"))[:-2], PartialReplyError),
    "QLever's timeout": (as_json(A)[:-3] + QLEVER + "Operation timed out.", TimeoutError),
    "QLever's memory": (as_tsv("<urn:a>") + QLEVER + "Tried to allocate 1 GB", MemoryError),
    "Fuseki's timeout": (as_json(A)[:-3] + "\n##  Query cancelled due to timeout", TimeoutError),
    "Neptune's timeout": (as_json(A)[:-3] + '{"code":"TimeLimitExceededException"}', TimeoutError),
}


@pytest.fixture(scope="module")
def server():
    with serving(lambda request: request.send(200, request.server.content, RESULTS)) as server:
        yield server


@pytest.fixture(params=["program", "server"])
def read(request, server, tmp_path):
    """From the bytes to the lines that the scorer gets, in answers.tsv."""

    def read(content, query="SELECT ?x {}"):
        server.content = content.encode() if isinstance(content, str) else content
        if request.param == "server":
            service = Service(Client(server.url, tmp_path), 10, may_hide_a_cap=False)
            answers = service.select(query)
        else:
            Path("output").write_bytes(server.content)
            answers = ResultFile(ResultsReader(Path("output")), is_ask=asks_for_boolean(query))
        answers.write_tsv(Path("answers.tsv"))
        return Path("answers.tsv").read_bytes().decode().split("\n")[:-1]

    return read


@pytest.mark.parametrize("case", ROWS)
def test_rows(read, case):
    content, rows = ROWS[case]
    assert read(content) == ["?x", *rows]


@pytest.mark.parametrize("case", FAULTS)
def test_faults(read, case):
    content, error = FAULTS[case]
    with pytest.raises(error):
        read(content)


def test_the_scorer_reads_every_row_as_a_wrong_answer(tmp_path):
    rows = sorted({row for _, rows in ROWS.values() for row in rows})
    Path("answers.tsv").write_bytes(as_tsv(*rows).encode())
    build = shops(tmp_path, q1="")
    with Reference(build) as reference:
        score = reference.score(build.queries()[0], Path("answers.tsv"))
    assert (score.answers, score.missing) == (sum(not row.startswith("_:") for row in rows), 3)


@pytest.mark.parametrize("key", CAFE)
def test_a_literal_of_six_megabytes(read, key):
    assert read(CAFE[key].replace("café", LONG)) == ["?x", f'"{LONG}"']


def test_the_w3cs_results_are_read_as_oxigraph_reads_them(shared_data):
    def terms(rows):
        labels = {}
        return [
            [labels.setdefault(t, len(labels)) if isinstance(t, BlankNode) else t for t in row]
            for row in rows
        ]

    folder = shared_data / "w3c-sparql11"
    paths = [path for ending in ("srx", "srj", "tsv") for path in folder.rglob(f"*.{ending}")]
    assert len(paths) > 300
    for path in paths:
        theirs, ours = parse_query_results(path=path), ResultFile(ResultsReader(path))
        if isinstance(theirs, QuerySolutions):
            ours.write_tsv(Path("ours.tsv"))
            assert terms(parse_query_results(path="ours.tsv")) == terms(theirs), path
        else:
            assert ours.boolean() == bool(theirs), path


def test_an_empty_line_is_no_row_of_two_variables(read):
    assert read("?x\t?y\n\t\n\n") == ["?x\t?y", "\t"]


def test_rows_of_no_variables(read, tmp_path):
    assert read(as_json(None).replace('["x"]', "[]")) == ["", ""]
    spooled = SpooledAnswers(tmp_path)
    spooled.path.write_text("\n\n")
    spooled.write_tsv(Path("answers.tsv"))
    assert Path("answers.tsv").read_text() == "\n\n"


@pytest.mark.parametrize(
    "form", ['{"head": {}, "boolean": %s}', "<sparql><head/><boolean>%s</boolean></sparql>", "%s\n"]
)
def test_a_true_ask_has_one_empty_row(read, form):
    query = "# SELECT\nPREFIX select: <urn:> ask {}"
    assert (read(form % "true", query), read(form % "false", query)) == (["", ""], [""])


@pytest.mark.parametrize("query", ["ASK {}", "BASE <urn:a> CONSTRUCT WHERE {}", "describe <urn:a>"])
def test_what_is_neither_rows_nor_a_boolean_is_declined(read, query):
    with pytest.raises(UnsupportedError):
        read("?_askResult\nfalse\n", query)


@pytest.mark.skipif(not which("Konclude"), reason="needs Konclude")
@pytest.mark.slow
def test_koncludes_blank_nodes():
    case = ROOT / "tests/cases/verdicts/konclude-blank-node"
    files = {"ontology": case / "ontology.ttl", "abox": case / "data.ttl"}
    build = harness.import_build(**files, queries=case / "queries", out="build")
    (result,) = harness.evaluate(build, ["konclude"], runs=1, warmup=0)["results"]
    assert (result["status"], result["missing"], result["unsound"]) == ("ok", 0, 0)
