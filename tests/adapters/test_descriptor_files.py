import traceback

import pytest

from harness.adapters.descriptor_files import find_descriptor, find_descriptors
from harness.support.errors import InputError
from tests.helpers.docs import code_blocks

MINE = 'title = "Mine"\nadapter = "hermit"\nclaims = "OWL 2 DL"\nmethod = """\nTwo\nlines."""\n'


def test_a_file_gives_its_name_and_overrides_defaults(tmp_path):
    (tmp_path / "plain.toml").write_text(MINE)
    (tmp_path / "small.toml").write_text(MINE + "[settings]\nheap_mb = 512")
    assert find_descriptor("plain.toml").settings == {"heap_mb": 8192}
    small = find_descriptor("small.toml")
    assert (small.name, small.method, small.settings) == ("small", "Two lines.", {"heap_mb": 512})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MINE + "claim = 1", "unknown key 'claim' .did you mean 'claims'"),
        (MINE.replace("hermit", "fact"), "unknown adapter 'fact'"),
        (MINE.replace('"Mine"', '" "'), "line 1: title must be text in quotes, and not blank"),
        (MINE + "settings = 3", "must be a table"),
        (MINE + "[settings]\nheap = 1", "unknown setting 'heap'"),
        (MINE + "[settings]\nheap_mb = '8g'", "heap_mb must be a whole number"),
        (MINE + "[settings]\nheap_mb = true", "heap_mb must be a whole number"),
        (MINE + "[settings]\nheap_mb = 0", "above 0"),
        ("title = ", "not valid TOML"),
        ("adapter = 'command'\nsettings.directory = '~no-one/bin'", "~no-one is no user's home"),
        ("[settings]\nadapter = 'hermit'", r"adapter is missing; write .* above \[settings\]"),
        (MINE + "geosparql = 'true'", "geosparql must be true or false, without quotes"),
        (MINE + "[settings]\nheap_gb = 1", r"line 8, \[settings\]: .* .did you mean 'heap_mb'"),
        (MINE + "[environment]\nheap = 'HEAP'", r"\[environment\]: unknown setting 'heap'"),
        (MINE + "[environment]\nheap_mb = '$HEAP'", "heap_mb must be the name of a variable"),
        ("adapter = 'command'\nsettings.query = ['a', 1]", r"each of query .* not \['a', 1\]"),
    ],
)
def test_mistakes_name_the_file_and_the_cause(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        find_descriptor("mine.toml")


@pytest.mark.parametrize(
    ("adapter", "line"),
    [
        ("endpoint", "settings.password = ['s3cret']"),
        ("endpoint", "settings.token = {value = 's3cret'}"),
        ("endpoint", "settings.endpoint = ['http://ada:s3cret@host']"),
        ("endpoint", "settings.endpoint = 'ada:s3cret@host'"),
        ("endpoint", "environment.password = 's3cret!'"),
        ("endpoint", "password = 's3cret'"),
        ("ontop", "settings.database = ['postgresql://ada:s3cret@host/d']"),
        ("command", "settings.query = 'reasoner --password s3cret'"),
    ],
)
def test_no_error_shows_a_secret(tmp_path, adapter, line):
    (tmp_path / "mine.toml").write_text(f"adapter = '{adapter}'\n{line}")
    with pytest.raises(InputError, match=r"mine\.toml, line 2") as raised:
        find_descriptor("mine.toml")
    assert "s3cret" not in "".join(traceback.format_exception(raised.value, limit=0))


def test_unknown_names_and_missing_files():
    with pytest.raises(InputError, match="did you mean 'pellet'"):
        find_descriptor("pelet")
    with pytest.raises(InputError, match=r"cannot read absent\.toml"):
        find_descriptor("absent.toml")


def test_only_the_adapter_is_needed(tmp_path):
    (tmp_path / "mine.toml").write_text('adapter = "pellet"')
    mine = find_descriptor("mine.toml")
    assert (mine.title, mine.claims, mine.folder) == ("mine", "OWL 2 DL", tmp_path)


def test_option_beats_environment_beats_file(tmp_path, monkeypatch, caplog):
    (tmp_path / "mine.toml").write_text('adapter = "stardog"\nsettings.endpoint = "http://file"')

    def endpoint(**overrides):
        return find_descriptors(["mine.toml"], overrides)[0].settings["endpoint"]

    assert endpoint() == "http://file"
    monkeypatch.setenv("STARDOG_ENDPOINT", "http://variable")
    assert endpoint(endpoint="http://option") == "http://option"
    assert not caplog.text
    assert endpoint() == "http://variable"
    assert "STARDOG_ENDPOINT replaces the endpoint in mine.toml" in caplog.text


def test_a_descriptors_own_variables_replace_the_usual_ones(tmp_path, monkeypatch):
    (tmp_path / "mine.toml").write_text('adapter = "stardog"\n[environment]\ntoken = "MINE"')
    monkeypatch.setenv("MINE", "t")
    monkeypatch.setenv("STARDOG_PASSWORD", "p")
    assert find_descriptor("mine.toml").secrets == {"token": "t"}


def test_secrets_are_kept_out_of_the_settings():
    given = {"endpoint": "https://ada:s3%2Fcret@host/q?set=1&apikey=s3key", "token": "s3token"}
    (descriptor,) = find_descriptors(["endpoint"], given)
    assert descriptor.settings["endpoint"] == "https://host/q?set=1"
    assert set(descriptor.secrets.values()) == {"ada", "s3/cret", "apikey=s3key", "s3token"}
    assert "s3" not in f"{descriptor.record()} {descriptor.settings}"
    assert "s3token" not in repr(descriptor)


def test_an_override_goes_to_those_that_have_the_setting():
    found = find_descriptors(["hermit", "oxigraph", "pellet"], {"heap_mb": "64"})
    assert [each.settings.get("heap_mb") for each in found] == [64, None, 64]


@pytest.mark.parametrize(
    ("names", "overrides", "message"),
    [
        ("hermit", {"endpoint": "http://host"}, "add --reasoner endpoint"),
        ("hermit", {"heap": "1"}, "choose from heap_mb"),
        ("hermit", {"heap_mb": "8g"}, "heap_mb must be a whole number above 0"),
        ("hermit", {"heap_mb": "\udcff"}, "heap_mb holds bytes that are not UTF-8"),
        ("stardog,graphdb", {"endpoint": "http://host"}, "would go to stardog and graphdb"),
        ("stardog,endpoint", {"password": "s3cret"}, "would go to stardog and endpoint"),
        ("endpoint", {"auth": "ntlm"}, "options: unknown auth 'ntlm'.*choose from auto, basic"),
        ("endpoint", {"endpoint": "localhost:3030"}, "must be a URL"),
        ("endpoint", {"endpoint": "http://ada:s3cret/x@host"}, "percent-encode"),
        ("endpoint", {"endpoint": "http://ada:12/s3cret@host"}, "percent-encode"),
        ("graphdb", {"ruleset": ""}, "ruleset is needed"),
    ],
)
def test_mistaken_overrides(names, overrides, message):
    with pytest.raises(InputError, match=message) as raised:
        find_descriptors(names.split(","), overrides)
    assert "s3cret" not in str(raised.value)


def test_one_variables_login_does_not_go_to_two_servers(tmp_path, monkeypatch):
    for name in "ab":
        text = f'adapter = "endpoint"\nsettings.endpoint = "http://{name}"'
        (tmp_path / f"{name}.toml").write_text(text)
    assert len(find_descriptors(["a.toml", "b.toml"])) == 2
    monkeypatch.setenv("HARNESS_ENDPOINT_TOKEN", "t")
    with pytest.raises(InputError, match="TOKEN would go to the servers of both a and b"):
        find_descriptors(["a.toml", "b.toml"])


def test_the_manuals_descriptor(tmp_path, monkeypatch):
    (tmp_path / "ours.toml").write_text(code_blocks("docs/reference/systems.md", "toml")[0])
    monkeypatch.setenv("CLUSTER_PASSWORD", "p")
    assert find_descriptor("ours.toml").secrets == {"password": "p"}
