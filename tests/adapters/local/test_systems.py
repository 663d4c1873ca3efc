"""The local adapters, on the real systems."""

import functools
import os
import shutil
import socket
import tomllib

import pytest
from pyoxigraph import RdfFormat, Store, parse

import harness
from harness.adapters.descriptors import shipped_descriptors
from tests.helpers.adapter_runs import run_adapter
from tests.helpers.paths import ROOT
from tests.helpers.small_builds import PREFIXES, small_build

CASE_FILE = ROOT / "tests/cases/adapters/entailments.toml"
CASE = tomllib.loads(CASE_FILE.read_text(encoding="utf-8"))
REASONERS = ["hermit", "owlready2", "pellet"]
SYSTEMS = [*REASONERS, "oxigraph", "konclude", "owl-rl"]
ATOM_BY_ATOM = ["hermit", "owlready2"]
BEYOND_ATOMS = {
    "filter": "SELECT ?x { ?x :name ?y FILTER(STRLEN(?y) > 2) }",
    "any_property": "SELECT DISTINCT ?x { ?x ?p 'Crumbs' }",
    "any_class": "SELECT ?c { :bakery a ?c }",
    "schema": "SELECT ?c { ?c rdfs:subClassOf :Place }",
    "annotation": "SELECT ?x { ?x :note ?y }",
}
# What Konclude 0.7 itself gets wrong or cannot take; docs/reference/systems.md lists them.
BEYOND_KONCLUDE = ["same_local_names", "super_data_property", "texts", "numbers"]
NEEDS_EXISTENTIAL = ["superclass", "equivalent_class"]


