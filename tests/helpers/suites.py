"""Suites and maps written inline, for tests of the rules."""

import osmium
from pyoxigraph import RdfFormat, Store, parse

from harness.builders.rules.evaluation import Evaluation
from harness.builders.rules.program import read_program
from harness.builders.rules.suite import find_suite
from harness.builders.rules.workspace import Workspace

PREFIXES = """\
PREFIX : <http://example.org/> PREFIX aux: <urn:harness:aux:> PREFIX item: <urn:harness:item:> \
PREFIX geo: <http://www.opengis.net/ont/geosparql#> PREFIX osm: <https://www.openstreetmap.org/> \
PREFIX geof: <http://www.opengis.net/def/function/geosparql/> PREFIX t: <urn:harness:table:t#> \
PREFIX osmkey: <https://www.openstreetmap.org/wiki/Key:> \
PREFIX osmway: <https://www.openstreetmap.org/way/> \
PREFIX fn: <urn:harness:fn:> PREFIX my: <urn:harness:suite:> \
PREFIX osmrel: <https://www.openstreetmap.org/relation/> \
PREFIX uom: <http://www.opengis.net/def/uom/OGC/1.0/> \
"""


def write_suite(folder, *rules, **files):
    """Rules become r0.rq, r1.rq…; suite_toml="…" becomes suite.toml."""
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.rq"):
        old.unlink()
    for number, rule in enumerate(rules):
        (folder / f"r{number}.rq").write_text(PREFIXES + rule, encoding="utf-8")
    for name, text in files.items():
        (folder / name.replace("_", ".")).write_text(text, encoding="utf-8")
    return folder


def program_of(folder, *rules, parameters=None, seed=0, **files):
    suite = find_suite(write_suite(folder / "suite", *rules, **files))
    return read_program(suite, parameters or {}, seed)


def store_of(facts):
    store = Store()
    store.load(PREFIXES + facts, RdfFormat.TURTLE)
    return store


def lines_of(turtle):
    return {f"{quad.triple} .".encode() for quad in parse(PREFIXES + turtle, RdfFormat.TURTLE)}


def evaluate(program, store, **options):
    facts = Evaluation(program, Workspace(store, program.functions), **options).run()
    return set(b"".join(facts.ntriples()).splitlines())


def model(folder, facts, *rules, **options):
    return evaluate(program_of(folder, *rules, **options), store_of(facts))


def map_from_opl(text, path):
    with osmium.SimpleWriter(path, overwrite=True) as writer:
        for entity in osmium.FileProcessor(osmium.io.FileBuffer(text.encode(), "opl")):
            writer.add(entity)
    return path
