"""Maven is a mock here; the tests of Fuseki run on jars that the real one fetched."""

import os
from pathlib import Path

import pytest

from harness.adapters import maven
from harness.adapters.availability import install_jars
from harness.adapters.protocol import UnavailableError
from harness.support.errors import InputError

SHIPPED = Path(maven.__file__).parent / "artefacts"
MVN = """#!/bin/sh
echo called >> "$CALLS"
for word; do case $word in -DoutputDirectory=*) cp pom.xml "${word#*=}/a.jar";; esac; done
[ -z "$BROKEN" ] || { echo "[ERROR] no route"; exit 1; }
"""


@pytest.fixture(autouse=True)
def pins(tmp_path, monkeypatch):
    (tmp_path / "mvn").write_text(MVN)
    (tmp_path / "mvn").chmod(0o755)
    (tmp_path / "tool.toml").write_text('coordinates = ["org.example:tool:1.2"]')
    monkeypatch.setattr(maven, "_PINS_FOLDER", tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))
    monkeypatch.setenv("HARNESS_JARS", "jars")
    monkeypatch.setenv("HARNESS_OFFLINE", "0")
    return tmp_path / "tool.toml"


def test_jars_are_fetched_once_for_each_pin(harness, pins):
    with pytest.raises(UnavailableError, match="harness reasoners install tool"):
        maven.installed_jars("tool")
    assert harness("reasoners", "install", "tool").stdout == f"{Path('jars/tool').absolute()}\n"
    (jar,) = install_jars("tool")
    assert "<artifactId>tool</artifactId><version>1.2</version>" in jar.read_text()
    assert Path("calls").read_text() == "called\n"
    pins.write_text('coordinates = ["org.example:tool:1.3"]')
    with pytest.raises(UnavailableError, match="other versions"):
        maven.installed_jars("tool")
    assert "1.3" in install_jars("tool")[0].read_text()
    jar.unlink()
    with pytest.raises(UnavailableError, match="missing"):
        maven.installed_jars("tool")


@pytest.mark.parametrize(
    ("variable", "message"),
    [("BROKEN", "no route"), ("HARNESS_OFFLINE", "forbids"), ("PATH", "install Maven")],
)
def test_a_failure_leaves_nothing(monkeypatch, variable, message):
    monkeypatch.setenv(variable, "1")
    with pytest.raises(InputError, match=message):
        install_jars("tool")
    assert not Path("jars").exists()
    assert Path("calls").exists() == (variable == "BROKEN")


def test_other_files_are_left_alone():
    Path("jars/tool").mkdir(parents=True)
    Path("jars/tool/mine.jar").touch()
    with pytest.raises(InputError, match="did not fetch"):
        install_jars("tool")


@pytest.mark.parametrize("coordinate", ["a:b", "a:b:LATEST", "a:b:[1,2)", "a:b:1-SNAPSHOT"])
def test_versions_must_be_exact(pins, coordinate):
    pins.write_text(f'coordinates = ["{coordinate}"]')
    with pytest.raises(InputError, match="exact-version"):
        install_jars("tool")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the key coordinates is missing"),
        ("coordinates = []", "line 1: coordinates must be a list like"),
        ('coordinates = ["a:b:1"]\ntransitiv = false', "line 2: .* .did you mean 'transitive'"),
        ('coordinates = ["a:b:1"]\ntransitive = "no"', "transitive must be true or false"),
    ],
)
def test_mistaken_pins(pins, text, message):
    pins.write_text(text)
    with pytest.raises(InputError, match=f"tool.toml.*{message}"):
        install_jars("tool")


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.toml")), ids=lambda path: path.stem)
def test_the_shipped_pins_can_be_installed(pins, path):
    pins.write_bytes(path.read_bytes())
    assert install_jars("tool") == maven.installed_jars("tool")
