"""What the manifests of all generated builds share."""

import platform
import re
import shlex
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from harness import __version__
from harness.formats.destination import Destination


def command_of(generator: str, options: Mapping[str, object]) -> str:
    given = {name: value for name, value in options.items() if value is not None}
    words = [word for name, value in given.items() for word in (f"--{name}", str(value))]
    return shlex.join(["harness", "generate", generator, *words])


def versions() -> dict[str, str]:
    own = {"harness": __version__, "python": platform.python_version()}
    return own | {"pyoxigraph": version("pyoxigraph")}


def destination(out: str | Path | None, label: str, seed: int) -> Destination:
    name = re.sub(r"[^\w.-]+", "_", label).strip(".")[:90] + (f"-seed{seed}" if seed else "")
    return Destination.of(out, name)
