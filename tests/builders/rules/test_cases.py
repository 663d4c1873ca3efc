"""Each folder in cases/rules is a suite, a map and the ABox that they give."""

from pathlib import Path

import pytest

from tests.helpers.paths import ROOT
from tests.helpers.suites import lines_of, map_from_opl

CASES = sorted((ROOT / "tests/cases/rules").iterdir())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case(case, harness, tmp_path):
    path = map_from_opl((case / "map.opl").read_text(), tmp_path / "map.osm.pbf")
    result = harness("build", "--osm", path, "--suite", case, "--out", "build")
    assert result.exit_code == 0, result.stderr
    assert "every pair" not in result.stderr
    derived = set(Path("build/abox.nt").read_bytes().splitlines())
    assert derived == lines_of((case / "expected.ttl").read_text())
