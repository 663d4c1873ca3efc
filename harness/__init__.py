"""Benchmarks for OWL reasoners and SPARQL systems, made from OpenStreetMap.

The names in `__all__` are the public API. The modules below are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from harness.support.errors import InputError
from harness.support.installation import explaining_platform

if TYPE_CHECKING:
    from harness.builders.from_map import build
    from harness.builders.importing.build import import_build
    from harness.formats.build import open_build
    from harness.formats.run_folder import open_run
    from harness.measure.evaluation import evaluate
    from harness.reporting.runs import save_run

__all__ = ["InputError", "build", "evaluate", "import_build", "open_build", "open_run", "save_run"]
__version__ = "0.1.0"

# Imported on first use, so that the command line and the workers start quickly.
_HOMES = {
    "build": "builders.from_map",
    "evaluate": "measure.evaluation",
    "import_build": "builders.importing.build",
    "open_build": "formats.build",
    "open_run": "formats.run_folder",
    "save_run": "reporting.runs",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'harness' has no attribute {name!r}")
    with explaining_platform():
        return getattr(import_module(f"harness.{_HOMES[name]}"), name)
