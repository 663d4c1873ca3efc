import subprocess
import sys

import pytest

from harness.adapters.descriptor_files import find_descriptor, find_descriptors
from harness.adapters.descriptors import KINDS, make_adapter, status
from harness.support.errors import InputError


@pytest.mark.parametrize("name", ["hermit", "owlready2", "oxigraph", "pellet"])
def test_shipped_systems_are_found(name):
    descriptor = find_descriptor(name)
    assert (descriptor.name, descriptor.adapter) == (name, name)


def test_finding_a_descriptor_imports_no_system():
    code = (
        "import sys; from harness.adapters.descriptor_files import find_descriptor; "
        "find_descriptor('hermit'); assert not {'jpype', 'duckdb', 'owlready2'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_no_worker_imports_a_library_that_its_system_does_without():
    """A worker's memory is published. The adapters are imported one after the other."""
    modules = {name: kind.factory.partition(":")[0] for name, kind in KINDS.items()}
    code = f"""if True:
        import sys, harness.adapters.descriptors, {modules["oxigraph"]}, {modules["konclude"]}
        assert "duckdb" not in sys.modules
        import {modules["ontop"]}
        assert "requests" not in sys.modules
        import {", ".join(modules.values())}
        assert "msgspec" not in sys.modules"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_adapter_from_another_package(tmp_path, monkeypatch):
    (info := tmp_path / "theirs-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    entries = "[harness.adapters]\ntheirs = their_kind:KIND\nbroken = their_kind:ABSENT\n"
    (info / "entry_points.txt").write_text(entries)
    (tmp_path / "their_kind.py").write_text(
        "from harness.adapters.kind import AdapterKind\n"
        "KIND = AdapterKind('builtins:str', {'share': 0.5, 'fast': False, 'files': []},"
        " paths=['files'], status='their_kind:versions')\n"
        "def versions(descriptor): return {descriptor.name: '1'}"
    )
    monkeypatch.syspath_prepend(tmp_path)
    (folder := tmp_path / "systems").mkdir()
    (folder / "mine.toml").write_text('adapter = "theirs"\n[settings]\nshare = 1\nfiles = ["a"]')
    (mine,) = find_descriptors(["systems/mine.toml"], {"fast": "true"})
    assert mine.settings == {"share": 1.0, "fast": True, "files": [str(folder / "a")]}
    assert (status(mine), make_adapter(mine, 7)) == ({"mine": "1"}, "7")
    (folder / "mine.toml").write_text('adapter = "broken"')
    with pytest.raises(InputError, match=r"'broken' .* fails to load"):
        find_descriptor("systems/mine.toml")
