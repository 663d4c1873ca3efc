"""The W3C's SPARQL 1.1 tests: the reference may decline one, but is never wrong."""

from collections import Counter
from pathlib import Path
from urllib.parse import urlparse

import pytest
from pyoxigraph import Literal, QueryResultsFormat, RdfFormat, Store, parse, parse_query_results

from harness import import_build
from harness.reference.engine import Reference
from tests.helpers.small_builds import PREFIXES

TESTS = """PREFIX mf: <http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#>
PREFIX qt: <http://www.w3.org/2001/sw/DataAccess/tests/test-query#>
SELECT ?query ?data ?result {
    ?test a mf:QueryEvaluationTest ; mf:action ?action ; mf:result ?result .
    ?action qt:query ?query OPTIONAL { ?action qt:data ?data }
    FILTER NOT EXISTS { ?action qt:graphData [] } FILTER REGEX(STR(?result), "sr[xj]$")
} ORDER BY ?query ?data"""
LEAST_EXACT = {
    "aggregates": 10,
    "bind": 10,
    "bindings": 9,
    "cast": 5,
    "exists": 0,
    "functions": 63,
    "grouping": 2,
    "negation": 10,
    "project-expression": 7,
    "property-path": 19,
    "subquery": 6,
}


def listed_in(folder):
    store, manifest = Store(), folder / "manifest.ttl"
    store.load(path=manifest, format=RdfFormat.TURTLE, base_iri=manifest.as_uri())
    for row in store.query(TESTS):
        yield [iri and Path(urlparse(iri.value).path) for iri in row]


def mixed_properties(triples):
    """OWL lets only an annotation property have both literals and other values."""
    kinds = {(t.predicate, isinstance(t.object, Literal)) for t in triples}
    return {predicate for predicate, is_literal in kinds if (predicate, not is_literal) in kinds}


def outcome(folder, query, data, result):
    (folder / "queries").mkdir(parents=True)
    (folder / "queries" / "q.rq").write_bytes(query.read_bytes())
    triples = list(parse(path=data, base_iri=data.as_uri())) if data else []
    declarations = (f"{p} a owl:AnnotationProperty ." for p in mixed_properties(triples))
    (folder / "o.ttl").write_text(f"{PREFIXES} :o a owl:Ontology . {' '.join(declarations)}")
    build = import_build(
        ontology=folder / "o.ttl",
        abox=[data] if triples else [],
        queries=folder / "queries",
        out=folder / "build",
    )
    with Reference(build) as reference:
        (asked,) = build.queries()
        if reference.unscored(asked):
            return "declined"
        parse_query_results(path=result).serialize(folder / "right.tsv", QueryResultsFormat.TSV)
        score = reference.score(asked, folder / "right.tsv")
    return "wrong" if score.missing or score.unsound or score.undecided else "exact"


@pytest.mark.slow
@pytest.mark.parametrize("name", LEAST_EXACT)
def test_no_answer_is_wrong(shared_data, tmp_path, name):
    outcomes = [
        (files[0].name, outcome(tmp_path / str(n), *files))
        for n, files in enumerate(listed_in(shared_data / "w3c-sparql11" / name))
    ]
    counts = Counter(kind for _, kind in outcomes)
    assert [query for query, kind in outcomes if kind == "wrong"] == []
    assert outcomes
    assert counts["exact"] >= LEAST_EXACT[name]
