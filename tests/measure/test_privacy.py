"""What is never published."""

import json
import shlex
from pathlib import Path

from harness import open_run
from harness.measure.privacy import shell_path, without_home, without_secrets
from harness.reporting import bundle
from tests.helpers.faulty_runs import prepare, use_faulty_adapter
from tests.helpers.programs import ONCE, SECRET, one_fact, program
from tests.helpers.small_builds import small_build


def test_no_secret_is_recorded_or_shown(harness, monkeypatch):
    use_faulty_adapter(monkeypatch)
    prepare("tattle,tattle_dying")
    url = "http://127.0.0.1:1/sparql?api_key=second-secret"
    options = ["--endpoint", url, "--user", "me", "--password", "first secret", "--out", "run"]
    done = harness("evaluate", "--build", "build", "--reasoner", "endpoint", *options)
    written = "".join(path.read_text() for path in Path("run").iterdir() if path.is_file())
    for secret in ("first secret", "second-secret", "bWU6Zmlyc3Qgc2VjcmV0"):
        assert secret not in done.output + written
    run = json.loads(Path("run/results.json").read_text())
    assert ["*** Basic ***" in result["message"] for result in run["results"]] == [True, True]
    assert "--set endpoint=http://127.0.0.1:1/sparql --set user=me " in run["command"]


def test_the_home_folder_is_not_named(monkeypatch):
    monkeypatch.setenv("HOME", "/home/me")
    assert without_home("/home/me/a /home/me2/a /x/home/me") == "~/a /home/me2/a /x/home/me"
    assert shell_path(Path("/home/me/my build")) == "~/'my build'"
    assert shell_path(Path("~/$x")) == "'~/$x'"


def test_secrets_are_hidden_in_every_encoding():
    secrets = {"password": 'p@ss "wörd"', "token": "ab", "endpoint_query": "key=a%2Bsecret"}
    text = r"p%40ss+%22w%C3%B6rd%22 p@ss \"w\u00f6rd\" ab, about a+secret ?key=a%2Bsecret"
    assert without_secrets(text, secrets) == "*** *** ***, about *** ?***"


def everything_in(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return "".join(path.read_text(errors="replace") for path in files)


def test_no_password_of_a_command_is_recorded(harness, monkeypatch):
    one_fact()
    monkeypatch.setattr(bundle, "find_spec", lambda _name: None)
    monkeypatch.setenv("DB_TOKEN", f"other-{SECRET[::-1]}")
    words = ["sh", "-c", 'echo "$2 $DB_TOKEN refused" >&2; exit 1', "sh", "--password", SECRET]
    system = program("own", query=words, version=["echo", f"--token={SECRET}"])
    broken = program("broken", version=["false", "--password", SECRET])
    setting = f"load={shlex.join(['env', f'PGPASSWORD={SECRET}', 'true'])}"
    Path("study.toml").write_text(f'builds = "build"\nreasoners = "{system}"\n')
    options = ["--build", "build", *ONCE, "--set", setting, "--out", "out/run"]
    results = [
        harness("evaluate", "--reasoner", f"{system},{broken}", *options),
        harness("run", "study.toml", "--out", "out/study"),
        harness("reasoners", "--reasoner", broken),
    ]
    assert [result.exit_code for result in results] == [0, 0, 0]
    published = everything_in("out") + "".join(result.output for result in results)
    assert SECRET not in published
    assert SECRET[::-1] not in published
    run = open_run("out/run")
    assert run["systems"][0]["settings"]["query"] == [*words[:-1], "***"]
    assert "load=env " in run["command"]
    assert run["results"][0]["message"].endswith("*** *** refused")


def test_no_password_is_in_a_bug_report(harness):
    small_build(Path("build"), ":A rdfs:subClassOf :B .", ":a a :A .", q1="SELECT ?x { ?x a :B }")
    system = program("own", "echo '?x'; grep -o '<urn:control:a>' $1 || true", "{abox}")
    options = ["--reasoner", system, "--set", f"load=true --password {SECRET}", "--out", "bug"]
    assert harness("explain", "--build", "build", "--shrink", *options).exit_code == 0
    assert "--password" in everything_in("bug")
    assert SECRET not in everything_in("bug")
