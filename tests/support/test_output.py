import json
from pathlib import Path

import pytest

from harness.support.errors import InputError
from harness.support.files import sha256
from harness.support.output import FolderKind, write_blocks

KIND = FolderKind("thing", "index.json", format_version=2)


def write(target, text, fail=False):
    with KIND.create(Path(target)) as folder:
        (folder / "data").write_text(text)
        if fail:
            raise KeyboardInterrupt
        KIND.write_index(folder, {"note": "\udcff"})


def test_a_folder_replaces_its_own_kind():
    write("a/b", "old")
    write("a/b", "new")
    assert Path("a/b/data").read_text() == "new"
    assert [path.name for path in Path("a").iterdir()] == ["b"]
    assert KIND.read_index(Path("a/b"))["note"] == "\udcff"


def test_a_failure_keeps_the_old_folder_and_leaves_nothing_new(tmp_path):
    write("kept", "old")
    before = sorted(tmp_path.rglob("*"))
    for target in ("kept", "deep/er"):
        with pytest.raises(KeyboardInterrupt):
            write(target, "new", fail=True)
    assert sorted(tmp_path.rglob("*")) == before
    assert Path("kept/data").read_text() == "old"


@pytest.mark.parametrize("own_file", ["out/notes.txt", "out/index.json"])
def test_other_peoples_files_are_never_replaced(own_file):
    write("out", "old")
    Path(own_file).write_text("{}")
    with pytest.raises(InputError, match="--out"):
        write("out", "new")
    assert Path(own_file).read_text() == "{}"


def test_a_newer_format_is_refused():
    write("out", "old")
    Path("out/index.json").write_text(json.dumps({"kind": "thing", "format_version": 3}))
    with pytest.raises(InputError, match="upgrade harness"):
        KIND.read_index(Path("out"))


def test_the_file_and_its_checksum_keep_the_order_of_the_blocks(tmp_path):
    blocks = [b"%d," % number * 3000 for number in range(100)]
    assert write_blocks(tmp_path / "file", iter(blocks)) == sha256(tmp_path / "file")
    assert (tmp_path / "file").read_bytes() == b"".join(blocks)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's /dev/full")
@pytest.mark.parametrize("count", [1, 100])
def test_a_failed_write_is_raised(count):
    with pytest.raises(OSError, match="No space"):
        write_blocks(Path("/dev/full"), [b"x" * 100_000] * count)
