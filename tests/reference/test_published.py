"""Counts on the papers' own ABoxes, which Konclude and a separate SQL rewriting also give,
and LUBM's own answer files."""

import csv
import gzip

from pyoxigraph import RdfFormat, parse, serialize

from harness.formats.queries import read_queries
from harness.owl.documents import read_ontology, tbox_turtle
from harness.reference.engine import Files, Reference
from harness.support.installation import shipped
from tests.helpers.small_builds import small_build


def counts(folder, tbox, files, syntax, queries):
    build = small_build(folder, "", "")
    build.tbox.write_bytes(tbox)
    with build.abox.open("wb") as abox:
        for path in files:
            triples = parse(gzip.decompress(path.read_bytes()), syntax, lenient=True)
            serialize(triples, abox, RdfFormat.N_TRIPLES)
    with Reference(build) as reference:
        assert reference.uncovered == ()
        return [reference.count(query) for query in queries]


def test_bern_streets(shared_data, tmp_path):
    tbox = tbox_turtle(read_ontology(shared_data / "myits.owl"), [], [], [])
    files = (shared_data / "published" / "bern-streets").iterdir()
    queries = read_queries(shared_data / "published" / "queries-streets")
    found = counts(tmp_path / "build", tbox, files, RdfFormat.TURTLE, queries)
    assert found == [1029, 17, 2616, 184, 132]


def test_bern_spatial(shared_data, tmp_path):
    files = [shared_data / "published" / "bern-spatial.owl.gz"]
    q5 = read_queries(shipped("suites") / "spatial/queries")[4:]
    assert counts(tmp_path / "build", b"", files, RdfFormat.RDF_XML, q5) == [76058]


def test_lubm_row_for_row(shared_data, tmp_path):
    lubm = shared_data / "lubm"
    with (tmp_path / "abox.nt").open("wb") as abox:
        for path in (lubm / "U1").iterdir():
            quads = parse(path=path, format=RdfFormat.RDF_XML, base_iri=path.as_uri())
            facts = (quad for quad in quads if quad.subject.value != path.as_uri())
            serialize(facts, abox, RdfFormat.N_TRIPLES)
    sizes = []
    with Reference(Files(lubm / "univ-bench.owl", tmp_path / "abox.nt")) as reference:
        assert reference.uncovered == ()
        for query in read_queries(lubm / "queries"):
            text = (lubm / "answers" / f"answers_query{query.name[1:]}.csv").read_text()
            header, *rows = csv.reader(text.splitlines())
            names = reference.variables(query)
            expected = [tuple(row[header.index(name)] for name in names) for row in rows]
            found = [tuple(term[1:-1] for term in row) for row in reference.rows(query)]
            assert sorted(found) == sorted(expected), query.name
            sizes.append(len(found))
    assert sizes == [4, 0, 6, 34, 719, 7790, 67, 7790, 208, 4, 224, 15, 1, 5916]
