"""What is said before a descriptor runs, and what is never said."""

import shlex
from pathlib import Path

from harness import open_run
from harness.adapters.descriptors import find_descriptors, shipped_names
from harness.measure.disclosure import disclosures
from harness.reporting import bundle
from tests.helpers.http_servers import serving
from tests.helpers.programs import ONCE, one_fact, program
from tests.helpers.small_builds import small_build

SECRET = "hunter2x"


def said(name, **overrides):
    return list(disclosures(find_descriptors([name], overrides), overrides))


def everything_in(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return "".join(path.read_text(errors="replace") for path in files)


def test_programs_are_named_before_they_start(harness):
    one_fact()
    system = program("own", "exit 1", load=["true", "\x1b[2K"], version=["echo", "1.0"])
    for command in (["evaluate", *ONCE], ["explain"]):
        notes = harness("-q", *command, "--build", "build", "--reasoner", system).stderr
        assert notes.splitlines()[:3] == [
            "Note: own starts for `version`: echo 1.0",
            r"Note: own starts for `load`: true '\x1b[2K'",
            "Note: own starts for `query`: sh -c 'exit 1' sh",
        ]
    listed = harness("reasoners", "--reasoner", system)
    assert listed.stderr == "Note: own starts for `version`: echo 1.0\n"


def test_a_variable_is_named_with_its_address(harness, monkeypatch):
    one_fact()
    monkeypatch.setenv("CLOUD_KEY", SECRET)
    with serving(lambda request: request.send(500, "no")) as server:
        Path("far.toml").write_text(
            f'adapter = "endpoint"\n[settings]\nendpoint = "{server.url}"\n'
            '[environment]\ntoken = "CLOUD_KEY"\nuser = "NOBODY"'
        )
        result = harness("evaluate", "--build", "build", "--reasoner", "far.toml", *ONCE)
    assert result.stderr.splitlines()[0] == (
        "Note: far sends the build, $CLOUD_KEY as its token, $NOBODY (not set) as its user "
        f"to {server.url}"
    )
    assert SECRET not in result.output
    assert "CLOUD_KEY" not in said("far.toml", token="given")[0]


def test_a_program_in_a_variable_goes_by_its_name(monkeypatch):
    monkeypatch.setenv("CLOUD_KEY", SECRET)
    Path("own.toml").write_text('adapter = "command"\n[environment]\nquery = "CLOUD_KEY"')
    assert said("own.toml")[0] == "own starts for `query`: what $CLOUD_KEY names"


def test_shipped_systems_are_quiet_until_they_start_or_send_the_users(monkeypatch):
    assert [sentence for name in shipped_names() for sentence in said(name)] == []
    assert said("konclude", program="./mine") == ["konclude starts ./mine"]
    monkeypatch.setenv("ONTOP_DATABASE", f"postgresql://ann:{SECRET}@localhost/d")
    (sentence,) = said("ontop")
    assert "$PGPASSWORD" in sentence
    assert sentence.endswith("to postgresql://ann@localhost/d, the address in $ONTOP_DATABASE")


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
