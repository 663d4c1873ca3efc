import csv
import io
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from harness.cli.main import cli
from tests.helpers.awkward import TEXTS, awkward_build
from tests.helpers.docs import code_blocks
from tests.helpers.maps import VILLAGE
from tests.helpers.paths import ROOT
from tests.helpers.small_builds import small_build

OWN = "PREFIX : <http://example.org/> "
TOWN = ("--city", "generated", "--size", 150)


@pytest.fixture
def ask(harness, tmp_path):
    tbox = """:Bank rdfs:subClassOf :Shop . :inside owl:inverseOf :contains ; rdfs:range :Area .
        :head a :Bank ."""
    small_build(tmp_path / "build", tbox, ":b a :Bank ; :inside :park . :s a :Shop .")
    return lambda *arguments: harness("query", "--build", "build", *arguments)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    import harness

    return harness.build(city="generated", size=150, out=tmp_path_factory.mktemp("town") / "build")


def names(result):
    assert result.exit_code == 0, result.output
    lines = result.stdout.replace("http://example.org/", "").splitlines()[1:]
    return " ".join(sorted(line.strip("<>") for line in lines))


@pytest.mark.parametrize(
    ("pattern", "asserted", "entailed"),
    [
        ("?x a :Shop", "s", "b head s"),
        ("?x :contains []", "", "park"),
        (":park a ?x FILTER(?x != owl:Thing)", "", "Area"),
        (":park ?x :b", "", "contains"),
        (":park !rdf:type ?x", "", "b"),
        (":b :inside/a ?x FILTER(?x != owl:Thing)", "", "Area"),
        ("?x a :Bank FILTER NOT EXISTS { [] :contains ?x }", "b head", "head"),
        ("?x rdfs:subClassOf :Shop", "Bank", "Bank"),
    ],
)
def test_with_and_without_reasoning(ask, pattern, asserted, entailed):
    query = f"{OWN} SELECT ?x {{ {pattern} }}"
    assert (names(ask(query)), names(ask(query, "--reasoning"))) == (asserted, entailed)


def test_reasoning_reaches_blank_nodes(harness, tmp_path):
    tbox = ":Bank rdfs:subClassOf :Shop . :t :owns [ a :Bank ; rdfs:label 'T' ] ."
    small_build(tmp_path / "blank", tbox, ":a :owns [ a :Bank ; rdfs:label 'A' ] .")
    query = f"{OWN} SELECT ?x {{ ?x :owns [ a :Shop ; rdfs:label [] ] }}"
    assert names(harness("query", "--build", "blank", "--reasoning", query)) == "a t"


def test_reasoning_gives_the_reference_answers(harness, town):
    for name in ("q4", "q5"):
        found = harness("query", "--build", town.folder, "--reasoning", town.queries(name)[0].path)
        expected = harness("answers", "--build", town.folder, "--queries", name)
        assert names(found) == names(expected) != ""


def test_a_rule_gives_on_a_map_what_it_gives_in_a_build(harness, town):
    rule = ROOT / "suites" / "spatial" / "next-shops.rq"
    options = ("query", *TOWN, "--suite", "spatial", rule)
    lines = set(harness(*options).stdout.splitlines())
    others = set(harness(*options[:-1], rule.with_name("next-areas.rq")).stdout.splitlines())
    built = {line for line in town.abox.read_text().splitlines() if "#isLocatedNext>" in line}
    assert lines | others == built
    assert set() < set(harness(*options, "--param", "next=100").stdout.splitlines()) < lines


def test_geometry_is_the_same_on_a_build(harness, town):
    query = """SELECT ?a ?b { ?a a :Pub ; geo:hasGeometry/geo:asWKT ?x .
        ?b a :Restaurant ; geo:hasGeometry/geo:asWKT ?y
        FILTER(geof:distance(?x, ?y, uom:metre) < 300) }"""
    on_map = harness("query", *TOWN, "--suite", "spatial", query)
    assert names(harness("query", "--build", town.folder, query)) == names(on_map) != ""


