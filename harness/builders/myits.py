"""The original MyITS ontology: found among the user's data, or downloaded at its pinned commit."""

from pathlib import Path

from harness.support.downloads import Checksum, download
from harness.support.errors import InputError
from harness.support.files import files_in, read_toml
from harness.support.locations import cache_folder, data_folders, is_offline, shipped
from harness.support.notices import log

_FILE_NAME = "myits.owl"


def find_myits() -> Path | None:
    """MyITS in HARNESS_DATA or else in the cache. Never downloads."""
    _, checksum = _pin()
    for folder in data_folders():
        for path in files_in(folder, ".owl"):
            if path.name.lower() == _FILE_NAME:
                if not checksum.matches(path):
                    log.warning("%s differs from the original MyITS; it is used as it is", path)
                return path
    cached = cache_folder() / _FILE_NAME
    return cached if cached.is_file() and checksum.matches(cached) else None


def fetch_myits() -> Path:
    """MyITS, downloaded if it is not at hand."""
    if found := find_myits():
        return found
    url, checksum = _pin()
    if is_offline():
        raise InputError(
            "MyITS is not at hand, and HARNESS_OFFLINE forbids downloading it; unset that, "
            f"or save {url} as {_FILE_NAME} in the folder that HARNESS_DATA names"
        )
    return download(url, cache_folder() / _FILE_NAME, checksum)


def _pin() -> tuple[str, Checksum]:
    pin = read_toml(shipped("ontology") / "myits.toml")
    return pin["url"], Checksum("sha256", pin["sha256"])
