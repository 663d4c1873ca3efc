import pytest

from harness.builders.inputs import fetch_myits, find_myits
from harness.support.errors import InputError
from harness.support.files import read_toml
from harness.support.installation import shipped
from tests.helpers.mirrors import (
    Reply,
    mirror_fixture,  # noqa: F401
)

URL = read_toml(shipped("ontology") / "myits.toml")["url"]


def test_offline_and_absent():
    assert find_myits() is None
    with pytest.raises(InputError, match=r"HARNESS_OFFLINE.*HARNESS_DATA"):
        fetch_myits()


def test_the_pinned_file_is_cached_and_replaced_when_damaged(mirror, shared_data):
    original = (shared_data / "myits.owl").read_bytes()
    mirror.serve(URL, Reply(original))
    path = fetch_myits()
    assert find_myits() == fetch_myits() == path
    assert len(mirror.requests) == 1
    path.write_text("damaged")
    assert find_myits() is None
    assert fetch_myits().read_bytes() == original


def test_another_file_is_not_accepted_from_the_server(mirror):
    mirror.serve(URL, Reply(b"something else"))
    with pytest.raises(InputError, match="checksum"):
        fetch_myits()


def test_the_users_own_copy_is_used_with_a_notice(tmp_path, monkeypatch, caplog):
    (tmp_path / "MyITS.owl").write_text("edited")
    monkeypatch.setenv("HARNESS_DATA", str(tmp_path))
    assert fetch_myits() == tmp_path / "MyITS.owl"
    assert "differs from the original" in caplog.text
