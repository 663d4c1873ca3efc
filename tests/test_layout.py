import re
import subprocess
import sys

import harness
from tests.helpers.paths import ROOT


def test_packages_import_only_from_those_above():
    table = (ROOT / "docs" / "architecture.md").read_text().partition("| Package |")[2]
    order = re.findall(r"^\| `(\w+)` \|", table.partition("\n\n")[0], re.MULTILINE)
    packages = {path.parent.name for path in (ROOT / "harness").glob("*/__init__.py")}
    assert packages == set(order)
    for position, package in enumerate(order):
        for path in (ROOT / "harness" / package).rglob("*.py"):
            imported = re.findall(r"^\s*(?:from|import) harness\.(\w+)", path.read_text(), re.M)
            assert set(imported) <= set(order[: position + 1]), path


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "harness", "--help"]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)$", finished.stderr, re.MULTILINE))
    assert "click" in loaded
    assert not loaded & {"duckdb", "numpy", "osmium", "pyoxigraph", "rdflib", "requests", "shapely"}


def test_every_public_name_exists():
    assert all(callable(getattr(harness, name)) for name in harness.__all__)
