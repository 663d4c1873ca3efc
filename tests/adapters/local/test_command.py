"""Systems that users bring: a program, or a package with an adapter."""

import json
import os
import sys
from pathlib import Path

import pytest

from harness.adapters.descriptor_files import find_descriptor
from harness.adapters.descriptors import make_adapter, status
from harness.adapters.protocol import PartialReplyError, Setup, UnavailableError
from harness.support.errors import InputError
from tests.helpers.docs import code_blocks
from tests.helpers.small_builds import small_build

XML = (
    '<sparql xmlns="http://www.w3.org/2005/sparql-results#"><head><variable name="x"/>'
    '<variable name="y"/></head><results><result><binding name="x"><literal xml:lang="en"> a\t&lt;'
    "</literal></binding></result></results></sparql>"
)
JSON = json.dumps(
    {
        "head": {"vars": ["x", "y"]},
        "results": {"bindings": [{"x": {"type": "literal", "value": " a\t<", "xml:lang": "en"}}]},
    }
)
TSV = '?x\t?y\n" a\\t<"@en\t\n'


@pytest.fixture
def build(tmp_path):
    return small_build(
        tmp_path / "a $build; {abox}",
        ":A rdfs:subClassOf :B .",
        ":a a :A . :b a :B .",
        q1="SELECT ?x { ?x a :B }",
    )


def described(**settings):
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    Path("mine.toml").write_text("\n".join(['adapter = "command"', "[settings]", *lines]))
    return find_descriptor("mine.toml")


def answer(build, *words):
    descriptor = described(query=words)
    Path("scratch").mkdir()
    adapter = make_adapter(
        descriptor, Setup(build.tbox, build.abox, Path("scratch"), descriptor.settings)
    )
    adapter.start()
    adapter.load()
    adapter.query(build.queries()[0]).write_tsv(Path("answers.tsv"))
    return Path("answers.tsv").read_text()


def measured(harness, build):
    options = ("--reasoner", "mine.toml", "--runs", 1, "--warmup", 0, "--out", "run")
    assert harness("evaluate", "--build", build.folder, *options).exit_code == 0
    run = json.loads(Path("run/results.json").read_text())
    assert [run["results"][0][key] for key in ("status", "answers", "missing")] == ["ok", 1, 1]
    return run["systems"][0]


@pytest.mark.parametrize("output", [XML, JSON, TSV, f"\ufeff{JSON}", f"\ufeff{XML}"])
def test_every_format_gives_the_same_terms(build, output):
    Path("output").write_text(output, encoding="utf-8")
    assert answer(build, "cat", "output") == TSV


@pytest.mark.parametrize(
    "output", [XML.removesuffix("</results></sparql>"), JSON[:-3], '{"head":{},"boolean":true}']
)
def test_output_that_is_not_whole_rows_is_not_scored(build, output):
    with pytest.raises(PartialReplyError):
        answer(build, "echo", output)


@pytest.mark.parametrize(("output", "message"), [("", "is empty"), ("Loading", "with 'Loading")])
def test_other_output_is_named(build, output, message):
    with pytest.raises(ValueError, match=message):
        answer(build, "echo", output)


def test_a_failure_counts_whatever_was_printed(build):
    with pytest.raises(RuntimeError, match=r"exit code 3\): broken"):
        answer(build, "sh", "-c", "echo '?x'; echo broken >&2; exit 3")


def test_paths_reach_the_program_as_they_are(build):
    found = answer(build, "printf", '?x\n"%s"\n"%s"\n', "--tbox={tbox}", "{other} $HOME")
    assert found == f'?x\n"--tbox={build.tbox.resolve()}"\n"{{other}} $HOME"\n'


def test_a_program_beside_its_descriptor(tmp_path, monkeypatch):
    Path("reasoner").write_text("#!/bin/sh\necho 2.1")
    Path("reasoner").chmod(0o755)
    descriptor = described(query=["./reasoner"], version=["./reasoner"], directory=".")
    monkeypatch.chdir(tmp_path.parent)
    assert status(descriptor) == {"reasoner": "2.1"}


def test_mistakes_are_found_before_measuring():
    with pytest.raises(UnavailableError, match="no-such-program is not on the PATH"):
        status(described(query=["no-such-program"]))
    with pytest.raises(InputError, match="query must be a list"):
        described(query="reasoner {tbox}")
    with pytest.raises(InputError, match="query is needed"):
        described()


def test_the_manuals_command(harness, build, monkeypatch):
    programs = Path(sys.executable).parent
    if not (programs / "oxigraph").exists():
        pytest.skip("needs pip install oxigraph")
    monkeypatch.setenv("PATH", str(programs), prepend=os.pathsep)
    Path("mine.toml").write_text(code_blocks("docs/reference/systems.md", "toml")[2])
    system = measured(harness, build)
    assert system["versions"]["oxigraph"].startswith("oxigraph 0.")
    assert system["repository_bytes"] > 0


def test_the_manuals_adapter_through_its_entry_point(harness, build, tmp_path, monkeypatch):
    (info := tmp_path / "site" / "my_adapter-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-adapter\nVersion: 1.0\n")
    entry = code_blocks("docs/reference/python.md", "toml")[0].splitlines()[1].replace('"', "")
    (info / "entry_points.txt").write_text(f"[harness.adapters]\n{entry}\n")
    (info.parent / "my_adapter.py").write_text(code_blocks("docs/reference/python.md", "python")[1])
    monkeypatch.syspath_prepend(info.parent)
    monkeypatch.setenv("PYTHONPATH", str(info.parent), prepend=os.pathsep)
    Path("mine.toml").write_text('adapter = "mine"')
    assert measured(harness, build)["versions"] == {"mine": "1.0"}