@pytest.fixture(scope="module")
def listener():
    """Stands for the network: the knowledge base and two queries point at it."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield server


@pytest.fixture(scope="module")
def outcome(tmp_path_factory, listener):
    address = f"<http://127.0.0.1:{listener.getsockname()[1]}/>"
    build = small_build(
        tmp_path_factory.mktemp("entailments") / "build",
        f"{CASE['tbox']} <http://example.org/ontology> owl:imports {address} .",
        CASE["abox"],
        **{name: query["text"] for name, query in CASE["queries"].items()},
        **BEYOND_ATOMS,
        service=f"SELECT ?x {{ SERVICE {address} {{ ?x a :Shop }} }}",
        dataset=f"SELECT ?x FROM {address} {{ ?x a :Shop }}",
        harmless_words="SELECT ?from { ?from a :Bakery } # service",
        blank="SELECT ?x { ?x :operator [] }",
        escape=r'SELECT ?x { ?x :text "say \"hi\"" }',
        ask="ASK { ?x a :Shop }",
    )
    return functools.cache(lambda system: run_installed(system, build))


def run_installed(system, build):
    if system == "owl-rl":
        pytest.importorskip("reasonable")
    if system == "konclude" and not shutil.which("Konclude"):
        pytest.skip("needs Konclude")
    return run_adapter(system, build, os.environ["PATH"] if system == "konclude" else "")


def by_value(term):
    store = Store()
    store.extend(parse(f"{PREFIXES} :s :p {term} .", RdfFormat.TURTLE))
    return str(next(iter(store)).object)


def expected_rows(name):
    rows = CASE["queries"][name]["rows"]
    width = CASE["queries"][name]["text"].partition("{")[0].count("?")
    return sorted(tuple(map(by_value, row.split(" ", width - 1))) for row in rows)


def rows_of(lines):
    assert isinstance(lines, list), lines
    cells = [line.split("\t") for line in lines[1:]]
    assert all(cell.startswith(("<", '"')) for row in cells for cell in row)
    return sorted(tuple(map(by_value, row)) for row in cells)


@pytest.mark.parametrize("name", CASE["queries"])
@pytest.mark.parametrize("system", REASONERS)
def test_reasoners_give_what_is_entailed(outcome, system, name):
    assert rows_of(outcome(system)[name]) == expected_rows(name)


@pytest.mark.parametrize("name", [n for n, query in CASE["queries"].items() if "asserted" in query])
def test_the_baseline_gives_what_is_asserted(outcome, name):
    assert rows_of(outcome("oxigraph")[name]) == expected_rows(name)


@pytest.mark.parametrize("name", [name for name in CASE["queries"] if name not in BEYOND_KONCLUDE])
def test_konclude_gives_what_is_entailed(outcome, name):
    assert rows_of(outcome("konclude")[name]) == expected_rows(name)


def test_konclude_is_not_asked_what_it_would_misread(outcome):
    for name in ("same_local_names", "escape", "filter", "any_class"):
        assert outcome("konclude")[name].startswith("UnsupportedError")
    assert rows_of(outcome("konclude")["blank"]) == rows_of(outcome("hermit")["blank"]) != []


@pytest.mark.parametrize(
    ("name", "lost"), [("texts", ("@fr", "@en-gb", r'\r\n"')), ("numbers", "dateTime>")]
)
def test_konclude_keeps_most_literals(outcome, name, lost):
    kept = {row for row in expected_rows(name) if not row[0].endswith(lost)}
    assert kept <= set(rows_of(outcome("konclude")[name]))


@pytest.mark.parametrize("name", CASE["queries"])
def test_owl_rl_lacks_only_the_bank_that_is_a_shop(outcome, name):
    lost = [(by_value(":bank"),)] if name in NEEDS_EXISTENTIAL else []
    assert sorted(rows_of(outcome("owl-rl")[name]) + lost) == expected_rows(name)


def test_the_baseline_infers_nothing(outcome):
    assert outcome("oxigraph")["superclass"] == ["?x"]
    assert outcome("oxigraph")["inverse_role"] == ["?x\t?y"]


@pytest.mark.parametrize("system", SYSTEMS)
def test_versions_are_numbers(outcome, system):
    versions = outcome(system)["versions"]
    system = {"owl-rl": "reasonable"}.get(system, system)
    assert any(system in component.lower() for component in versions)
    assert all(version[0].isdigit() for version in versions.values())


@pytest.mark.parametrize("system", SYSTEMS)
def test_no_system_uses_the_network(outcome, listener, system):
    for name in ("service", "dataset"):
        assert outcome(system)[name].startswith("UnsupportedError")
    assert outcome(system)["harmless_words"] == ["?from", "<http://example.org/bakery>"]
    with pytest.raises(BlockingIOError):
        listener.accept()


@pytest.mark.parametrize("system", SYSTEMS)
def test_only_select_is_taken(outcome, system):
    assert outcome(system)["ask"].startswith("UnsupportedError")


@pytest.mark.parametrize("name", BEYOND_ATOMS)
@pytest.mark.parametrize("system", ATOM_BY_ATOM)
def test_what_atoms_cannot_answer_is_refused_not_left_empty(outcome, system, name):
    assert outcome(system)[name].startswith("UnsupportedError")


@pytest.mark.parametrize("name", ["filter", "any_property"])
@pytest.mark.parametrize("system", ["oxigraph", "pellet"])
def test_query_engines_take_more_than_atoms(outcome, system, name):
    assert outcome(system)[name] == ["?x", "<http://example.org/bakery>"]


@pytest.mark.parametrize("system", [*REASONERS, "konclude"])
def test_inconsistency_is_an_error(tmp_path, system):
    tbox = ":A a owl:Class ; owl:disjointWith :B . :B a owl:Class ."
    build = small_build(tmp_path / "build", tbox, ":a a :A, :B .", q="SELECT ?x { ?x a :A }")
    assert "finds the knowledge base inconsistent" in run_installed(system, build)["load"]


@pytest.mark.parametrize("system", REASONERS)
@pytest.mark.slow
def test_a_full_heap_is_a_memory_error(tmp_path, system):
    descriptor = shipped_descriptors()[system].read_text()
    (tmp_path / "small.toml").write_text(descriptor.replace("8192", "24"))
    facts = "".join(f':a{number} :name "{number:0>4000}" .\n' for number in range(8000))
    build = small_build(tmp_path / "build", ":name a owl:DatatypeProperty .", facts)
    assert run_adapter(tmp_path / "small.toml", build)["load"].startswith("MemoryError")


def test_hermit_keeps_iris_that_look_like_its_blank_nodes(tmp_path):
    build = small_build(
        tmp_path / "build", ":A a owl:Class .", ":genid1 a :A .", q="SELECT ?x { ?x a :A }"
    )
    assert run_adapter("hermit", build)["q"] == ["?x", "<http://example.org/genid1>"]


def test_konclude_gets_definitions_in_the_style_of_owl_1(tmp_path):
    tbox = """:Person a owl:Class . :Unit a owl:Class . :heads a owl:ObjectProperty .
        :Chair a owl:Class ; owl:intersectionOf ( :Person
            [ a owl:Restriction ; owl:onProperty :heads ; owl:someValuesFrom :Unit ] ) ."""
    abox = ":genid1 a :Person ; :heads :unit . :unit a :Unit . :other a :Person ."
    build = small_build(tmp_path / "a build", tbox, abox, q="SELECT ?x { ?x a :Chair }")
    assert run_installed("konclude", build)["q"] == ["?x", "<http://example.org/genid1>"]


@pytest.mark.slow
@pytest.mark.parametrize(("crashes", "is_timed"), [(1, True), (3, False)])
def test_a_crash_of_koncludes_load_fails_no_query(tmp_path, crashes, is_timed):
    if not shutil.which("Konclude"):
        pytest.skip("needs Konclude")
    program, log = tmp_path / "flaky", tmp_path / "starts"
    program.write_text(
        f'#!/bin/sh\nif [ "$1" = sparqlfile ]; then echo >> "{log}"\n'
        f'[ $(wc -l < "{log}") -le {crashes} ] && kill -SEGV $$; fi\nexec Konclude "$@"\n'
    )
    program.chmod(0o755)
    build = small_build(tmp_path / "b", ":A a owl:Class .", ":a a :A .", q="SELECT ?x { ?x a :A }")
    overrides = {"program": str(program)}
    run = harness.evaluate(build, ["konclude"], runs=1, warmup=0, overrides=overrides)
    (system,), (result,) = run["systems"], run["results"]
    assert (result["status"], result["missing"]) == ("ok", 0)
    assert (system["load_seconds"] is not None) == is_timed
    assert any("Segmentation fault" in text for text in system["warnings"])
