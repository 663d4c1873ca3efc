import bz2
import gzip
import lzma
from pathlib import Path

import clingo
import pytest
import rdflib
from rdflib.compare import isomorphic

from tests.helpers.awkward import CLASSES, TEXTS, awkward_build
from tests.helpers.maps import VILLAGE, lifted
from tests.helpers.small_builds import small_build

ODBL = "Open Database License"
UNPACK = {".gz": gzip.decompress, ".bz2": bz2.decompress, ".xz": lzma.decompress}


def graph(*paths):
    union = rdflib.Graph()
    for path in paths:
        union.parse(path)
    return union


def content(name):
    return UNPACK.get(Path(name).suffix, bytes)(Path(name).read_bytes())


@pytest.mark.parametrize(
    ("name", "syntax"),
    [
        ("a.ttl", "ttl"),
        ("a.rdf", "xml"),
        ("a.nt", "nt"),
        ("a.nt.gz", "nt"),
        ("a.TTL.bz2", "ttl"),
        ("new/a.owl.xz", "xml"),
    ],
)
def test_another_parser_reads_the_same_graph(harness, tmp_path, name, syntax):
    build = awkward_build(tmp_path / "build")
    options = ("export", "--build", "build", "--parts", "tbox,abox,geometry", "--out", name)
    assert harness(*options).exit_code == 0
    first = Path(name).read_bytes()
    exported = rdflib.Graph().parse(data=content(name), format=syntax)
    assert isomorphic(exported, graph(build.tbox, build.abox))
    assert harness(*options, "--overwrite").exit_code == 0
    assert Path(name).read_bytes() == first


def test_the_abox_goes_to_standard_output(harness, tmp_path):
    build = awkward_build(tmp_path / "build")
    assert harness("export", "--build", "build").stdout_bytes == build.abox.read_bytes()


@pytest.mark.parametrize(("form", "syntax"), [("turtle", "ttl"), ("rdfxml", "xml")])
def test_the_map_graph_is_the_lifts(harness, monkeypatch, form, syntax):
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)
    result = harness("export", "--osm", VILLAGE, "--format", form)
    exported = rdflib.Graph().parse(data=result.stdout_bytes, format=syntax)
    assert {tuple(map(str, triple)) for triple in exported} == lifted(VILLAGE)[0]
    assert ODBL in result.stdout


def test_the_notice_travels_with_a_real_build(harness):
    assert harness("build", "--osm", VILLAGE, "--out", "build").exit_code == 0
    for form in ("turtle", "ntriples", "rdfxml", "datalog"):
        assert ODBL in harness("export", "--format", form).stdout[:400]
    assert "asWKT" in harness("export", "--parts", "geometry").stdout


def model(program):
    control = clingo.Control()
    control.add(program)
    control.ground()
    return [atom.symbol for atom in control.symbolic_atoms]


def test_clingo_reads_the_facts(harness, tmp_path):
    build = awkward_build(tmp_path / "build")
    assert harness("export", "--build", "build", "--out", "facts.dl").exit_code == 0
    atoms = model(content("facts.dl").decode())
    assert len(atoms) == build.manifest.counts.assertions
    assert len({atom.name for atom in atoms}) == len(CLASSES) + 3
    assert {a.arguments[1].string for a in atoms if a.name == "name"} == {*TEXTS, "Kork"}
    sizes = {str(atom.arguments[1]) for atom in atoms if atom.name == "size"}
    assert sizes == {"7", "-7", '"4000000000"', '"1.5"'}


def test_of_a_tbox_datalog_takes_the_assertions(harness, tmp_path):
    awkward_build(tmp_path / "build")
    result = harness("export", "--build", "build", "--format", "datalog", "--parts", "tbox")
    assert list(map(str, model(result.stdout))) == ['shop("http://example.org/chain")']


def test_rules_run_on_a_maps_facts(harness):
    facts = harness("export", "--osm", VILLAGE, "--format", "datalog").stdout
    atoms = model(f"{facts} named(X) :- osmkey_name(X,_), node(X).")
    triples = lifted(VILLAGE)[0]
    expected = {s for s, p, _ in triples if p.endswith("Key:name") and "/node/" in s}
    assert {atom.arguments[0].string for atom in atoms if atom.name == "named"} == expected != set()


@pytest.mark.parametrize(
    ("fact", "name", "message"),
    [
        (":a <http://example.org/12> :b", "a.rdf", "cannot name the property"),
        (r':a :name "bell\u0007"', "a.rdf.gz", "cannot hold the text"),
        (r':a :name "\u0000"', "a.dl", "NUL"),
    ],
)
def test_a_failure_leaves_the_old_file(harness, tmp_path, fact, name, message):
    small_build(tmp_path / "build", "", f":a a :A . {fact} .")
    Path(name).write_text("old")
    result = harness("export", "--build", "build", "--out", name, "--overwrite")
    assert (result.exit_code, Path(name).read_text()) == (2, "old")
    assert message in result.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"build", name}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out mine.ttl", "add --overwrite"),
        ("--out build/abox.nt --overwrite", "would change build"),
        ("--out a.txt", "cannot tell the format"),
        ("--out a.nt.zip", "cannot write .zip"),
        ("--out . --format turtle", "is a folder"),
        ("--out mine.ttl/a.nt", "cannot write to"),
        ("--parts tbox,aboxx", "did you mean 'abox'"),
        ("--format postgres", "name the database"),
        ("--schema x", "--schema goes with"),
        ("--select q.rq", "--select goes with --template"),
        ("--city generated", "only one of"),
    ],
)
def test_refusals(harness, tmp_path, options, message):
    build = small_build(tmp_path / "build", "", ":a a :A .")
    Path("mine.ttl").write_text("mine")
    result = harness("export", "--build", "build", *options.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert (Path("mine.ttl").read_text(), build.changed_files()) == ("mine", [])
