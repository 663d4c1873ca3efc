"""What is said before a descriptor runs."""

from pathlib import Path

from harness.adapters.descriptor_files import find_descriptors
from harness.adapters.descriptors import shipped_names
from harness.measure.disclosure import disclosures
from tests.helpers.http_servers import serving
from tests.helpers.programs import ONCE, SECRET, one_fact, program


def said(name, **overrides):
    return list(disclosures(find_descriptors([name], overrides), overrides))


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