def test_the_manuals_rule(harness):
    result = harness("query", *TOWN, code_blocks("docs/reference/tools.md", "sparql")[0])
    assert "#isLocatedNext>" in result.stdout


def test_ask(ask, harness):
    assert ask(f"{OWN} ask {{ :b a :Shop }}").stdout == "false\n"
    result = ask(f"{OWN} ASK WHERE {{ :b a :Shop }} # is it?", "--reasoning", "--format", "json")
    assert json.loads(result.stdout) == {"head": {}, "boolean": True}
    assert harness("query", "--osm", VILLAGE, "ASK { ?x osmkey:name [] }").stdout == "true\n"
    assert harness("query", "--osm", VILLAGE, "ASK { ?x osmkey:nmae [] }").stdout == "false\n"


def test_from_a_file_and_from_standard_input(ask):
    Path("q.rq").write_text(f"{OWN} SELECT ?x {{ ?x a :Shop }}", encoding="utf-16")
    piped = CliRunner().invoke(cli, ["query", "--build", "build"], input=Path("q.rq").read_bytes())
    assert names(ask("q.rq")) == names(piped) == "s"


def test_formats_keep_text_as_text(harness, tmp_path):
    awkward_build(tmp_path / "build")

    def printed(form):
        query = f"{OWN} SELECT ?text {{ :a :name ?text }}"
        return harness("query", "--build", "build", query, "--format", form).stdout_bytes.decode()

    bindings = json.loads(printed("json"))["results"]["bindings"]
    assert {row["text"]["value"] for row in bindings} == {*TEXTS, "Kork"}
    assert {"".join(row) for row in csv.reader(io.StringIO(printed("csv")))} >= {*TEXTS, "Kork"}
    assert printed("tsv").count("\n") == len(TEXTS) + 2
    assert '"two\\nlines\\r\\nand\\ta tab"\n' in printed("table")
    assert printed("table").endswith("\n8 rows\n")


def test_construct(ask):
    query = f"{OWN} CONSTRUCT {{ ?x a geo:Feature }} {{ ?x a :Shop }}"
    assert ask(query).stdout.startswith("<http://example.org/s> <http://www.w3.org/")
    assert "rdf:type   geo:Feature" in ask(query, "--format", "table").stdout
    assert "gives triples" in ask(query, "--format", "csv").stderr


@pytest.mark.parametrize("subject", [("--build", "build"), ("--osm", VILLAGE)])
@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT * {\n SERVICE <urn:x:service> { ?s ?p ?o } }", "line 2: SERVICE is not supported"),
        ("ASK { FILTER EXISTS { SERVICE SILENT <urn:x:y> {} } }", "SERVICE is not supported"),
        ("SELECT * FROM <urn:x:graph> { ?s ?p ?o }", "line 1: FROM is not supported"),
        ("SELECT *\n{ ?s foo:bar ?o }", "the query, line 2: the prefix 'foo:'"),
        ("SELECT ?s { ?s ?p ?o FILTER(geof:nope(?o)) }", "nope"),
        ("SELECT * WHERE", "syntax error"),
        ("missing.rq", "cannot read missing.rq"),
        ("-", "standard input, line 1"),
    ],
)
def test_refusals(ask, harness, subject, query, message):
    result = harness("query", *subject, query)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_options_without_effect_are_refused(ask, harness):
    assert "goes with --city" in ask("ASK {}", "--suite", "spatial").stderr
    assert "no TBox" in harness("query", "--osm", VILLAGE, "--reasoning", "ASK {}").stderr


def test_ctrl_c_ends_an_endless_query(town):
    query = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
    command = [sys.executable, "-m", "harness", "query", "--build", town.folder, query]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=_hear_ctrl_c) as process:
        try:
            assert process.stderr.readline() == b"Loading the build\n"
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=30)[1].strip() == b"Aborted!"
        finally:
            process.kill()


def _hear_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a job in the background starts deaf to it
