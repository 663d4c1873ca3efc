"""Builds written from a few lines of Turtle, for tests that need no map."""

from dataclasses import asdict

from pyoxigraph import RdfFormat, parse, serialize

from harness.formats.build import ABOX, BUILD, QUERIES, TBOX, Counts, Manifest, open_build

PREFIXES = """\
PREFIX : <http://example.org/>
PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
"""


def small_build(folder, tbox, abox, **queries):
    """small_build(path, ":A rdfs:subClassOf :B .", ":a a :A .", q1="SELECT ?x { ?x a :B }")"""
    axioms = parse(PREFIXES + tbox, RdfFormat.TURTLE)
    facts = list(parse(PREFIXES + abox, RdfFormat.TURTLE))
    counts = Counts(len(facts), len({fact.subject for fact in facts}), {}, {}, {})
    manifest = Manifest("small", "none", "test", {}, 0, "harness build", (), {}, counts, {}, "")
    with BUILD.create(folder) as fresh:
        serialize(axioms, fresh / TBOX, RdfFormat.TURTLE)
        serialize(facts, fresh / ABOX, RdfFormat.N_TRIPLES)
        (fresh / QUERIES).mkdir()
        for name, text in queries.items():
            (fresh / QUERIES / f"{name}.rq").write_text(PREFIXES + text, encoding="utf-8")
        BUILD.write_index(fresh, asdict(manifest))
    return open_build(folder)
