"""The parts of a manifest that every builder records alike, and the last steps of a build."""

import platform
import re
import shlex
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from harness import __version__
from harness.formats.build import BUILD, Build, Input, Manifest
from harness.support.files import sha256
from harness.support.notices import working

Option = tuple[str, object]  # its name without the dashes, and its value


def command_line(command: str, options: Iterable[Option]) -> str:
    """The command that makes the build again. An option whose value is None is left out."""
    given = ((f"--{name}", str(value)) for name, value in options if value is not None)
    return f"harness {command} {shlex.join(word for pair in given for word in pair)}"


def file_inputs(**by_role: Iterable[Path]) -> tuple[Input, ...]:
    """The files that went into a build, each with its role and checksum."""
    return tuple(
        Input(role, path.name, sha256(path)) for role, paths in by_role.items() for path in paths
    )


def versions(packages: Iterable[str] = ("pyoxigraph",)) -> dict[str, str]:
    """The versions of harness, of Python, and of the packages that a build's bytes depend on."""
    own = {"harness": __version__, "python": platform.python_version()}
    return own | {package: version(package) for package in packages}


def folder_name(label: str, longest: int) -> str:
    """The label as the name of a build's default folder."""
    return re.sub(r"[^\w.-]+", "_", label).strip(".")[:longest]


def copy_files(source: Build, folder: Path, *names: str) -> None:
    """Copy those of the named files that the build has into the folder of a new one."""
    for name in names:
        if (source.folder / name).is_file():
            shutil.copyfile(source.folder / name, folder / name)


def write_manifest(
    folder: Path, manifest: Manifest, checksums: Mapping[str, str] | None = None
) -> None:
    """Finish a build. The manifest lists the files that are there; `checksums` are those known."""
    with working("Taking checksums", brief=True):
        BUILD.write_index(folder, asdict(manifest), checksums)
