"""Jars that the user's own Maven fetches, for systems that no Python package brings.

`artefacts/NAME.toml`, beside this file, pins them:

    coordinates = ["org.example:server:1.2.3", "org.example:driver:4.5"]
    transitive = false  # optional: leave out their dependencies, as for a jar that has them inside

A coordinate is group:artefact:version with an exact version. Where the jars come from is a matter
of the user's Maven settings. They are kept in the cache, or in the folder that HARNESS_JARS names.
"""

import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.adapters.protocol import UnavailableError
from harness.support.errors import InputError, unknown_name
from harness.support.files import files_in, read_toml
from harness.support.locations import cache_folder, is_offline
from harness.support.notices import working
from harness.support.output import FolderKind

_JARS = FolderKind("folder of jars", "jars.json", 1)
_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_COORDINATE = re.compile(r"[\w.-]+:[\w.-]+:\d[\w.-]*(?<!SNAPSHOT)")
_KEYS = ("coordinates", "transitive")


@dataclass(frozen=True)
class Pins:
    coordinates: tuple[str, ...]
    transitive: bool

    def record(self) -> dict[str, Any]:
        return {"coordinates": list(self.coordinates), "transitive": self.transitive}

    @property
    def versions(self) -> dict[str, str]:
        """By artefact."""
        return dict(coordinate.split(":")[1:] for coordinate in self.coordinates)


def installable() -> list[str]:
    return [path.stem for path in files_in(_pins_folder(), ".toml")]


def read_pins(name: str) -> Pins:
    if name not in installable():
        raise unknown_name("installable system", name, installable())
    path = _pins_folder() / f"{name}.toml"
    document = read_toml(path)
    for key in document:
        if key not in _KEYS:
            raise InputError(f"{path}: {unknown_name('key', key, _KEYS)}")
    coordinates, transitive = document.get("coordinates"), document.get("transitive", True)
    if not isinstance(coordinates, list) or not coordinates:
        raise InputError(f'{path}: write coordinates = ["group:artefact:version", …]')
    for coordinate in coordinates:
        if not isinstance(coordinate, str) or not _COORDINATE.fullmatch(coordinate):
            raise InputError(f"{path}: {coordinate!r} is not group:artefact:exact-version")
    if not isinstance(transitive, bool):
        raise InputError(f"{path}: transitive must be true or false")
    return Pins(tuple(coordinates), transitive)


def jars_folder(name: str) -> Path:
    chosen = os.environ.get("HARNESS_JARS")
    return (Path(chosen).expanduser() if chosen else cache_folder() / "jars").absolute() / name


def installed_jars(name: str) -> list[Path]:
    """The jars of the current pins, or UnavailableError."""
    pins, folder = read_pins(name), jars_folder(name)
    remedy = f"run `harness reasoners install {name}`, which needs Maven"
    try:
        index = _JARS.read_index(folder)
    except InputError:
        raise UnavailableError(f"the jars of {name} are not installed; {remedy}") from None
    if index.get("pins") != pins.record():
        raise UnavailableError(f"the jars of {name} are of other versions than pinned; {remedy}")
    jars = [folder / file for file in index.get("files", ())]
    if not jars or not all(jar.is_file() for jar in jars):
        raise UnavailableError(f"some jars of {name} are missing; {remedy}")
    return jars


def install(name: str) -> list[Path]:
    """Fetch the jars unless they are there. The folder appears whole or not at all."""
    try:
        return installed_jars(name)
    except UnavailableError:
        pins = read_pins(name)
    if is_offline():
        raise InputError(f"HARNESS_OFFLINE forbids fetching the jars of {name}; unset it")
    maven = shutil.which("mvn")
    if maven is None:
        raise InputError(f"{name} is fetched with Maven, and mvn is not on the PATH; install Maven")
    target = jars_folder(name)
    try:
        _JARS.check_replaceable(target)
    except InputError:
        raise InputError(f"{target} holds files that harness did not fetch; move them") from None
    with working(f"Fetching {name} with Maven"), _JARS.create(target) as fresh:
        _fetch(maven, pins, fresh)
        _JARS.write_index(fresh, {"pins": pins.record()})
    return installed_jars(name)


def _pins_folder() -> Path:
    return Path(__file__).parent / "artefacts"


def _fetch(maven: str, pins: Pins, target: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="harness-maven-") as project:
        (Path(project) / "pom.xml").write_text(_pom(pins), encoding="utf-8")
        options = {
            "outputDirectory": target,
            "includeScope": "runtime",
            "includeTypes": "jar",
            "excludeTransitive": str(not pins.transitive).lower(),
            "mdep.prependGroupId": "true",  # two groups may have artefacts of one name
        }
        finished = subprocess.run(
            [maven, "--batch-mode", "--quiet", "--strict-checksums", _COPY]
            + [f"-D{key}={value}" for key, value in options.items()],
            cwd=project,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    if finished.returncode or not any(target.iterdir()):
        lines = re.sub(r"\x1b\[[\d;]*m", "", finished.stdout).strip().splitlines()
        cause = next((line for line in lines if "ERROR" in line), lines[-1] if lines else "no jar")
        raise InputError(f"Maven failed, so check the network and your Maven settings: {cause}")


def _pom(pins: Pins) -> str:
    template = (
        "<dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>"
        "</dependency>"
    )
    dependencies = "".join(template.format(*each.split(":")) for each in pins.coordinates)
    return (
        "<project><modelVersion>4.0.0</modelVersion><groupId>harness</groupId>"
        "<artifactId>jars</artifactId><version>1</version><packaging>pom</packaging>"
        f"<dependencies>{dependencies}</dependencies></project>"
    )
