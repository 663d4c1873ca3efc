import io
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import Literal, QueryResultsFormat, Store, parse_query_results

from harness.rdf.results.reading import MalformedResultsError, ResultsReader, UnknownFormatError
from harness.rdf.results.tsv import tsv_events
from harness.rdf.results.writing import write_tsv
from harness.rdf.vocabulary import XSD

FORMATS = pytest.mark.parametrize("syntax", ["json", "xml", "tsv"])
TABLE = "SELECT ?a ?b { VALUES (?a ?b) { (<urn:x> 'y'@en) (UNDEF 1) ('z' UNDEF) (UNDEF UNDEF) } }"
ROWS = [("<urn:x>", '"y"@en'), ("", f'"1"^^<{XSD}integer>'), ('"z"', ""), ("", "")]


def results_of(query, syntax):
    """As Oxigraph writes them."""
    Store().query(query).serialize("results", QueryResultsFormat.from_extension(syntax))
    return ResultsReader(Path("results"))


def reader_of(text):
    Path("results").write_text(text)
    return ResultsReader(Path("results"))


def rows(reader, variables):
    return list(map(tuple, reader.rows(variables)))


@FORMATS
def test_rows_keep_their_order_and_their_unbound_cells(syntax):
    reader = results_of(TABLE, syntax)
    assert (reader.variables(), reader.boolean()) == (["a", "b"], None)
    assert rows(reader, ["a", "b"]) == ROWS


@FORMATS
def test_columns_come_in_the_order_that_is_asked_for(syntax):
    reader = results_of(TABLE, syntax)
    assert rows(reader, ["b", "a"]) == [(b, a) for a, b in ROWS]
    assert rows(reader, ["b"]) == [(b,) for _, b in ROWS]


@FORMATS
def test_an_absent_variable_is_unbound(syntax):
    assert rows(results_of(TABLE, syntax), ["c", "a"]) == [("", a) for a, _ in ROWS]


@FORMATS
def test_rows_are_counted_when_no_variable_is_asked_for(syntax):
    assert rows(results_of(TABLE, syntax), []) == [()] * len(ROWS)


@FORMATS
@pytest.mark.parametrize("count", [0, 1, 3])
def test_results_without_variables(syntax, count):
    reader = results_of(f"SELECT * {{ VALUES () {{ {'() ' * count} }} }}", syntax)
    if syntax == "tsv":  # whose text is only line ends, and so tells no format
        reader = ResultsReader(reader.path, parser=tsv_events)
    assert (reader.variables(), rows(reader, [])) == ([], [()] * count)
    assert rows(reader, ["a"]) == [("",)] * count


@FORMATS
@pytest.mark.parametrize("truth", [False, True])
def test_a_boolean_is_no_rows(syntax, truth):
    reader = results_of(f"ASK {{ FILTER({Literal(truth)}) }}", syntax)
    assert reader.boolean() is truth
    with pytest.raises(MalformedResultsError, match="a boolean, not rows"):
        rows(reader, [])


def test_json_may_name_its_variables_last():
    bindings = [{"a": {"type": "uri", "value": "urn:x"}}]
    reader = reader_of(json.dumps({"results": {"bindings": bindings}, "head": {"vars": ["a"]}}))
    assert (reader.variables(), rows(reader, ["a"])) == (["a"], [("<urn:x>",)])


def test_a_header_marks_all_its_variables_or_none():
    with pytest.raises(MalformedResultsError, match="first line is not variables"):
        reader_of("?a\t<urn:x>\n").variables()
    bare = ResultsReader(reader_of("a\tb\n").path, parser=tsv_events)
    assert bare.variables() == ["a", "b"]


def test_other_text_has_no_format():
    with pytest.raises(UnknownFormatError, match="not JSON, XML or TSV"):
        reader_of("Segmentation fault").variables()


@pytest.mark.parametrize(
    ("variables", "table", "text"),
    [
        (["a", "b"], [("<urn:x>", ""), ("", '"é"')], '?a\t?b\n<urn:x>\t\n\t"é"\n'),
        (["a"], [("",), ("",)], "?a\n\n\n"),
        (["a"], [], "?a\n"),
        ([], [()], "\n\n"),
        ([], [], "\n"),
    ],
)
def test_what_is_written_is_read_back(variables, table, text):
    path, stream = Path("results"), io.BytesIO()
    assert write_tsv(path, variables, table) == write_tsv(stream, variables, table) == len(table)
    assert path.read_bytes() == stream.getvalue() == text.encode()
    reader = ResultsReader(path, parser=tsv_events)
    assert (reader.variables(), rows(reader, variables)) == (variables, table)


def test_no_row_is_lost_between_batches():
    table = [(f"<urn:{number}>", "") for number in range(20_000)]
    assert write_tsv(Path("results"), ["a", "b"], iter(table)) == len(table)
    assert rows(ResultsReader(Path("results")), ["a", "b"]) == table


@given(st.text() | st.text("\\\"'\t\n\r u0"))
def test_any_text_reaches_another_reader_unchanged(text):
    bindings = [{"a": {"type": "literal", "value": text}}]
    reader = reader_of(json.dumps({"head": {"vars": ["a"]}, "results": {"bindings": bindings}}))
    write_tsv(Path("written.tsv"), ["a"], reader.rows(["a"]))
    assert [row["a"] for row in parse_query_results(path="written.tsv")] == [Literal(text)]
    assert rows(ResultsReader(Path("written.tsv")), ["a"]) == rows(reader, ["a"])


def test_half_a_surrogate_pair_is_written_as_an_unreadable_term():
    write_tsv(Path("results"), ["a", "b"], [("<urn:x>", '"\ud800"')])
    ((whole, broken),) = rows(ResultsReader(Path("results")), ["a", "b"])
    assert whole == "<urn:x>"
    assert broken.endswith("^^<urn:harness:unreadable-term>")
