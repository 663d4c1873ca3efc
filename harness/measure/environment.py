"""The machine and the software that a measurement ran on."""

import os
import platform
import re
import subprocess
import sys
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from harness import __version__


def describe_environment() -> dict[str, Any]:
    return {
        "cpu": _processor(),
        "cores": len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1,
        "memory_bytes": psutil.virtual_memory().total,
        "load_average": round(psutil.getloadavg()[0], 2),
        "os": platform.platform(),
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "packages": {"harness": __version__, **_dependency_versions()},
    }


def _processor() -> str:
    with suppress(OSError, subprocess.CalledProcessError):
        if sys.platform == "darwin":
            command = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
        if model := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return model[1]
    return platform.machine()


def _dependency_versions() -> dict[str, str]:
    versions = {}
    with suppress(metadata.PackageNotFoundError):
        for requirement in metadata.requires("harness") or []:
            name = re.split(r"[^\w.-]", requirement)[0]
            if "extra ==" not in requirement:
                with suppress(metadata.PackageNotFoundError):
                    versions[name] = metadata.version(name)
    return versions
