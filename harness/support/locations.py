"""Where shipped files, the user's data and the cache are."""

import os
from pathlib import Path
from typing import Literal

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).resolve().parent.parent


def shipped(folder: Literal["ontology", "suites"]) -> Path:
    """One of the data folders: inside the package in a wheel, beside it in a checkout."""
    installed = _PACKAGE / "data" / folder
    return installed if installed.is_dir() else _PACKAGE.parent / folder


def cache_folder() -> Path:
    chosen = os.environ.get("HARNESS_CACHE")
    return Path(chosen).expanduser() if chosen else user_cache_path("harness")


def data_folders() -> list[Path]:
    """The user's own folders, searched before the cache."""
    chosen = os.environ.get("HARNESS_DATA")
    if not chosen:
        return []
    folder = Path(chosen).expanduser()
    return [folder, folder / "osm"]


def is_offline() -> bool:
    return os.environ.get("HARNESS_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")
