import json
import shutil
import socket
from pathlib import Path

import pytest

from harness.adapters.descriptors import shipped_names


def test_the_list_says_what_is_ready_and_how_to_get_the_rest(harness, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("COLUMNS", "400")
    monkeypatch.setenv("HARNESS_JARS", "none")
    monkeypatch.setenv("STARDOG_ENDPOINT", "no address")
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("it used the network"))
    listed = harness("reasoners").stdout.splitlines()[2:]
    lines = {line.split()[0]: " ".join(line.split()) for line in listed}
    assert sorted(lines) == sorted(shipped_names())
    assert "yes HermiT 1.3" in lines["hermit"]
    assert "no Konclude is not on the PATH" in lines["konclude"]
    assert "harness reasoners install fuseki" in lines["fuseki"]
    assert "STARDOG_ENDPOINT" in lines["stardog"]

    monkeypatch.setenv("COLUMNS", "80")
    narrow = harness("reasoners").stdout.splitlines()[2:]
    assert max(map(len, narrow)) <= 80
    assert sorted(" ".join(narrow).split()) == sorted(" ".join(listed).split())


@pytest.mark.parametrize(
    ("name", "message"), [("hermit", "it is ready"), ("fusek", "did you mean 'fuseki'")]
)
def test_only_pinned_systems_are_installed(harness, name, message):
    done = harness("reasoners", "install", name)
    assert done.exit_code == 2
    assert message in done.stderr


@pytest.mark.slow
def test_on_cork_konclude_is_exact_and_owl_rl_misses_rows_of_q5(harness, shared_data, monkeypatch):
    pytest.importorskip("reasonable")
    if not shutil.which("Konclude"):
        pytest.skip("needs Konclude")
    monkeypatch.setenv("HARNESS_DATA", str(shared_data))
    assert harness("build", "--city", "cork", "--param", "next=100").exit_code == 0
    options = ("--runs", 1, "--warmup", 0, "--out", "run")
    assert harness("evaluate", "--reasoner", "konclude,owl-rl", *options).exit_code == 0
    results = json.loads(Path("run/results.json").read_text())["results"]
    assert {(each["status"], each["unsound"]) for each in results} == {("ok", 0)}
    incomplete = [(each["reasoner"], each["query"]) for each in results if each["missing"]]
    assert incomplete == [("owl-rl", "q5")]
    assert "of q5 for lack of existential reasoning" in Path("run/report.md").read_text()
