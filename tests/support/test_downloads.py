import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.support import downloads
from harness.support.downloads import Checksum, DownloadError, NotFoundError, download
from harness.support.errors import InputError
from tests.helpers.mirrors import (
    Reply,
    mirror_fixture,  # noqa: F401
)

URL = "https://maps.invalid/folder/file"
BODY = b"0123456789" * 20_000
CHECKSUM = Checksum("sha256", hashlib.sha256(BODY).hexdigest())
TRUNCATED = Reply(BODY[:100_000], headers={"Content-Length": len(BODY)})


def test_saves_the_file_and_says_who_asks(mirror, tmp_path):
    mirror.serve(URL, Reply(BODY))
    target = download(URL, tmp_path / "new" / "file", CHECKSUM)
    assert target.read_bytes() == BODY
    assert list(target.parent.iterdir()) == [target]
    assert mirror.agents[0].startswith("harness/")


@pytest.mark.parametrize("failure", [Reply(status=503), TRUNCATED, Reply(b"other")])
def test_a_transient_failure_is_retried(mirror, tmp_path, failure):
    mirror.serve(URL, failure, Reply(BODY))
    assert download(URL, tmp_path / "file", CHECKSUM).read_bytes() == BODY
    assert mirror.pauses == [1]


def test_the_pause_that_the_server_asks_for_is_kept(mirror, tmp_path):
    mirror.serve(URL, Reply(status=429, headers={"Retry-After": 30}), Reply(BODY))
    download(URL, tmp_path / "file", CHECKSUM)
    assert mirror.pauses == [30]


@pytest.mark.parametrize(
    ("reply", "checksum", "cause", "attempts"),
    [
        (Reply(b"other"), CHECKSUM, "sha256 checksum", 4),
        (TRUNCATED, None, "broke off", 4),
        (Reply(status=503), None, "503", 4),
        (Reply(status=503, headers={"Retry-After": 3600}), None, "503", 1),
        (Reply(status=403), None, "403", 1),
        (Reply(b"<html>", headers={"Content-Type": "text/html"}), None, "HTML page", 1),
        (Reply(b"<!DOCTYPE html><title>Log in</title>"), None, "HTML page", 1),
    ],
)
def test_a_failure_leaves_the_earlier_file(mirror, tmp_path, reply, checksum, cause, attempts):
    mirror.serve(URL, reply)
    target = tmp_path / "file"
    target.write_bytes(b"earlier")
    with pytest.raises(DownloadError, match=cause):
        download(URL, target, checksum)
    assert len(mirror.requests) == attempts
    assert target.read_bytes() == b"earlier"
    assert list(tmp_path.iterdir()) == [target]


def test_a_reply_has_a_limit(mirror, tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "_LARGEST_FILE", len(BODY) - 1)
    mirror.serve(URL, Reply(BODY), Reply(BODY * 51), Reply(headers={"Content-Length": 10**18}))
    with pytest.raises(DownloadError, match="larger than"):
        download(URL, tmp_path / "file", None)
    with pytest.raises(DownloadError, match="larger than 10 MB"):
        downloads.download_text(URL)
    with pytest.raises(InputError, match="disk space"):
        download(URL, tmp_path / "file", None)
    assert list(tmp_path.iterdir()) == []


def test_a_missing_file_is_not_retried(mirror, tmp_path):
    with pytest.raises(NotFoundError, match="404"):
        download(URL, tmp_path / "file", None)
    assert mirror.requests == ["/maps.invalid/folder/file"]


def test_offline_asks_nobody(mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("HARNESS_OFFLINE", "1")
    with pytest.raises(DownloadError, match="HARNESS_OFFLINE"):
        download(URL, tmp_path / "file", None)
    assert mirror.requests == []


def test_a_mirror_must_be_a_url(mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("HARNESS_MIRROR", "some/folder")
    with pytest.raises(InputError, match="HARNESS_MIRROR"):
        download(URL, tmp_path / "file", None)


def test_downloads_at_once_share_a_target(mirror, tmp_path):
    mirror.serve(URL, Reply(BODY))
    with ThreadPoolExecutor(4) as pool:
        paths = set(pool.map(lambda _: download(URL, tmp_path / "file", CHECKSUM), range(4)))
    assert paths == set(tmp_path.iterdir())
    assert paths.pop().read_bytes() == BODY


def test_a_terminal_shows_progress(mirror, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(downloads, "shows_progress", lambda: True)
    for name in ("TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.setenv(name, "1")
    monkeypatch.setenv("TERM", "xterm")
    mirror.serve(URL, Reply(BODY))
    assert download(URL, tmp_path / "file", CHECKSUM).read_bytes() == BODY
    assert "200.0/200.0 kB" in capsys.readouterr().err
