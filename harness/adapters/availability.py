"""Which systems are ready, and the installation of those that Maven fetches.

Only installing uses the network. Where the jars come from is a matter of the user's Maven settings.
"""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from msgspec import Meta, to_builtins

from harness.adapters.descriptor_files import find_descriptor
from harness.adapters.descriptors import shipped_names, status
from harness.adapters.maven import JARS, installable, installed_jars, jars_folder, pins_file
from harness.adapters.protocol import UnavailableError
from harness.support.errors import InputError
from harness.support.installation import is_offline
from harness.support.notices import working
from harness.support.validation import Section, read_settings

_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_Coordinate = Annotated[
    str,
    Meta(
        pattern=r"^[\w.-]+:[\w.-]+:\d[\w.-]*(?<!SNAPSHOT)\Z", title="group:artefact:exact-version"
    ),
]


class _PinsFile(Section, frozen=True, kw_only=True):
    coordinates: Annotated[
        list[_Coordinate], Meta(min_length=1, title='a list like ["group:artefact:version"]')
    ]
    transitive: bool = True


@dataclass(frozen=True)
class Listed:
    """A row of `harness reasoners`."""

    name: str
    claims: str
    is_ready: bool
    detail: str  # its versions, or how to get it


def list_systems(names: Sequence[str] = ()) -> list[Listed]:
    """The named systems, or all shipped ones; those that are ready come first."""
    listed = [_listed(name) for name in names] or [_shipped(name) for name in shipped_names()]
    return sorted(listed, key=lambda system: not system.is_ready)


def install_system(name: str) -> Path:
    """Install a system with Maven, and return the folder of its jars."""
    if name in shipped_names() and name not in installable():
        system = _shipped(name)
        state = "it is ready" if system.is_ready else system.detail
        raise InputError(f"{name} is not fetched with Maven: {state}")
    return install_jars(name)[0].parent


def install_jars(name: str) -> list[Path]:
    """Fetch the pinned jars unless they are there. The folder appears whole or not at all."""
    pins = read_settings(pins_file(name), _PinsFile)
    with suppress(UnavailableError):
        return installed_jars(name)
    if is_offline():
        raise InputError(f"HARNESS_OFFLINE forbids fetching the jars of {name}; unset it")
    maven = shutil.which("mvn")
    if maven is None:
        raise InputError(f"{name} is fetched with Maven, and mvn is not on the PATH; install Maven")
    target = jars_folder(name)
    try:
        JARS.check_replaceable(target)
    except InputError:
        raise InputError(f"{target} holds files that harness did not fetch; move them") from None
    with working(f"Fetching {name} with Maven"), JARS.create(target) as fresh:
        _fetch(maven, pins, fresh)
        JARS.write_index(fresh, {"pins": to_builtins(pins)})
    return installed_jars(name)


def _shipped(name: str) -> Listed:
    """One bad environment variable must not hide the other systems."""
    try:
        return _listed(name)
    except InputError as error:
        return Listed(name, "", False, str(error))


def _listed(name: str) -> Listed:
    descriptor = find_descriptor(name)
    try:
        versions = ", ".join(f"{part} {version}" for part, version in status(descriptor).items())
    except UnavailableError as error:
        return Listed(descriptor.name, descriptor.claims, False, str(error))
    return Listed(descriptor.name, descriptor.claims, True, versions)


def _fetch(maven: str, pins: _PinsFile, target: Path) -> None:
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


def _pom(pins: _PinsFile) -> str:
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
