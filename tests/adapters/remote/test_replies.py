import io
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyoxigraph import Literal, NamedNode, QueryResultsFormat, parse_query_results

from harness.adapters.protocol import PartialReplyError
from harness.adapters.remote.replies import JSON, XML, Reply
from harness.rdf.results import json

FORMATS = {JSON: QueryResultsFormat.JSON, XML: QueryResultsFormat.XML}
TEXTS = st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"], include_characters='\t\n"\\'))
TERMS = st.one_of(
    st.none(),
    st.builds(Literal, TEXTS),
    st.builds(Literal, TEXTS, language=st.just("en-gb")),
    st.builds(Literal, TEXTS, datatype=st.just(NamedNode("urn:type"))),
    st.just(NamedNode("http://example.org/Café?a&b")),
)


def reply_of(folder, content, media_type=JSON):
    reply = Reply(folder, "the server", ())
    reply.headers = {"Content-Type": f"{media_type}; charset=utf-8"}
    reply.path.write_bytes(content)
    return reply


def converted(folder, content, media_type=JSON):
    reply = reply_of(folder, content, media_type)
    reply.results().write_tsv(folder / "answers.tsv")
    return (folder / "answers.tsv").read_bytes()


def written_by_oxigraph(tsv, media_type):
    solutions = parse_query_results(io.BytesIO(tsv), QueryResultsFormat.TSV)
    return solutions.serialize(format=FORMATS[media_type])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("replies")


@pytest.mark.parametrize("media_type", FORMATS)
@settings(max_examples=30)
@given(rows=st.lists(st.tuples(TERMS, TERMS), max_size=4), chunk=st.integers(1, 50))
def test_terms_survive_wherever_a_chunk_ends(folder, media_type, rows, chunk):
    lines = ["?x\t?y", *("\t".join(str(term or "") for term in row) for row in rows), ""]
    content = written_by_oxigraph("\n".join(lines).encode(), media_type)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json, "_CHUNK_CHARACTERS", chunk)
        tsv = converted(folder, content, media_type)
    assert list(map(tuple, parse_query_results(tsv, QueryResultsFormat.TSV))) == rows


@pytest.mark.parametrize("media_type", FORMATS)
def test_no_cut_and_no_trailer_passes(folder, media_type):
    whole = written_by_oxigraph(b"?x\n<urn:a>\n<urn:b>\n", media_type)
    for content in [*(whole[:end] for end in range(len(whole))), whole + b"\nerror", whole * 2]:
        with pytest.raises(PartialReplyError):
            converted(folder, content, media_type)


def test_dialects_of_json(folder):
    content = b"""\xef\xbb\xbf{"meta": 1.5e3, "results": {"distinct": false, "bindings": [
        {"x": {"type": "typed-literal", "datatype": "urn:t", "value": "1"}},
        {"x": {"type": "bnode", "value": "n:/"}}, {"x": {"type": "uri", "value": "a b>\\n"}}
    ]}, "head": {"link": [], "vars": ["x"]}}"""
    rows = [b"?x", b'"1"^^<urn:t>', b"_:b6e3a2f", rb"<a\u0020b\u003E\u000A>"]
    assert converted(folder, content).splitlines() == rows


@pytest.mark.parametrize(
    ("content", "media_type"),
    [
        (b'{"head": {"vars": ["x"]}}', JSON),
        (b'{"results": {"bindings": []}}', JSON),
        (b'{"head": {"vars": ["x"]}, "results": {"bindings": [{"x": "a"}]}}', JSON),
        (b'<!DOCTYPE s [<!ENTITY a "b">]><sparql><head/><results/></sparql>', XML),
        (b"<sparql><head/></sparql>", XML),
    ],
)
def test_documents_that_are_no_results(folder, content, media_type):
    with pytest.raises(PartialReplyError):
        converted(folder, content, media_type)


@pytest.mark.parametrize("media_type", FORMATS)
def test_a_reply_is_never_held_in_memory(folder, media_type):
    tsv = b"?x\n" + b'"%s"\n' % (b"a" * 4000) * 4000
    reply = reply_of(folder, written_by_oxigraph(tsv, media_type), media_type)
    tracemalloc.start()
    try:
        assert reply.results().convert(folder / "answers.tsv") == 4000
        assert tracemalloc.get_traced_memory()[1] < len(tsv) / 2
    finally:
        tracemalloc.stop()
