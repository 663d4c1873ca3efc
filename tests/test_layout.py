import re
import subprocess
import sys

import pytest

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


@pytest.mark.parametrize(
    ("package", "unknown"),
    [
        ("adapters", "reference|builders"),
        ("measure", "builders"),
        ("reporting", "adapters|measure"),
    ],
)
def test_a_stage_knows_nothing_of_those_beside_it(package, unknown):
    paths = list((ROOT / "harness" / package).rglob("*.py"))
    assert paths
    assert [path for path in paths if re.search(rf"harness\.({unknown})", path.read_text())] == []


def test_each_folder_of_tests_mirrors_a_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    others = {str(folder) for folder in folders if not (ROOT / "harness" / folder).is_dir()}
    assert others == {"cli/inputs", "fuzz"}


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "harness", "--help"]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)$", finished.stderr, re.MULTILINE))
    assert "click" in loaded
    assert not loaded & {"duckdb", "numpy", "osmium", "pyoxigraph", "rdflib", "requests", "shapely"}


def test_every_public_name_exists():
    assert all(callable(getattr(harness, name)) for name in harness.__all__)


def test_a_build_loads_no_database():
    words = ["-X", "importtime", "-m", "harness", "build", "--city", "generated", "--size", "4"]
    finished = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=True)
    assert "osmium" in finished.stderr
    assert "duckdb" not in finished.stderr
