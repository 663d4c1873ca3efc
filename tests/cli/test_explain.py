import re
import shlex
import sys
from pathlib import Path

import pytest

from harness.formats.build import open_build
from tests.helpers.small_builds import small_build


@pytest.fixture
def explain(harness, tmp_path):
    small_build(
        tmp_path / "build",
        ":A rdfs:subClassOf :B, [ owl:onProperty :r ; owl:someValuesFrom owl:Thing ] .",
        ":a a :A . :b :r :a .",
        q1="SELECT ?x { ?x a :B }",
        q2="SELECT ?x { ?x :r ?y }",
        q3="SELECT (COUNT(*) AS ?n) { ?x a :B }",
    )
    return lambda line: harness("explain", "--build", "build", *shlex.split(line))


@pytest.mark.parametrize(
    ("options", "printed"),
    [
        (
            "--queries q1",
            "q1: ?x = :a\nis a named answer. It follows from 1 axiom and 1 assertion:\n\n"
            "  :A rdfs:subClassOf :B .\n  :a a :A .\n",
        ),
        ("--queries q1 --row http://example.org/b", "is no answer.\nThese patterns have no match"),
        ("--queries q2 --row :a", "is no named answer, but a certain one"),
        ("--queries q2 --row :a --semantics certain", "owl:someValuesFrom owl:Thing"),
        ("--queries q1 --row :a --reasoner oxigraph", "oxigraph does not give this row"),
    ],
)
def test_rows(explain, options, printed):
    assert printed in explain(options).stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "choose one"),
        ("--queries q1 --row :a --row :b", "give --row once for each"),
        ("--queries q1 --row x:a", "is not a term"),
        ("--queries q3", "uses an aggregate"),
        ("--queries q1 --shrink", "--shrink goes with --reasoner"),
        ("--reasoner oxigraph --shrink --out build", "would change the build being shrunk"),
    ],
)
def test_bad_usage(explain, options, message):
    result = explain(options)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_system_that_ignores_the_build_is_not_shrunk(explain):
    words = [sys.executable, "-c", "print('?x')"]
    Path("deaf.toml").write_text(f'adapter = "command"\n[settings]\nquery = {words!r}\n')
    result = explain("--queries q1 --reasoner deaf.toml --shrink")
    assert (result.exit_code, "loads the builds it is given" in result.stderr) == (2, True)


@pytest.mark.slow
def test_owl_rl_lacks_existentials_on_cork(harness, shared_data, monkeypatch):
    pytest.importorskip("reasonable")
    monkeypatch.setenv("HARNESS_DATA", str(shared_data))
    harness("build", "--city", "cork", "--ontology", "myits", "--param", "next=50", "--out", "cork")
    options = ("explain", "--reasoner", "owl-rl", "--queries", "q5")
    assert re.findall(r"missed rows need (.*?)\.", harness(*options).stdout) == [
        "existential reasoning"
    ]
    assert harness(*options, "--shrink", "--out", "bug").exit_code == 0
    readme = Path("bug/README.md").read_text()
    axioms, facts = map(int, re.search(r"(\d+) axioms? and (\d+) assertion", readme).groups())
    assert axioms + facts <= 10 and facts == open_build("bug").manifest.counts.assertions
    assert "owl:someValuesFrom" in readme and "No single axiom" in readme
    monkeypatch.chdir("bug")
    repeated = harness(*shlex.split(re.search("```sh\nharness (.*)", readme)[1]))
    assert "finds 0 of 1 row" in repeated.stdout
