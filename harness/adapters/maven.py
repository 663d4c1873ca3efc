"""The pinned jars of the systems that no Python package brings, as Maven has fetched them.

`artefacts/NAME.toml`, beside this file, pins them:

    coordinates = ["org.example:server:1.2.3", "org.example:driver:4.5"]
    transitive = false  # optional: leave out their dependencies, as for a jar that has them inside

They are kept in the cache, or in the folder that HARNESS_JARS names. Workers import this module,
so it leaves the checking of the pins, with msgspec, to `availability.install_jars`.
"""

import os
from pathlib import Path

from harness.adapters.protocol import UnavailableError
from harness.support.errors import InputError, unknown_name
from harness.support.files import files_in, read_toml
from harness.support.installation import cache_folder
from harness.support.output import FolderKind

JARS = FolderKind("folder of jars", "jars.json", 1)
_PINS_FOLDER = Path(__file__).parent / "artefacts"


def installable() -> list[str]:
    return [path.stem for path in files_in(_PINS_FOLDER, ".toml")]


def pins_file(name: str) -> Path:
    if name not in installable():
        raise unknown_name("installable system", name, installable())
    return _PINS_FOLDER / f"{name}.toml"


def pinned_versions(name: str) -> dict[str, str]:
    """The version of each artefact."""
    return dict(each.split(":")[1:] for each in read_toml(pins_file(name))["coordinates"])


def jars_folder(name: str) -> Path:
    chosen = os.environ.get("HARNESS_JARS")
    return (Path(chosen).expanduser() if chosen else cache_folder() / "jars").absolute() / name


def installed_jars(name: str) -> list[Path]:
    """The jars of the current pins, or UnavailableError."""
    pins, folder = {"transitive": True} | read_toml(pins_file(name)), jars_folder(name)
    remedy = f"run `harness reasoners install {name}`, which needs Maven"
    try:
        index = JARS.read_index(folder)
    except InputError:
        raise UnavailableError(f"the jars of {name} are not installed; {remedy}") from None
    if index.get("pins") != pins:
        raise UnavailableError(f"the jars of {name} are of other versions than pinned; {remedy}")
    jars = [folder / file for file in index.get("files", ())]
    if not jars or not all(jar.is_file() for jar in jars):
        raise UnavailableError(f"some jars of {name} are missing; {remedy}")
    return jars
